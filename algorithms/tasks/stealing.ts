import type { Gang } from '../../core/gangs/gang.js';
import type { Crew } from '../../core/jobs/crew.js';
import { self } from '../../core/runtime/self.js';

/** Work stealing and its termination, by messages alone. README.md in this folder has the argument. */

/** What one member has left to do. Nothing else touches it, so it needs no locks. */
export interface Workload<Parcel> {
  readonly isEmpty: boolean;
  /** How many pieces of work are waiting. */
  readonly size: number;
  /** The most steps to take between looks at the mail, however quick they have been so far. */
  readonly maxSteps: number;
  /** Called before `advance`, and awaited unless it gives undefined. */
  makeRoom(steps: number): Promise<unknown> | undefined;
  /** Takes at most so many steps, and gives how many it took. `post` sends a member something that it has not asked for. */
  advance(steps: number, post: (member: number, parcel: Parcel) => void): number;
  /** Removes at most so many pieces for another member, if any may leave. */
  split(pieces: number): Parcel | undefined;
  accept(parcel: Parcel): Promise<void> | void;
}

export interface Stealing {
  /** How many pieces a thief takes: a fixed number, a number that it tunes as it goes, or half of the victim's. */
  readonly chunk: number | 'auto' | 'half';
  /** Whether every member starts with work, and not just member 0. */
  readonly isDealt: boolean;
}

type Notice<Parcel> =
  | readonly [kind: 'request', from: number, pieces: number]
  | readonly [kind: 'loot' | 'post', from: number, parcel: Parcel]
  | readonly [kind: 'receipt' | 'stop'];

/**
 * A thief waits for the end of its victim's slice, and each slice costs a few microseconds. So a slice is a small part of
 * the time since work last changed hands here, within bounds.
 */
const SLICES_PER_CALM = 32;
const MIN_SLICE_MS = 0.03;
const MAX_SLICE_MS = 0.5;
/** Loot should last for between these: long beside a steal, but not so long that the thief has taken all there was. */
const SHORT_LOOT_MS = 2;
const LONG_LOOT_MS = 32;
const MAX_CHUNK = 4096;
/** After handing over so many pieces, a member works for this many times as long as that took, before it gives more. */
const BULKY_LOOT = 64;
const WORK_PER_GIFT = 8;

/** The members at 1, 2, 4, … places from `id`, forwards or backwards. */
function lifelines({ id, size }: Crew, direction: 1 | -1): number[] {
  const members: number[] = [];
  for (let distance = 1; distance < size; distance *= 2) members.push((id + direction * distance + size) % size);
  return members;
}

class Scheduler<Parcel> {
  private readonly victims: readonly number[];
  /** The victims that hold a request of this member's. */
  private readonly asked = new Set<number>();
  /** The requests that this member holds, oldest first, with how many pieces each is for. */
  private readonly requests = new Map<number, number>();
  /** Parcels sent and not yet acknowledged. */
  private outstanding = 0;
  /** The member whose receipt is withheld. */
  private parent: number | undefined;
  private chunk: number;
  private steps = 1;
  /** The time spent working since loot last came; undefined once it has been judged. */
  private lootMs: number | undefined;
  /** The time spent working since loot last came or went. */
  private calmMs = 0;
  private giveAfter = 0;
  private isOver = false;
  private endTrace: (() => void) | undefined;

  constructor(
    private readonly here: Crew,
    private readonly workload: Workload<Parcel>,
    private readonly stealing: Stealing,
  ) {
    const { chunk, isDealt } = stealing;
    this.chunk = chunk === 'auto' ? 1 : chunk === 'half' ? Infinity : chunk;
    this.victims = lifelines(here, -1);
    if (isDealt) {
      if (here.id === 0) this.outstanding = here.size - 1;
      else this.parent = 0;
      return;
    }
    // Those that start with nothing need not say so, and the first pieces leave before a long step can hold them up.
    if (here.id !== 0) for (const victim of this.victims) this.asked.add(victim);
    for (const thief of lifelines(here, 1)) if (thief !== 0) this.requests.set(thief, this.chunk);
  }

