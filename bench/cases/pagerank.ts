import type { Case } from '../harness/case.js';
import { pageRankContest, ROUNDS } from '../problems/analytics.js';
import { comparisonOn, KRONECKER, ROADS } from '../problems/graphs.js';

const TITLE = `PageRank (${ROUNDS} rounds, f64 against f32)`;
const TARGET = { timesAtMost: 1.2 };

export const pagerank: Case = (context) =>
  comparisonOn(KRONECKER, TITLE, (source) => pageRankContest(context, source, 1), TARGET);

export const pagerankRoads: Case = (context) =>
  comparisonOn(ROADS, TITLE, (source) => pageRankContest(context, source, 16), TARGET);
