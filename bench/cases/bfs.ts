import type { Case } from '../harness/case.js';
import { comparisonOn, KRONECKER, ROADS } from '../problems/graphs.js';
import { searchContest } from '../problems/searches.js';

const TARGET = { timesAtMost: 1.2 };

export const bfs: Case = (context) =>
  comparisonOn(KRONECKER, 'BFS', (source) => searchContest(context, source, 3), TARGET);

export const bfsRoads: Case = (context) =>
  comparisonOn(ROADS, 'BFS', (source) => searchContest(context, source, 10), TARGET);
