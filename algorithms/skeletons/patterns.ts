import type { Collection } from '../../containers/collection.js';
import { requireStoredType, type StoredType } from '../../containers/element.js';
import type { AnyFunction } from '../../core/capture/kernel.js';
import { failure, requireChoice, requireCount, requireFunction, requireOptions } from '../../core/errors.js';
import type { Widened } from '../../core/gangs/here.js';
import type { add, Operator } from '../../core/operators.js';
import type { Input } from './inputs.js';
import {
  isSkeleton,
  skeletonOf,
  stagesOf,
  workOf,
  type AnySkeleton,
  type Inner,
  type Skeleton,
  type Yield,
} from './skeleton.js';
import { inputCount, isStages, type Boundary, type Stage } from './stages.js';

type Scalar = number | bigint | string;

/** The library's operators that apply to `T`. */
export type OperatorOn<T> = [T] extends [string] ? typeof add : [T] extends [number] | [bigint] ? Operator : never;

/** How the results of a `map` or `zip` are stored. */
export interface ElementwiseOptions {
  /** The result's element type. Default: f64 for numbers, a record of f64 for a compiled record, and otherwise JavaScript values. */
  type?: StoredType;
}

export function optionalType(type: unknown): StoredType | undefined {
  return type === undefined ? undefined : requireStoredType(type);
}

/** A skeleton as a work function takes no `type`: its own stages say what they give. */
export function requireNoType(type: unknown, name: string): void {
  if (type !== undefined) throw failure('ARGUMENT', `the work of ${name} is a skeleton, so give the type to that`);
}

export function elementwise(name: string, fn: AnyFunction, others: number | 'all', options: ElementwiseOptions): Stage {
  requireFunction(fn, `the argument of ${name}`);
  requireOptions(options, ['type'], name);
  return { kind: 'elementwise', fn, others, type: optionalType(options.type) };
}

function mapping(name: string, work: unknown, others: 0 | 'all', options: ElementwiseOptions): Stage {
  if (!isSkeleton(work)) return elementwise(name, work as AnyFunction, others, options);
  requireOptions(options, ['type'], name);
  requireNoType(options.type, name);
  return { kind: 'nest', body: stagesOf(work, name), others };
}

/** Applies a skeleton that may start from a single value, such as `broadcast` or `build`, to each element. */
export function map<T, U>(inner: Skeleton<[T], U, 'reshaped'>): Skeleton<[Input<T> | T], Collection<U>>;
/** Applies a skeleton to each element, which is itself a collection: `map(reduce(add))` sums each row. */
export function map<T, U, Gives extends Yield>(inner: Skeleton<[T], U, Gives>): Skeleton<[Input<T>], Inner<U, Gives>>;
/** Applies `fn` to each element and its place in row-major order. */
export function map<T = number, U = number>(
  fn: (element: T, index: number) => U,
  options?: ElementwiseOptions,
): Skeleton<[T], U>;
export function map(work: unknown, options: ElementwiseOptions = {}): AnySkeleton {
  const stage = mapping('map', work, 0, options);
  if (stage.kind === 'nest' && Number.isFinite(inputCount(stage.body)) && inputCount(stage.body) > 1)
    throw failure('ARGUMENT', `map has one input, but the skeleton in it takes ${inputCount(stage.body)}; use zip`);
  return skeletonOf([stage]);
}

/** Applies a skeleton to the corresponding inner collections. An element that is no collection goes to all of theirs. */
export function zip<In extends readonly unknown[], U, Gives extends Yield>(
  inner: Skeleton<In, U, Gives>,
): Skeleton<{ -readonly [K in keyof In]: Input<In[K]> | In[K] }, Inner<U, Gives>>;
/** Applies `fn` to the corresponding elements of several containers of one shape. */
export function zip<In extends unknown[] = number[], U = number>(
  fn: (...elements: In) => U,
  options?: ElementwiseOptions,
): Skeleton<In, U>;
export function zip(work: unknown, options: ElementwiseOptions = {}): AnySkeleton {
  return skeletonOf([mapping('zip', work, 'all', options)]);
}

/** A fold whose operator is a skeleton, such as `zip(add)`, which joins two inner collections. */
function foldingWith(name: 'reduce' | 'scan', operator: unknown): AnySkeleton {
  const work = stagesOf(operator, name);
  if (Number.isFinite(inputCount(work)) && inputCount(work) !== 2)
    throw failure('ARGUMENT', `the operator of ${name} must take 2 inputs, as zip(add) does, not ${inputCount(work)}`);
  return skeletonOf([{ kind: 'macro', name, arity: 1, levels: 1, work, setting: undefined }]);
}

/**
 * Folds the elements, in order, with an operator that must be associative and must not change its arguments.
 * With no elements the result is `initial`, or the identity of a library operator; without either it is an error.
 */
export function reduce<T extends Scalar = number>(operator: OperatorOn<T>): Skeleton<[T], Widened<T>, 'value'>;
export function reduce<T extends Scalar>(
  operator: OperatorOn<T>,
  initial: T,
): Skeleton<[Widened<T>], Widened<T>, 'value'>;
export function reduce<T>(operator: Skeleton<[T, T], T>): Skeleton<[Input<T>], T, 'reshaped'>;
export function reduce<T = number>(operator: (earlier: T, later: T) => T, initial?: T): Skeleton<[T], T, 'value'>;
export function reduce(operator: AnyFunction, ...initial: unknown[]): AnySkeleton {
  if (isSkeleton(operator)) {
    if (initial[0] !== undefined)
      throw failure('ARGUMENT', 'a reduce whose operator is a skeleton takes no initial value');
    return foldingWith('reduce', operator);
  }
  requireFunction(operator, 'the operator of reduce');
  return skeletonOf([{ kind: 'reduce', fn: operator, initial: initial[0] === undefined ? [] : [initial[0]] }]);
}

