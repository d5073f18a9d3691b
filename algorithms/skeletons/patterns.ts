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
  type AnySkeleton,
  type Boundary,
  type Skeleton,
  type Stage,
  type Yield,
} from './skeleton.js';

const MAX_STAGES = 1000;
const MAX_REPEAT_DEPTH = 16;
const MAX_LEVELS = 16;

type Scalar = number | bigint | string;

/** The library's operators that apply to `T`. */
export type OperatorOn<T> = [T] extends [string] ? typeof add : [T] extends [number] | [bigint] ? Operator : never;

export interface ElementwiseOptions {
  /** The result's element type. Default: f64 for numbers, a record of f64 for a compiled record, and otherwise JavaScript values. */
  type?: StoredType;
}

export function elementwise(name: string, fn: AnyFunction, others: number | 'all', options: ElementwiseOptions): Stage {
  requireFunction(fn, `the argument of ${name}`);
  requireOptions(options, ['type'], name);
  return {
    kind: 'elementwise',
    fn,
    others,
    type: options.type === undefined ? undefined : requireStoredType(options.type),
  };
}

/** Applies a skeleton to each element, which is itself a collection: `map(reduce(add))` sums each row. */
export function map<T, U, Gives extends Yield>(
  inner: Skeleton<[T], U, Gives>,
): Skeleton<[Input<T>], Gives extends 'value' ? U : Collection<U>>;
/** Applies `fn` to each element and its place in row-major order. */
export function map<T = number, U = number>(
  fn: (element: T, index: number) => U,
  options?: ElementwiseOptions,
): Skeleton<[T], U>;
export function map(work: unknown, options: ElementwiseOptions = {}): AnySkeleton {
  if (!isSkeleton(work)) return skeletonOf([elementwise('map', work as AnyFunction, 0, options)]);
  const body = stagesOf(work, 'map');
  if (body.some(isZip)) throw failure('ARGUMENT', 'a skeleton inside map has one input, so it cannot zip');
  if (levelCount(body) >= MAX_LEVELS) throw failure('LIMIT', `skeletons nest at most ${MAX_LEVELS} deep`);
  return skeletonOf([{ kind: 'nest', body }]);
}

/** How many levels of collections the stages work on. */
export function levelCount(stages: readonly Stage[]): number {
  return stages.reduce((most, stage) => (stage.kind === 'nest' ? Math.max(most, 1 + levelCount(stage.body)) : most), 1);
}

