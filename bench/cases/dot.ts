import type { Case } from '../harness/case.js';
import { comparison } from '../harness/rows.js';
import { dotContest } from '../problems/sums.js';

export const dot: Case = async (context) => {
  const standings = await dotContest(context, 5e7);
  return comparison('Dot product, 5·10⁷', standings, { timesAtMost: 1.25 });
};
