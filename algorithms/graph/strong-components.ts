/**
 * Strongly connected components, each labelled by its smallest vertex index. After Hong, Rodia and Olukotun (2013):
 * trim what lies on no cycle, find the giant component by a forward and a backward search, and split the rest into
 * weakly connected pieces. Each piece then gets one run of Tarjan's method, which is linear but needs all of the piece's
 * rows. So across processes, `across/strong.ts` colours them instead.
 */
import { arrayOn, type DistArray } from '../../containers/array.js';
import { adjacencyOf, type Graph } from '../../containers/graph/graph.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import { settleAcross } from './across/strong.js';
import { allocateResult } from './kla/graph-run.js';
import { measureGroups } from './parts/groups.js';
import { keepRows, spreadOn } from './parts/phases.js';
import { settleGiant } from './strong/giant.js';
import { settleRemainder } from './strong/remainder.js';

/** What `strongComponents` gives. Its array is the caller's to dispose of. */
export interface StrongComponentsResult {
  /** For each vertex index, the smallest index in its component. */
  component: DistArray<number>;
  components: number;
  /** The vertices in the largest. */
  largestComponent: number;
}

/**
 * Groups the vertices that can all reach one another along arcs.
 *
 * @example const { component, largestComponent } = await strongComponents(web);
 */
export async function strongComponents(graph: Graph, options: RunOptions = {}): Promise<StrongComponentsResult> {
  const adjacency = adjacencyOf(graph);
  requireRunOptions(options, 'strongComponents');
  return await spreadOn(adjacency, options, async (job, { work }, owners) => {
    const labels = await allocateResult(job, adjacency, 'i32');
    if (owners) return { component: arrayOn<number>(labels), ...(await settleAcross(job, adjacency, labels)) };
    await keepRows(job, adjacency);
    const open = await settleGiant(job, adjacency, labels, work);
    if (open > 0) await settleRemainder(job, adjacency.outgoing, labels, open, work);
    const [components, largestComponent] = await measureGroups(job, labels);
    return { component: arrayOn<number>(labels), components, largestComponent };
  });
}
