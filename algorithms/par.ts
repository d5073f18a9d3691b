import type { DistArray } from '../containers/array.js';
import { elementsOf, type Collection, type Index, type Plain } from '../containers/collection.js';
import type { MultiArray } from '../containers/multiarray.js';
import { Nested } from '../containers/nested.js';
import { libraryKernel, type AnyFunction } from '../core/capture/kernel.js';
import { failure, requireCount, requireFunction, show } from '../core/errors.js';
import type { Widened } from '../core/gangs/here.js';
import { add, max, min } from '../core/operators.js';
import type { SkeletonOptions } from './nests/policy.js';
import { binarySearch, bound, bounds } from './sequences/bounds.js';
import { groupBy, reduceByKey, sortBy, type Keys } from './sequences/by-key.js';
import { filter, partition, unique, type Predicate } from './sequences/filter.js';
import { flatMap } from './sequences/flat-map.js';
import * as folds from './sequences/folds.js';
import { histogramStep, type HistogramOptions } from './sequences/histogram.js';
import { merge } from './sequences/merge.js';
import { optional, type Compare, type Equals } from './sequences/order.js';
import { isPermutation, shuffle, stepPermutation } from './sequences/permutations.js';
import { Pipeline } from './sequences/pipeline.js';
import { adjacentDifference, fill, replace, requireInteger, reverse, rotate, shift } from './sequences/rearrange.js';
import { scanStages, type AnyScanOptions, type GeneralScanOptions, type ScanOptions } from './sequences/scan.js';
import { compareWith, equal, every, find, findIndex, isSorted, mismatch, search } from './sequences/search.js';
import { argsort, nthElement, sorted, topK } from './sequences/sort/sort.js';
import { algorithm, further, staged, type AlgorithmStep, type Step } from './sequences/steps.js';
import type { Explanation } from './skeletons/explain.js';
import type { Input } from './skeletons/inputs.js';
import type { ElementwiseOptions, OperatorOn } from './skeletons/patterns.js';

type Collected<T, Kind> = Kind extends 'multiarray' ? MultiArray<T> : DistArray<T>;
type Rearranged<T> = [T] extends [Collection<unknown>] ? Nested<T> : DistArray<T>;
type Numeric = number | bigint;
type Sum<N> = N extends bigint ? bigint : number;
type KeysOf<T, K> = ((element: T, index: number) => K) | Input<K>;
type Flat<U> = U extends Collection<infer Item> | readonly (infer Item)[] | (ArrayBufferView & ArrayLike<infer Item>)
  ? Item
  : U;

const PLACE = libraryKernel({}, () => (_: unknown, index: number) => index);

function tested(predicate: AnyFunction): Predicate {
  requireFunction(predicate, 'the predicate');
  return predicate as Predicate;
}

const ordered = (compare: AnyFunction | undefined): Compare | undefined => optional(compare, 'the comparator');
const matched = (equals: AnyFunction | undefined): Equals | undefined => optional(equals, 'the test of equality');
const keyed = (keys: unknown): Keys => (typeof keys === 'function' ? (keys as Keys) : further(keys));

/** `extra` is what a method was given beyond its parameters: most likely options, such as a signal, to be lost. */
function requireNoMore(extra: readonly unknown[]): void {
  if (extra.some((argument) => argument !== undefined))
    throw failure('ARGUMENT', 'the options of a pipeline go at its start, as in par(xs, options)');
}

/**
 * A lazy pipeline. Nothing runs until a method that returns a promise is called, and then its maps and zips are fused into
 * what reads them. The source is never changed. Indices count in row-major order. Without a comparator, elements are in
 * their natural order: numbers as a typed array sorts them, strings by code unit, and arrays item by item.
 */
export class Par<T, Kind extends 'array' | 'multiarray' = 'array'> {
  readonly #pipeline: Pipeline;

  /** @internal */
  constructor(pipeline: Pipeline) {
    this.#pipeline = pipeline;
  }

  #then<U, K extends 'array' | 'multiarray'>(step: Step): Par<U, K> {
    return new Par(this.#pipeline.with(step));
  }

  /** The step is made here, so that a bad argument rejects. */
  async #end<R>(extra: readonly unknown[], last: () => Step): Promise<R> {
    requireNoMore(extra);
    const step = last();
    return await (step.needs === 'stages' ? this.#pipeline.with(step).end<R>() : this.#pipeline.end<R>(step));
  }

  /** `fn(element, index)` for each element. Unless `type` is given, the results are not stored on the way. */
  map<U>(fn: (element: T, index: number) => U, options: ElementwiseOptions = {}): Par<U, Kind> {
    return this.#then(staged(folds.elementwiseStages, [fn, 0, options]));
  }

