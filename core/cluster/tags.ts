import { MAX_LOCATIONS } from '../runtime/self.js';

/** The MPI tags. A job has at least two processes, which bounds the slots of each, and keeps every tag below 2^15. */

const SLOTS = MAX_LOCATIONS / 2 + 1;

/** For a process's main thread. */
export const ORDER_TAG = 0;
/** For whichever thread of a process looks first. */
export const REQUEST_TAG = 1;

export function parcelTag(receiver: number): number {
  return 2 + receiver;
}

export function answerTag(receiver: number): number {
  return 2 + SLOTS + receiver;
}

export function bulkTag(sender: number, receiver: number): number {
  return 2 + (2 + sender) * SLOTS + receiver;
}
