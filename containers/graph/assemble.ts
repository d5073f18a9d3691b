import type { Job } from '../../core/jobs/job.js';
import type { Arcs } from './arcs.js';
import { buildAdjacency, storagesOf } from './build.js';
import { Graph, type GraphParts } from './graph.js';

/** Makes a graph of records, which may have loops and repeats. */
export async function assemble(job: Job, records: Arcs, directed: boolean, ids: GraphParts['ids']): Promise<Graph> {
  const { adjacency, selfLoops } = await buildAdjacency(job, records, directed);
  for (const storage of storagesOf(adjacency)) job.keep(storage);
  return new Graph({ adjacency, directed, records: records.count, selfLoops, ids });
}
