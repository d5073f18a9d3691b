import { Queue } from './queue.js';

/** An edge carries items in order, and its sender stays within the credit that its receiver has given. */

/** Follows all that has come of one item that a farm or a fan of branches sent out. It takes no credit. */
export const MARK = Symbol('mark');
/** Follows everything. */
export const END = Symbol('end');

export interface Edge {
  /** The sites of its ends. */
  readonly from: number;
  readonly to: number;
  /** The bounds of its window: how many items may be on their way or waiting. */
  readonly least: number;
  readonly most: number;
}

/** Tokens, as they travel. Each of `marks` is the number of items before that mark. */
export type Batch = readonly [items: unknown[], marks: number[], isLast: boolean];

/** How many items may have been sent, counting from the start of the stream. */
export type Credit = number;

/** A window should hold what its receiver takes in between these times: enough to hide latency, and little more. */
const SHORT_LAP_MS = 8;
const LONG_LAP_MS = 32;

export class Outlet {
  sent = 0;
  private limit: number;
  private items: unknown[] = [];
  private marks: number[] = [];
  private isLast = false;

  constructor(readonly edge: Edge) {
    this.limit = edge.least;
  }

  get hasRoom(): boolean {
    return this.sent < this.limit;
  }

  /** An item needs room. */
  put(token: unknown): void {
    if (token === MARK) this.marks.push(this.items.length);
    else if (token === END) this.isLast = true;
    else {
      this.items.push(token);
      this.sent++;
    }
  }

  takeBatch(): Batch | undefined {
    const { items, marks, isLast } = this;
    if (items.length + marks.length === 0 && !isLast) return undefined;
    [this.items, this.marks, this.isLast] = [[], [], false];
    return [items, marks, isLast];
  }

  receive(limit: Credit): void {
    this.limit = limit;
  }
}

export class Inlet {
  /** Whether the end has arrived, though it may not have been taken. */
  hasEnded = false;
  private readonly tokens = new Queue<unknown>();
  private taken = 0;
  private credited = 0;
  private window: number;
  private limit: number;
  /** When the present lap of the window began, and how many items had been taken by then. */
  private lapStart = performance.now();
  private takenBeforeLap = 0;

  constructor(readonly edge: Edge) {
    this.limit = this.window = edge.least;
  }

  get isEmpty(): boolean {
    return this.tokens.size === 0;
  }

  /** The next token, if there is one. */
  get next(): unknown {
    return this.tokens.first;
  }

  /** Whether the sender would be glad to hear of the room that has been made. */
  get owesMuch(): boolean {
    return 2 * (this.taken - this.credited) >= this.window;
  }

  take(): unknown {
    const token = this.tokens.shift();
    if (token !== MARK && token !== END) this.taken++;
    return token;
  }

  receive([items, marks, isLast]: Batch): void {
    let next = 0;
    for (const position of marks) {
      while (next < position) this.tokens.push(items[next++]);
      this.tokens.push(MARK);
    }
    while (next < items.length) this.tokens.push(items[next++]);
    if (isLast) this.tokens.push(END);
    this.hasEnded = isLast;
  }

  takeCredit(): Credit | undefined {
    if (this.taken === this.credited || this.hasEnded) return undefined;
    this.credited = this.taken;
    if (this.taken - this.takenBeforeLap >= this.window) this.endLap();
    return this.taken + this.window > this.limit ? (this.limit = this.taken + this.window) : undefined;
  }

  private endLap(): void {
    const now = performance.now();
    const lapMs = now - this.lapStart;
    const scale = lapMs < SHORT_LAP_MS ? 2 : lapMs > LONG_LAP_MS ? 0.5 : 1;
    this.window = Math.min(this.edge.most, Math.max(this.edge.least, Math.floor(scale * this.window)));
    this.lapStart = now;
    this.takenBeforeLap = this.taken;
  }
}