/** The inclusive scan: element i of the result is the fold of elements 0 to i. The operator must be associative. */
export function scan<T extends Scalar = number>(operator: OperatorOn<T>): Skeleton<[T], Widened<T>>;
export function scan<T>(operator: Skeleton<[T, T], T>): Skeleton<[Input<T>], Inner<T, 'container'>>;
export function scan<T = number>(operator: (earlier: T, later: T) => T): Skeleton<[T], T>;
export function scan(operator: AnyFunction): AnySkeleton {
  if (isSkeleton(operator)) return foldingWith('scan', operator);
  requireFunction(operator, 'the operator of scan');
  return skeletonOf([{ kind: 'scan', fn: operator }]);
}

/** What a stencil does at the edges, how far it reads, and how its results are stored. */
export interface StencilOptions<T> {
  /**
   * `'fixed'`, the default: cells within the radius of an edge keep their values. Otherwise every cell is computed,
   * and a read past an edge gives `value` (`'constant'`), wraps round (`'periodic'`) or stops at the edge (`'clamped'`).
   */
  boundary?: Boundary;
  /** What lies beyond a `'constant'` boundary. Default: 0. */
  value?: T;
  /** The greatest offset, for all axes or for each. Needed only if the offsets depend on the data. */
  radius?: number | readonly number[];
  /** The result's element type. Default: the input's. */
  type?: StoredType;
}

/** Applies a skeleton to the window of each cell, which reaches `radius` cells each way. */
export function stencil<T = number>(
  inner: Skeleton<[T], NoInfer<T>, 'value'>,
  options: StencilOptions<NoInfer<T>> & Required<Pick<StencilOptions<T>, 'radius'>>,
): Skeleton<[T], T>;
/** Computes each cell of a grid of 1 to 3 axes from its neighbours: `at(-1, 0)` is the one in the row above. */
export function stencil<T = number>(
  fn: (at: (...offset: number[]) => T, ...index: number[]) => NoInfer<T>,
  options?: StencilOptions<NoInfer<T>>,
): Skeleton<[T], T>;
export function stencil(work: unknown, options: StencilOptions<unknown> = {}): AnySkeleton {
  const fn = workOf(work, 'the argument of stencil');
  requireOptions(options, ['boundary', 'value', 'radius', 'type'], 'stencil');
  const { value, radius, type } = options;
  const boundary = requireChoice(options.boundary ?? 'fixed', ['fixed', 'constant', 'periodic', 'clamped'], 'boundary');
  if (value !== undefined && boundary !== 'constant')
    throw failure('ARGUMENT', "a stencil's value needs boundary: 'constant'");
  if (radius !== undefined) for (const reach of [radius].flat()) requireCount(reach, "a stencil's radius");
  if (isStages(fn)) requireNoType(type, 'stencil');
  if (isStages(fn) && radius === undefined) throw failure('ARGUMENT', 'a stencil of a skeleton needs a radius');
  return skeletonOf([
    {
      kind: 'stencil',
      fn,
      boundary,
      value,
      radius: Array.isArray(radius) ? [...radius] : radius,
      type: optionalType(type),
    },
  ]);
}

function thenReduce(first: Stage, operator: unknown, initial: unknown): AnySkeleton {
  return skeletonOf([first, ...stagesOf(reduce(operator as (a: unknown) => unknown, initial), 'reduce')]);
}

/** `compose(map(work), reduce(operator, initial))`. */
export function mapReduce<T, U>(
  work: Skeleton<[T], U, 'value'>,
  operator: (earlier: NoInfer<U>, later: NoInfer<U>) => NoInfer<U>,
  initial?: NoInfer<U>,
): Skeleton<[Input<T>], U, 'value'>;
export function mapReduce<T, U>(
  work: Skeleton<[T], U, 'container' | 'reshaped'>,
  operator: Skeleton<[NoInfer<U>, NoInfer<U>], NoInfer<U>>,
): Skeleton<[Input<T>], U, 'reshaped'>;
export function mapReduce<T = number, U = number>(
  work: (element: T, index: number) => U,
  operator: OperatorOn<NoInfer<U>> | ((earlier: NoInfer<U>, later: NoInfer<U>) => NoInfer<U>),
  initial?: NoInfer<U>,
): Skeleton<[T], U, 'value'>;
export function mapReduce(work: unknown, operator: unknown, initial?: unknown): AnySkeleton {
  return thenReduce(mapping('mapReduce', work, 0, {}), operator, initial);
}

/** `compose(zip(work), reduce(operator, initial))`: `zipReduce(multiply, add)` is the dot product. */
export function zipReduce<In extends readonly unknown[], U>(
  work: Skeleton<In, U, 'value'>,
  operator: (earlier: NoInfer<U>, later: NoInfer<U>) => NoInfer<U>,
  initial?: NoInfer<U>,
): Skeleton<{ -readonly [K in keyof In]: Input<In[K]> | In[K] }, U, 'value'>;
export function zipReduce<In extends unknown[] = number[], U = number>(
  work: (...elements: In) => U,
  operator: OperatorOn<NoInfer<U>> | ((earlier: NoInfer<U>, later: NoInfer<U>) => NoInfer<U>),
  initial?: NoInfer<U>,
): Skeleton<In, U, 'value'>;
export function zipReduce(work: unknown, operator: unknown, initial?: unknown): AnySkeleton {
  return thenReduce(mapping('zipReduce', work, 'all', {}), operator, initial);
}
