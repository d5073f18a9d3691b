import type { Case } from '../harness/case.js';
import { comparison } from '../harness/rows.js';
import { SEVEN_POINT, stencilContest } from '../problems/stencils.js';

export const stencil7: Case = async (context) => {
  const standings = await stencilContest(context, { ...SEVEN_POINT, side: 258, steps: 100 });
  return comparison('7-point stencil, 258³, 100 steps', standings, { timesAtMost: 1.25 });
};
