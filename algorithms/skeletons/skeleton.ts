import type { Collection } from '../../containers/collection.js';
import type { AnyFunction } from '../../core/capture/kernel.js';
import { failure, requireFunction, show } from '../../core/errors.js';
import { registerShareable } from '../../core/shareable.js';
import { levelCount, loopDepth, stageCount, type Stage, type Work } from './stages.js';

const MAX_STAGES = 1000;
const MAX_LOOP_DEPTH = 16;
const MAX_LEVELS = 16;

/** What a skeleton gives: a container shaped like its input, one with axes of its own, a single value, or several results. */
export type Yield = 'container' | 'reshaped' | 'value' | 'list';

/** What a skeleton's result is to the skeleton that it works for. */
export type Inner<Out, Gives extends Yield> = Gives extends 'value' | 'list' ? Out : Collection<Out>;

declare const takes: unique symbol;
declare const gives: unique symbol;

/** A skeleton, whatever it takes. As a parameter's type, it leaves the functions in an argument to assume numbers. */
export interface Giving<Out = unknown, Gives extends Yield = Yield> {
  readonly [gives]: [Out, Gives];
}

/**
 * A parallel pattern, as immutable data: `run` applies it to containers. `In` lists the element type of each input,
 * and `Out` is the type of the result's elements, or of the result itself.
 */
export interface Skeleton<In extends readonly unknown[], Out, Gives extends Yield = 'container'> extends Giving<
  Out,
  Gives
> {
  /**
   * A skeleton cannot be called. TypeScript infers a call that returns a function after the arguments beside it, so
   * this signature lets `run(map((word) => word.length), [words])` take the type of `word` from `words`.
   */
  (useRunInstead: never): never;
  /** @hidden */
  readonly [takes]: (elements: In) => void;
}

class StagedSkeleton {
  constructor(readonly stages: readonly Stage[]) {}
}

export function skeletonOf<S extends AnySkeleton>(stages: readonly Stage[]): S {
  if (stageCount(stages) > MAX_STAGES) throw failure('LIMIT', `a skeleton has at most ${MAX_STAGES} stages`);
  if (levelCount(stages) > MAX_LEVELS) throw failure('LIMIT', `skeletons nest at most ${MAX_LEVELS} deep`);
  if (loopDepth(stages) > MAX_LOOP_DEPTH) throw failure('LIMIT', `repeats nest at most ${MAX_LOOP_DEPTH} deep`);
  return new StagedSkeleton(stages) as unknown as S;
}

export type AnySkeleton = Skeleton<never, unknown, Yield>;

export function isSkeleton(value: unknown): boolean {
  return value instanceof StagedSkeleton;
}

export function stagesOf(skeleton: unknown, what: string): readonly Stage[] {
  if (skeleton instanceof StagedSkeleton) return skeleton.stages;
  const hint = typeof skeleton === 'function' ? '; wrap it, as in map(fn)' : '';
  throw failure('ARGUMENT', `${what} takes a skeleton, not ${show(skeleton)}${hint}`);
}

/** A work function, which may be a skeleton. */
export function workOf(work: unknown, what: string): Work {
  if (work instanceof StagedSkeleton) return work.stages;
  requireFunction(work, what);
  return work as AnyFunction;
}

registerShareable(StagedSkeleton, {
  name: 'Skeleton',
  holdsUserValues: true,
  pack: ({ stages }) => stages,
  unpack: (stages: Stage[]) => new StagedSkeleton(stages),
});
