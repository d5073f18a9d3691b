/** What a superstep did, over all members. */
export interface Tally {
  /** Arcs looked at. */
  readonly scanned: number;
  /** The most of those that one member looked at. */
  readonly mostScanned: number;
  readonly activations: number;
  /** Activations of vertices that had been active before. */
  readonly repeats: number;
  /** The vertices of the next frontier, their arcs, and how many of them are hubs. */
  readonly postponed: number;
  readonly postponedArcs: number;
  readonly hubs: number;
  /** The smallest hop at which a vertex was postponed, so every chain of visits ran this far; or its smallest bucket. */
  readonly earliest: number;
  /** Whether an operator has asked for this superstep to be the last. */
  readonly isFinished: boolean;
}

/** Under an adaptive k, a vertex with more arcs than this always waits for the next superstep. */
export const HUB_DEGREE = 256;

/** With this many arcs for each member in one level, a fence costs next to nothing, and a larger k saves nothing. */
export const HEAVY_LEVEL = 2 ** 15;

/** A fence takes about as long as this many arcs for each member. */
export const FENCE_ARCS = { shared: 2 ** 9, messages: 2 ** 10 };

/**
 * The repeats that a member puts up with, beyond its share, before it cuts a superstep short. A cut is a last resort: it
 * leaves wrong values behind, and their corrections then follow them at the same pace, hop for hop, without catching up.
 */
const SPARE_REPEATS = 2 ** 15;

/** What a traversal runs on. */
export interface Setting {
  readonly members: number;
  readonly arcs: number;
  readonly fenceArcs: number;
}

/** A frontier whose arcs multiply by more than this with each hop is about to be heavy. */
const FAST_GROWTH = 4;
/** A superstep is ample if it costs this many fences, and scans this part of the graph's arcs. */
const [AMPLE_FENCES, AMPLE_PART] = [32, 1 / 32];
const MAX_K = 2 ** 20;

/** The shares of repeats among activations above which k falls, and below which it rises. */
const [MUCH_WASTE, LITTLE_WASTE] = [0.2, 0.1];

/** k leaps after a lopsided superstep, if the others than the busiest did this many fences' work, and wasted less than this. */
const [LEAP, LEAP_FENCES, LEAP_WASTE] = [16, 64, 0.05];
/** In a lopsided superstep, the busiest member does this many times the average. */
const LOPSIDED = 1.25;

/** The k for the superstep after one that ran with `k` from a frontier of `arcsBefore` arcs. */
export function adaptK(k: number, tally: Tally, arcsBefore: number, { members, arcs, fenceArcs }: Setting): number {
  const slowGrowth = FAST_GROWTH ** (tally.hubs > 0 ? 1 : k);
  if (tally.postponedArcs > Math.min(slowGrowth * arcsBefore, members * HEAVY_LEVEL)) return 1;
  // A superstep that costs less than its fence may as well be all waste.
  const fence = members * fenceArcs;
  const waste = tally.scanned < fence ? 0 : tally.repeats / Math.max(1, tally.activations);
  // Members that have worked side by side without harm gain more from a large k than its fences: they stop waiting.
  const overlap = tally.scanned - tally.mostScanned;
  const isHarmless = tally.hubs === 0 && overlap > LEAP_FENCES * fence && waste * tally.scanned < LEAP_WASTE * overlap;
  if (isHarmless && members * tally.mostScanned > LOPSIDED * tally.scanned) return Math.min(MAX_K, LEAP * k);
  // Doubling k saves one fence, and about quadruples the arcs that a superstep wastes.
  const wastedFences = (waste * tally.scanned) / fence;
  // While the frontier is with one member nothing is wasted, so waste alone would let k grow until it did great harm.
  const ampleness = tally.scanned / Math.max(AMPLE_FENCES * fence, AMPLE_PART * arcs);
  if (waste > MUCH_WASTE || wastedFences > 4 || ampleness > 4) return Math.ceil(k / 2);
  const mayGrow = waste < LITTLE_WASTE && wastedFences < 1 && ampleness < 1 && tally.hubs === 0;
  return mayGrow ? Math.min(MAX_K, 2 * k) : k;
}

/** Whether a member should postpone the rest of its superstep, because k has turned out too large for it. */
export function hasOverreached(queuedArcs: number, activations: number, repeats: number): boolean {
  return queuedArcs > HEAVY_LEVEL || repeats > MUCH_WASTE * activations + SPARE_REPEATS;
}
