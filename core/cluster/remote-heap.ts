import { ATOMIC_METHODS } from '../memory/cells.js';
import { bytesOf, NUMERIC_TYPES, TYPED_ARRAYS } from '../memory/element-types.js';
import { bufferCovering } from '../memory/segments.js';
import { addressOf } from './mpi.js';
import { Answer, onRequest, Operation, type Place } from './requests.js';

/** Reads and writes another process's heap, in which everything has the address that it has in this one's. */

/** MPI counts in 32 bits, and a write is copied on its way. */
const MAX_READ_BYTES = 2 ** 28;
const MAX_WRITE_BYTES = 2 ** 22;

const segmentAddresses: number[] = [];

function placeOf(segment: number, start: number, end: number): Place {
  const buffer = bufferCovering(segment, end);
  // A shared memory grows in place.
  return {
    address: (segmentAddresses[segment] ??= addressOf(new Uint8Array(buffer, 0, 1))) + start,
    bytes: end - start,
  };
}

export function heapBytes(segment: number, start: number, end: number): Uint8Array {
  return new Uint8Array(bufferCovering(segment, end), start, end - start);
}

onRequest(Operation.Read, ([segment, start, end]) => placeOf(segment, start, end));

/** Has MPI copy bytes from the heap of `rank` straight to `into`: by default, to the same place in this one's. */
export function startReading(rank: number, segment: number, start: number, end: number, into?: Uint8Array): Answer[] {
  const first = into ? addressOf(into) : placeOf(segment, start, end).address;
  return Array.from({ length: Math.ceil((end - start) / MAX_READ_BYTES) }, (_, i) => {
    const from = start + i * MAX_READ_BYTES;
    const bytes = Math.min(MAX_READ_BYTES, end - from);
    return new Answer(rank, Operation.Read, [segment, from, from + bytes], [], {
      address: first + from - start,
      bytes,
    });
  });
}

onRequest(Operation.Write, ([segment, count], data) => {
  const bounds = new Uint32Array(data.buffer, data.byteOffset, 2 * count);
  for (let i = 0, at = bounds.byteLength; i < bounds.length; i += 2)
    heapBytes(segment, bounds[i], bounds[i + 1]).set(data.subarray(at, (at += bounds[i + 1] - bounds[i])));
  return 0;
});

/** Gathers writes to one segment of one process into few requests. */
export class RemoteWrites {
  private bounds: number[] = [];
  private data: Uint8Array[] = [];
  private bytes = 0;

  constructor(
    private readonly rank: number,
    private readonly segment: number,
  ) {}

  add(start: number, data: Uint8Array): void {
    for (let done = 0; done < data.length;) {
      const piece = data.subarray(done, done + MAX_WRITE_BYTES);
      this.bounds.push(start + done, start + (done += piece.length));
      this.data.push(piece);
      if ((this.bytes += piece.length + 8) >= MAX_WRITE_BYTES) this.finish();
    }
  }

  /** Returns when all that was added has been written. */
  finish(): void {
    const { rank, segment, bounds, data } = this;
    if (data.length === 0) return;
    [this.bounds, this.data, this.bytes] = [[], [], 0];
    const listed = new Uint8Array(Uint32Array.from(bounds).buffer);
    new Answer(rank, Operation.Write, [segment, data.length], [listed, ...data]).take();
  }
}

export function writeRemotely(rank: number, segment: number, start: number, data: Uint8Array): void {
  const writes = new RemoteWrites(rank, segment);
  writes.add(start, data);
  writes.finish();
}

export const ATOMIC_OPERATIONS = Object.values(ATOMIC_METHODS);

/** An atomic operation on an element of the heap. The two codes are places in `ATOMIC_OPERATIONS` and `NUMERIC_TYPES`. */
export interface AtomicRequest {
  readonly segment: number;
  readonly address: number;
  readonly operation: number;
  readonly type: number;
}

/** `operands` has two elements of the type, of which the first is replaced by the result. */
export function operateHere({ segment, address, operation, type }: AtomicRequest, operands: Uint8Array): void {
  const [kind, width] = [TYPED_ARRAYS[NUMERIC_TYPES[type]], bytesOf(NUMERIC_TYPES[type])];
  const element = new kind(bufferCovering(segment, address + width), address, 1) as Int32Array;
  const values = new kind(operands.buffer, operands.byteOffset, 2) as Int32Array;
  values[0] = Atomics[ATOMIC_OPERATIONS[operation]](element, 0, values[0], values[1]);
}

onRequest(Operation.Atomic, ([segment, address, operation, type], operands) => {
  operateHere({ segment, address, operation, type }, operands);
  return { address: addressOf(operands), bytes: 8 };
});

export function operateRemotely(rank: number, request: AtomicRequest, operands: Uint8Array): void {
  const args = [request.segment, request.address, request.operation, request.type];
  new Answer(rank, Operation.Atomic, args, [operands], { address: addressOf(operands), bytes: 8 }).take();
}
