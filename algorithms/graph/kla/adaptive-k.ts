/** What a superstep did, over all members. */
export interface Tally {
  /** Arcs looked at. */
  readonly scanned: number;
  readonly activations: number;
  /** Activations of vertices that had been active before. */
  readonly repeats: number;
  /** The vertices of the next frontier, their arcs, and how many of them are hubs. */
  readonly queued: number;
  readonly queuedArcs: number;
  readonly hubs: number;
  /** Every chain of visits ran this far: k, unless a vertex was postponed early. */
  readonly completedHops: number;
}

/** Under an adaptive k, a vertex with more arcs than this always waits for the next superstep. */
export const HUB_DEGREE = 256;

/** Once a member scans this many arcs in a superstep, the fence costs next to nothing, and a larger k saves nothing. */
export const ARCS_PER_FENCE = 2 ** 17;

/** A frontier whose arcs multiply by more than this in a superstep is about to be heavy. */
const FAST_GROWTH = 4;

/** The k for the superstep after one that ran with `k` from a frontier of `arcsBefore` arcs. */
export function adaptK(k: number, tally: Tally, arcsBefore: number, members: number): number {
  const waste = tally.repeats / Math.max(1, tally.activations);
  if (tally.queuedArcs > FAST_GROWTH * arcsBefore) return 1;
  const wanted = waste > 0.2 ? k / 2 : waste < 0.1 && tally.hubs === 0 ? 2 * k : k;
  const worthwhile = (members * ARCS_PER_FENCE) / Math.max(1, tally.queuedArcs);
  return Math.max(1, Math.floor(Math.min(wanted, worthwhile)));
}
