import { failure, requireChoice, requireCount, requireOptions, show } from '../../core/errors.js';
import { requireRunOptions } from '../../core/jobs/options.js';
import { registerShareable } from '../../core/shareable.js';
import { requireKernel } from '../tasks/plan.js';
import type { ItemFunction } from './functions.js';
import { MAX_STAGES, tooManyStages, type Tree } from './network.js';
import type { Source } from './producers.js';
import { StreamRun, type StreamOptions } from './run.js';

const MAX_DEPTH = 64;

const trees = new WeakMap<object, Tree<ItemFunction>>();

/** Turns a stream of `In` into a stream of `Out`. It is a description: it can be nested, and run many times at once. */
export class Stage<In, Out> {
  /**
   * Gives the outputs for the items of `source`, which is read only as fast as they are. Leaving the loop early stops
   * the stages and closes the source, and so does an error, which the loop then throws. It is bound to its stage, and so
   * can be given to Node's `pipeline` and `compose`.
   *
   * @example for await (const hash of farm(digest).run(files)) console.log(hash);
   */
  readonly run: (source: Source<In>, options?: StreamOptions) => AsyncGenerator<Out, void, undefined>;

  /** @internal */
  constructor(tree: Tree<ItemFunction>) {
    trees.set(this, tree);
    this.run = (source, options = {}) => {
      const isIterable =
        typeof source === 'object' && !!source && (Symbol.asyncIterator in source || Symbol.iterator in source);
      if (!isIterable)
        throw failure('ARGUMENT', `a stream's source must be an iterable object or a stream, not ${show(source)}`);
      requireRunOptions(options, 'a stream', ['highWaterMark']);
      if (options.highWaterMark !== undefined) requireCount(options.highWaterMark, 'highWaterMark', 1);
      return new StreamRun(tree, source, options).outputs() as AsyncGenerator<Out, void, undefined>;
    };
  }
}

registerShareable<Stage<never, unknown>>(Stage, {
  name: 'Stage',
  holdsUserValues: true,
  pack: (stage) => trees.get(stage),
  unpack: (tree: Tree<ItemFunction>) => new Stage(tree),
});

/** A stage, or a function of one item. A generator function gives any number of outputs for each. */
type Step<In, Out> =
  | Stage<In, Out>
  | ((
      item: In,
    ) => Generator<Out, unknown, undefined> | AsyncGenerator<Out, unknown, undefined> | PromiseLike<Out> | Out);

type FiveSteps<A, B, C, D, E, F> = [Step<A, B>, Step<B, C>, Step<C, D>, Step<D, E>, Step<E, F>];

/**
 * No call matches the overloads that give this. TypeScript checks a call of a generic function last if it may give a
 * function, and so a stage that is nested in a pipeline learns the type of its items from the stage before it.
 */
type Deferred<T> = () => T;

function treeOf(step: unknown, what: string): Tree<ItemFunction> {
  if (typeof step === 'function') return { kind: 'function', fn: step as ItemFunction };
  if (step instanceof Stage) return trees.get(step)!;
  throw failure('ARGUMENT', `${what} must be a function or a stage, not ${show(step)}`);
}

/** Refuses a nest as it is made, as one that uses a stage twice can double with each level. */
function stageOf(root: Tree<ItemFunction>): Stage<unknown, unknown> {
  let stages = 0;
  const visit = (tree: Tree<ItemFunction>, depth: number): void => {
    if (++stages > MAX_STAGES) throw tooManyStages();
    if (depth > MAX_DEPTH) throw failure('LIMIT', `stages nest more than ${MAX_DEPTH} deep`);
    if (tree.kind !== 'function')
      for (const inner of tree.kind === 'farm' ? [tree.worker] : tree.stages) visit(inner, depth + 1);
  };
  visit(root, 0);
  return new Stage(root);
}

function group(kind: 'pipeline' | 'branches', steps: readonly unknown[]): Stage<unknown, unknown> {
  if (steps.length === 0) throw failure('ARGUMENT', `${kind} needs at least one stage`);
  return stageOf({ kind, stages: steps.map((step, i) => treeOf(step, `stage ${i + 1} of ${kind}`)) });
}

/** @hidden */
export function pipeline<T>(_: never): Deferred<T>;
/**
 * Passes each item through the stages in turn. They work at the same time, on different items and locations.
 *
 * @example pipeline(parse, farm(render), compress)
 */
