import { stats } from 'gangwork';
import type { Report } from './example.js';

/** Runs `work` once to warm up, and then `trials` times. Gives its last result and its median time. */
export async function measure<T>(
  trials: number,
  work: () => T | Promise<T>,
  discard?: (result: T) => void,
): Promise<[result: T, seconds: number]> {
  let result = await work();
  const times: number[] = [];
  while (times.length < trials) {
    discard?.(result);
    const start = performance.now();
    result = await work();
    times.push((performance.now() - start) / 1000);
  }
  return [result, times.sort((a, b) => a - b)[trials >> 1]];
}

function compareTimes(seconds: number, plainSeconds: number): string {
  const ratio = plainSeconds / seconds;
  const verdict = ratio >= 1 ? `${ratio.toFixed(1)}x faster` : `${(1 / ratio).toFixed(1)}x slower`;
  return `${milliseconds(seconds)} | plain loop ${milliseconds(plainSeconds)} | ${verdict}`;
}

export function milliseconds(seconds: number): string {
  return `${(1000 * seconds).toFixed(1)} ms`;
}

/** Prints the title, and then the example's own lines, or else its time and whether it is right. */
export async function printReport(report: Report, ownLines?: readonly string[]): Promise<void> {
  const { title, verified, seconds, plainSeconds } = report;
  const { locationCount } = await stats();
  const locations = `${locationCount} location${locationCount === 1 ? '' : 's'}`;
  const times = plainSeconds === undefined ? milliseconds(seconds) : compareTimes(seconds, plainSeconds);
  const success = plainSeconds === undefined ? 'verified' : 'verified: equal to the plain loop';
  const lines = ownLines ?? [`gangwork (${locations}) ${times}`, verified ? success : 'WRONG: the results differ'];
  console.log([title, ...lines.map((line) => line && `  ${line}`)].join('\n'));
}
