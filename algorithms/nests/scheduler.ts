import { ReadyQueue } from '../../core/dataflow/ready-queue.js';
import type { Notices } from '../../core/gangs/notices.js';
import type { Crew } from '../../core/jobs/crew.js';
import { self } from '../../core/runtime/self.js';
import type { Call, Wave } from './waves.js';

/**
 * One member's part in a section's task graph. A block runs as soon as those that it waits for are done, whatever else
 * is unfinished. Members tell each other of the blocks that they finish; nothing else synchronises them.
 */

export interface Seat {
  readonly id: number;
  readonly members: number;
  readonly notices: Notices;
  /** Under dynamic scheduling, takes the next number from a counter that the members share. */
  readonly claim: (() => number) | undefined;
  readonly call: Call;
  readonly perform: (wave: Wave, block: number) => Promise<unknown>;
  readonly breathe: Crew['breathe'];
}

interface Task {
  readonly entry: Entry;
  readonly block: number;
  readonly priority: number;
  waits: number;
}

/** An unfinished wave, and the tasks of this member that wait for each of its blocks, or for all of them. */
interface Entry {
  readonly wave: Wave;
  readonly serial: number;
  readonly waiting: Map<number | 'all', Task[]>;
}

type Notice = readonly [serial: number, block: number, result: unknown];

/** At most this many waves are unfinished, which bounds memory and how far one member can lead. */
const WINDOW = 64;
const STEPS_PER_BREATH = 1024;
/** More than the blocks of a wave. */
const PLACES = 2 ** 24;

export class Scheduler {
  private readonly open = new Map<number, Entry>();
  private readonly entries = new WeakMap<Wave, Entry>();
  /** Of waves that this member has not come to yet. */
  private readonly early = new Map<number, Notice[]>();
  private readonly ready = new ReadyQueue<Task>();
  private opened = 0;
  /** This member's tasks that are not done. */
  private own = 0;
  private gate: Wave | undefined;
  private isExhausted = false;
  /** Dynamic scheduling numbers the blocks of all waves in order, modulo 2^32: the latest wave's start at `first`. */
  private claiming: { entry: Entry; order: readonly number[]; first: number } | undefined;
  private claimed: number | undefined;

  constructor(
    private readonly seat: Seat,
    private readonly waves: Iterator<Wave>,
  ) {}

  async run(): Promise<void> {
    const { notices, perform, breathe, id, members } = this.seat;
    for (;;) {
      // Otherwise a member with tasks in hand would hear of blocks and spawns only every few milliseconds.
      if (!self.link!.dispatching) self.link!.pump.pollAside();
      for (const notice of notices.take()) this.hear(notice as Notice);
      // Waves without blocks never fill the window, and a loop of them must still be cancellable.
      for (let steps = 1; this.takeOnMore(); steps++) if (steps % STEPS_PER_BREATH === 0) await breathe();
      const task = this.ready.pop();
      if (!task && this.isExhausted && this.own === 0 && this.open.size === 0) return;
      if (!task) {
        await notices.arrival();
        continue;
      }
      const { entry, block } = task;
      const notice = [entry.serial, block, await perform(entry.wave, block)] as const;
      this.own--;
      if (!entry.wave.isWatched) continue;
      for (let member = 0; member < members; member++) if (member !== id) notices.send(member, notice);
      this.hear(notice);
    }
  }

  /** Takes one step towards more tasks, if it can. */
  private takeOnMore(): boolean {
    const { claim } = this.seat;
    if (claim && this.own > 0) return false;
    if (claim && this.claiming) {
      const { entry, order, first } = this.claiming;
      const place = ((this.claimed ??= claim()) - first) >>> 0;
      if (place < order.length) {
        this.claimed = undefined;
        this.admit(entry, order[place], place);
        return true;
      }
    }
    if (this.isExhausted || this.open.size >= WINDOW || (this.gate && !this.gate.isDone)) return false;
    const next = this.waves.next();
    this.isExhausted = !!next.done;
    if (!next.done) this.begin(next.value);
    return true;
  }

  private begin(wave: Wave): void {
    const { id, members, claim } = this.seat;
    const entry = { wave, serial: this.opened++, waiting: new Map() };
    this.entries.set(wave, entry);
    this.gate = wave.role === 'test' ? wave : undefined;
    if (wave.isWatched && !wave.isDone) this.open.set(entry.serial, entry);
    const order = wave.ordered();
    if (claim && order.length > 1) {
      const first = this.claiming ? this.claiming.first + this.claiming.order.length : 0;
      this.claiming = { entry, order, first: first >>> 0 };
    } else order.forEach((block, place) => wave.ownerOf(block, members) === id && this.admit(entry, block, place));
    for (const notice of this.early.get(entry.serial) ?? []) this.hear(notice);
    this.early.delete(entry.serial);
  }

  private admit(entry: Entry, block: number, place: number): void {
    // The oldest wave goes first, as other members are likeliest to be waiting for it.
    const task = { entry, block, priority: -1 - (entry.serial * PLACES + place), waits: 0 };
    this.own++;
    for (const { wave, blocks } of entry.wave.waitsOf(block, this.seat.call)) {
      const { waiting } = this.entries.get(wave)!;
      for (const key of blocks === 'all' ? [blocks] : blocks.filter((other) => !wave.results.has(other))) {
        if (waiting.has(key)) waiting.get(key)!.push(task);
        else waiting.set(key, [task]);
        task.waits++;
      }
    }
    if (task.waits === 0) this.ready.push(task, task.priority);
  }

  private hear(notice: Notice): void {
    const [serial, block, result] = notice;
    if (serial >= this.opened) {
      if (this.early.has(serial)) this.early.get(serial)!.push(notice);
      else this.early.set(serial, [notice]);
      return;
    }
    const { wave, waiting } = this.open.get(serial)!;
    wave.results.set(block, result);
    for (const task of [...(waiting.get(block) ?? []), ...((wave.isDone && waiting.get('all')) || [])]) {
      if (--task.waits === 0) this.ready.push(task, task.priority);
    }
    if (!wave.isDone) return;
    this.open.delete(serial);
    waiting.clear();
    wave.needs = [];
  }
}
