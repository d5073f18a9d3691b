/** What the server's jobs and their plain versions both start from. */

export const JOBS = ['heat', 'bfs', 'sort', 'collatz', 'digits'] as const;
export type JobName = (typeof JOBS)[number];

export const VERTICES = 50_000;
export const HEAT_STEPS = 20;

export const plateSide = (seed: number): number => 130 + 8 * (seed % 16);
export const keyCount = (seed: number): number => 50_000 + 3000 * (seed % 16);
export const numberCount = (seed: number): number => 4000 + 200 * (seed % 16);

export function scramble(seed: number, i: number): number {
  const bits = Math.imul(i + 1, 0x9e3779b1) ^ Math.imul(seed + 1, 0x85ebca6b);
  return Math.imul(bits ^ (bits >>> 15), 0x2c1b3c6d) >>> 12;
}

/** Each vertex has four edges, and edge `e` leaves vertex `e >> 2`. */
export const targetOf = (edge: number): number => scramble(0, edge) % VERTICES;

/** A term of a checksum. The terms are whole numbers, so their sum does not depend on how it is grouped. */
export const weigh = (value: number, i: number): number => Math.floor(value) * (1 + (i % 251));

export function collatzSteps(start: number): number {
  let steps = 0;
  for (let n = start; n > 1; steps++) n = n % 2 === 0 ? n / 2 : 3 * n + 1;
  return steps;
}

/** It uses strings, and so runs as JavaScript. */
export const sevensIn = (text: string): number => text.split('7').length - 1;