  /** Pairs each element with the corresponding one of `other`, which must have the same shape. */
  zip<V, U>(other: Input<V>, fn: (element: T, other: V) => U, options: ElementwiseOptions = {}): Par<U, Kind> {
    return this.#then(staged(folds.elementwiseStages, [fn, 1, options], [other]));
  }

  /** The running fold: inclusive and from the left, unless the options say otherwise. The operator must be associative. */
  scan<State>(operator: (earlier: T, later: T) => T, options: GeneralScanOptions<T, State>): Par<State, Kind>;
  scan(operator: OperatorOn<T>, options?: ScanOptions<Widened<T>>): Par<Widened<T>, Kind>;
  scan(operator: (earlier: T, later: T) => T, options?: ScanOptions<T>): Par<T, Kind>;
  scan(operator: AnyFunction, options: object = {}): unknown {
    if ((options as AnyScanOptions | null)?.total)
      throw failure('ARGUMENT', 'a pipeline has one result; for the total too, run the scan as a skeleton');
    return this.#then(staged(scanStages, [operator, options]));
  }

  /** The index of each element. */
  keys(): Par<number, Kind> {
    return this.map(PLACE);
  }

  /** `value` in place of the elements from `start` up to `end`. A negative bound counts from the end. */
  fill<U>(value: U, start = 0, end?: number): Par<T | Widened<U>, Kind> {
    const stop = end === undefined ? end : requireInteger(end, 'the end');
    return this.#then(algorithm('stored', fill, value, requireInteger(start, 'the start'), stop));
  }

  /** `value` in place of each element that equals `target`, or passes it if it is a function. */
  replace<U>(target: T | Predicate<T>, value: U): Par<T | Widened<U>, Kind> {
    return this.#then(algorithm('stored', replace, target, value));
  }

  /** The elements that pass a type guard, in order. Each is tested once. */
  filter<S extends T>(predicate: (element: T, index: number) => element is S): Par<S>;
  /** The elements that pass the test, in order. Each is tested once. */
  filter(predicate: Predicate<T>): Par<T>;
  filter(predicate: AnyFunction): unknown {
    return this.#then(algorithm('stored', filter, tested(predicate)));
  }

  /** The items of the array or collection that `fn` gives for each element. Any other result is one item. */
  flatMap<U>(fn: (element: T, index: number) => U): Par<Flat<U>> {
    requireFunction(fn, 'the argument of flatMap');
    return this.#then(algorithm('fused', flatMap, fn as Predicate));
  }

  /** Leaves out each element that equals the one before it. After `sort`, that leaves the distinct elements. */
  unique(equals?: Equals<T>): Par<T> {
    return this.#then(algorithm('stored', unique, matched(equals)));
  }

  /** The elements from last to first. */
  reverse(): Par<T> {
    return this.#then(algorithm('stored', reverse));
  }

  /** Moves each element `by` places towards the end, wrapping round. */
  rotate(by: number): Par<T> {
    return this.#then(algorithm('stored', rotate, requireInteger(by, 'the distance to rotate')));
  }

  /** Moves each element `by` places towards the end. Those that leave are dropped, and `value` enters. */
  shift<U>(by: number, value: U): Par<T | Widened<U>> {
    return this.#then(algorithm('stored', shift, requireInteger(by, 'the distance to shift'), value));
  }

  /** A random order that depends only on the seed and the size. */
  shuffle(seed: number): Par<T> {
    return this.#then(algorithm('stored', shuffle, requireInteger(seed, 'the seed')));
  }

  /** The first element, and then each one less the one before it, or `difference` of the two. */
  adjacentDifference<N extends Numeric>(this: Par<N, Kind>): Par<Sum<N>>;
  adjacentDifference<U>(difference: (element: T, previous: T) => U): Par<T | U>;
  adjacentDifference(difference?: AnyFunction): unknown {
    return this.#then(algorithm('stored', adjacentDifference, optional<Compare>(difference, 'the difference')));
  }

  /** A stable sort. If the comparator is inconsistent, the result is still a permutation. */
  sort(compare?: Compare<T>): Par<T> {
    return this.#then(algorithm('stored', sorted, ordered(compare)));
  }

  /** A stable sort by keys, which a function gives once for each element, or which are an input of their own. */
  sortBy<K>(keys: KeysOf<T, K>, compare?: Compare<K>): Par<T> {
    return this.#then(algorithm('stored', sortBy, keyed(keys), ordered(compare)));
  }