  async run(): Promise<void> {
    const { here, workload } = this;
    const notices = here.size > 1 ? (here as Gang).notices : undefined;
    for (;;) {
      if (notices) {
        self.link!.pump.pollAside();
        for (const notice of notices.take()) {
          const pending = this.hear(notice as Notice<Parcel>);
          if (pending) await pending;
        }
      }
      if (workload.isEmpty) {
        if (!this.isOver) this.rest();
        if (this.isOver) return;
        await notices!.arrival();
        continue;
      }
      if (this.requests.size > 0) this.give();
      const pause = here.breathe();
      if (pause) await pause;
      const room = workload.makeRoom(this.steps);
      if (room) await room;
      this.work();
    }
  }

  private send(member: number, notice: Notice<Parcel>): void {
    (this.here as Gang).notices.send(member, notice);
  }

  private readonly post = (member: number, parcel: Parcel, kind: 'loot' | 'post' = 'post'): void => {
    this.outstanding++;
    this.send(member, [kind, this.here.id, parcel]);
  };

  private hear(notice: Notice<Parcel>): Promise<void> | void {
    switch (notice[0]) {
      case 'request':
        return void this.requests.set(notice[1], notice[2]);
      case 'receipt':
        return void this.outstanding--;
      case 'stop':
        return void (this.isOver = true);
      default: {
        const [kind, from, parcel] = notice;
        if (this.here.id === 0 || this.parent !== undefined) this.send(from, ['receipt']);
        else this.parent = from;
        if (kind === 'loot') {
          this.asked.delete(from);
          this.lootMs ??= 0;
          this.calmMs = 0;
          this.steps = 1;
        }
        return this.workload.accept(parcel);
      }
    }
  }

  /** Works for one slice, and sizes the next by how long this one took. */
  private work(): void {
    this.endTrace ??= this.here.traceTask('work', { chunk: this.chunk });
    const start = performance.now();
    const taken = this.workload.advance(this.steps, this.post);
    const elapsed = performance.now() - start;
    if (this.lootMs !== undefined) this.lootMs += elapsed;
    this.calmMs += elapsed;
    const fitting = (taken * Math.min(MAX_SLICE_MS, MIN_SLICE_MS + this.calmMs / SLICES_PER_CALM)) / elapsed;
    this.steps = Math.max(1, Math.min(Math.floor(fitting) || 1, 2 * this.steps, this.workload.maxSteps));
  }

  private give(): void {
    if (this.giveAfter > 0 && performance.now() < this.giveAfter) return;
    this.giveAfter = 0;
    for (const [thief, wanted] of this.requests) {
      const pieces = Math.min(wanted, Math.floor(this.workload.size / 2));
      if (pieces < (typeof this.stealing.chunk === 'number' ? wanted : 1)) return;
      const start = performance.now();
      const parcel = this.workload.split(pieces);
      if (parcel === undefined) return;
      this.requests.delete(thief);
      this.post(thief, parcel, 'loot');
      this.calmMs = 0;
      if (pieces < BULKY_LOOT || this.stealing.chunk === 'half') continue;
      const now = performance.now();
      this.giveAfter = now + WORK_PER_GIFT * (now - start);
    }
  }

  private rest(): void {
    const { id, size } = this.here;
    this.endTrace?.();
    this.endTrace = undefined;
    if (id === 0 && this.outstanding === 0) {
      for (let member = 1; member < size; member++) this.send(member, ['stop']);
      this.isOver = true;
      return;
    }
    this.tuneChunk();
    for (const victim of this.victims) {
      if (!this.asked.has(victim)) this.send(victim, ['request', id, this.chunk]);
      this.asked.add(victim);
    }
    if (this.outstanding > 0 || this.parent === undefined) return;
    this.send(this.parent, ['receipt']);
    this.parent = undefined;
  }

  private tuneChunk(): void {
    const { lootMs } = this;
    this.lootMs = undefined;
    if (lootMs === undefined || this.stealing.chunk !== 'auto') return;
    if (lootMs < SHORT_LOOT_MS) this.chunk = Math.min(MAX_CHUNK, 2 * this.chunk);
    else if (lootMs > LONG_LOOT_MS) this.chunk = Math.ceil(this.chunk / 2);
  }
}

/** Every member calls this with its own workload. It ends once none has any work left, and none is on its way. */
export function stealUntilDone<Parcel>(here: Crew, workload: Workload<Parcel>, stealing: Stealing): Promise<void> {
  return new Scheduler(here, workload, stealing).run();
}
