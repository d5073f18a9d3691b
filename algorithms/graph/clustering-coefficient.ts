/**
 * The local clustering coefficient, as LDBC Graphalytics defines it: of the arcs that could join a vertex's neighbours,
 * the fraction that do. It lists triangles as triangle-count.ts does, and credits each corner with the arcs, one or
 * two, of the side that faces it.
 */
import { arrayOn, type DistArray } from '../../containers/array.js';
import { adjacencyOf, type Graph } from '../../containers/graph/graph.js';
import { cellsOf } from '../../containers/graph/passes.js';
import { simpleUndirected } from '../../containers/graph/undirected.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import { allocateResult } from './kla/graph-run.js';
import { definePhases, spreadOn, type Chunk } from './parts/phases.js';
import { readerOf } from './parts/rows.js';
import { creditByMarking } from './triangles/by-marking.js';
import { survey } from './triangles/by-merging.js';
import { orient } from './triangles/oriented.js';

/** What `clusteringCoefficient` gives. Its array is the caller's to dispose of. */
export interface ClusteringCoefficientResult {
  /** For each vertex index, from 0 to 1. It is 0 for a vertex with fewer than two neighbours. */
  coefficient: DistArray<number>;
  /** The mean over all vertices. */
  averageClustering: number;
  /** The arcs among neighbours over the possible ones, both summed over all vertices. */
  transitivity: number;
  triangles: number;
}

const dividing = definePhases('clusteringCoefficient', (phases, { divide }: { divide: Chunk }, vertices: number) =>
  phases.evenly(vertices, divide, ['sum', 'sum', 'sum']),
);

/**
 * The clustering coefficient of every vertex. Its neighbours are those in either direction, and an undirected edge is
 * an arc each way.
 *
 * @example const { averageClustering } = await clusteringCoefficient(friends);
 */
export async function clusteringCoefficient(
  graph: Graph,
  options: RunOptions = {},
): Promise<ClusteringCoefficientResult> {
  const adjacency = adjacencyOf(graph);
  const { directed } = graph;
  requireRunOptions(options, 'clusteringCoefficient');
  return await spreadOn(adjacency, options, async (job, { vertices }, owners) => {
    const simple = await simpleUndirected(job, adjacency);
    const { maxDegree } = await survey(job, simple, false);
    const oriented = await orient(job, simple, maxDegree, directed ? adjacency : undefined);
    const { triangles, creditOf } = await creditByMarking(job, oriented, maxDegree);

    const coefficient = await allocateResult(job, adjacency, 'f64');
    const divide = libraryKernel(
      {
        rows: readerOf(simple),
        coefficient: cellsOf(coefficient),
        creditOf,
        directed,
      },
      ({ rows, coefficient, creditOf, directed }): Chunk =>
        (start, end) => {
          let [sum, allFound, allPossible] = [0, 0, 0];
          for (let v = start; v < end; v++) {
            const found = (directed ? 1 : 2) * creditOf(v);
            const possible = rows.degree(v) * (rows.degree(v) - 1);
            coefficient.put(v, found === 0 ? 0 : found / possible);
            sum += coefficient.at(v);
            allFound += found;
            allPossible += possible;
          }
          return [sum, allFound, allPossible];
        },
    );
    const [sum, found, possible] = await dividing(job, { divide }, vertices, 16 * vertices, owners);
    const [averageClustering, transitivity] = [sum && sum / vertices, found && found / possible];
    return { coefficient: arrayOn<number>(coefficient), averageClustering, transitivity, triangles };
  });
}
