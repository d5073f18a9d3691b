import { settle } from '../cluster/coherence.js';
import { membership } from '../cluster/membership.js';
import { ask, onRequest, Operation } from '../cluster/requests.js';
import { CALLER, self } from '../runtime/self.js';
import { defineService } from '../runtime/services.js';
import { review, reviewing } from './heap.js';
import { HANDLES, ledger, PINS, type Counts } from './ledger.js';

/**
 * How a thread changes the ledger. Under MPI that is the first process's. Another process waits for each count that it
 * adds, so that the count is there before anything relies on it, and takes counts away by message. No transfer
 * may outlast the count that keeps its addresses from being reused.
 */

export function isLedgerElsewhere(): boolean {
  return !!membership()?.rank;
}

function ownCounts(): Counts {
  return self.id === CALLER ? ledger().caller : ledger().team!;
}

/** In another process this takes a round trip. */
export function isMarkedDisposed(slot: number): boolean {
  if (isLedgerElsewhere()) return ask(0, Operation.IsDisposed, slot) === 1;
  return Atomics.load(ledger().disposed, slot) === 1;
}

function add(counts: Counts, slot: number, kind: number): boolean {
  Atomics.add(counts, 2 * slot + kind, 1);
  return isMarkedDisposed(slot);
}

onRequest(Operation.Count, ([slot, kind]) => +add(ledger().team!, slot, kind));
onRequest(Operation.IsDisposed, ([slot]) => +isMarkedDisposed(slot));
onRequest(Operation.Dispose, ([slot]) => Atomics.store(ledger().disposed, slot, 1));

const subtracting = defineService('uncount storage', ([slot, kind]: [number, number]): void => {
  Atomics.sub(ledger().team!, 2 * slot + kind, 1);
  review(slot);
});

function askForReview(slot: number): void {
  if (self.id === CALLER) review(slot);
  else reviewing.notify(CALLER, slot);
}

/** Gives whether the storage had been disposed by then. */
export function addPin(slot: number): boolean {
  return isLedgerElsewhere() ? ask(0, Operation.Count, slot, PINS) === 1 : add(ownCounts(), slot, PINS);
}

export function removePin(slot: number): void {
  settle();
  if (isLedgerElsewhere()) return subtracting.notify(CALLER, [slot, PINS]);
  const wasLast = Atomics.sub(ownCounts(), 2 * slot + PINS, 1) === 1;
  if (wasLast && isMarkedDisposed(slot)) askForReview(slot);
}

/** Counts a handle that is about to be sent. */
export function addSentHandle(slot: number): void {
  if (isLedgerElsewhere()) ask(0, Operation.Count, slot, HANDLES);
  else add(ledger().team!, slot, HANDLES);
}

export function receiveHandle(slot: number): void {
  if (self.id !== CALLER) return;
  Atomics.add(ledger().caller, 2 * slot + HANDLES, 1);
  Atomics.sub(ledger().team!, 2 * slot + HANDLES, 1);
}

export function removeHandle(slot: number): void {
  settle();
  if (isLedgerElsewhere()) return subtracting.notify(CALLER, [slot, HANDLES]);
  Atomics.sub(ownCounts(), 2 * slot + HANDLES, 1);
  askForReview(slot);
}

export function markDisposed(slot: number): void {
  settle();
  if (isLedgerElsewhere()) ask(0, Operation.Dispose, slot);
  else Atomics.store(ledger().disposed, slot, 1);
}
