import { storagesOf, type Adjacency } from '../../../containers/graph/build.js';
import type { Graph, VertexId } from '../../../containers/graph/graph.js';
import { followOwners } from '../../../containers/graph/hubs.js';
import { membership } from '../../../core/cluster/membership.js';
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

/** Whether work of this many operations is for locations in other processes too. */
function isWorthSpreading(adjacency: Adjacency, options: RunOptions, work: number): boolean {
  const mayHaveHubs = !!adjacency.hubs && adjacency.hubs.strategy !== 'flat';
  return Job.rehearse(options, (job) => {
    followOwners(job, adjacency);
    return job.crossesProcesses && (mayHaveHubs || !job.runsInPlace(work));
  });
}

type Body<T> = (job: Job) => Promise<T>;

function onGraph<T>(adjacency: Adjacency, body: Body<T>): Body<T> {
  return (job) => {
    for (const storage of storagesOf(adjacency)) job.use(storage);
    followOwners(job, adjacency);
    return body(job);
  };
}

/** A job on the graph's locations, with its storage in use. It keeps to this process if `work` operations are too few. */
export function spreadOnGraph<T>(adjacency: Adjacency, options: RunOptions, work: number, body: Body<T>): Promise<T> {
  if (membership() && isWorthSpreading(adjacency, options, work)) return Job.spread(options, onGraph(adjacency, body));
  return Job.run(options, onGraph(adjacency, body));
}

/** A result with an element for each vertex, placed as the vertices are. */
export async function allocateResult(job: Job, adjacency: Adjacency, type: NumberType): Promise<Storage> {
  const placing = adjacency.placing ?? (job.crossesProcesses ? { hosts: job.locations, rule: undefined } : undefined);
  return job.keep(await job.allocate(type, adjacency.outgoing.offsets.size - 1, placing));
}