/** Applies `fn` to the corresponding elements of several containers of one shape. */
export function zip<In extends unknown[] = number[], U = number>(
  fn: (...elements: In) => U,
  options: ElementwiseOptions = {},
): Skeleton<In, U> {
  return skeletonOf([elementwise('zip', fn, 'all', options)]);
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
export function reduce<T = number>(operator: (earlier: T, later: T) => T, initial?: T): Skeleton<[T], T, 'value'>;
export function reduce(operator: AnyFunction, ...initial: unknown[]): AnySkeleton {
  requireFunction(operator, 'the operator of reduce');
  return skeletonOf([{ kind: 'reduce', fn: operator, initial: initial[0] === undefined ? [] : [initial[0]] }]);
}

/** The inclusive scan: element i of the result is the fold of elements 0 to i. The operator must be associative. */
export function scan<T extends Scalar = number>(operator: OperatorOn<T>): Skeleton<[T], Widened<T>>;
export function scan<T = number>(operator: (earlier: T, later: T) => T): Skeleton<[T], T>;
export function scan(operator: AnyFunction): AnySkeleton {
  requireFunction(operator, 'the operator of scan');
  return skeletonOf([{ kind: 'scan', fn: operator }]);
}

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

/** Computes each cell of a grid of 1 to 3 axes from its neighbours: `at(-1, 0)` is the one in the row above. */
export function stencil<T = number>(
  fn: (at: (...offset: number[]) => T, ...index: number[]) => NoInfer<T>,
  options: StencilOptions<NoInfer<T>> = {},
): Skeleton<[T], T> {
  requireFunction(fn, 'the argument of stencil');
  requireOptions(options, ['boundary', 'value', 'radius', 'type'], 'stencil');
  const { value, radius, type } = options;
  const boundary = requireChoice(options.boundary ?? 'fixed', ['fixed', 'constant', 'periodic', 'clamped'], 'boundary');
  if (value !== undefined && boundary !== 'constant')
    throw failure('ARGUMENT', "a stencil's value needs boundary: 'constant'");
  if (radius !== undefined) for (const reach of [radius].flat()) requireCount(reach, "a stencil's radius");
  if (type !== undefined) requireStoredType(type);
  return skeletonOf([
    { kind: 'stencil', fn, boundary, value, radius: Array.isArray(radius) ? [...radius] : radius, type },
  ]);
}

function countStages(stages: readonly Stage[]): number {
  return stages.reduce((count, stage) => count + 1 + (stage.kind === 'repeat' ? countStages(stage.body) : 0), 0);
}

function repeatDepth(stages: readonly Stage[]): number {
  return Math.max(0, ...stages.map((stage) => (stage.kind === 'repeat' ? 1 + repeatDepth(stage.body) : 0)));
}

function isZip(stage: Stage): boolean {
  return stage.kind === 'elementwise' && stage.others === 'all';
}

export function joinStages(stages: readonly Stage[]): AnySkeleton {
  if (stages.filter(isZip).length > 1)
    throw failure('ARGUMENT', 'a zip takes all the inputs, so a skeleton has only one');
  if (stages.slice(0, -1).some(({ kind }) => kind === 'reduce')) {
    throw failure('ARGUMENT', 'reduce gives a single value, so it must come last');
  }
  if (countStages(stages) > MAX_STAGES) throw failure('LIMIT', `a skeleton has at most ${MAX_STAGES} stages`);
  return skeletonOf(stages);
}

type Step<T, U, Gives extends Yield = 'container'> = Skeleton<[T], U, Gives>;

/** Feeds each skeleton's result to the next. Maps and zips are fused into what follows, and make no array of their own. */
export function compose<In extends readonly unknown[], A, G extends Yield>(a: Skeleton<In, A, G>): Skeleton<In, A, G>;
export function compose<In extends readonly unknown[], A, B, G extends Yield>(
  a: Skeleton<In, A>,
  b: Step<A, B, G>,
): Skeleton<In, B, G>;
export function compose<In extends readonly unknown[], A, B, C, G extends Yield>(
  a: Skeleton<In, A>,
  b: Step<A, B>,
  c: Step<B, C, G>,
): Skeleton<In, C, G>;
export function compose<In extends readonly unknown[], A, B, C, D, G extends Yield>(
  a: Skeleton<In, A>,
  b: Step<A, B>,
  c: Step<B, C>,
  d: Step<C, D, G>,
): Skeleton<In, D, G>;
export function compose<In extends readonly unknown[], T, U, G extends Yield>(
  first: Skeleton<In, T>,
  ...rest: [...Step<T, T>[], Step<T, U, G>]
): Skeleton<In, U, G>;
export function compose<T>(...skeletons: Step<T, T>[]): Skeleton<[T], T>;
export function compose(...skeletons: unknown[]): AnySkeleton {
  if (skeletons.length === 0) throw failure('ARGUMENT', 'compose needs at least one skeleton');
  return joinStages(skeletons.flatMap((skeleton) => stagesOf(skeleton, 'compose')));
}

/** Applies `body` to its own result, `times` times. The loop runs on the locations, between two buffers. */
export function repeat<T>(body: Skeleton<[T], T>, times: number): Skeleton<[T], T> {
  const stages = stagesOf(body, 'repeat');
  if (stages.at(-1)!.kind === 'reduce')
    throw failure('ARGUMENT', 'the body of repeat must give a container, and reduce does not');
  if (stages.some(isZip))
    throw failure('ARGUMENT', 'the body of repeat has one input, so it cannot zip; capture the others');
  if (repeatDepth(stages) >= MAX_REPEAT_DEPTH) throw failure('LIMIT', `repeats nest at most ${MAX_REPEAT_DEPTH} deep`);
  return joinStages([{ kind: 'repeat', times: requireCount(times, 'the count of repeat'), body: stages }]) as Skeleton<
    [T],
    T
  >;
}
