import { mpi } from '../cluster/membership.js';
import { addressOf, Transfer } from '../cluster/mpi.js';
import { Parcel, parcelFor, recycle, spareMemory } from '../cluster/parcels.js';
import { waitUntil } from '../cluster/requests.js';
import { bulkTag, parcelTag } from '../cluster/tags.js';
import { processOf, slotOf } from '../runtime/self.js';
import { Decoder, hasHeader } from './decode.js';
import type { Bulk, Encoder } from './encode.js';
import type { Kind, Message } from './format.js';
import { Bytes, padded } from './ring.js';

/**
 * An endpoint's connection to those in other processes. See README.md in this folder.
 *
 * An MPI message is a parcel of frames from one endpoint to another. A frame is a header of 32-bit words, and then a
 * message padded to 8 bytes. A message's large arrays go ahead of it, each as an MPI message of its own.
 */

const [SENDER, LENGTH, BULK_COUNT] = [0, 1, 2];
const FRAME_HEADER_BYTES = 16;
/** MPI buffers short messages without limit. One parcel is confirmed after this many bytes, so that a sender learns how far ahead it is. */
const CONFIRM_EVERY_BYTES = 2 ** 18;
/** What one parcel costs its receiver, besides its bytes. */
const OVERHEAD_BYTES = 256;
const MAX_RECEIVES_PER_POLL = 64;

/** The sending end towards one endpoint. */
class Route {
  filling: Parcel | undefined;
  /** Sent and not known to be complete, oldest first. */
  readonly inFlight: Parcel[] = [];
  inFlightBytes = 0;
  unconfirmedBytes = 0;
}

export class Wire {
  private readonly mpi = mpi();
  private readonly slot: number;
  private readonly routes = new Map<number, Route>();
  /** The routes with anything that is unsent or in flight. */
  private readonly busy = new Set<number>();
  /** For each process, the parcels that are being received from it, in order. */
  private readonly arriving = new Map<number, Parcel[]>();
  private readonly arrived: Parcel[] = [];
  private readonly decoders = new Map<number, Decoder>();
  private readonly bulkTransfer = new Transfer();
  private bulk: ArrayBufferLike[] = [];

  constructor(private readonly id: number) {
    this.slot = slotOf(id);
  }

  /** Whether a transfer needs this thread to keep calling MPI. */
  get isBusy(): boolean {
    return this.busy.size > 0 || this.arriving.size > 0;
  }

  private routeTo(to: number): Route {
    return this.routes.get(to) ?? this.routes.set(to, new Route()).get(to)!;
  }

  /** Queues a message. It leaves with the next `flush` or poll, or when its parcel is full. */
  add(to: number, { bytes, length, bulk }: Encoder): void {
    const route = this.routeTo(to);
    const size = FRAME_HEADER_BYTES + padded(length);
    if (route.filling && route.filling.length + size > route.filling.capacity) this.flush(to);
    if (bulk) for (const each of bulkParcels(bulk)) this.send(to, route, each, bulkTag(this.slot, slotOf(to)));
    const parcel = (route.filling ??= parcelFor(size));
    const word = parcel.length >> 2;
    parcel.bytes.words[word + SENDER] = this.id;
    parcel.bytes.words[word + LENGTH] = length;
    parcel.bytes.words[word + BULK_COUNT] = bulk?.length ?? 0;
    parcel.bytes.copyIn(parcel.length + FRAME_HEADER_BYTES, bytes, 0, length);
    parcel.length += size;
    this.busy.add(to);
  }

  private send(to: number, route: Route, parcel: Parcel, tag: number): void {
    const isConfirmed = (route.unconfirmedBytes += parcel.length + OVERHEAD_BYTES) >= CONFIRM_EVERY_BYTES;
    if (isConfirmed) route.unconfirmedBytes = 0;
    this.mpi.send(parcel.start, parcel.length, processOf(to), tag, parcel, isConfirmed);
    route.inFlight.push(parcel);
    route.inFlightBytes += parcel.length + OVERHEAD_BYTES;
  }

  /** Only the oldest is tested, so all that follow a confirmed parcel count as in flight until it is taken. */
  flush(to: number): void {
    const route = this.routeTo(to);
    if (route.filling) this.send(to, route, route.filling, parcelTag(slotOf(to)));
    route.filling = undefined;
    while (route.inFlight.length > 0 && this.mpi.isComplete(route.inFlight[0])) {
      const parcel = route.inFlight.shift()!;
      route.inFlightBytes -= parcel.length + OVERHEAD_BYTES;
      recycle(parcel);
    }
    if (route.inFlight.length === 0) this.busy.delete(to);
  }

