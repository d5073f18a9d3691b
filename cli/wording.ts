import type { Graph } from 'gangwork';

/** Numbers and ids as the summary writes them. */

export function amount(value: number): string {
  if (Number.isInteger(value) || Math.abs(value) >= 1e6)
    return value.toLocaleString('en-US', { maximumFractionDigits: 0 });
  return value !== 0 && Math.abs(value) < 1e-4
    ? value.toExponential(3)
    : value.toLocaleString('en-US', { maximumSignificantDigits: 6 });
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${amount(count)} ${count === 1 ? one : many}`;
}

export function vertices(count: number): string {
  return counted(count, 'vertex', 'vertices');
}

/** Such as "3 vertices (75.0%)". */
export function partOf(graph: Graph, count: number): string {
  return `${vertices(count)} (${(count && (100 * count) / graph.vertices).toFixed(1)}%)`;
}

export function duration(seconds: number): string {
  return seconds < 1 ? `${(1000 * seconds).toFixed(1)} ms` : `${seconds.toFixed(2)} s`;
}

/** Text from a file must not be able to steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

export function warn(message: string): void {
  console.error(`gangwork: ${printable(message)}`);
}
