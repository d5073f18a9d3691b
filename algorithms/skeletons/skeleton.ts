import type { StoredType } from '../../containers/element.js';
import type { AnyFunction } from '../../core/capture/kernel.js';
import { failure, show } from '../../core/errors.js';
import { registerShareable } from '../../core/shareable.js';

export type Boundary = 'fixed' | 'constant' | 'periodic' | 'clamped';

/** `others` is how many further inputs a zip reads; `'all'` takes whichever remain. A map reads none, and gets the index. */
export interface ElementwiseStage {
  readonly kind: 'elementwise';
  readonly fn: AnyFunction;
  readonly others: number | 'all';
  readonly type: StoredType | undefined;
}

export interface ReduceStage {
  readonly kind: 'reduce';
  readonly fn: AnyFunction;
  /** Empty, or the one value to start from. */
  readonly initial: readonly unknown[];
}

export interface ScanStage {
  readonly kind: 'scan';
  readonly fn: AnyFunction;
}

export interface StencilStage {
  readonly kind: 'stencil';
  readonly fn: AnyFunction;
  readonly boundary: Boundary;
  readonly value: unknown;
  readonly radius: number | readonly number[] | undefined;
  readonly type: StoredType | undefined;
}

export interface RepeatStage {
  readonly kind: 'repeat';
  readonly times: number;
  readonly body: readonly Stage[];
}

/** Applies another skeleton to each element, which is a collection. It is resolved before a run is planned. */
export interface NestStage {
  readonly kind: 'nest';
  readonly body: readonly Stage[];
}

export type Stage = ElementwiseStage | ReduceStage | ScanStage | StencilStage | RepeatStage | NestStage;

/** Whether a skeleton gives a container shaped like its input, or a single value. */
export type Yield = 'container' | 'value';

declare const signature: unique symbol;

/**
 * A parallel pattern, as immutable data: `run` applies it to containers. `In` lists the element type of each input,
 * and `Out` is the type of the result's elements, or of the result itself.
 */
export interface Skeleton<In extends readonly unknown[], Out, Gives extends Yield = 'container'> {
  /**
   * A skeleton cannot be called. TypeScript infers a call that returns a function after the arguments beside it, so
   * this signature lets `run(map((word) => word.length), [words])` take the type of `word` from `words`.
   */
  (useRunInstead: never): never;
  readonly [signature]: (elements: In) => [Out, Gives];
}

class StagedSkeleton {
  constructor(readonly stages: readonly Stage[]) {}
}

export function skeletonOf<S extends AnySkeleton>(stages: readonly Stage[]): S {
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

registerShareable(StagedSkeleton, {
  name: 'Skeleton',
  holdsUserValues: true,
  pack: ({ stages }) => stages,
  unpack: (stages: Stage[]) => new StagedSkeleton(stages),
});
