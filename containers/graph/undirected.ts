import type { Job } from '../../core/jobs/job.js';
import { arcsOfRows, bothWays, type Rows } from './arcs.js';
import { buildRows, storagesOfRows, type Adjacency } from './build.js';

/**
 * The simple undirected form of a graph: u and v are in each other's row if an arc joins them either way. That of a
 * directed graph has no weights, and is among the job's temporaries.
 */
export async function simpleUndirected(job: Job, { outgoing, incoming }: Adjacency): Promise<Rows> {
  for (const storage of storagesOfRows(outgoing)) job.use(storage);
  if (outgoing.targets.allocation.id === incoming.targets.allocation.id) return outgoing;
  return (await buildRows(job, bothWays(arcsOfRows({ ...outgoing, weights: undefined })))).rows;
}
