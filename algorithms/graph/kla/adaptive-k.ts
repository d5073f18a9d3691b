/** What a superstep did, over all members. */
export interface Tally {
  /** Arcs looked at. */
  readonly scanned: number;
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
/** A superstep with fewer arcs than this for each member costs less than its fence, even if all of them are wasted. */
const LIGHT_SUPERSTEP = 2 ** 9;
/** A frontier whose arcs multiply by more than this with each hop is about to be heavy. */
const FAST_GROWTH = 4;
const MAX_K = 2 ** 20;

/** The shares of repeats among activations above which k falls, and below which it rises. */
const [MUCH_WASTE, LITTLE_WASTE] = [0.2, 0.1];

/** The k for the superstep after one that ran with `k` from a frontier of `arcsBefore` arcs. */
export function adaptK(k: number, tally: Tally, arcsBefore: number, members: number): number {
  const slowGrowth = FAST_GROWTH ** (tally.hubs > 0 ? 1 : k);
  if (tally.postponedArcs > Math.min(slowGrowth * arcsBefore, members * HEAVY_LEVEL)) return 1;
  const waste = tally.scanned < members * LIGHT_SUPERSTEP ? 0 : tally.repeats / Math.max(1, tally.activations);
  if (waste > MUCH_WASTE) return Math.ceil(k / 2);
  return waste < LITTLE_WASTE && tally.hubs === 0 ? Math.min(MAX_K, 2 * k) : k;
}

/** Whether a member should postpone the rest of its superstep, because k has turned out too large for it. */
export function hasOverreached(queuedArcs: number, activations: number, repeats: number): boolean {
  return queuedArcs > HEAVY_LEVEL || repeats > 2 * MUCH_WASTE * activations + LIGHT_SUPERSTEP;
}
