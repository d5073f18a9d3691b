/**
 * The counts, in shared memory, that say when storage may be freed. Every allocation has a slot, which is not reused
 * while any handle to it exists. Only the caller frees, in `heap.ts`.
 *
 * - A handle is counted by its sender before the message leaves, and uncounted by its holder.
 * - A run pins what it uses: it adds its pin and then loads the disposed flag, while disposal stores the flag and then
 *   has the pins loaded. So either the run is refused, or the storage outlives it.
 * - What locations hold is counted in a table of their team's, which is dropped whole if they die. So is a handle in
 *   a message, which dies with them: the caller moves its count over when it reads one.
 */

export const MAX_SLOTS = 2 ** 22;

export const HANDLES = 0;
export const PINS = 1;

/** Two words a slot: HANDLES and PINS. */
export type Counts = Int32Array;

export function newCounts(): Counts {
  return new Int32Array(new SharedArrayBuffer(MAX_SLOTS * 8));
}

export interface Ledger {
  readonly disposed: Uint8Array;
  readonly caller: Counts;
  /** Undefined while no team is running. */
  team: Counts | undefined;
}

let current: Ledger | undefined;

export function ledger(): Ledger {
  return (current ??= {
    disposed: new Uint8Array(new SharedArrayBuffer(MAX_SLOTS)),
    caller: newCounts(),
    team: undefined,
  });
}

export function adoptLedger(shared: Ledger): void {
  current = shared;
}
