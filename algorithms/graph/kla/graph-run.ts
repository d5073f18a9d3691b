import { storagesOf, type Adjacency } from '../../../containers/graph/build.js';
import type { Graph, VertexId } from '../../../containers/graph/graph.js';
import { followOwners } from '../../../containers/graph/hubs.js';
import { failure, show } from '../../../core/errors.js';
import { Job } from '../../../core/jobs/job.js';
import type { RunOptions } from '../../../core/jobs/options.js';
import type { NumberType } from '../../../core/memory/element-types.js';
import type { Storage } from '../../../core/memory/storage.js';

/** What the algorithms on the engine do before they traverse. */

export function requireVertex(graph: Graph, id: VertexId, role: string): number {
  const index = graph.indexOf(id);
  if (index < 0) throw failure('ARGUMENT', `the ${role} ${show(id)} is not a vertex of the graph`);
  return index;
}

/** A job on the graph's locations, with its storage in use. */
export function runOnGraph<T>(adjacency: Adjacency, options: RunOptions, body: (job: Job) => Promise<T>): Promise<T> {
  return Job.run(options, (job) => {
    for (const storage of storagesOf(adjacency)) job.use(storage);
    followOwners(job, adjacency);
    return body(job);
  });
}

/** A result with an element for each vertex, placed as the vertices are. */
export async function allocateResult(job: Job, adjacency: Adjacency, type: NumberType): Promise<Storage> {
  return job.keep(await job.allocate(type, adjacency.outgoing.offsets.size - 1, adjacency.placing));
}
