import { arrayOn, type DistArray } from '../../containers/array.js';
import { adjacencyOf, snapshotOf, type Graph, type VertexId } from '../../containers/graph/graph.js';
import { cellsOf } from '../../containers/graph/passes.js';
import { libraryKernel, literal } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { failure, show } from '../../core/errors.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { Storage } from '../../core/memory/storage.js';
import { search } from './bfs.js';
import { LAST_BUCKET, planBuckets, traverseInOrder, type Refill } from './kla/buckets.js';
import { allocateResult, requireVertex, spreadOnGraph } from './kla/graph-run.js';
import type { Operators } from './kla/operators.js';
import { Owner, type KlaCounts } from './kla/owner.js';
import { compileOnIndices, launchKla, planKla, requireK, UNBOUNDED, workOfSearch, type KlaPlan } from './kla/plan.js';
import { joinReaches, measureReach, measuring, type Measure } from './kla/reach.js';
import { traverse } from './kla/traversal.js';
import { chooseDelta, fitsIntegers, requireLengths } from './shortest-paths-weights.js';

/**
 * Single-source shortest paths. Delta-stepping (Meyer and Sanders, 2003) settles the vertices in buckets of distance,
 * each in one asynchronous superstep. The KLA form has the same operators, and counts hops in place of buckets.
 * Without weights, and unless one of those is asked for, it is a breadth-first search.
 */

export interface ShortestPathsOptions extends RunOptions {
  /** The width of a bucket. By default it is chosen from the weights and degrees. Distances do not depend on it. */
  delta?: number;
  /** Asks for the KLA form in place of delta-stepping: 1 or more, `Infinity`, or `'auto'`. */
  k?: number | 'auto';
}

/** What `shortestPaths` gives. Its arrays are the caller's to dispose of. */
export interface ShortestPathsResult extends KlaCounts {
  /** For each vertex index, the least sum of weights on a path from the source, or Infinity if there is none. */
  distance: DistArray<number>;
  /** The index of the vertex before it on such a path, or -1. The source is its own parent. */
  parent: DistArray<number>;
  /** The vertices at a finite distance, the source included. */
  reached: number;
  maxDistance: number;
  sumDistances: number;
}

function relaxing(distances: Storage, parents: Storage, source: number, delta: number | undefined): Operators {
  const variables = {
    distance: cellsOf(distances),
    parent: cellsOf(parents),
    source,
    isIntegral: distances.type === 'i32',
  };
  const operators: Operators = {
    state: [distances, parents],
    initial: libraryKernel(variables, ({ distance, parent, source, isIntegral }) => (v: number) => {
      const isSource = v === (source | 0);
      distance.put(v, isSource ? 0 : isIntegral ? -1 : Infinity);
      parent.put(v, isSource ? v : -1);
    }),
    vertex: libraryKernel(
      variables,
      ({ distance }) =>
        (v, visit) =>
          visit(distance.at(v)),
    ),
    neighbour: libraryKernel(variables, ({ distance, parent, isIntegral }) => (v, soFar, weight, from) => {
      const offered = (isIntegral ? soFar | 0 : soFar) + weight;
      // Read as unsigned, the -1 of an unreached vertex is larger than any distance.
      if (!(offered < (isIntegral ? distance.at(v) >>> 0 : distance.at(v)))) return false;
      distance.put(v, offered);
      parent.put(v, from);
      return true;
    }),
  };
  if (delta === undefined) return operators;
  const bucketOf = libraryKernel(
    { distance: variables.distance, scale: Math.min(Number.MAX_VALUE, 1 / delta), last: literal(LAST_BUCKET) },
    ({ distance, scale, last }) =>
      (v: number) => {
        const bucket = distance.at(v) * scale;
        return bucket < last ? bucket | 0 : last;
      },
  );
  return { ...operators, bucketOf };
}

interface PathsPlan {
  readonly kla: KlaPlan;
  readonly kernels: { readonly measure: CompiledKernel<Measure>; readonly refill?: CompiledKernel<Refill> };
}

const settling = defineCrewProgram('shortest paths', (here, { kla, kernels }: PathsPlan) =>
  Owner.run(here, kla, async (owner) => {
    const counts = await (kernels.refill ? traverseInOrder(owner, kernels.refill) : traverse(owner));
    return { counts, reach: await measureReach(owner, kernels.measure) };
  }),
);

function requireMethod({ delta, k }: ShortestPathsOptions): void {
  if (delta === undefined) return;
  if (k !== undefined) throw failure('ARGUMENT', 'give delta for delta-stepping or k for the KLA form, not both');
  if (typeof delta !== 'number' || !(delta > 0))
    throw failure('ARGUMENT', `delta must be a number above 0, not ${show(delta)}`);
}

/**
 * The shortest paths along the arcs of a graph from the vertex whose id is `source`. Without weights, every edge has
 * length 1. Rejects if there is no such vertex, or if any weight is negative.
 *
 * @example const { distance } = await shortestPaths(roads, '1');
 */
export async function shortestPaths(
  graph: Graph,
  source: VertexId,
  options: ShortestPathsOptions = {},
): Promise<ShortestPathsResult> {
  const snapshot = snapshotOf(graph);
  const adjacency = adjacencyOf(snapshot);
  requireRunOptions(options, 'shortestPaths', ['delta', 'k']);
  requireMethod(options);
  const k = options.k === undefined ? undefined : requireK(options.k);
  const index = requireVertex(snapshot, source, 'source');

  return await spreadOnGraph(adjacency, options, workOfSearch(adjacency.outgoing), async (job) => {
    await requireLengths(job, snapshot);
    const distance = await allocateResult(job, adjacency, 'f64');
    const parent = await allocateResult(job, adjacency, 'i32');
    // Where they are exact, distances of half the size miss the cache less often.
    const narrow = fitsIntegers(adjacency.outgoing) ? await job.allocateInEach('i32', distance.size) : undefined;
    const arrays = { distance: arrayOn<number>(distance), parent: arrayOn<number>(parent) };
    if (!adjacency.outgoing.weights && k === undefined && options.delta === undefined) {
      const found = await search(job, adjacency, { depth: narrow!, parent }, index, {
        k: 'auto',
        topDown: false,
        widened: distance,
      });
      const { reached, maxDepth, sumDepths, supersteps, repeatedVisits } = found;
      return { ...arrays, reached, maxDistance: maxDepth, sumDistances: sumDepths, supersteps, repeatedVisits };
    }
    const delta = k === undefined ? (options.delta ?? chooseDelta(adjacency.outgoing)) : undefined;
    const operators = relaxing(narrow ?? distance, parent, index, delta);
    const kla = await planKla(job, adjacency, { operators, k: k ?? UNBOUNDED, start: [index] });
    const kernels = {
      measure: compileOnIndices(job, narrow ? measuring(narrow, distance) : measuring(distance), 2),
      ...(operators.bucketOf && { refill: await planBuckets(job, kla, operators.bucketOf) }),
    };
    const members = await launchKla(job, settling, { kla, kernels }, kernels);
    const [reached, maxDistance, sumDistances] = members.map(({ reach }) => reach).reduce(joinReaches);
    return { ...arrays, reached, maxDistance, sumDistances, ...members[0].counts };
  });
}
