/**
 * PageRank, as LDBC Graphalytics defines it: synchronous rounds in doubles, with the rank of sinks spread over all
 * vertices. Each vertex pulls from its in-neighbours, and in the same pass leaves its share for the next round.
 * Sums over the graph are taken chunk by chunk, in order, so the result has the same bits on any number of locations.
 */
import { arrayOn, type DistArray } from '../../containers/array.js';
import type { Adjacency } from '../../containers/graph/build.js';
import { adjacencyOf, type Graph } from '../../containers/graph/graph.js';
import { cellsOf } from '../../containers/graph/passes.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, requireCount, show } from '../../core/errors.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { Storage } from '../../core/memory/storage.js';
import { definePhases, runOn } from './parts/phases.js';
import { readerOf } from './parts/rows.js';

export interface PageRankOptions extends RunOptions {
  /** The chance of following an arc, from 0 up to but not including 1. Default: 0.85. */
  damping?: number;
  /** Exactly this many rounds or, with a tolerance, at most this many. */
  iterations?: number;
  /** Stops once a round changes the ranks by less than this in all. Default: 1e-9, unless `iterations` is given. */
  tolerance?: number;
}

export interface PageRankResult {
  /** For each vertex index, its rank. The ranks add up to 1. */
  rank: DistArray<number>;
  /** The rounds that were run. */
  iterations: number;
  /** The sum of the absolute changes that the last round made. */
  change: number;
}

const DEFAULT_TOLERANCE = 1e-9;
const GRAIN = 2 ** 12;

interface Workspace {
  readonly rank: Storage;
  /** What each vertex sends along each of its arcs: for even rounds, and then for odd ones. */
  readonly shares: Storage;
  /** For each chunk, the rank of its sinks and its change: for even rounds, and then for odd ones. */
  readonly sums: Storage;
  /** For each member, the rank that every vertex gets in this round, whatever its arcs. */
  readonly floors: Storage;
}

type Round = (start: number, end: number, parity: number, member: number) => void;

interface Kernels {
  readonly begin: Round;
  /** Writes only the shares, which is all that the next round needs. */
  readonly hurried: Round;
  readonly full: Round;
  /** Sets this member's floor from the sums of the round just ended, and gives that round's change. */
  readonly total: (parity: number, member: number) => number;
}

const ranking = definePhases(
  'pageRank',
  async (phases, kernels: Kernels, plan: { vertices: number; rounds: number; tolerance: number }) => {
    const { vertices, rounds, tolerance } = plan;
    const { here, meter } = phases;
    for (let round = 0; ; round++) {
      const traced = here.traceTask(`round ${round}`);
      const kernel =
        round === 0 ? kernels.begin : tolerance === 0 && round < rounds - 1 ? kernels.hurried : kernels.full;
      await phases.onDemand(vertices, GRAIN, (start, end) => kernel(start, end, round & 1, here.id));
      const change = kernels.total(round & 1, here.id);
      traced?.();
      if (round === rounds || (round > 0 && change < tolerance)) return { iterations: round, change };
      // The change falls geometrically.
      const convergence = round > 0 && tolerance > 0 ? Math.log(change / 2) / Math.log(tolerance / 2) : 0;
      meter.update(Math.max(round / rounds, convergence));
    }
  },
);

function kernelsFor({ outgoing, incoming }: Adjacency, space: Workspace, damping: number): Kernels {
  const [rank, shares, sums, floors] = [space.rank, space.shares, space.sums, space.floors].map(cellsOf);
  const common = {
    rank,
    shares,
    sums,
    floors,
    damping,
    grain: GRAIN,
    out: readerOf(outgoing),
    into: readerOf(incoming),
  };
  const round = (isFirst: boolean, keepsRanks: boolean): Round =>
    libraryKernel(
      { ...common, isFirst, keepsRanks },
      ({ rank, shares, sums, floors, damping, grain, out, into, isFirst, keepsRanks }): Round =>
        (start, end, parity, member) => {
          const written = parity === 0 ? 0 : rank.size;
          const read = rank.size - written;
          const floor = isFirst ? 1 / rank.size : floors.at(member);
          let [sunk, change] = [0, 0];
          for (let v = start; v < end; v++) {
            let received = 0;
            if (!isFirst) {
              into.each(v, (u) => {
                received += shares.at(read + u);
              });
            }
            const next = floor + damping * received;
            if (keepsRanks) {
              if (!isFirst) change += Math.abs(next - rank.at(v));
              rank.put(v, next);
            }
            const degree = out.degree(v);
            if (degree === 0) sunk += next;
            else shares.put(written + v, next / degree);
          }
          const cell = (parity * sums.size) / 2 + (2 * start) / grain;
          sums.put(cell, sunk);
          sums.put(cell + 1, change);
        },
    );
  const total = libraryKernel(common, ({ rank, sums, floors, damping }) => (parity: number, member: number) => {
    const half = sums.size >>> 1;
    let [sunk, change] = [0, 0];
    for (let cell = 0; cell < half; cell += 2) {
      sunk += sums.at(parity * half + cell);
      change += sums.at(parity * half + cell + 1);
    }
    floors.put(member, (1 - damping + damping * sunk) / rank.size);
    return change;
  });
  return { begin: round(true, true), hurried: round(false, false), full: round(false, true), total };
}

function settingsOf(options: PageRankOptions): { damping: number; rounds: number; tolerance: number } {
  const { damping = 0.85, iterations, tolerance } = options;
  if (typeof damping !== 'number' || !(damping >= 0 && damping < 1))
    throw failure('ARGUMENT', `damping must be a number from 0 up to but not including 1, not ${show(damping)}`);
  if (tolerance !== undefined && (typeof tolerance !== 'number' || !(tolerance > 0 && tolerance < Infinity)))
    throw failure('ARGUMENT', `tolerance must be a finite number above 0, not ${show(tolerance)}`);
  if (iterations !== undefined)
    return { damping, rounds: requireCount(iterations, 'iterations'), tolerance: tolerance ?? 0 };
  // Round r changes the ranks by at most 2 * damping^r, so any more rounds would only chase rounding errors.
  const wanted = tolerance ?? DEFAULT_TOLERANCE;
  const rounds = Math.max(1, 1 + Math.ceil((Math.log(wanted) - Math.LN2) / Math.log(damping)));
  return { damping, rounds, tolerance: wanted };
}

/**
 * The PageRank of every vertex. An undirected edge is an arc each way, and weights are ignored.
 *
 * @example const { rank } = await pageRank(web, { tolerance: 1e-6 });
 */
export async function pageRank(graph: Graph, options: PageRankOptions = {}): Promise<PageRankResult> {
  const adjacency = adjacencyOf(graph);
  requireRunOptions(options, 'pageRank', ['damping', 'iterations', 'tolerance']);
  const { damping, rounds, tolerance } = settingsOf(options);
  return await runOn(adjacency, options, async (job, { vertices, work }) => {
    const space = {
      rank: job.keep(await job.allocate('f64', vertices)),
      shares: await job.allocate('f64', 2 * vertices),
      sums: await job.allocate('f64', 4 * Math.ceil(vertices / GRAIN)),
      floors: await job.allocate('f64', job.locations.length),
    };
    // A round costs something even on a tiny graph.
    const allWork = (rounds + 1) * (work / 2 + 2 ** 10);
    const counts = await ranking(job, kernelsFor(adjacency, space, damping), { vertices, rounds, tolerance }, allWork);
    return { rank: arrayOn<number>(space.rank), ...counts };
  });
}
