import { performance } from 'node:perf_hooks';
import { types } from 'node:util';
import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { noteHeard, settle, tendMemory, writeBack } from '../cluster/coherence.js';
import { membership } from '../cluster/membership.js';
import { CALLER } from '../runtime/self.js';
import type { Board } from './board.js';
import { define, definitionsFor, type Definition } from './constants.js';
import { Decoder, hasHeader } from './decode.js';
import { Encoder, type Reach } from './encode.js';
import { Kind, type Message, type Outgoing } from './format.js';
import { MAX_BACKLOG_BYTES, Outbox } from './outbox.js';
import { Pump } from './pump.js';
import type { RingReader } from './ring.js';
import { Wire } from './wire.js';

const handlers: ((message: Message) => void)[] = [];

/** A handler runs to its end before the next one starts, and must not throw. */
export function onMessage(kind: Kind, handler: (message: Message) => void): void {
  handlers[kind] = handler;
}

onMessage(Kind.Define, ({ from, value }) => define(from, value as Definition));

/** A collective's message and a notice may come early, and count as heard only when they are taken. */
function dispatch(message: Message): void {
  if (message.kind !== Kind.Collective && message.kind !== Kind.Notice) noteHeard();
  handlers[message.kind](message);
}

/** Aggregated messages are published once they add up to this. */
const AGGREGATE_BYTES = 8192;
const QUICK_LOOKS = 256;
/** A time, not a count: MPI may give up the core at each look, and the watchdog would take many such for a hang. */
const QUICK_WIRE_MS = 0.015;
const POLLS_PER_TENDING = 4;
const STALL_POLL_MS = 0.2;
const STALL_SPINS = 4096;
const NEVER_RUNG = new Int32Array(new SharedArrayBuffer(4));
/** A stalled caller cannot hear that a worker died, so it gives up waiting after this many polls without progress. */
const CALLER_PATIENCE = 2500;

/** For each endpoint of the process, by slot: the ports that carry shared and moved buffers to it and from it. */
export type SidePorts = readonly { readonly to: MessagePort; readonly from: MessagePort }[];

/**
 * This endpoint's connection to all others, itself included. Messages from one sender arrive in order.
 * Those in this process are reached by rings, and the rest by the wire. Everything above this class knows them by id alone.
 */
export class Link {
  readonly pump: Pump;
  /** Whether a handler is running. */
  dispatching = false;
  /** Only under MPI. */
  readonly wire: Wire | undefined;
  /** By slot. */
  private readonly outboxes: Outbox[] = [];
  private readonly inboxes: { peer: number; ring: RingReader; decoder: Decoder }[] = [];
  /** The endpoints with messages that are unpublished or still in the backlog. */
  private unflushed: number[] = [];
  private deferred: (() => void)[] = [];
  private polls = 0;
  private spareEncoder: Encoder | undefined;

  constructor(
    readonly id: number,
    readonly board: Board,
    private readonly ports: SidePorts,
    maySpin: boolean,
  ) {
    for (const [slot, peer] of board.members.entries()) {
      const receiveAttachments = (): ArrayBufferLike[] =>
        receiveMessageOnPort(ports[slot].from)!.message as ArrayBufferLike[];
      this.outboxes.push(new Outbox(board.writer(id, peer)));
      this.inboxes.push({ peer, ring: board.reader(peer, id), decoder: new Decoder(peer, receiveAttachments) });
    }
    this.wire = membership() && new Wire(id);
    this.pump = new Pump(this, maySpin);
  }

  private outboxTo(endpoint: number): Outbox {
    return this.outboxes[this.board.slotOf(endpoint)];
  }

  private isRemote(endpoint: number): boolean {
    return this.wire !== undefined && this.board.slotOf(endpoint) < 0;
  }

  send(to: number, kind: Kind, a: number, b: number, c: number, value: unknown): void {
    this.write(to, { kind, a, b, c, value, lent: false }, false);
  }

  /** Encodes once for all. See `Sharing.pack` for `lent`. */
  sendToAll(to: readonly number[], kind: Kind, a: number, b: number, c: number, value: unknown, lent = false): void {
    const message = { kind, a, b, c, value, lent };
    if (!this.wire) return this.encodeFor(to, message, 'here', false);
    settle();
    // What may cross to another process may go anywhere, so a value is refused before any receiver has it.
    const [far, near] = [true, false].map((isFar) => to.filter((endpoint) => this.isRemote(endpoint) === isFar));
    if (far.length > 0) this.encodeFor(far, message, 'several elsewhere', false);
    if (near.length > 0) this.encodeFor(near, message, 'here', false);
  }

