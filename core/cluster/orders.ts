import { membership, mpi } from './membership.js';
import { addressOf, Transfer } from './mpi.js';
import { ORDER_TAG } from './tags.js';

/** What the first process's main thread tells the others', apart from the transport. Each order comes with a number. */
export enum Order {
  StartLocations,
  AddSegment,
  Exit,
}

const ORDER_BYTES = 8;
const words = new Int32Array(new ArrayBuffer(128));

/** So short a message is sent without waiting for the receiver, or else it is taken at the receiver's next look. */
export function tellOthers(order: Order, value = 0): void {
  const transfer = new Transfer();
  words.set([order, value]);
  for (let rank = 1; rank < membership()!.processes; rank++) {
    mpi().send(addressOf(words), ORDER_BYTES, rank, ORDER_TAG, transfer);
    while (!mpi().isComplete(transfer));
  }
}

export function nextOrder(): [order: Order, value: number] | undefined {
  if (mpi().probe(ORDER_TAG) < 0) return undefined;
  const transfer = new Transfer();
  mpi().receive(addressOf(words), ORDER_BYTES, 0, ORDER_TAG, transfer);
  while (!mpi().isComplete(transfer));
  return [words[0], words[1]];
}
