import { array, mapReduce, run } from 'gangwork';
import { mistake, wholeNumber, type Example } from './support/example.js';
import { measure } from './support/timing.js';

/** The greatest sums of a list's segments, prefixes and suffixes that are not empty; and the sum of all of it. */
interface Sums {
  best: number;
  prefix: number;
  suffix: number;
  total: number;
}

/** `best` alone cannot be found from that of two halves. With the other three it can, so the list may be cut anywhere. */
const segmentSums = mapReduce(
  (x: number): Sums => ({ best: x, prefix: x, suffix: x, total: x }),
  (left, right) => ({
    best: Math.max(left.best, right.best, left.suffix + right.prefix),
    prefix: Math.max(left.prefix, left.total + right.prefix),
    suffix: Math.max(right.suffix, left.suffix + right.total),
    total: left.total + right.total,
  }),
);

/** Kadane's loop. */
function plainBest(values: ArrayLike<number>): number {
  let [best, ending] = [-Infinity, 0];
  for (let i = 0; i < values.length; i++) {
    ending = Math.max(ending, 0) + values[i];
    best = Math.max(best, ending);
  }
  return best;
}

/** Whole numbers add up exactly, so the two ways must agree. */
function listed(text: string): number[] {
  if (/^-?\d{1,9}(,-?\d{1,9})*$/.test(text)) return text.split(',').map(Number);
  throw mistake(`--values takes whole numbers of up to 9 digits, with commas between them, not "${text}"`);
}

export const segmentSumExample: Example<'size' | 'values'> = {
  summary: 'The maximum segment sum of a list, as one mapReduce',
  flags: { size: '10000000', values: '' },
  async run(flags) {
    const xs = await (flags.values
      ? array.from(listed(flags.values))
      : array.generate('f64', wholeNumber(flags.size, 'size'), (i) => Math.round((1e6 * Math.sin(i * i)) % 100)));
    const [sums, seconds] = await measure(3, () => run(segmentSums, [xs]));
    const values = await xs.toTypedArray();
    const [expected, plainSeconds] = await measure(3, () => plainBest(values));
    const title = `Maximum segment sum of ${xs.size} numbers: ${sums.best}`;
    return { title, verified: sums.best === expected, seconds, plainSeconds, size: xs.size, ...sums };
  },
};
