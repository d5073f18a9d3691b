import { self, slotOf } from '../runtime/self.js';
import { locationCount, usableCores } from '../runtime/settings.js';
import { membership, mpi } from './membership.js';
import { Parcel, parcelFor, recycle } from './parcels.js';
import { answerTag, REQUEST_TAG } from './tags.js';

/**
 * Requests that one process makes of another's memory, and waits for without returning to the event loop. Answering
 * runs none of the user's code and never waits, so any thread may do it at any time, even while it waits itself.
 *
 * A request is a header of doubles (the operation, the asker's slot, and the arguments) and then any data.
 */

const MAX_ARGUMENTS = 6;
const HEADER_BYTES = 8 * (2 + MAX_ARGUMENTS);
const SPINS_BEFORE_NAP = { alone: 20_000, crowded: 20 };
const NAP_MS = 0.05;
const NEVER_RUNG = new Int32Array(new SharedArrayBuffer(4));

export enum Operation {
  Read,
  Write,
  Atomic,
  Count,
  Dispose,
  IsDisposed,
}

/** Memory outside any parcel, which stays where it is. */
export interface Place {
  readonly address: number;
  readonly bytes: number;
}

type Serve = (args: readonly number[], data: Uint8Array) => number | Place;

const servers: Serve[] = [];

export function onRequest(operation: Operation, serve: Serve): void {
  servers[operation] = serve;
}

/** Requests and answers that MPI has not finished sending. */
let sending: Parcel[] = [];

function send(parcel: Parcel, { address, bytes }: Place, rank: number, tag: number): void {
  mpi().send(address, bytes, rank, tag, parcel);
  if (mpi().isComplete(parcel)) recycle(parcel);
  else sending.push(parcel);
}

export function isSending(): boolean {
  return sending.length > 0;
}

function answer(rank: number): void {
  const length = mpi().probedBytes();
  const parcel = parcelFor(length);
  mpi().receive(parcel.start, length, rank, REQUEST_TAG, parcel);
  // The asker of a long request is calling MPI until it is answered.
  while (!mpi().isComplete(parcel));
  const { view, buffer } = parcel.bytes;
  const [operation, slot, ...args] = Array.from({ length: HEADER_BYTES / 8 }, (_, i) => view.getFloat64(8 * i, true));
  const result = servers[operation](args, buffer.subarray(HEADER_BYTES, length));
  if (typeof result === 'number') view.setFloat64(0, result, true);
  send(parcel, typeof result === 'number' ? { address: parcel.start, bytes: 8 } : result, rank, answerTag(slot));
}

/** Answers what has come, and gives whether anything had. The lock keeps the answers to one asker in order. */
export function answerRequests(): boolean {
  if (sending.length > 0) sending = sending.filter((parcel) => !mpi().isComplete(parcel) || void recycle(parcel));
  const { servingLock } = membership()!;
  if (Atomics.compareExchange(servingLock, 0, 0, 1) !== 0) return false;
  let answered = false;
  try {
    for (let rank; (rank = mpi().probe(REQUEST_TAG)) >= 0; answered = true) answer(rank);
  } finally {
    Atomics.store(servingLock, 0, 0);
  }
  return answered;
}

/** Blocks this thread, which answers the other processes meanwhile. */
export function waitUntil(isDone: () => boolean): void {
  const isCrowded = locationCount() * membership()!.neighbours + (self.id < 0 ? 1 : 0) > usableCores();
  for (let spins = 0; !isDone(); spins++) {
    if (answerRequests()) spins = 0;
    else if (spins > SPINS_BEFORE_NAP[isCrowded ? 'crowded' : 'alone']) Atomics.wait(NEVER_RUNG, 0, 0, NAP_MS);
  }
}

/** An answer that is on its way. Those from one process come in the order that they were asked for. */
export class Answer {
  private readonly parcel = parcelFor(8);

  /** The answer is a number, unless there is a place for it to go `into`. */
  constructor(rank: number, operation: Operation, args: readonly number[], data: readonly Uint8Array[], into?: Place) {
    const slot = slotOf(self.id);
    mpi().receive(into?.address ?? this.parcel.start, into?.bytes ?? 8, rank, answerTag(slot), this.parcel);
    const request = parcelFor(data.reduce((bytes, { length }) => bytes + length, HEADER_BYTES));
    [operation, slot, ...args].forEach((word, i) => request.bytes.view.setFloat64(8 * i, word, true));
    let bytes = HEADER_BYTES;
    for (const piece of data) request.bytes.buffer.set(piece, (bytes += piece.length) - piece.length);
    send(request, { address: request.start, bytes }, rank, REQUEST_TAG);
  }

  get hasCome(): boolean {
    return mpi().isComplete(this.parcel);
  }

  /** Waits for it. To be called once. */
  take(): number {
    waitUntil(() => this.hasCome);
    const value = this.parcel.bytes.view.getFloat64(0, true);
    recycle(this.parcel);
    return value;
  }
}

export function ask(rank: number, operation: Operation, ...args: number[]): number {
  return new Answer(rank, operation, args, []).take();
}
