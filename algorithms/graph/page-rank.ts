/**
 * PageRank, as LDBC Graphalytics defines it: synchronous rounds in doubles, with the rank of sinks spread over all
 * vertices. Each vertex pulls from its in-neighbours, and in the same pass leaves its share for the next round.
 * Sums over the graph are taken chunk by chunk, in order, so the result has the same bits on any number of locations.
 * Across processes each member takes its own rows, and starts a round by fetching the shares that they name.
 */
import { arrayOn, type DistArray } from '../../containers/array.js';
import { adjacencyOf, type Graph } from '../../containers/graph/graph.js';
import { allocatePerMember, paddedLength, partitionAt } from '../../containers/graph/partition.js';
import { failure, requireCount, show } from '../../core/errors.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { Storage } from '../../core/memory/storage.js';
import { allocateResult } from './kla/graph-run.js';
import { findHalos, type Halos } from './parts/halo.js';
import { definePhases, spreadOn, type Chunk } from './parts/phases.js';
import { GRAIN, planBands } from './ranking/bands.js';
import { beginning, pulling, type Round } from './ranking/rounds.js';

export interface PageRankOptions extends RunOptions {
  /** The chance of following an arc, from 0 up to but not including 1. Default: 0.85. */
  damping?: number;
  /** Exactly this many rounds or, with a tolerance, at most this many. */
  iterations?: number;
  /** Stops once a round changes the ranks by less than this in all. Default: 1e-9, unless `iterations` is given. */
  tolerance?: number;
}

/** What `pageRank` gives. Its array is the caller's to dispose of. */
export interface PageRankResult {
  /** For each vertex index, its rank. The ranks add up to 1. */
  rank: DistArray<number>;
  /** The rounds that were run. */
  iterations: number;
  /** The sum of the absolute changes that the last round made. */
  change: number;
}

const DEFAULT_TOLERANCE = 1e-9;

interface Kernels {
  readonly begin: Round;
  readonly arrange: Chunk;
  readonly even: Step;
  readonly odd: Step;
}

/** A hurried round writes only the shares, which is all that the next one needs. */
type Step = Record<'hurried' | 'full', Round>;

interface Plan {
  readonly vertices: number;
  readonly rounds: number;
  readonly tolerance: number;
  readonly damping: number;
  readonly floors: Storage;
  /** The distance between the members' slots in `floors`. */
  readonly stride: number;
  /** What each vertex sends along each of its arcs, as even rounds and odd ones leave it. */
  readonly shares: readonly Storage[];
  readonly halos: Halos;
}

const ranking = definePhases('pageRank', async (phases, kernels: Kernels, plan: Plan) => {
  const { here, meter } = phases;
  const { vertices, rounds, tolerance, damping, shares, halos } = plan;
  const slot = here.id * plan.stride;
  let [sunk, change] = await phases.ownFirst(vertices, GRAIN, 2, (start, end) => {
    kernels.arrange(start, end);
    return kernels.begin(start, end, slot);
  });
  let round = 0;
  while (round < rounds && (round === 0 || change >= tolerance)) {
    if (halos.length > 0) shares[round & 1].fetch(halos[here.id]);
    plan.floors.cells().put(slot, (1 - damping + damping * sunk) / vertices);
    const parity = ++round & 1;
    const traced = here.traceTask(`round ${round}`);
    const { hurried, full } = parity === 0 ? kernels.even : kernels.odd;
    const kernel = tolerance === 0 && round < rounds - 1 ? hurried : full;
    [sunk, change] = await phases.ownFirst(vertices, GRAIN, 2, (start, end) => kernel(start, end, slot));
    traced?.();
    // The change falls geometrically.
    meter.update(Math.min(1, Math.max(round / rounds, tolerance && Math.log(change / 2) / Math.log(tolerance / 2))));
  }
  return { iterations: round, change };
});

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
  const { directed } = graph;
  const { damping, rounds, tolerance } = settingsOf(options);
  return await spreadOn(adjacency, options, async (job, { vertices, work }, runs) => {
    const owners =
      runs &&
      partitionAt(
        job,
        runs.rule.ends.map((end) => Math.min(vertices, Math.ceil(end / GRAIN) * GRAIN)),
      );
    const stride = paddedLength(job, 1);
    const space = {
      rank: await allocateResult(job, adjacency, 'f64'),
      floors: await allocatePerMember(job, 'f64', stride),
      owners,
    };
    const [even, odd] = [await job.allocate('f64', vertices, owners), await job.allocate('f64', vertices, owners)];
    const { arrange, sumRows } = await planBands(job, adjacency.incoming, owners);
    const model = { adjacency, directed, damping, sumRows };
    const step = (from: Storage, to: Storage): Step => ({
      hurried: pulling(model, space, from, to, false),
      full: pulling(model, space, from, to, true),
    });
    const kernels = {
      begin: beginning(model, space, even),
      arrange,
      even: step(odd, even),
      odd: step(even, odd),
    };
    const halos = await findHalos(job, [adjacency.incoming], owners);
    const plan = { vertices, rounds, tolerance, damping, floors: space.floors, stride, shares: [even, odd], halos };
    // A round costs something even on a tiny graph.
    const counts = await ranking(job, kernels, plan, (rounds + 1) * (work / 2 + 2 ** 10), owners);
    return { rank: arrayOn<number>(space.rank), ...counts };
  });
}
