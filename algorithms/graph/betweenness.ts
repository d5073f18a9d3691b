/**
 * Betweenness centrality: for each vertex, the sum over pairs of other vertices of the fraction of their shortest paths
 * that pass through it. Brandes's method (2001) takes a search from each source, out and back. Members take whole
 * sources if there are enough of them and the memory allows, and otherwise share the levels of each search. Across
 * processes, whole sources need a copy of the graph in each, so they are only for small ones.
 */
import { arrayOn, type DistArray } from '../../containers/array.js';
import type { Adjacency } from '../../containers/graph/build.js';
import { adjacencyOf, snapshotOf, type Graph, type VertexId } from '../../containers/graph/graph.js';
import { cellsOf, runPass, type Pass } from '../../containers/graph/passes.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, requireChoice, requireCount, show } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { Storage } from '../../core/memory/storage.js';
import { isInThisProcess } from '../../core/runtime/settings.js';
import { searchAcross } from './across/dependencies.js';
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
  normalised?: boolean;
}

/** What `betweenness` gives. Its array is the caller's to dispose of. */
export interface BetweennessResult {
  /** For each vertex index, its betweenness. */
  score: DistArray<number>;
  /** The distinct sources that were searched from. */
  sources: number;
}

/** The most memory to spend on a search for every member in a process. */
const MAX_BYTES_BY_SOURCE = 2 ** 30;
/** The most vertices and arcs that each process may take a copy of, which are 4 MiB. */
const MAX_COPIED = 2 ** 20;

function requireOwnOptions({ sources, samples, seed, normalised }: BetweennessOptions): void {
  if (sources !== undefined && !Array.isArray(sources))
    throw failure('ARGUMENT', `sources must be an array of vertex ids, not ${show(sources)}`);
  if (sources !== undefined && samples !== undefined) throw failure('ARGUMENT', 'give sources or samples, not both');
  if (samples !== undefined) requireCount(samples, 'samples', 1);
  if (seed !== undefined) requireCount(seed, 'seed');
  if (normalised !== undefined) requireChoice(normalised, [true, false], 'normalised');
}

function isBySource(job: Job, { outgoing, incoming }: Adjacency, directed: boolean, sources: Sources): boolean {
  const members = job.locations.length;
  const copied = (directed ? [outgoing, incoming] : [outgoing]).reduce(
    (sum, { offsets, targets }) => sum + offsets.size + targets.size,
    0,
  );
  if (job.crossesProcesses && copied > MAX_COPIED) return false;
  const bytes = job.locations.filter(isInThisProcess).length * (outgoing.offsets.size - 1) * BYTES_PER_VERTEX;
  return members === 1 || (sources.count >= members && bytes <= MAX_BYTES_BY_SOURCE);
}

/** Sets each score to `factor` times the sum of its parts, which lie `stride` apart. */
function adding({ score: parts, stride }: Steps, score: Storage, factor: number): Pass {
  return libraryKernel(
    { parts, stride, score: cellsOf(score), factor },
    ({ parts, stride, score, factor }): Pass =>
      (start, end) => {
        for (let v = start; v < end; v++) {
          let sum = 0;
          for (let cell = v; cell < parts.size; cell += stride) sum += parts.at(cell);
          score.put(v, factor * sum);
        }
      },
  );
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
  requireRunOptions(options, 'betweenness', ['sources', 'samples', 'seed', 'normalised']);
  requireOwnOptions(options);
  const { samples = Infinity, seed = 0, normalised } = options;
  const ids = options.sources?.slice();
  const searches = ids?.length ?? Math.min(samples, snapshot.vertices);
  return await spreadOn(
    adjacency,
    options,
    async (job, { vertices, work }, owners) => {
      let sources: Sources = { count: vertices };
      if (ids) sources = await givenSources(job, snapshot, ids);
      else if (samples < vertices) sources = await sampledSources(job, vertices, samples, seed);

      const perPair = normalised ? 1 / Math.max(1, (vertices - 1) * (vertices - 2)) : snapshot.directed ? 1 : 0.5;
      const factor = perPair * (!ids && samples < vertices ? vertices / samples : 1);
      const score = await allocateResult(job, adjacency, 'f64');
      const bySource = isBySource(job, adjacency, snapshot.directed, sources);
      if (owners && !bySource) await searchAcross(job, adjacency, sources, score, factor);
      else {
        await keepRows(job, adjacency);
        const steps = await planSteps(job, adjacency, snapshot.directed, bySource ? job.locations.length : 1);
        const search = bySource ? searchBySource : searchByLevel;
        await search(job, steps, readerOf(adjacency.outgoing), sources, 2 * sources.count * work);
        await runPass(job, adding(steps, score, factor), vertices, 4 * steps.score.size, owners);
      }
      return { score: arrayOn<number>(score), sources: sources.count };
    },
    searches,
  );
}
