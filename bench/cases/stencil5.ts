import type { Case } from '../harness/case.js';
import { comparison } from '../harness/rows.js';
import { FIVE_POINT, stencilContest } from '../problems/stencils.js';

export const stencil5: Case = async (context) => {
  const standings = await stencilContest(context, { ...FIVE_POINT, side: 2050, steps: 100 });
  return comparison('5-point stencil, 2050², 100 steps', standings, { timesAtMost: 1.25 });
};