  backlogBytes(to: number): number {
    return this.routes.get(to)?.inFlightBytes ?? 0;
  }

  /** Sends what is queued, and moves the sends along. */
  advance(): void {
    if (this.busy.size > 0) for (const to of this.busy) this.flush(to);
  }

  /** Takes in up to `most` parcels, and says whether any message is unread. */
  refresh(most = MAX_RECEIVES_PER_POLL): boolean {
    const { mpi, arriving } = this;
    const tag = parcelTag(this.slot);
    for (let rank = mpi.probe(tag); rank >= 0; rank = --most > 0 ? mpi.probe(tag) : -1) {
      const length = mpi.probedBytes();
      const parcel = parcelFor(length);
      parcel.length = length;
      mpi.receive(parcel.start, length, rank, tag, parcel);
      if (arriving.has(rank)) arriving.get(rank)!.push(parcel);
      else if (mpi.isComplete(parcel)) this.arrived.push(parcel);
      else arriving.set(rank, [parcel]);
    }
    if (arriving.size > 0) {
      for (const [rank, parcels] of arriving) {
        while (parcels.length > 0 && mpi.isComplete(parcels[0])) this.arrived.push(parcels.shift()!);
        if (parcels.length === 0) arriving.delete(rank);
      }
    }
    return this.arrived.length > 0;
  }

  /** Whether anything has come for another endpoint of this process. */
  hasParcelFor(endpoint: number): boolean {
    return this.mpi.probe(parcelTag(slotOf(endpoint))) >= 0;
  }

  get hasUnread(): boolean {
    return this.arrived.length > 0;
  }

  /** Whether the next unread message is from `from`, and has this header. */
  nextIs(from: number, kind: Kind, a: number, b: number): boolean {
    const { bytes, read } = this.arrived[0];
    return bytes.words[(read >> 2) + SENDER] === from && hasHeader(bytes, read + FRAME_HEADER_BYTES, kind, a, b);
  }

  /** It was sent before its message, so this does not wait long. MPI writes it straight to the memory that the user gets. */
  private receiveBulk(from: number): ArrayBufferLike {
    const { mpi, bulkTransfer } = this;
    const [rank, tag] = [processOf(from), bulkTag(slotOf(from), this.slot)];
    waitUntil(() => mpi.probe(tag, rank) >= 0);
    const length = mpi.probedBytes();
    this.advance();
    const memory = spareMemory(length) ?? Buffer.allocUnsafeSlow(length);
    mpi.receive(addressOf(memory), memory.length, rank, tag, bulkTransfer);
    waitUntil(() => mpi.isComplete(bulkTransfer));
    return memory.buffer;
  }

  read(): Message | undefined {
    const parcel = this.arrived[0] as Parcel | undefined;
    if (!parcel) return undefined;
    const { bytes, read } = parcel;
    const word = read >> 2;
    const from = bytes.words[word + SENDER];
    for (let left = bytes.words[word + BULK_COUNT]; left > 0; left--) this.bulk.push(this.receiveBulk(from));
    if (!this.decoders.has(from)) this.decoders.set(from, new Decoder(from, () => this.bulk.splice(0)));
    const message = this.decoders.get(from)!.decode(bytes, read + FRAME_HEADER_BYTES);
    parcel.read += FRAME_HEADER_BYTES + padded(bytes.words[word + LENGTH]);
    if (parcel.read === parcel.length) recycle(this.arrived.shift()!);
    return message;
  }
}

/** The copies are made first, as one may be of part of an array that is moved. */
function bulkParcels(bulk: readonly Bulk[]): Parcel[] {
  return bulk.map((array) => !array.isMoved && bulkParcel(array)).map((copy, i) => copy || bulkParcel(bulk[i]));
}

/** An array that has been moved is sent from where it lies. */
function bulkParcel({ bytes, isMoved }: Bulk): Parcel {
  const { buffer, length } = bytes;
  const parcel = isMoved
    ? new Parcel(new Bytes(Buffer.from(structuredClone(buffer, { transfer: [buffer as ArrayBuffer] }))))
    : parcelFor(length);
  if (!isMoved) parcel.bytes.buffer.set(bytes);
  parcel.length = length;
  return parcel;
}
