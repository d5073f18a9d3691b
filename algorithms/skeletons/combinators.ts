import type { AnyFunction } from '../../core/capture/kernel.js';
import { failure, requireCount, requireFunction } from '../../core/errors.js';
import { skeletonOf, stagesOf, type AnySkeleton, type Giving, type Skeleton, type Yield } from './skeleton.js';
import type { Stage } from './stages.js';

/** The stages that can do nothing with a single value. */
const NEED_COLLECTIONS: readonly Stage['kind'][] = ['elementwise', 'nest', 'reduce', 'scan', 'stencil', 'wavefront'];

export function joinStages(stages: readonly Stage[]): AnySkeleton {
  const isZip = (stage: Stage): boolean => stage.kind === 'elementwise' && stage.others === 'all';
  if (stages.filter(isZip).length > 1 && !stages.some(({ kind }) => kind === 'flow'))
    throw failure('ARGUMENT', 'a zip takes all the inputs, so a chain has only one; wire several with flow');
  if (stages.some(({ kind }, i) => kind === 'reduce' && NEED_COLLECTIONS.includes(stages[i + 1]?.kind)))
    throw failure('ARGUMENT', 'reduce gives a single value, so it must come last, or before a broadcast');
  return skeletonOf(stages);
}

type Step<T, U, Gives extends Yield = 'container'> = Skeleton<[T], U, Gives>;

/** What a skeleton that gives a container yields. */
type Many = 'container' | 'reshaped';

/** What a chain gives: the last one's `'container'` has the axes of the chain's input only if all the others keep them. */
type Chained<Before extends Yield, Last extends Yield> = Last extends 'container'
  ? [Before] extends ['container']
    ? Last
    : 'reshaped'
  : Last;

/** Feeds each skeleton's result to the next. Maps and zips are fused into what follows, and make no array of their own. */
export function compose<In extends readonly unknown[], A, G extends Yield>(a: Skeleton<In, A, G>): Skeleton<In, A, G>;
export function compose<In extends readonly unknown[], A, B, F extends Many, G extends Yield>(
  a: Skeleton<In, A, F>,
  b: Step<A, B, G>,
): Skeleton<In, B, Chained<F, G>>;
export function compose<In extends readonly unknown[], A, B, C, E extends Many, F extends Many, G extends Yield>(
  a: Skeleton<In, A, E>,
  b: Step<A, B, F>,
  c: Step<B, C, G>,
): Skeleton<In, C, Chained<E | F, G>>;
export function compose<
  In extends readonly unknown[],
  A,
  B,
  C,
  D,
  E extends Many,
  F extends Many,
  G extends Many,
  H extends Yield,
>(a: Skeleton<In, A, E>, b: Step<A, B, F>, c: Step<B, C, G>, d: Step<C, D, H>): Skeleton<In, D, Chained<E | F | G, H>>;
export function compose<In extends readonly unknown[], A, B>(
  a: Skeleton<In, A, 'value'>,
  b: Step<A, B, 'reshaped'>,
): Skeleton<In, B, 'reshaped'>;
export function compose<In extends readonly unknown[], T, U, G extends Yield>(
  first: Skeleton<In, T>,
  ...rest: [...Step<T, T>[], Step<T, U, G>]
): Skeleton<In, U, G>;
export function compose<T>(...skeletons: Step<T, T>[]): Skeleton<[T], T>;
export function compose(...skeletons: unknown[]): AnySkeleton {
  if (skeletons.length === 0) throw failure('ARGUMENT', 'compose needs at least one skeleton');
  return joinStages(skeletons.flatMap((skeleton) => stagesOf(skeleton, 'compose')));
}

function loopBodyOf(body: unknown, name: string): readonly Stage[] {
  const stages = stagesOf(body, name);
  if (stages.at(-1)!.kind === 'reduce')
    throw failure('ARGUMENT', `the body of ${name} must give a container, and reduce does not`);
  return stages;
}

/** A number of times, or a function from the first input's shape to one. */
export type Times = number | ((shape: readonly number[]) => number);

/** Applies `body` to its own result, `times` times. Inputs beyond those that it gives stay the same throughout. */
export function repeat<T, Gives extends Many = 'container'>(
  body: Skeleton<[T], T, Gives>,
  times: Times,
): Skeleton<[T], T, Gives>;
export function repeat<In extends readonly [unknown, unknown, ...unknown[]], Out, Gives extends Many | 'list'>(
  body: Skeleton<In, Out, Gives>,
  times: Times,
): Skeleton<In, Out, Gives>;
export function repeat(body: unknown, times: Times): AnySkeleton {
  const stages = loopBodyOf(body, 'repeat');
  const count = typeof times === 'function' ? times : requireCount(times, 'the count of repeat');
  return skeletonOf([{ kind: 'repeat', times: count, body: stages }]);
}

/**
 * Applies `body` to its own result, at least once, and again while `test` holds. `measure` makes one value of the new
 * result and the one before it, and `test` is given that value and the number of steps so far.
 *
 * @example doWhile(jacobi, zipReduce((now, before) => Math.abs(now - before), max), (change) => change > 1e-6)
 */
export function doWhile<In extends readonly unknown[], Out, Gives extends Yield, M>(
  body: Skeleton<In, Out, Gives>,
  measure: Giving<M, 'value'>,
  test: (measured: M, steps: number) => boolean,
): Skeleton<In, Out, Gives>;
export function doWhile(body: unknown, measure: unknown, test: AnyFunction): AnySkeleton {
  const stages = loopBodyOf(body, 'doWhile');
  const measuring = stagesOf(measure, 'the measure of doWhile');
  requireFunction(test, 'the test of doWhile');
  return skeletonOf([{ kind: 'doWhile', body: stages, measure: measuring, test }]);
}