  /** Like `send`, but the message may wait for others until this thread next polls. */
  post(to: number, kind: Kind, a: number, b: number, c: number, value: unknown): void {
    this.write(to, { kind, a, b, c, value, lent: false }, true);
  }

  /** Runs `action` as the next poll ends. */
  defer(action: () => void): void {
    this.deferred.push(action);
    this.pump.wake();
  }

  private write(to: number, message: Outgoing, mayWait: boolean): void {
    if (this.wire) settle();
    this.encodeFor(to, message, this.isRemote(to) ? 'one elsewhere' : 'here', mayWait);
  }

  private encodeFor(to: number | readonly number[], message: Outgoing, reach: Reach, mayWait: boolean): void {
    // A getter in the value may itself send.
    const encoder = this.spareEncoder ?? new Encoder();
    this.spareEncoder = undefined;
    try {
      encoder.encode(message, reach);
      if (typeof to === 'number') this.enqueue(to, encoder, true, mayWait);
      else for (let i = 0; i < to.length; i++) this.enqueue(to[i], encoder, i === to.length - 1, mayWait);
    } finally {
      encoder.reset();
      this.spareEncoder = encoder;
    }
  }

  private enqueue(to: number, encoder: Encoder, isLastReceiver: boolean, mayWait: boolean): void {
    const { attachments, constants, retained, bytes, length } = encoder;
    if (retained) for (const [sharing, value] of retained) sharing.retain!(value, to);
    if (this.isRemote(to)) {
      if (constants) for (const definition of definitionsFor(to, [...constants.values()])) this.define(to, definition);
      this.wire!.add(to, encoder, mayWait);
      if (this.wire!.isBusy) this.pump.wake();
      return;
    }
    const outbox = this.outboxTo(to);
    if (attachments) {
      const moved = isLastReceiver ? [...new Set(attachments)].filter((buffer) => types.isArrayBuffer(buffer)) : [];
      for (const buffer of moved) outbox.movedBytes += buffer.byteLength;
      this.ports[this.board.slotOf(to)].to.postMessage(attachments, moved);
    }
    outbox.add(bytes, length);
    if (mayWait && outbox.ring.unpublishedBytes < AGGREGATE_BYTES) this.flushLater(to);
    else this.flush(to);
  }

  private define(to: number, value: Definition): void {
    this.encodeFor(to, { kind: Kind.Define, a: 0, b: 0, c: 0, value, lent: false }, 'several elsewhere', true);
  }

  /** Publishes what it can to an endpoint of this process. */
  private flush(to: number): void {
    const outbox = this.outboxTo(to);
    if (outbox.backlogBytes > 0) outbox.drain();
    if (outbox.ring.unpublishedBytes > 0) {
      outbox.ring.publish();
      if (to === this.id) this.pump.wake();
      else this.board.ring(to);
    }
    if (outbox.backlogBytes > 0) this.flushLater(to);
  }

  private flushLater(to: number): void {
    const outbox = this.outboxTo(to);
    if (!outbox.isListed) this.unflushed.push(to);
    outbox.isListed = true;
    this.pump.wake();
  }

  /** Serves the messages that have arrived, and sends what is waiting. Returns whether there was anything to do. */
  poll(): boolean {
    let worked = false;
    this.board.beat(this.id);
    this.dispatching = true;
    try {
      for (let i = 0; i < this.inboxes.length; i++) {
        const { peer, ring, decoder } = this.inboxes[i];
        if (!ring.refresh()) continue;
        worked = true;
        for (let message = ring.read(decoder.decode); message; message = ring.read(decoder.decode)) {
          dispatch(message);
        }
        if (ring.release()) this.board.ring(peer);
      }
      if (this.wire?.refresh()) {
        worked = true;
        for (let message = this.wire.read(); message; message = this.wire.read()) dispatch(message);
      }
      if (this.wire && ++this.polls % POLLS_PER_TENDING === 0 && tendMemory()) worked = true;
      if (this.deferred.length > 0) {
        worked = true;
        const actions = this.deferred;
        this.deferred = [];
        for (const action of actions) action();
      }
    } finally {
      this.dispatching = false;
    }
    // A sender that is held back polls without yielding, and must not keep the paging lock from its receiver.
    writeBack();
    this.wire?.advance();
    if (this.unflushed.length > 0) {
      const listed = this.unflushed;
      this.unflushed = [];
      for (const to of listed) {
        this.outboxTo(to).isListed = false;
        this.flush(to);
      }
    }
    return worked;
  }

