import { types } from 'node:util';
import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { CALLER } from '../runtime/self.js';
import type { Board } from './board.js';
import { Decoder, hasHeader } from './decode.js';
import { Encoder } from './encode.js';
import type { Kind, Message } from './format.js';
import { Outbox } from './outbox.js';
import { Pump } from './pump.js';
import type { RingReader } from './ring.js';

const handlers: ((message: Message) => void)[] = [];

/** A handler runs to its end before the next one starts, and must not throw. */
export function onMessage(kind: Kind, handler: (message: Message) => void): void {
  handlers[kind] = handler;
}

/** Aggregated messages are published once they add up to this. */
const AGGREGATE_BYTES = 8192;
const QUICK_LOOKS = 256;
const STALL_POLL_MS = 0.2;
/** A stalled caller cannot hear that a worker died, so it gives up waiting after this many polls without progress. */
const CALLER_PATIENCE = 2500;

/** For each endpoint, by id + 1: the ports that carry shared and moved buffers to it and from it. */
export type SidePorts = readonly { readonly to: MessagePort; readonly from: MessagePort }[];

/**
 * This endpoint's connection to all others, itself included. Messages from one sender arrive in order.
 * Everything above this class knows endpoints by id alone, so it is where another transport joins.
 */
export class Link {
  readonly pump: Pump;
  /** Whether a handler is running. */
  dispatching = false;
  private readonly outboxes: Outbox[] = [];
  private readonly inboxes: { ring: RingReader; decoder: Decoder }[] = [];
  /** The endpoints with messages that are unpublished or still in the backlog. */
  private unflushed: number[] = [];
  private deferred: (() => void)[] = [];
  private spareEncoder: Encoder | undefined;

  constructor(
    readonly id: number,
    readonly board: Board,
    private readonly ports: SidePorts,
    maySpin: boolean,
  ) {
    for (let peer = CALLER; peer < board.locations; peer++) {
      const receiveAttachments = (): ArrayBufferLike[] =>
        receiveMessageOnPort(ports[peer + 1].from)!.message as ArrayBufferLike[];
      this.outboxes.push(new Outbox(board.writer(id, peer)));
      this.inboxes.push({ ring: board.reader(peer, id), decoder: new Decoder(peer, receiveAttachments) });
    }
    this.pump = new Pump(this, maySpin);
  }

  send(to: number, kind: Kind, a: number, b: number, c: number, value: unknown): void {
    this.write(to, kind, a, b, c, value, false);
    this.flush(to);
  }

  /** Encodes once for all. See `Sharing.pack` for `lent`. */
  sendToAll(to: readonly number[], kind: Kind, a: number, b: number, c: number, value: unknown, lent = false): void {
    this.write(to, kind, a, b, c, value, lent);
    for (const endpoint of to) this.flush(endpoint);
  }

  /** Like `send`, but the message may wait for others until this thread next polls. */
  post(to: number, kind: Kind, a: number, b: number, c: number, value: unknown): void {
    this.write(to, kind, a, b, c, value, false);
    if (this.outboxes[to + 1].ring.unpublishedBytes >= AGGREGATE_BYTES) return this.flush(to);
    this.flushLater(to);
  }

  /** Runs `action` as the next poll ends. */
  defer(action: () => void): void {
    this.deferred.push(action);
    this.pump.wake();
  }

  private write(
    to: number | readonly number[],
    kind: Kind,
    a: number,
    b: number,
    c: number,
    value: unknown,
    lent: boolean,
  ): void {
    // A getter in the value may itself send.
    const encoder = this.spareEncoder ?? new Encoder();
    this.spareEncoder = undefined;
    try {
      encoder.encode(kind, a, b, c, value, lent);
      if (typeof to === 'number') this.enqueue(to, encoder, true);
      else to.forEach((endpoint, i) => this.enqueue(endpoint, encoder, i === to.length - 1));
    } finally {
      encoder.reset();
      this.spareEncoder = encoder;
    }
  }

  private enqueue(to: number, { attachments, retained, bytes, length }: Encoder, isLastReceiver: boolean): void {
    if (attachments) {
      const moved = isLastReceiver ? [...new Set(attachments)].filter((buffer) => types.isArrayBuffer(buffer)) : [];
      for (const buffer of moved) this.outboxes[to + 1].movedBytes += buffer.byteLength;
      this.ports[to + 1].to.postMessage(attachments, moved);
    }
    if (retained) for (const [sharing, value] of retained) sharing.retain!(value, to);
    this.outboxes[to + 1].add(bytes, length);
  }

  /** Publishes what it can. */
  private flush(to: number): void {
    const outbox = this.outboxes[to + 1];
    if (outbox.backlogBytes > 0) outbox.drain();
    if (outbox.ring.unpublishedBytes > 0) {
      outbox.ring.publish();
      if (to === this.id) this.pump.wake();
      else this.board.ring(to);
    }
    if (outbox.backlogBytes > 0) this.flushLater(to);
  }

  private flushLater(to: number): void {
    const outbox = this.outboxes[to + 1];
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
        const { ring, decoder } = this.inboxes[i];
        if (!ring.refresh()) continue;
        worked = true;
        for (let message = ring.read(decoder.decode); message; message = ring.read(decoder.decode)) {
          handlers[message.kind](message);
        }
        if (ring.release()) this.board.ring(i - 1);
      }
      if (this.deferred.length > 0) {
        worked = true;
        const actions = this.deferred;
        this.deferred = [];
        for (const action of actions) action();
      }
    } finally {
      this.dispatching = false;
    }
    if (this.unflushed.length > 0) {
      const listed = this.unflushed;
      this.unflushed = [];
      for (const to of listed) {
        this.outboxes[to + 1].isListed = false;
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
    const { ring, decoder } = this.inboxes[from + 1];
    for (let looks = this.pump.maySpin ? QUICK_LOOKS : 1; !ring.refresh();) if (--looks === 0) return undefined;
    if (!ring.peek((bytes, start) => hasHeader(bytes, start, kind, a, b))) return undefined;
    const message = ring.read(decoder.decode);
    if (ring.release()) this.board.ring(from);
    this.pump.noteWork();
    return message;
  }

  /** The last look before sleeping, taken after the bell is set. */
  hasWork(): boolean {
    if (this.deferred.length > 0 || this.inboxes.some(({ ring }) => ring.refresh())) return true;
    return this.unflushed.some((to) => this.outboxes[to + 1].ring.requestSpace());
  }

  /**
   * Holds a sender back while too much waits for `to`. Outside a handler it serves messages meanwhile. Inside one it
   * may not, so it gives way only where waiting would close a cycle of such senders.
   */
  throttle(to: number, mayServe = !this.dispatching): void {
    const outbox = this.outboxes[to + 1];
    if (!outbox.isFullerThan(1) || outbox.isUnresponsive) return;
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

  close(): void {
    this.pump.stop();
    for (const action of this.deferred.splice(0)) action();
    for (const { to, from } of this.ports) for (const port of [to, from]) port.close();
  }
}
