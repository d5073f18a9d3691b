import { failure, requireCount, requireFunction, requireOptions, show } from '../errors.js';
import { requireId } from '../gangs/spawn.js';
import { Drafts } from './drafts.js';
import { Task, type PlacementPolicy, type TaskOptions } from './flow.js';
import type { RecordSink, TaskFunction } from './records.js';

/** One member's view of the graph that tasks are added to. */
export interface Site {
  /** What the graph's `Task`s are marked with. */
  readonly graph: number;
  /** For a run of a kept graph: what the tasks that it was built with are marked with. */
  readonly keptGraph?: number;
  readonly member: number;
  readonly locations: readonly number[];
  readonly place: PlacementPolicy | undefined;
  /** How many ids this member has given out. */
  serial: number;
  sinkFor(member: number): RecordSink;
}

const TASK_OPTIONS = ['on', 'near', 'key', 'priority', 'laterUses'];
const NO_OPTIONS: TaskOptions<unknown> = {};

/**
 * Collects the tasks that one task adds, and releases them together when it ends. By then each one's consumers are
 * known, so a result is pushed straight to them and freed, with no directory and no counts for the user to give.
 */
export class Adder {
  private drafts: Drafts | undefined;
  private subscriptions: [producer: Task<unknown>, member: number, task: number, position: number][] | undefined;
  private isReleased = false;

  constructor(private readonly site: Site) {}

  get member(): number {
    return this.site.member;
  }

  get size(): number {
    return this.site.locations.length;
  }

  add(fn: TaskFunction, inputs: readonly unknown[] = [], options: TaskOptions<unknown> = NO_OPTIONS): Task<unknown> {
    requireFunction(fn, 'a task');
    if (!Array.isArray(inputs)) throw failure('ARGUMENT', `a task's inputs must be in a list, not ${show(inputs)}`);
    if (options !== NO_OPTIONS) requireOptions(options, TASK_OPTIONS, 'a task');
    const { priority = 0, laterUses = 0 } = options;
    if (typeof priority !== 'number' || Number.isNaN(priority)) {
      throw failure('ARGUMENT', `a priority must be a number, not ${show(priority)}`);
    }
    requireCount(laterUses, 'laterUses');
    const member = this.place(inputs, options);
    if (this.isReleased) throw failure('STATE', 'a task cannot add others after it has ended');
    for (const input of inputs) if (input instanceof Task) this.requireOwn(input);
    const { site } = this;
    const id = ++site.serial * this.size + site.member;
    const drafts = (this.drafts ??= new Drafts());
    const place = drafts.add(id, member, fn, inputs, priority, laterUses);
    for (let position = 0; position < inputs.length; position++) {
      const input: unknown = inputs[position];
      if (!(input instanceof Task)) continue;
      this.connect(input, member, id, position);
      drafts.markMissing(place, position);
    }
    return new Task(id, member, site.graph, drafts, place);
  }

  /** Adds a task of this member's that passes on a value which is given to it from outside the graph. */
  addInlet(id: number): Task<unknown> {
    const { member, graph } = this.site;
    const drafts = (this.drafts ??= new Drafts());
    const place = drafts.add(id, member, undefined, [undefined], 0, 0);
    drafts.markMissing(place, 0);
    return new Task(id, member, graph, drafts, place);
  }

  private requireOwn({ graph }: Task<unknown>): void {
    if (graph !== this.site.graph && graph !== this.site.keptGraph)
      throw failure('STATE', 'the task belongs to another graph');
  }

  /** Makes `producer`'s result an input of `task`. */
  connect(producer: Task<unknown>, member: number, task: number, position: number): void {
    this.requireOwn(producer);
    if (producer.drafts?.isReleased === false) producer.drafts.addUse(producer.place, member, task, position);
    else (this.subscriptions ??= []).push([producer, member, task, position]);
  }

  private place(inputs: readonly unknown[], { on, near, key }: TaskOptions<unknown>): number {
    const { member: from, locations, place } = this.site;
    if (on !== undefined) return requireId(on, this.size, "a task's member");
    if (near !== undefined) {
      if (typeof near?.[0]?.locationOf !== 'function')
        throw failure('ARGUMENT', `near must be [container, index], not ${show(near)}`);
      const owner = locations.indexOf(near[0].locationOf(near[1]));
      if (owner >= 0) return owner;
    }
    const producers = place && inputs.flatMap((input) => (input instanceof Task ? input.member : []));
    const chosen = place?.({ key, inputs: producers!, from, size: this.size });
    if (chosen !== undefined) return requireId(chosen, this.size, "the placement policy's choice");
    for (const input of inputs) if (input instanceof Task) return input.member;
    return from;
  }

  /** The last goes first: the newest ready task runs first, and a consumer should exist before its inputs arrive. */
  release(): void {
    const { drafts, subscriptions, site } = this;
    this.isReleased = true;
    this.drafts = this.subscriptions = undefined;
    drafts?.release(site);
    if (subscriptions)
      for (const [producer, ...use] of subscriptions) site.sinkFor(producer.member).subscribe(producer.id, ...use);
  }
}
