import { add, array, map, par, reduce, run, stats } from 'gangwork';
import type { Case } from '../harness/case.js';
import { briefContest, timed } from '../harness/contest.js';
import { comparison, figure } from '../harness/rows.js';
import { summarise } from '../harness/statistics.js';
import { equalTo } from '../harness/verify.js';

const ROWS = 1e6;

export const shortRows: Case = async ({ trials }) => {
  // From 5 to 15 elements, in no pattern that a branch predictor learns.
  const sizes = Array.from({ length: ROWS }, (_, i) => 5 + ((Math.imul(i ^ (i >>> 7), 0x9e3779b1) >>> 9) % 11));
  const size = sizes.reduce(add);
  const expected = sizes.reduce((sum, length, i) => sum + (length * (length - 1)) / 2 + length * (i % 8), 0);
  const expectedFlat = (size * (size - 1)) / 2;
  let heapBytes = 0;

  const nested = timed(
    'gangwork',
    async () => {
      const rows = await array.nested('f64', sizes, (i, j) => (i & 7) + j);
      return { rows, totals: await run(map(reduce(add)), [rows]) };
    },
    async ({ rows, totals }) => {
      const total = await par(totals).sum();
      totals.dispose();
      heapBytes = (await stats()).heap.bytes;
      rows.dispose();
      return total - expected;
    },
  );
  const flat = timed(
    'a flat array',
    async () => {
      const xs = await array.generate('f64', size, (i) => i);
      return { xs, total: await par(xs).sum() };
    },
    ({ xs, total }) => (xs.dispose(), total - expectedFlat),
  );
  const standings = await briefContest([nested, flat], equalTo(0), trials);
  return [
    ...comparison('Building and summing 10⁶ rows of about 10', standings, { timesAtMost: 3 }),
    figure('Their memory', 'bytes', summarise([heapBytes]), { atMost: 1.3 * 8 * size }),
  ];
};
