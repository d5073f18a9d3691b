import { AsyncResource } from 'node:async_hooks';
import { performance } from 'node:perf_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isMemoryBusy, tendMemory } from '../cluster/coherence.js';
import type { Link } from './link.js';

/** How long to keep polling with nothing to do: while an answer is due, and otherwise. */
const SPIN_EXPECTING_MS = 1;
const SPIN_IDLE_MS = 0.05;
/** Timers and I/O get a turn this often. */
const TURN_MS = 2;
/**
 * Another process cannot ring the bell. So under MPI an idle location first dozes for a while, looking at the wire
 * between short waits. Asleep, an endpoint looks after a share of its sleep so far, within bounds.
 */
const DOZE_MS = { each: 0.1, inAll: 30 };
const NAP_SHARE = 1 / 8;
const NAP_MS = { least: 1, most: 16 };
/** The clock is read once in this many polls. */
const POLLS_PER_CHECK = 16;
/** Once this many messages in a row have been taken out of turn, the pump polls only this often while that goes on. */
const STREAK = 4;
const ASIDE_MS = 0.03;
/** Awaiting a promise that exists spares making one, and running the asynchronous hooks for it. */
const READY = Promise.resolve();

/**
 * Drives a link from the event loop. It polls between microtasks, so that whatever a message resumes runs at once;
 * spins briefly when there is nothing; and then sleeps on the endpoint's bell, using no CPU.
 */
export class Pump {
  /** How many answers this thread is waiting for. */
  expecting = 0;
  /** While the pump waits for the event loop, nothing may overtake it, or microtasks could starve both. */
  isAwaitingTurn = false;
  private worked = false;
  /** Keeps the loop out of the asynchronous context of whatever woke it. */
  private readonly scope = new AsyncResource('gangwork.pump');
  private running = false;
  private listening = false;
  private stopped = false;
  private turnWanted = false;
  private turnStart = 0;
  private nap: NodeJS.Timeout | undefined;
  /** How many messages have been taken out of turn since anything last needed the pump. */
  private streak = 0;
  /** While the pump stands aside, when its next poll is due. Otherwise 0. */
  private asideUntil = 0;
  private isReturnBooked = false;

  constructor(
    private readonly link: Link,
    readonly maySpin: boolean,
  ) {}

  wake(): void {
    this.streak = 0;
    this.start();
  }

  /** A message was taken apart from a poll, so more may well follow. */
  noteWork(): void {
    this.worked = true;
    this.streak++;
    if (this.asideUntil === 0 || performance.now() >= this.asideUntil) this.start();
  }

  private start(): void {
    if (this.running || this.stopped) return;
    this.running = true;
    if (this.asideUntil === 0) {
      this.turnStart = performance.now();
      clearTimeout(this.nap);
      this.link.board.setAsleep(this.link.id, false);
    }
    this.asideUntil = 0;
    void this.scope.runInAsyncScope(this.loop, this);
  }

  /** Leaves the microtasks to a run of collectives. If nothing wakes the pump sooner, the event loop's next turn does. */
  private standAside(now: number): void {
    this.running = false;
    this.asideUntil = now + ASIDE_MS;
    if (this.isReturnBooked) return;
    this.isReturnBooked = true;
    setImmediate(() => {
      this.isReturnBooked = false;
      if (this.asideUntil > 0) this.wake();
    });
  }

  /** Polls in the middle of other code. Handlers do not inherit its context, and it is to blame again afterwards. */
  pollAside(): boolean {
    const { link } = this;
    return link.board.keepingBusyWith(link.id, () => this.scope.runInAsyncScope(link.poll, link));
  }

  /** Lets everything else on this thread have a turn: messages, timers and I/O. */
  yieldTurn(): Promise<void> {
    this.turnWanted = this.running;
    if (!this.link.dispatching) this.link.poll();
    return nextTurn();
  }

  stop(): void {
    this.stopped = true;
    this.link.board.dismiss(this.link.id);
  }

  private async loop(): Promise<void> {
    let lastWork = performance.now();
    for (let polls = 1; ; polls++) {
      await READY;
      if (this.stopped) return;
      if (this.link.poll()) this.worked = true;
      if (polls % POLLS_PER_CHECK !== 0 && this.streak < STREAK) continue;

      const now = performance.now();
      if (this.worked) lastWork = now;
      else if (now - lastWork >= this.spinTime() && !this.doze(now - lastWork) && this.sleep()) return;
      this.worked = false;
      if (this.turnWanted || now - this.turnStart >= TURN_MS) {
        this.turnWanted = false;
        this.isAwaitingTurn = true;
        await nextTurn();
        this.isAwaitingTurn = false;
        this.turnStart = performance.now();
      } else if (this.streak >= STREAK) return this.standAside(now);
    }
  }

  private get isTransferring(): boolean {
    return !!this.link.wire && (this.link.wire.isBusy || isMemoryBusy());
  }

  private spinTime(): number {
    if (!this.maySpin) return 0;
    return this.expecting > 0 || this.isTransferring ? SPIN_EXPECTING_MS : SPIN_IDLE_MS;
  }

  /** Gives whether it has waited, or had no need to. It also looks on behalf of the main thread, which must not block. */
  private doze(idleMs: number): boolean {
    const { board, id, wire } = this.link;
    if (!wire || id < 0 || this.turnWanted || (idleMs > DOZE_MS.inAll && !this.isTransferring)) return false;
    if (wire.hasParcelForMain) board.ring(board.members[0]);
    board.setAsleep(id, true);
    if (!this.link.hasWork()) board.waitForBell(id, DOZE_MS.each);
    board.setAsleep(id, false);
    this.turnWanted = true;
    return true;
  }

  private watchWire(since: number): void {
    const wire = this.link.wire!;
    const look = (): void =>
      wire.refresh() || tendMemory() || this.isTransferring ? this.wake() : this.watchWire(since);
    const wait =
      this.isTransferring || this.expecting > 0 ? 0 : Math.min(NAP_MS.most, (performance.now() - since) * NAP_SHARE);
    this.nap = setTimeout(look, Math.max(NAP_MS.least, Math.floor(wait))).unref();
  }

  /** Sets the bell, looks once more, and only then waits: a sender publishes first and reads the bell second. */
  private sleep(): boolean {
    const { board, id } = this.link;
    board.setAsleep(id, true);
    // After a local wake-up the earlier wait is still pending, and serves for this sleep too.
    const rung = this.link.hasWork() ? undefined : this.listening || board.awaitBell(id);
    if (!rung) {
      board.setAsleep(id, false);
      return false;
    }
    this.running = this.turnWanted = false;
    if (this.link.wire) this.watchWire(performance.now());
    if (rung !== true) {
      this.listening = true;
      void rung.then(() => {
        this.listening = false;
        this.wake();
      });
    }
    return true;
  }
}
