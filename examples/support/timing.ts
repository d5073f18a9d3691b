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

export async function printReport({ title, verified, seconds, plainSeconds }: Report): Promise<void> {
  const { locationCount } = await stats();
  const ms = (time: number): string => `${(1000 * time).toFixed(1)} ms`;
  const ratio = plainSeconds / seconds;
  const verdict = ratio >= 1 ? `${ratio.toFixed(1)}x faster` : `${(1 / ratio).toFixed(1)}x slower`;
  const locations = `${locationCount} location${locationCount === 1 ? '' : 's'}`;
  console.log(title);
  console.log(`  gangwork (${locations}) ${ms(seconds)} | plain loop ${ms(plainSeconds)} | ${verdict}`);
  console.log(verified ? '  verified: equal to the plain loop, element by element' : '  WRONG: the results differ');
}
