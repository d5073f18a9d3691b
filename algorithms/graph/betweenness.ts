/**
 * Betweenness centrality: for each vertex, the sum over pairs of other vertices of the fraction of their shortest paths
 * that pass through it. Brandes's method (2001) takes a search from each source, out and back. Members take whole
 * sources if there are enough of them and the memory allows, and otherwise share the levels of each search, which
 * only the members in one process can do.
 */
import { arrayOn, type DistArray } from '../../containers/array.js';
import type { Adjacency } from '../../containers/graph/build.js';
import { adjacencyOf, snapshotOf, type Graph, type VertexId } from '../../containers/graph/graph.js';
import { cellsOf, runPass, type Pass } from '../../containers/graph/passes.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, requireChoice, requireCount, show } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import { isInThisProcess } from '../../core/runtime/settings.js';
import { searchByLevel } from './brandes/by-level.js';
import { searchBySource } from './brandes/by-source.js';
import { givenSources, sampledSources, type Sources } from './brandes/sources.js';
import { BYTES_PER_VERTEX, planSteps, type Steps } from './brandes/steps.js';
import { allocateResult } from './kla/graph-run.js';
import { keepRows, spreadOn } from './parts/phases.js';
import { readerOf } from './parts/rows.js';

export interface BetweennessOptions extends RunOptions {
  /** Counts only the paths that start at the vertices with these ids. */
  sources?: readonly VertexId[];
  /** Estimates the scores from this many random sources, scaled up to the whole graph. */
  samples?: number;
  /** Chooses the sample. Default: 0. */
  seed?: number;
  /** Divides by the number of pairs of other vertices, so that exact scores are from 0 to 1. */
  normalized?: boolean;
}

export interface BetweennessResult {
  /** For each vertex index, its betweenness. */
  score: DistArray<number>;
  /** The distinct sources that were searched from. */
  sources: number;
}

/** The most memory to spend on a search for every member in a process. */
const MAX_BYTES_BY_SOURCE = 2 ** 30;

function requireOwnOptions({ sources, samples, seed, normalized }: BetweennessOptions): void {
  if (sources !== undefined && !Array.isArray(sources))
    throw failure('ARGUMENT', `sources must be an array of vertex ids, not ${show(sources)}`);
  if (sources !== undefined && samples !== undefined) throw failure('ARGUMENT', 'give sources or samples, not both');
  if (samples !== undefined) requireCount(samples, 'samples', 1);
  if (seed !== undefined) requireCount(seed, 'seed');
  if (normalized !== undefined) requireChoice(normalized, [true, false], 'normalized');
}

/** `work` is that of one look at the graph. */
async function searchFrom(
  job: Job,
  adjacency: Adjacency,
  directed: boolean,
  sources: Sources,
  work: number,
): Promise<Steps> {
  const search = async (method: typeof searchBySource, atOnce: number): Promise<Steps> => {
    await keepRows(job, adjacency);
    const steps = await planSteps(job, adjacency, directed, atOnce);
    await method(job, steps, readerOf(adjacency.outgoing), sources, 2 * sources.count * work);
    return steps;
  };
  const members = job.locations.length;
  const bytes = job.locations.filter(isInThisProcess).length * adjacency.busiest.size * BYTES_PER_VERTEX;
  const isBySource = members === 1 || (sources.count >= members && bytes <= MAX_BYTES_BY_SOURCE);
  return await (isBySource ? search(searchBySource, members) : job.keepingHere(() => search(searchByLevel, 1)));
}

/**
 * The betweenness of every vertex: exact, unless `sources` or `samples` is given. The exact scores take a search from
 * every vertex. A path's length is its number of arcs, and in an undirected graph each pair counts once.
 *
 * @example const { score } = await betweenness(roads, { samples: 64 });
 */
export async function betweenness(graph: Graph, options: BetweennessOptions = {}): Promise<BetweennessResult> {
  const snapshot = snapshotOf(graph);
  const adjacency = adjacencyOf(snapshot);
  requireRunOptions(options, 'betweenness', ['sources', 'samples', 'seed', 'normalized']);
  requireOwnOptions(options);
  const { samples = Infinity, seed = 0, normalized } = options;
  const ids = options.sources?.slice();
  const searches = ids?.length ?? Math.min(samples, snapshot.vertices);
  return await spreadOn(
    adjacency,
    options,
    async (job, { vertices, work }, owners) => {
      let sources: Sources = { count: vertices };
      if (ids) sources = await givenSources(job, snapshot, ids);
      else if (samples < vertices) sources = await sampledSources(job, vertices, samples, seed);

      const steps = await searchFrom(job, adjacency, snapshot.directed, sources, work);

      const perPair = normalized ? 1 / Math.max(1, (vertices - 1) * (vertices - 2)) : snapshot.directed ? 1 : 0.5;
      const factor = perPair * (!ids && samples < vertices ? vertices / samples : 1);
      const score = await allocateResult(job, adjacency, 'f64');
      const adding = libraryKernel(
        { parts: steps.score, stride: steps.stride, score: cellsOf(score), factor },
        ({ parts, stride, score, factor }): Pass =>
          (start, end) => {
            for (let v = start; v < end; v++) {
              let sum = 0;
              for (let cell = v; cell < parts.size; cell += stride) sum += parts.at(cell);
              score.put(v, factor * sum);
            }
          },
      );
      await runPass(job, adding, vertices, 4 * steps.score.size, owners);
      return { score: arrayOn<number>(score), sources: sources.count };
    },
    searches,
  );
}
