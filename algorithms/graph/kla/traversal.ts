import { adaptK, type Tally } from './adaptive-k.js';
import type { KlaCounts, Owner } from './owner.js';
import { UNBOUNDED } from './plan.js';

/** How far a traversal has got. Members decide alike, since they decide from these same figures. */
export interface Advance {
  readonly k: number;
  /** Every chain of up to this many visits from the start has run. */
  readonly completedHops: number;
  readonly frontierArcs: number;
}

/** Runs a superstep by the algorithm's own means, or gives undefined to leave it to the operators. */
export type Shortcut = (advance: Advance) => Promise<Tally | undefined> | undefined;

export interface Course {
  /** The arcs of the vertices that are active at first, if they are known. */
  readonly startArcs?: number;
  readonly maxSupersteps?: number;
  readonly shortcut?: Shortcut;
}

/** Runs supersteps until no vertex is active. */
export async function traverse(owner: Owner, course: Course = {}): Promise<KlaCounts> {
  const { here, plan } = owner;
  const { startArcs = Infinity, maxSupersteps = Infinity, shortcut } = course;
  const setting = { members: here.size, arcs: plan.arcs, fenceArcs: owner.exchange.fenceArcs };
  let advance: Advance = { k: plan.k === 'auto' ? 1 : plan.k, completedHops: 0, frontierArcs: startArcs };
  for (let step = 0; step < maxSupersteps; step++) {
    const { k, completedHops, frontierArcs } = advance;
    const traced = here.traceTask(`superstep, k = ${k === UNBOUNDED ? Infinity : k}`);
    const offered = shortcut?.(advance);
    const tally = (offered && (await offered)) ?? (await owner.superstep(k));
    traced?.();
    if (tally.postponed === 0 || tally.isFinished) break;
    advance = {
      k: plan.k === 'auto' ? adaptK(k, tally, frontierArcs, setting) : k,
      completedHops: completedHops + tally.earliest,
      frontierArcs: tally.postponedArcs,
    };
  }
  return owner.counts;
}