  /** The indices of the elements, in the order that `sort` would give them. */
  argsort(compare?: Compare<T>): Par<number> {
    return this.#then(algorithm('stored', argsort, ordered(compare)));
  }

  /** The `k` greatest elements, greatest first, and equal ones in their own order. */
  topK(k: number, compare?: Compare<T>): Par<T> {
    return this.#then(algorithm('stored', topK, requireCount(k, 'k'), ordered(compare)));
  }

  /** Merges two sorted sequences. Of equal elements, this one's come first. */
  merge(other: Input<T>, compare?: Compare<T>): Par<T> {
    return this.#then(algorithm('stored', merge, further(other), ordered(compare)));
  }

  /** `lowerBound` of each of `values`, in parallel. */
  lowerBounds<V = T>(values: Input<V>, compare?: (element: T, value: V) => number): Par<number> {
    return this.#then(algorithm('stored', bounds, 'lower', further(values), ordered(compare)));
  }

  /** `upperBound` of each of `values`, in parallel. */
  upperBounds<V = T>(values: Input<V>, compare?: (element: T, value: V) => number): Par<number> {
    return this.#then(algorithm('stored', bounds, 'upper', further(values), ordered(compare)));
  }

  /** Folds the elements in order. The operator must be associative. */
  reduce(operator: OperatorOn<T>, initial?: Widened<T>): Promise<Widened<T>>;
  reduce(operator: (earlier: T, later: T) => T, initial?: T): Promise<T>;
  reduce(operator: AnyFunction, initial?: unknown, ...extra: never[]): Promise<unknown> {
    return this.#end(extra, () => staged(folds.folding, [operator, initial]));
  }

  /** 0 if there are no elements. A floating-point sum is regrouped, so its last bits depend on the location count. */
  sum<N extends Numeric>(this: Par<N, Kind>, ...extra: never[]): Promise<Sum<N>> {
    return this.#end(extra, () => staged(folds.folding, [add]));
  }

  /** The sum of the products of corresponding elements, each times its weight. */
  dot<N extends Numeric>(this: Par<N, Kind>, other: Input<N>, weights?: Input<N>, ...extra: never[]): Promise<Sum<N>> {
    const inputs = weights === undefined ? [other] : [other, weights];
    return this.#end(extra, () => staged(folds.sumOfProducts, [1 + inputs.length], inputs));
  }

  /** The root of the sum of the squares, each times its weight. Squares that are out of range do not spoil it. */
  norm<N extends Numeric>(this: Par<N, Kind>, weights?: Input<number>, ...extra: never[]): Promise<number> {
    return this.#end(extra, () => algorithm('fused', folds.norm, weights === undefined ? weights : further(weights)));
  }

  /** How many elements pass the test. */
  count(predicate: Predicate<T>, ...extra: never[]): Promise<number> {
    return this.#end(extra, () => staged(folds.counted, [tested(predicate)]));
  }

