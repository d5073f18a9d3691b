import type { Case } from '../harness/case.js';
import { triangleContest } from '../problems/analytics.js';
import { comparisonOn, KRONECKER, ROADS } from '../problems/graphs.js';

const TARGET = { timesAtMost: 1.5 };
/** A trial on the Kronecker graph takes GAPBS many seconds. */
const MAX_LONG_TRIALS = 2;

export const triangles: Case = (context) => {
  const fewer = { ...context, trials: Math.min(context.trials, MAX_LONG_TRIALS) };
  return comparisonOn(KRONECKER, 'Triangles', (source) => triangleContest(fewer, source, 1), TARGET);
};

export const trianglesRoads: Case = (context) =>
  comparisonOn(
    ROADS,
    'Triangles',
    (source) => triangleContest({ ...context, trials: 3 * context.trials }, source, 32),
    TARGET,
  );
