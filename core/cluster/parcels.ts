import { Bytes } from '../transport/ring.js';
import { addressOf, Transfer } from './mpi.js';

/** Memory for MPI to send from or receive into, which this thread keeps for reuse. */

const PARCEL_BYTES = 2 ** 14;
const MAX_SPARES = 64;
/** Larger parcels are kept while they add up to no more than this. */
const KEPT_BYTES = 2 ** 24;

export class Parcel extends Transfer {
  readonly start: number;
  length = 0;
  /** How far it has been read. */
  read = 0;

  constructor(readonly bytes: Bytes) {
    super();
    this.start = addressOf(bytes.buffer);
  }

  get capacity(): number {
    return this.bytes.buffer.length;
  }
}

const spares: Parcel[] = [];
const largeSpares: Parcel[] = [];

export function parcelFor(bytes: number): Parcel {
  if (bytes <= PARCEL_BYTES) return spares.pop() ?? new Parcel(Bytes.allocate(PARCEL_BYTES));
  const fitting = largeSpares.findLastIndex(({ capacity }) => capacity >= bytes);
  return fitting < 0 ? new Parcel(Bytes.allocate(bytes)) : largeSpares.splice(fitting, 1)[0];
}

/** Gives up a spare of just this size. It may be an array that was moved away, and unlike new memory it is resident. */
export function spareMemory(bytes: number): Buffer | undefined {
  const fitting = largeSpares.findLastIndex(({ capacity }) => capacity === bytes);
  return fitting < 0 ? undefined : largeSpares.splice(fitting, 1)[0].bytes.buffer;
}

export function recycle(parcel: Parcel): void {
  parcel.length = parcel.read = 0;
  if (parcel.capacity <= PARCEL_BYTES)
    return void (parcel.capacity === PARCEL_BYTES && spares.length < MAX_SPARES && spares.push(parcel));
  largeSpares.push(parcel);
  while (largeSpares.reduce((sum, { capacity }) => sum + capacity, 0) > KEPT_BYTES) largeSpares.shift();
}
