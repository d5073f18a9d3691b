import { failure } from '../errors.js';
import { currentContext } from '../gangs/context.js';
import { registerShareable } from '../shareable.js';
import type { Adder } from './adder.js';
import type { Drafts } from './drafts.js';

declare const result: unique symbol;

/** Stands for the result of a dataflow task. Give it as an input to other tasks, or return it as your own result. */
export class Task<T> {
  declare readonly [result]: T;
  /** @internal */
  readonly id: number;
  /** The member that runs it. */
  readonly member: number;
  /** @internal The gang that runs its graph, or that built it if it is kept. */
  readonly graph: number;
  /** @internal Where it is kept until the task that added it ends. A copy from another member has none. */
  readonly drafts: Drafts | undefined;
  /** @internal */
  readonly place: number;

  /** @internal */
  constructor(id: number, member: number, graph: number, drafts?: Drafts, place = 0) {
    this.id = id;
    this.member = member;
    this.graph = graph;
    this.drafts = drafts;
    this.place = place;
  }
}

registerShareable<Task<unknown>>(Task, {
  name: 'Task',
  pack: ({ id, member, graph }) => [id, member, graph],
  unpack: (fields: [number, number, number]) => new Task(...fields),
});

/** Anything whose elements have owners. */
export interface Located<Index> {
  locationOf(index: Index): number;
}

/** Where and how soon a task runs, and how long its result is kept. */
export interface TaskOptions<Index = never> {
  /** The member to run on. */
  on?: number;
  /** Run where this element lives. */
  near?: readonly [container: Located<Index>, index: Index];
  /** What the graph's `place` policy is given. */
  key?: unknown;
  /** Of the tasks ready on one member, the highest runs first. Default: 0. */
  priority?: number;
  /** How many times the result will be used by tasks other than those added along with it. It is kept until then. */
  laterUses?: number;
}

/** What a placement policy is told of a task that has neither `on` nor `near`. */
export interface Placement {
  readonly key: unknown;
  /** The members that produce its inputs. */
  readonly inputs: readonly number[];
  /** The member that is adding it. */
  readonly from: number;
  readonly size: number;
}

/** Gives a member's id, or undefined for the default: with the first input that is a task, or else where it is added. */
export type PlacementPolicy = (task: Placement) => number | undefined;

export type ResultOf<R> = R extends PromiseLike<infer Inner> ? ResultOf<Inner> : R extends Task<infer T> ? T : R;
type ValueOf<Input> = Input extends Task<infer T> ? T : Input;
type ValuesOf<Inputs extends readonly unknown[]> = { -readonly [K in keyof Inputs]: ValueOf<Inputs[K]> };

function adder(): Adder {
  const found = currentContext()?.adder as Adder | undefined;
  if (found) return found;
  throw failure('STATE', "a flow can be used only by a graph's builder and its tasks");
}

/** Adds tasks to the graph that is running. Any task may capture it. */
export class Flow {
  /** The member that the present task runs on. */
  get id(): number {
    return adder().member;
  }

  /** How many members the graph runs on. */
  get size(): number {
    return adder().size;
  }

  /**
   * Adds a task that calls `fn` with its inputs, once those that are tasks have given their results. It is released
   * when the task adding it ends. `fn` may be async, may add tasks, and may return one to take that one's result.
   * Inputs and results are shared among the tasks of one member, so no task may change them.
   */
  add<Inputs extends readonly unknown[] | [], R, Index = never>(
    fn: (...values: ValuesOf<Inputs>) => R,
    inputs?: Inputs,
    options?: TaskOptions<Index>,
  ): Task<ResultOf<R>> {
    return adder().add(fn as never, inputs, options) as Task<ResultOf<R>>;
  }

  /** Hands a value to the run's `onProgress`. */
  progress(value: unknown): void {
    currentContext()?.member.progress(value);
  }
}

export const FLOW = new Flow();

registerShareable(Flow, { name: 'Flow', pack: () => undefined, unpack: () => FLOW });
