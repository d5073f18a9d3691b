import type { Case } from '../harness/case.js';
import { comparison } from '../harness/rows.js';
import { searchContest } from '../problems/searches.js';

export const bfs: Case = async (context) => {
  const standings = await searchContest(context, 'kron:20');
  return comparison('BFS, Kronecker scale 20', standings, { timesAtMost: 1.5 });
};
