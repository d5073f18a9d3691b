import { array, counting, par, reverse, strided } from 'gangwork';
import type { Case } from '../harness/case.js';
import { briefContest, timed } from '../harness/contest.js';
import { comparison } from '../harness/rows.js';
import { compensatedSum, equalTo } from '../harness/verify.js';
import { openMp } from '../peers/openmp.js';

const SIZE = 1e8;
const TITLE = 'Sum through reverse(strided(x)), 10⁸';
const valueAt = (i: number): number => i % 1009;

export const stridedSum: Case = async (context) => {
  const xs = await array.generate('f64', SIZE, valueAt);
  const view = reverse(strided(xs, { step: 3, offset: 1 }));
  const count = view.size;
  const byHand = par(counting(count)).map((_, i) => xs.at(1 + 3 * (count - 1 - i)));
  const entrants = [
    timed('gangwork', () => par(view).sum()),
    timed('index arithmetic in a kernel', () => byHand.sum()),
    await openMp(context, 'strided', [SIZE], Number),
  ];
  const expected = compensatedSum(count, (i) => valueAt(1 + 3 * i));
  const [own, explicit, inC] = await briefContest(entrants, equalTo(expected), context.trials);
  return [
    ...comparison(TITLE, [own, explicit], { timesAtMost: 1.1 }),
    ...comparison(TITLE, [own, inC], { timesAtMost: 1.5 }),
  ];
};