  #extreme<R>(extreme: folds.Extreme, compare: unknown, extra: readonly unknown[]): Promise<R> {
    return typeof compare === 'function'
      ? this.#end(extra, () => staged(folds.extremeElement, [extreme, compare as Compare]))
      : this.#end([compare, ...extra], () => staged(folds.folding, [{ min, max }[extreme]]));
  }

  /** As `Math.min`: Infinity if there are no elements, and NaN if any is. */
  min<N extends Numeric>(this: Par<N, Kind>): Promise<N>;
  /** The first of the least elements. It is an error if there are none. */
  min(compare: Compare<T>): Promise<T>;
  min(compare?: unknown, ...extra: never[]): Promise<unknown> {
    return this.#extreme('min', compare, extra);
  }

  /** As `Math.max`: -Infinity if there are no elements, and NaN if any is. */
  max<N extends Numeric>(this: Par<N, Kind>): Promise<N>;
  /** The first of the greatest elements. It is an error if there are none. */
  max(compare: Compare<T>): Promise<T>;
  max(compare?: unknown, ...extra: never[]): Promise<unknown> {
    return this.#extreme('max', compare, extra);
  }

  /** The first index of what `min` gives, or -1 if there are no elements. */
  async minIndex(compare?: Compare<T>, ...extra: never[]): Promise<number> {
    return (await this.#end<folds.Placed>(extra, () => staged(folds.extremePlace, ['min', ordered(compare)]))).index;
  }

  /** The first index of what `max` gives, or -1 if there are no elements. */
  async maxIndex(compare?: Compare<T>, ...extra: never[]): Promise<number> {
    return (await this.#end<folds.Placed>(extra, () => staged(folds.extremePlace, ['max', ordered(compare)]))).index;
  }

  /** The first element that passes the test. Like the other searches it stops early, but may test some later elements. */
  find<S extends T>(predicate: (element: T, index: number) => element is S): Promise<S | undefined>;
  find(predicate: Predicate<T>): Promise<T | undefined>;
  find(predicate: AnyFunction, ...extra: never[]): Promise<unknown> {
    return this.#end(extra, () => algorithm('fused', find, tested(predicate)));
  }

  /** The index of the first element that passes the test, or -1. */
  findIndex(predicate: Predicate<T>, ...extra: never[]): Promise<number> {
    return this.#end(extra, () => algorithm('fused', findIndex, tested(predicate)));
  }

  /** Whether any element passes the test. It stops early. */
  async some(predicate: Predicate<T>, ...extra: never[]): Promise<boolean> {
    return (await this.findIndex(predicate, ...extra)) >= 0;
  }

  /** Whether all elements pass the test; true if there are none. It stops early. */
  every(predicate: Predicate<T>, ...extra: never[]): Promise<boolean> {
    return this.#end(extra, () => algorithm('fused', every, tested(predicate)));
  }

  /** Whether both have the same number of elements, and those are equal. */
  equal<V = T>(other: Input<V>, equals?: Equals<T, V>, ...extra: never[]): Promise<boolean> {
    return this.#end(extra, () => algorithm('fused', equal, further(other), matched(equals)));
  }

  /** The first index at which the two differ or one has ended, or -1 if they are equal. */
  mismatch<V = T>(other: Input<V>, equals?: Equals<T, V>, ...extra: never[]): Promise<number> {
    return this.#end(extra, () => algorithm('fused', mismatch, further(other), matched(equals)));
  }

  /** -1, 0 or 1, as this sequence comes before `other` in lexicographic order, with it, or after it. */
  compare(other: Input<T>, compare?: Compare<T>, ...extra: never[]): Promise<number> {
    return this.#end(extra, () => algorithm('fused', compareWith, further(other), ordered(compare)));
  }

  /** The first index from which the elements equal those of `pattern`, or -1. `equals` must be an equivalence. */
  search(pattern: Input<T>, equals?: Equals<T>, ...extra: never[]): Promise<number> {
    return this.#end(extra, () => algorithm('fused', search, further(pattern), matched(equals)));
  }

  /** Whether no element comes after the next. It stops early. */
  isSorted(compare?: Compare<T>, ...extra: never[]): Promise<boolean> {
    return this.#end(extra, () => algorithm('stored', isSorted, ordered(compare)));
  }

  /** The element that `sort` would put at index `n`, found without sorting the rest. A negative one counts from the end. */
  nthElement(n: number, compare?: Compare<T>, ...extra: never[]): Promise<T> {
    return this.#end(extra, () => algorithm('stored', nthElement, requireInteger(n, 'the rank'), ordered(compare)));
  }

  /** In sorted elements, the first index whose element is not before `value`. */
  lowerBound<V = T>(value: V, compare?: (element: T, value: V) => number, ...extra: never[]): Promise<number> {
    return this.#end(extra, () => algorithm('stored', bound, 'lower', value, ordered(compare)));
  }

  /** In sorted elements, the first index whose element is after `value`. */
  upperBound<V = T>(value: V, compare?: (element: T, value: V) => number, ...extra: never[]): Promise<number> {
    return this.#end(extra, () => algorithm('stored', bound, 'upper', value, ordered(compare)));
  }

  /** In sorted elements, the first index of one that ties with `value`, or -1. */
  binarySearch<V = T>(value: V, compare?: (element: T, value: V) => number, ...extra: never[]): Promise<number> {
    return this.#end(extra, () => algorithm('stored', binarySearch, value, ordered(compare)));
  }

  /** Whether `other` has the same elements, in any order. */
  isPermutation(other: Input<T>, compare?: Compare<T>, ...extra: never[]): Promise<boolean> {
    return this.#end(extra, () => algorithm('stored', isPermutation, further(other), ordered(compare)));
  }

  /** The next order of these elements, lexicographically, or undefined after the last. */
  nextPermutation(compare?: Compare<T>, ...extra: never[]): Promise<Rearranged<T> | undefined> {
    return this.#end(extra, () => algorithm('stored', stepPermutation, false, ordered(compare)));
  }

  /** The previous order of these elements, lexicographically, or undefined before the first. */
  previousPermutation(compare?: Compare<T>, ...extra: never[]): Promise<Rearranged<T> | undefined> {
    return this.#end(extra, () => algorithm('stored', stepPermutation, true, ordered(compare)));
  }

  /** The elements that pass the test and those that do not, each in their order. */
  partition(predicate: Predicate<T>, ...extra: never[]): Promise<[Rearranged<T>, Rearranged<T>]> {
    return this.#end(extra, () => algorithm('stored', partition, tested(predicate)));
  }

  /** How many elements fall in each of `bins` equal bins. Those outside them, and NaN, are not counted. */
  histogram<N extends Numeric | boolean>(
    this: Par<N, Kind>,
    bins: number,
    options: HistogramOptions = {},
    ...extra: never[]
  ): Promise<DistArray<number>> {
    return this.#end(extra, (): AlgorithmStep => histogramStep(bins, options));
  }

  /** The distinct keys in their natural order, and for each the elements that have it, in their own order. */
  groupBy<K>(
    keys: KeysOf<T, K>,
    ...extra: never[]
  ): Promise<{ keys: DistArray<K>; groups: Nested<Collection<T, number>> }> {
    return this.#end(extra, () => algorithm('stored', groupBy, keyed(keys)));
  }

  /** The distinct keys in their natural order, and for each the fold, in order, of the elements that have it. */
  reduceByKey<K>(
    keys: KeysOf<T, K>,
    operator: OperatorOn<T>,
  ): Promise<{ keys: DistArray<K>; values: DistArray<Widened<T>> }>;
  reduceByKey<K>(
    keys: KeysOf<T, K>,
    operator: (earlier: T, later: T) => T,
  ): Promise<{ keys: DistArray<K>; values: DistArray<T> }>;
  reduceByKey(keys: unknown, operator: AnyFunction, ...extra: never[]): Promise<unknown> {
    return this.#end(extra, () => {
      requireFunction(operator, 'the operator of reduceByKey');
      return algorithm('stored', reduceByKey, keyed(keys), operator);
    });
  }

  /** The elements, in a new container. */
  collect<Inner extends Collection<unknown>>(this: Par<Inner, Kind>): Promise<Nested<Inner>>;
  collect(): Promise<Collected<T, Kind>>;
  async collect(...extra: never[]): Promise<unknown> {
    requireNoMore(extra);
    return await this.#pipeline.end();
  }

  /** Copies the elements into a container or a writable view of their shape, which may overlap the source. */
  async into<Target extends Collection<T>>(target: Target, ...extra: never[]): Promise<Target> {
    requireNoMore(extra);
    if (target === undefined) throw failure('ARGUMENT', `into takes a container or a view, not ${show(target)}`);
    return await this.#pipeline.end({ into: target });
  }

  /** The elements, in a plain flat array. Inner collections become plain arrays too. */
  toArray<Inner>(this: Par<Collection<Inner>, Kind>): Promise<Plain<Inner>[][]>;
  toArray(): Promise<T[]>;
  async toArray(...extra: never[]): Promise<unknown[]> {
    requireNoMore(extra);
    const collected = await this.#pipeline.end<DistArray<T> | Nested<T>>();
    try {
      return await (collected instanceof Nested ? collected.toArray() : elementsOf(collected));
    } finally {
      collected.dispose();
    }
  }

  /** What `collect` would do, for a pipeline of maps, zips and scans. */
  explain(): Explanation {
    return this.#pipeline.explain();
  }
}

