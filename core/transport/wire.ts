import { mpi } from '../cluster/membership.js';
import { Parcel, parcelFor, recycle, spareMemory } from '../cluster/parcels.js';
import { bulkTag, parcelTag } from '../cluster/tags.js';
import { processOf, slotOf } from '../runtime/self.js';
import { Decoder, hasHeader } from './decode.js';
import type { Bulk, Encoder } from './encode.js';
import type { Kind, Message } from './format.js';
import { Bytes, padded } from './ring.js';

/**
 * An endpoint's connection to those in other processes. See README.md in this folder.
 *
 * A parcel is a header of 32-bit words, and then frames from one endpoint to another. A frame is two words, and then a
 * message padded to 8 bytes. A long parcel is announced by a header alone, and so is each of a message's large arrays.
 */

const [SENDER, ROLE, PARCEL_LENGTH] = [0, 1, 2];
const PARCEL_HEADER_BYTES = 16;
const [LENGTH, BULK_COUNT] = [0, 1];
const FRAME_HEADER_BYTES = 8;
/** MPI sends this much at once, so taking it in needs nothing more of a sender that may be busy. */
const SHORT_BYTES = 1024;
/** MPI buffers short messages without limit. One is confirmed after this many bytes, so that a sender learns how far ahead it is. */
const CONFIRM_EVERY_BYTES = 2 ** 18;
/** What one MPI message costs its receiver, besides its bytes. */
const OVERHEAD_BYTES = 256;
const MAX_RECEIVES_PER_POLL = 64;

enum Role {
  Frames,
  ParcelFollows,
  ArrayFollows,
}

/** What an endpoint keeps for one in another process. */
class Peer {
  readonly rank: number;
  readonly slot: number;
  filling: Parcel | undefined = undefined;
  /** Sent and not known to be complete, oldest first. */
  readonly inFlight: Parcel[] = [];
  inFlightBytes = 0;
  unconfirmedBytes = 0;
  /** Being received, or waiting behind one that is. */
  readonly arriving: { parcel: Parcel; isArray: boolean; isHere: boolean }[] = [];
  /** Arrays whose messages are still to be read. */
  readonly arrays: ArrayBufferLike[] = [];
  /** How many of them belong to the message that is being read. */
  arraysDue = 0;
  readonly decoder: Decoder;
  /** Whether the wire will flush it when it next advances. */
  isListed = false;

  constructor(id: number) {
    [this.rank, this.slot] = [processOf(id), slotOf(id)];
    this.decoder = new Decoder(id, () => this.arrays.splice(0, this.arraysDue));
  }
}

export class Wire {
  private readonly mpi = mpi();
  private readonly slot: number;
  private readonly peers = new Map<number, Peer>();
  /** The peers with anything that is unsent or in flight. */
  private unflushed: Peer[] = [];
  /** The peers with anything arriving. */
  private readonly senders = new Set<Peer>();
  /** Where the next short parcel will land, once a receive has been posted for it. */
  private landing: Parcel | undefined;
  private readonly arrived: Parcel[] = [];

  constructor(private readonly id: number) {
    this.slot = slotOf(id);
  }

  /** Whether a transfer needs this thread to keep calling MPI. */
  get isBusy(): boolean {
    return this.unflushed.length > 0 || this.senders.size > 0;
  }

  private peer(id: number): Peer {
    return this.peers.get(id) ?? this.peers.set(id, new Peer(id)).get(id)!;
  }

  /** Sends a message, or if it `mayWait` leaves it for the next poll, or until its parcel is full. */
  add(to: number, { bytes, length, bulk }: Encoder, mayWait: boolean): void {
    const peer = this.peer(to);
    const size = FRAME_HEADER_BYTES + padded(length);
    if (peer.filling && peer.filling.length + size > peer.filling.capacity) this.flush(peer);
    if (bulk) for (const array of bulkParcels(bulk)) this.sendLong(peer, array, Role.ArrayFollows);
    const parcel = (peer.filling ??= parcelFor(PARCEL_HEADER_BYTES + size));
    const start = parcel.length || PARCEL_HEADER_BYTES;
    parcel.bytes.words[(start >> 2) + LENGTH] = length;
    parcel.bytes.words[(start >> 2) + BULK_COUNT] = bulk?.length ?? 0;
    parcel.bytes.copyIn(start + FRAME_HEADER_BYTES, bytes, 0, length);
    parcel.length = start + size;
    // Arrays must not pile up at the receiver, ahead of their messages.
    if (!mayWait || bulk) this.flush(peer);
    this.listIfBusy(peer);
  }

  private listIfBusy(peer: Peer): void {
    if (peer.isListed || (!peer.filling && peer.inFlight.length === 0)) return;
    peer.isListed = true;
    this.unflushed.push(peer);
  }

  private label({ bytes: { words } }: Parcel, role: Role, length: number): void {
    words[SENDER] = this.id;
    words[ROLE] = role;
    words[PARCEL_LENGTH] = length;
  }

  private send(peer: Peer, parcel: Parcel, tag: number): void {
    const isConfirmed = (peer.unconfirmedBytes += parcel.length + OVERHEAD_BYTES) >= CONFIRM_EVERY_BYTES;
    if (isConfirmed) peer.unconfirmedBytes = 0;
    this.mpi.send(parcel.start, parcel.length, peer.rank, tag, parcel, isConfirmed);
    peer.inFlight.push(parcel);
    peer.inFlightBytes += parcel.length + OVERHEAD_BYTES;
  }