export function pipeline<A, B>(a: Step<A, B>): Stage<A, B>;
/** Passes each item through two stages in turn. */
export function pipeline<A, B, C>(a: Step<A, B>, b: Step<B, C>): Stage<A, C>;
/** Passes each item through three stages in turn. */
export function pipeline<A, B, C, D>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>): Stage<A, D>;
/** Passes each item through four stages in turn. */
export function pipeline<A, B, C, D, E>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>): Stage<A, E>;
/** Passes each item through five stages in turn. */
export function pipeline<A, B, C, D, E, F>(...stages: FiveSteps<A, B, C, D, E, F>): Stage<A, F>;
/** Passes each item through six stages in turn. */
export function pipeline<A, B, C, D, E, F, G>(...stages: [...FiveSteps<A, B, C, D, E, F>, Step<F, G>]): Stage<A, G>;
/** Passes each item through any number of stages that keep its type. */
export function pipeline<T>(...stages: Step<T, T>[]): Stage<T, T>;
export function pipeline(...stages: unknown[]): unknown {
  return group('pipeline', stages);
}

/** @hidden */
export function branches<T>(_: never): Deferred<T>;
/**
 * Gives each item to all the stages, side by side, and puts out a tuple of their outputs. Each must give exactly one.
 *
 * @example branches(thumbnail, checksum)
 */
export function branches<In, A, B>(a: Step<In, A>, b: Step<In, B>): Stage<In, [A, B]>;
/** Gives each item to three stages, and puts out a tuple of their outputs. */
export function branches<In, A, B, C>(a: Step<In, A>, b: Step<In, B>, c: Step<In, C>): Stage<In, [A, B, C]>;
/** Gives each item to four stages, and puts out a tuple of their outputs. */
export function branches<In, A, B, C, D>(
  a: Step<In, A>,
  b: Step<In, B>,
  c: Step<In, C>,
  d: Step<In, D>,
): Stage<In, [A, B, C, D]>;
/** Gives each item to any number of stages of one type, and puts out a list of their outputs. */
export function branches<In, Out>(...stages: Step<In, Out>[]): Stage<In, Out[]>;
export function branches(...stages: unknown[]): unknown {
  return group('branches', stages);
}

/** How many copies a farm has, and how items reach them and leave them. */
export interface FarmOptions<In, Out> {
  /** How many copies there are. Default: enough to have a stage on each location. */
  workers?: number;
  /** Whether outputs keep the order of the items that they come of. Default: true. */
  ordered?: boolean;
  /** Which copy gets an item: the least busy (the default), each in turn, or one that a function picks by number. */
  deal?: 'on-demand' | 'round-robin' | ((item: In) => number);
  /** The outputs for which this holds are not put out, but go back to the copies as items. */
  feedback?: (output: Out) => boolean;
}

/** @hidden */
export function farm<T>(_: never): Deferred<T>;
/**
 * Shares the items among copies of a stage.
 *
 * @example farm(render, { ordered: false })
 */
export function farm<In, Out, Back extends Out>(
  worker: Step<In, Out>,
  options: Omit<FarmOptions<NoInfer<In>, never>, 'feedback'> & { feedback: (output: Out) => output is Back },
): Stage<In, Exclude<Out, Back>>;
/** Shares the items among copies of a stage, which work side by side. By default the outputs keep their order. */
export function farm<In, Out>(worker: Step<In, Out>, options?: FarmOptions<NoInfer<In>, NoInfer<Out>>): Stage<In, Out>;
export function farm(worker: unknown, options: FarmOptions<never, never> = {}): unknown {
  requireOptions(options, ['workers', 'ordered', 'deal', 'feedback'], 'farm');
  const { workers, ordered = true, deal = 'on-demand', feedback } = options as FarmOptions<unknown, unknown>;
  if (workers !== undefined && requireCount(workers, 'workers', 1) > MAX_STAGES) throw tooManyStages();
  requireChoice(ordered, [true, false], 'ordered');
  if (typeof deal === 'function') requireKernel(deal, 'deal');
  else requireChoice(deal, ['on-demand', 'round-robin'], 'deal, unless it is a function,');
  if (feedback !== undefined) requireKernel(feedback, 'feedback');
  return stageOf({
    kind: 'farm',
    worker: treeOf(worker, "a farm's worker"),
    workers,
    ordered,
    deal: typeof deal === 'function' ? { by: deal } : deal,
    feedback,
  });
}
