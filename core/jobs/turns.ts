import { setImmediate as nextTurn } from 'node:timers/promises';

/**
 * Shares out the caller's event loop. What follows a launch, such as planning the next, takes about a millisecond, and
 * runs as a microtask. Were many runs to go on at once, or one in a loop, timers and I/O would wait for them all.
 */

/** A run that has no rivals may keep a turn for this long. */
const TURN_MS = 2;

/** Settles when the first turn that nobody has taken begins; undefined if that is the present one. */
let freeTurn: Promise<void> | undefined;
let takenAt = 0;

/** Gives a promise if the run must wait. Runs get one turn each, in the order in which they ask. */
export function takeTurn(hasRivals: boolean): Promise<void> | undefined {
  const own = freeTurn;
  if (own && !hasRivals && performance.now() - takenAt < TURN_MS) return undefined;
  const begin = (): Promise<void> => {
    takenAt = performance.now();
    return nextTurn();
  };
  const next = (freeTurn = own ? own.then(begin) : begin());
  void next.then(() => freeTurn === next && (freeTurn = undefined));
  return own;
}
