import { Bytes, type RingWriter } from './ring.js';

interface Waiting {
  readonly bytes: Bytes;
  readonly length: number;
  sent: number;
  next?: Waiting;
}

/** What keeping one message costs besides its bytes. */
const OVERHEAD_BYTES = 512;
/** A sender is held back with more than this in its backlog, or with more than that moved and not yet received. */
export const MAX_BACKLOG_BYTES = 2 ** 20;
const MAX_MOVED_BYTES = 2 ** 26;

/** The sending end towards one endpoint. What does not fit in the ring waits here, in order. */
export class Outbox {
  backlogBytes = 0;
  /** The size of the buffers handed over since the receiver was last seen to have read everything. */
  movedBytes = 0;
  /** Set when the sender has given up waiting, until the receiver moves. */
  isUnresponsive = false;
  /** Whether the link will flush it when it next polls. */
  isListed = false;
  private first: Waiting | undefined;
  private last: Waiting | undefined;

  constructor(readonly ring: RingWriter) {}

  /** Whether over `share` of what may wait for the receiver is waiting. */
  isFullerThan(share: number): boolean {
    if (this.movedBytes > 0 && this.backlogBytes === 0 && this.ring.isEmpty) this.movedBytes = 0;
    return this.backlogBytes > share * MAX_BACKLOG_BYTES || this.movedBytes > share * MAX_MOVED_BYTES;
  }

  add(source: Bytes, length: number): void {
    if (this.first) this.drain();
    else if (this.isUnresponsive && this.ring.isEmpty) this.isUnresponsive = false;
    const sent = this.first ? 0 : this.ring.write(source, 0, length);
    if (sent === length) return;
    const waiting: Waiting = { bytes: Bytes.allocate(length), length, sent };
    source.buffer.copy(waiting.bytes.buffer, sent, sent, length);
    this.last = this.last ? (this.last.next = waiting) : (this.first = waiting);
    this.backlogBytes += length + OVERHEAD_BYTES;
  }

  /** Moves what it can of the backlog into the ring. */
  drain(): void {
    for (let waiting = this.first; waiting; waiting = this.first = waiting.next) {
      waiting.sent = this.ring.write(waiting.bytes, waiting.sent, waiting.length);
      if (waiting.sent < waiting.length) return;
      this.isUnresponsive = false;
      this.backlogBytes -= waiting.length + OVERHEAD_BYTES;
    }
    this.last = undefined;
  }
}
