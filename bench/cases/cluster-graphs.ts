import { pageRank } from 'gangwork';
import { APART, apartAndTogether, peakMemoryRows } from '../cluster/layouts.js';
import { clusterProgram, nameOf, WITHOUT_MPI } from '../cluster/mpirun.js';
import type { Case } from '../harness/case.js';
import { comparison, skipped } from '../harness/rows.js';
import { closeTo, digest, equalTo } from '../harness/verify.js';
import { plainPageRank } from '../peers/analytics.js';
import { ROUNDS } from '../problems/analytics.js';
import { KRONECKER, loadGraph } from '../problems/graphs.js';
import type { GraphReport } from '../programs/cluster-graph.js';

/** Ranks have the same bits on any locations, so this process's stand for all, once a plain loop has confirmed them. */
async function expectedRanks(source: string): Promise<string> {
  const { graph, adjacency } = await loadGraph(source);
  const ranks = await (await pageRank(graph, { iterations: ROUNDS })).rank.toTypedArray();
  plainPageRank(adjacency, ROUNDS, true).forEach((rank, vertex) => closeTo(rank)(ranks[vertex]));
  graph.dispose();
  return digest(ranks);
}

export const clusterPageRank: Case = async ({ trials }) => {
  const title = `PageRank (${ROUNDS} rounds), ${nameOf(APART)}, ${KRONECKER.title}`;
  if (WITHOUT_MPI) return [skipped(title, WITHOUT_MPI)];
  const program = clusterProgram<GraphReport>('cluster-graph');
  const check = equalTo(await expectedRanks(KRONECKER.source));
  const standings = await apartAndTogether(
    (layout) => program(layout, KRONECKER.source, `${ROUNDS}`, '3'),
    check,
    trials,
  );
  return comparison(title, standings, { timesAtMost: 2 });
};

export const clusterGraphMemory: Case = async () => {
  const title = 'Highest peak memory of 4 processes, PageRank on Kronecker scale 22';
  if (WITHOUT_MPI) return [skipped(title, WITHOUT_MPI)];
  const program = clusterProgram<GraphReport>('cluster-graph');
  return await peakMemoryRows(title, (layout) => program(layout, 'kron:22', '2', '0'));
};