  private sendLong(peer: Peer, parcel: Parcel, role: Role): void {
    const announcement = parcelFor(PARCEL_HEADER_BYTES);
    announcement.length = PARCEL_HEADER_BYTES;
    this.label(announcement, role, parcel.length);
    this.send(peer, announcement, parcelTag(peer.slot));
    this.send(peer, parcel, bulkTag(this.slot, peer.slot));
  }

  /** Only the oldest is tested, so all that follow a confirmed parcel count as in flight until it is taken. */
  private flush(peer: Peer): void {
    const { filling, inFlight } = peer;
    if (filling) {
      peer.filling = undefined;
      this.label(filling, Role.Frames, filling.length);
      if (filling.length <= SHORT_BYTES) this.send(peer, filling, parcelTag(peer.slot));
      else this.sendLong(peer, filling, Role.ParcelFollows);
    }
    while (inFlight.length > 0 && this.mpi.isComplete(inFlight[0])) {
      const parcel = inFlight.shift()!;
      peer.inFlightBytes -= parcel.length + OVERHEAD_BYTES;
      recycle(parcel);
    }
  }

  backlogBytes(to: number): number {
    return this.unflushed.length > 0 ? this.peer(to).inFlightBytes : 0;
  }

  /** Sends what is queued, and moves the sends along. */
  advance(): void {
    if (this.unflushed.length === 0) return;
    const listed = this.unflushed;
    this.unflushed = [];
    for (const peer of listed) {
      peer.isListed = false;
      this.flush(peer);
      this.listIfBusy(peer);
    }
  }

  /** A location keeps a receive posted. A main thread does not, so that its locations can see that a parcel waits for it. */
  private nextShort(): Parcel | undefined {
    const { mpi } = this;
    if (!this.landing) {
      const tag = parcelTag(this.slot);
      if (this.id < 0 && mpi.probe(tag) < 0) return undefined;
      this.landing = parcelFor(SHORT_BYTES);
      mpi.receive(this.landing.start, SHORT_BYTES, mpi.anySource, tag, mpi.standing);
    }
    if (!mpi.isComplete(mpi.standing)) return undefined;
    const parcel = this.landing;
    this.landing = undefined;
    return parcel;
  }

  /** MPI writes an array straight to the memory that the user gets. */
  private receiveLong(peer: Peer, length: number, isArray: boolean): Parcel {
    // An array that has been sent may be free for reuse by now.
    if (isArray) this.advance();
    const parcel = isArray
      ? new Parcel(new Bytes(spareMemory(length) ?? Buffer.allocUnsafeSlow(length)))
      : parcelFor(length);
    this.mpi.receive(parcel.start, length, peer.rank, bulkTag(peer.slot, this.slot), parcel);
    return parcel;
  }

  private accept(short: Parcel): void {
    const { words } = short.bytes;
    const role: Role = words[ROLE];
    if (role === Role.Frames && this.senders.size === 0) return void this.arrived.push(short);
    const peer = this.peer(words[SENDER]);
    const isArray = role === Role.ArrayFollows;
    const parcel = role === Role.Frames ? short : this.receiveLong(peer, words[PARCEL_LENGTH], isArray);
    peer.arriving.push({ parcel, isArray, isHere: parcel === short });
    this.senders.add(peer);
    if (parcel !== short) recycle(short);
  }

  private collectFrom(peer: Peer): void {
    const { arriving } = peer;
    while (arriving.length > 0 && (arriving[0].isHere || this.mpi.isComplete(arriving[0].parcel))) {
      const { parcel, isArray } = arriving.shift()!;
      if (isArray) peer.arrays.push(parcel.bytes.buffer.buffer);
      else this.arrived.push(parcel);
    }
    if (arriving.length === 0) this.senders.delete(peer);
  }

  /** Takes in up to `most` parcels, and says whether any message is unread. */
  refresh(most = MAX_RECEIVES_PER_POLL): boolean {
    for (let short; most-- > 0 && (short = this.nextShort());) this.accept(short);
    if (this.senders.size > 0) for (const peer of this.senders) this.collectFrom(peer);
    return this.arrived.length > 0;
  }

  /** Whether anything has come for this process's main thread. */
  get hasParcelForMain(): boolean {
    return this.mpi.probe(parcelTag(0)) >= 0;
  }

  get hasUnread(): boolean {
    return this.arrived.length > 0;
  }

  /** Whether the next unread message is from `from`, and has this header. */
  nextIs(from: number, kind: Kind, a: number, b: number): boolean {
    const { bytes, read } = this.arrived[0];
    return (
      bytes.words[SENDER] === from && hasHeader(bytes, (read || PARCEL_HEADER_BYTES) + FRAME_HEADER_BYTES, kind, a, b)
    );
  }

  read(): Message | undefined {
    if (this.arrived.length === 0) return undefined;
    const parcel = this.arrived[0];
    const { words } = parcel.bytes;
    const start = parcel.read || PARCEL_HEADER_BYTES;
    const peer = this.peer(words[SENDER]);
    peer.arraysDue = words[(start >> 2) + BULK_COUNT];
    const message = peer.decoder.decode(parcel.bytes, start + FRAME_HEADER_BYTES);
    parcel.read = start + FRAME_HEADER_BYTES + padded(words[(start >> 2) + LENGTH]);
    if (parcel.read === words[PARCEL_LENGTH]) recycle(this.arrived.shift()!);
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