  /**
   * Takes the message with this header out of turn, if it is the next from `from` and is here or arrives within a few
   * microseconds. No handler runs, so the code that asks is not disturbed.
   */
  takeSoon(from: number, kind: Kind, a: number, b: number): Message | undefined {
    if (this.dispatching || this.pump.isAwaitingTurn) return undefined;
    if (this.isRemote(from)) return this.takeFromWire(from, kind, a, b);
    const { ring, decoder } = this.inboxes[this.board.slotOf(from)];
    for (let looks = this.pump.maySpin ? QUICK_LOOKS : 1; !ring.refresh();) if (--looks === 0) return undefined;
    if (!ring.peek((bytes, start) => hasHeader(bytes, start, kind, a, b))) return undefined;
    const message = ring.read(decoder.decode);
    if (ring.release()) this.board.ring(from);
    this.pump.noteWork();
    return message;
  }

  private takeFromWire(from: number, kind: Kind, a: number, b: number): Message | undefined {
    const wire = this.wire!;
    for (let deadline = 0; !wire.hasUnread && !wire.refresh(1);) {
      const now = performance.now();
      if (!this.pump.maySpin || now > (deadline ||= now + QUICK_WIRE_MS)) return undefined;
    }
    this.pump.noteWork();
    return wire.nextIs(from, kind, a, b) ? wire.read() : undefined;
  }

  /** The last look before sleeping, taken after the bell is set. */
  hasWork(): boolean {
    if (this.deferred.length > 0 || this.wire?.hasUnread || this.inboxes.some(({ ring }) => ring.refresh()))
      return true;
    return this.unflushed.some((to) => this.outboxTo(to).ring.requestSpace());
  }

  /**
   * Holds a sender back while too much waits for `to`. Outside a handler it serves messages meanwhile. Inside one it
   * may not, so it gives way only where waiting would close a cycle of such senders.
   */
  throttle(to: number, mayServe = !this.dispatching): void {
    if (this.isRemote(to)) return this.throttleWire(to, mayServe);
    const outbox = this.outboxTo(to);
    if (!outbox.isFullerThan(1) || outbox.isUnresponsive) return;
    // The receiver may be waiting for the paging lock.
    settle();
    if (!mayServe) this.board.setStalled(this.id, to);
    for (let waits = 0; outbox.isFullerThan(0.5) && !outbox.isUnresponsive;) {
      const before = outbox.backlogBytes;
      this.flush(to);
      if (mayServe ? this.pump.pollAside() : outbox.backlogBytes < before) continue;
      if (!mayServe && this.board.isInStalledCycle(this.id)) break;
      waits = outbox.backlogBytes < before ? 0 : waits + 1;
      outbox.isUnresponsive = this.id === CALLER && waits > CALLER_PATIENCE;
      if (waits > 0) outbox.ring.awaitReader(STALL_POLL_MS);
    }
    if (!mayServe) this.board.setStalled(this.id, undefined);
  }

  /** No board shows whether a sender in another process is stalled on this one, so one that may not serve is not held back. */
  private throttleWire(to: number, mayServe: boolean): void {
    const wire = this.wire!;
    if (!mayServe || wire.backlogBytes(to) <= MAX_BACKLOG_BYTES) return;
    for (let idle = 0; wire.backlogBytes(to) > MAX_BACKLOG_BYTES / 2;) {
      idle = this.pump.pollAside() ? 0 : idle + 1;
      if (idle > (this.pump.maySpin ? STALL_SPINS : 0)) Atomics.wait(NEVER_RUNG, 0, 0, STALL_POLL_MS);
    }
  }

  close(): void {
    this.pump.stop();
    for (const action of this.deferred.splice(0)) action();
    for (const { to, from } of this.ports) for (const port of [to, from]) port.close();
  }
}
