import { array, sort as sortOf, stats } from 'gangwork';
import type { Case } from '../harness/case.js';
import { comparison, figure } from '../harness/rows.js';
import { summarise } from '../harness/statistics.js';
import * as problems from '../problems/sequences.js';

const SORTED = 1e7;
const STREAMED = 5e7;

/** All that a sort allocates besides its result, whether or not it is held at one time. */
async function bytesBesideResult(): Promise<number> {
  const xs = await array.generate('f64', SORTED, (i) => Math.sin(i));
  const before = (await stats()).heap.allocatedBytes;
  await sortOf(xs);
  return (await stats()).heap.allocatedBytes - before - 8 * SORTED;
}

export const sort: Case = async (context) => {
  const [own, builtIn, gnu] = await problems.sortContest(context, SORTED);
  const skewed = context.targetsOnly ? undefined : await problems.skewedSortContest(context, SORTED);
  return [
    ...comparison('Sorting 10⁷ f64', [own, builtIn], { speedupAtLeast: 4 }),
    ...comparison('Sorting 10⁷ f64', [own, gnu], { timesAtMost: 1 }),
    ...(skewed ? comparison('Sorting 10⁷ f64 of 130 orders of magnitude', skewed) : []),
    figure('Its memory besides the result', 'bytes', summarise([await bytesBesideResult()]), { atMost: 8 * SORTED }),
  ];
};

export const comparatorSort: Case = async (context) =>
  comparison('Sorting 2·10⁶ f64 with a comparator', await problems.comparatorSortContest(context, 2e6), {
    speedupAtLeast: 4,
  });

export const scan: Case = async (context) =>
  comparison('Running sums, 5·10⁷', await problems.scanContest(context, STREAMED), { timesAtMost: 1.3 });

export const filter: Case = async (context) =>
  comparison('Filtering half of 5·10⁷', await problems.filterContest(context, STREAMED), { timesAtMost: 1.3 });

export const histogram: Case = async (context) =>
  comparison('Histogram of 5·10⁷ in 1000 bins', await problems.histogramContest(context, STREAMED), {
    timesAtMost: 1.3,
  });