/**
 * Starts a lazy pipeline over a container, or over a plain or typed array.
 *
 * @example await par(xs).map((x) => (x - mean) ** 2).sum()
 */
export function par<T, I extends Index>(
  source: Collection<T, I>,
  options?: SkeletonOptions,
): Par<T, [I] extends [number] ? 'array' : 'multiarray'>;
export function par<T>(source: Input<T>, options?: SkeletonOptions): Par<T>;
export function par(source: Input<unknown>, options?: SkeletonOptions): unknown {
  return new Par(new Pipeline(source, options));
}

/**
 * The elements in order, in a new array: a radix sort of numbers, and a sample sort with a comparator. It is stable.
 * If the comparator throws, it rejects with that error; if it is inconsistent, the result is still a permutation.
 *
 * @example const descending = await sort(xs, (a, b) => b - a);
 */
export function sort<T extends Collection<unknown>>(
  source: Input<T>,
  compare: Compare<T>,
  options?: SkeletonOptions,
): Promise<Nested<T>>;
export function sort<T>(source: Input<T>, compare?: Compare<T>, options?: SkeletonOptions): Promise<DistArray<T>>;
export async function sort<T>(source: Input<T>, compare?: Compare<T>, options?: SkeletonOptions): Promise<unknown> {
  return await par(source, options).sort(compare).collect();
}
