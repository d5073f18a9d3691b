import type { Case } from '../harness/case.js';
import { comparison } from '../harness/rows.js';
import { varianceContest } from '../problems/sums.js';

export const variance: Case = async (context) => {
  const standings = await varianceContest(context, 5e7);
  return comparison('Fused variance, 5·10⁷', standings, { timesAtMost: 1.25 });
};
