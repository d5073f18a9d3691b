import { allOrFirstError } from '../../core/deferred.js';
import { failure, requireCount, show } from '../../core/errors.js';
import { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import { MAX_VERTICES } from '../formats/edge-list.js';
import { EDGES, readBatch, VERTICES, type Batch, type EdgeBatch, type VertexBatch } from './batch.js';
import { chooseSegment, requireRoom, type GraphKind } from './build.js';
import { add } from './changes.js';
import { Graph } from './graph.js';
import {
  requirePropertyTypes,
  type ArraysOf,
  type Properties,
  type PropertyTypes,
  type ValuesOf,
} from './properties.js';

export interface GraphOptions<
  V extends PropertyTypes = PropertyTypes,
  E extends PropertyTypes = PropertyTypes,
> extends RunOptions {
  /** Default: true. */
  directed?: boolean;
  /** Keeps repeated edges. By default the first stands for them all, with the smallest weight. */
  multi?: boolean;
  /** Keeps edges from a vertex to itself, which by default are dropped. */
  loops?: boolean;
  /** The first vertices, to which the edges add their other ends. A number n makes the ids 0 to n - 1, and allows no others. */
  vertices?: number | VertexBatch<ValuesOf<ArraysOf<NoInfer<V>>>>;
  vertexProperties?: V;
  edgeProperties?: E;
}

type None = Record<never, never>;

const OWN_OPTIONS = ['directed', 'multi', 'loops', 'vertices', 'vertexProperties', 'edgeProperties'];

/**
 * A graph of edges in memory. Vertices are numbered in the order in which their ids first appear.
 *
 * @example const friends = await graphFrom([['Ada', 'Bo'], ['Bo', 'Cy']], { directed: false });
 */
export async function graphFrom<const V extends PropertyTypes = None, const E extends PropertyTypes = None>(
  edges: EdgeBatch<ValuesOf<ArraysOf<NoInfer<E>>>>,
  options: GraphOptions<V, E> = {},
): Promise<Graph<ArraysOf<V>, ArraysOf<E>>> {
  requireRunOptions(options, 'graphFrom', OWN_OPTIONS);
  const {
    directed = true,
    multi = false,
    loops = false,
    vertices = [],
    vertexProperties = {},
    edgeProperties = {},
  } = options;
  const kind = { directed, multi, loops };
  for (const [name, flag] of Object.entries(kind))
    if (typeof flag !== 'boolean') throw failure('ARGUMENT', `${name} must be true or false, not ${show(flag)}`);
  const vertexTypes = requirePropertyTypes(vertexProperties, 'vertexProperties');
  const edgeTypes = requirePropertyTypes(edgeProperties, 'edgeProperties');
  const count = typeof vertices === 'number' ? requireCount(vertices, 'the number of vertices') : undefined;
  if (count! > MAX_VERTICES)
    throw failure('LIMIT', `a graph has at most ${MAX_VERTICES} (2^29) vertices, not ${count}`);
  const [listed, edgeBatch] = await allOrFirstError([
    readBatch(count === undefined ? vertices : [], VERTICES, Object.keys(vertexTypes)),
    readBatch(edges, EDGES, Object.keys(edgeTypes)),
  ]);
  return await graphOfBatches({ kind, vertices: count ?? listed, edges: edgeBatch, vertexTypes, edgeTypes }, options);
}

interface Ingredients {
  readonly kind: GraphKind;
  readonly vertices: Batch | number;
  readonly edges: Batch;
  readonly vertexTypes: PropertyTypes;
  readonly edgeTypes: PropertyTypes;
}

export function graphOfBatches<V extends Properties, E extends Properties>(
  given: Ingredients,
  options: RunOptions,
): Promise<Graph<V, E>> {
  const { kind, edges, vertexTypes: vertexProperties, edgeTypes: edgeProperties } = given;
  const [count, listed] = typeof given.vertices === 'number' ? [given.vertices, undefined] : [0, given.vertices];
  const draft = { kind, vertices: count, ids: 0, selfLoops: 0, duplicates: 0, vertexProperties, edgeProperties };
  return Job.spread(options, async (job) => {
    const size = { vertices: count, count: edges.size };
    requireRoom(size, kind.directed);
    await chooseSegment(job, size);
    return new Graph<V, E>(await add(job, draft, { vertices: listed, edges }, listed ? 'add' : 'refuse'));
  });
}
