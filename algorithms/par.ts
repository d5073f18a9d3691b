import type { DistArray } from '../containers/array.js';
import { elementsOf, type Collection, type Index } from '../containers/collection.js';
import type { MultiArray } from '../containers/multiarray.js';
import type { AnyFunction } from '../core/capture/kernel.js';
import { failure } from '../core/errors.js';
import type { Widened } from '../core/gangs/here.js';
import { add, max, min } from '../core/operators.js';
import type { SkeletonOptions } from './nests/policy.js';
import { joinStages } from './skeletons/combinators.js';
import { explain, type Explanation } from './skeletons/explain.js';
import type { Input } from './skeletons/inputs.js';
import type { Combine } from './skeletons/loops.js';
import { elementwise, reduce, scan, type ElementwiseOptions, type OperatorOn } from './skeletons/patterns.js';
import { run } from './skeletons/run.js';
import { stagesOf, type Skeleton, type Yield } from './skeletons/skeleton.js';
import type { Stage } from './skeletons/stages.js';

type Collected<T, Kind> = Kind extends 'multiarray' ? MultiArray<T> : DistArray<T>;
type Numeric = number | bigint;

/** A lazy pipeline. Nothing runs until a method that returns a promise is called, and then its stages are fused. */
export class Par<T, Kind extends 'array' | 'multiarray' = 'array'> {
  readonly #inputs: readonly Input<unknown>[];
  readonly #stages: readonly Stage[];
  readonly #options: SkeletonOptions | undefined;

  /** @internal */
  constructor(inputs: readonly Input<unknown>[], stages: readonly Stage[], options: SkeletonOptions | undefined) {
    this.#inputs = inputs;
    this.#stages = stages;
    this.#options = options;
  }

  #then<U>(stages: readonly Stage[], others: readonly Input<unknown>[] = []): Par<U, Kind> {
    return new Par([...this.#inputs, ...others], [...this.#stages, ...stages], this.#options);
  }

  /** With no stages, the pipeline copies. */
  #skeleton(): Skeleton<unknown[], unknown, Yield> {
    const stages: readonly Stage[] = this.#stages.length > 0 ? this.#stages : [{ kind: 'repeat', times: 0, body: [] }];
    return joinStages(stages) as Skeleton<unknown[], unknown, Yield>;
  }

  /** `extra` is what a method was given beyond its parameters: most likely options, such as a signal, to be lost. */
  async #run<R>(extra: readonly unknown[]): Promise<R> {
    if (extra.some((argument) => argument !== undefined))
      throw failure('ARGUMENT', 'the options of a pipeline go at its start, as in par(xs, options)');
    return (await run(this.#skeleton(), this.#inputs, this.#options)) as R;
  }

  map<U>(fn: (element: T, index: number) => U, options: ElementwiseOptions = {}): Par<U, Kind> {
    return this.#then([elementwise('map', fn, 0, options)]);
  }

  /** Pairs each element with the corresponding one of `other`, which must have the same shape. */
  zip<V, U>(other: Input<V>, fn: (element: T, other: V) => U, options: ElementwiseOptions = {}): Par<U, Kind> {
    return this.#then([elementwise('zip', fn, 1, options)], [other]);
  }

  /** The inclusive scan. The operator must be associative. */
  scan(operator: OperatorOn<T>): Par<Widened<T>, Kind>;
  scan(operator: (earlier: T, later: T) => T): Par<T, Kind>;
  scan(operator: AnyFunction): unknown {
    return this.#then(stagesOf(scan(operator as Combine), 'par'));
  }

  /** Folds the elements in order. The operator must be associative. */
  reduce(operator: OperatorOn<T>, initial?: Widened<T>): Promise<Widened<T>>;
  reduce(operator: (earlier: T, later: T) => T, initial?: T): Promise<T>;
  async reduce(operator: AnyFunction, initial?: unknown, ...extra: never[]): Promise<unknown> {
    return await this.#then(stagesOf(reduce(operator as Combine, initial), 'par')).#run(extra);
  }

  sum<N extends Numeric>(this: Par<N, Kind>, ...extra: never[]): Promise<N extends bigint ? bigint : number> {
    return this.#then(stagesOf(reduce(add), 'par')).#run(extra);
  }

  /** Infinity if there are no elements, as with `Math.min`. */
  min<N extends Numeric>(this: Par<N, Kind>, ...extra: never[]): Promise<N> {
    return this.#then(stagesOf(reduce(min), 'par')).#run(extra);
  }

  max<N extends Numeric>(this: Par<N, Kind>, ...extra: never[]): Promise<N> {
    return this.#then(stagesOf(reduce(max), 'par')).#run(extra);
  }

  /** The elements, in a new container. */
  collect(...extra: never[]): Promise<Collected<T, Kind>> {
    return this.#run(extra);
  }

  /** The elements, in a plain flat array. */
  async toArray(...extra: never[]): Promise<T[]> {
    const collected = await this.collect(...extra);
    try {
      return await elementsOf(collected as Collection<T>);
    } finally {
      collected.dispose();
    }
  }

  /** What `collect` would do. */
  explain(): Explanation {
    return explain(this.#skeleton(), this.#inputs, this.#options);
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
  return new Par([source], [], options);
}
