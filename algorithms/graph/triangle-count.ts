/**
 * The number of triangles in the simple undirected form of a graph. Edges are pointed from lower degree to higher
 * (Chiba and Nishizeki, 1985), which bounds the work by m^1.5 and makes a star linear, and rows are intersected through
 * an array of marks. Where all degrees are low, the graph's own sorted rows are merged instead, with nothing to prepare.
 */
import { arrayOn, type DistArray } from '../../containers/array.js';
import { adjacencyOf, type Graph } from '../../containers/graph/graph.js';
import { cellsOf, runPass, type Pass } from '../../containers/graph/passes.js';
import { simpleUndirected } from '../../containers/graph/undirected.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { requireChoice } from '../../core/errors.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import { allocateResult } from './kla/graph-run.js';
import { spreadOn } from './parts/phases.js';
import { countByMarking, creditByMarking } from './triangles/by-marking.js';
import { survey } from './triangles/by-merging.js';
import { orient } from './triangles/oriented.js';

export interface TriangleCountOptions extends RunOptions {
  /** Also counts the triangles at each vertex, which takes longer. */
  perVertex?: boolean;
}

/** What `triangleCount` finds in the simple undirected form of a graph. */
export interface TriangleCountResult {
  triangles: number;
  /** The pairs of vertices that an arc joins, either way. */
  undirectedEdges: number;
  /** The most neighbours that a vertex has, in either direction. */
  maxDegree: number;
  /** For each vertex index, the triangles that it is a corner of. Only with `perVertex`. */
  count?: DistArray<number>;
}

/**
 * Counts the triangles of a graph, with direction ignored.
 *
 * @example const { triangles } = await triangleCount(friends);
 */
export function triangleCount(
  graph: Graph,
  options: TriangleCountOptions & { perVertex: true },
): Promise<Required<TriangleCountResult>>;
export function triangleCount(graph: Graph, options?: TriangleCountOptions): Promise<TriangleCountResult>;
export async function triangleCount(graph: Graph, options: TriangleCountOptions = {}): Promise<TriangleCountResult> {
  const adjacency = adjacencyOf(graph);
  requireRunOptions(options, 'triangleCount', ['perVertex']);
  const { perVertex = false } = options;
  requireChoice(perVertex, [true, false], 'perVertex');
  return await spreadOn(adjacency, options, async (job, { vertices }, owners) => {
    const simple = await simpleUndirected(job, adjacency);
    const { maxDegree, triangles: merged } = await survey(job, simple, !perVertex);
    const shape = { undirectedEdges: simple.targets.size / 2, maxDegree };
    if (merged !== undefined) return { triangles: merged, ...shape };
    const oriented = await orient(job, simple, maxDegree);
    if (!perVertex) return { triangles: await countByMarking(job, oriented, maxDegree), ...shape };

    const { triangles, creditOf } = await creditByMarking(job, oriented, maxDegree);
    const count = await allocateResult(job, adjacency, 'u32');
    const gathering = libraryKernel(
      { count: cellsOf(count), creditOf },
      ({ count, creditOf }): Pass =>
        (start, end) => {
          for (let v = start; v < end; v++) count.put(v, creditOf(v));
        },
    );
    await runPass(job, gathering, vertices, 8 * vertices, owners);
    return { triangles, ...shape, count: arrayOn<number>(count) };
  });
}
