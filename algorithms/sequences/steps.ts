import type { Collection } from '../../containers/collection.js';
import type { Stage } from '../skeletons/stages.js';
import type { Evaluation } from './evaluation.js';

/** A pipeline is a list of steps. Each keeps its arguments apart, so that all of them can be read when it starts. */

export type Elements = Collection<unknown>;

/** Marks an argument as a container, a view or an array to read. The algorithm is given it as a collection. */
export class FurtherInput {
  constructor(readonly input: unknown) {}
}

export function further(input: unknown): Elements {
  return new FurtherInput(input) as unknown as Elements;
}

/** Stages of a skeleton, which fuse with those around them. */
export interface StageStep {
  readonly needs: 'stages';
  readonly stages: readonly Stage[];
  /** Makes the same stages from copies of `args`. */
  readonly remake: (...args: never) => readonly Stage[];
  readonly args: readonly unknown[];
  /** What its zips read. */
  readonly inputs: readonly unknown[];
}

/**
 * What an algorithm asks of the elements before it. `'stored'` ones have a known type, and may be read many times.
 * `'fused'` ones may be computed by the pipeline's maps and zips as they are read, so each should be read once.
 */
export type Needs = 'stored' | 'fused';

export interface AlgorithmStep {
  readonly needs: Needs;
  readonly apply: (evaluation: Evaluation, source: Elements, ...args: never) => unknown;
  readonly args: readonly unknown[];
}

export type Step = StageStep | AlgorithmStep;

export function staged<Args extends unknown[]>(
  make: (...args: Args) => readonly Stage[],
  args: Args,
  inputs: readonly unknown[] = [],
): StageStep {
  return { needs: 'stages', stages: make(...args), remake: make, args, inputs };
}

/** `apply` gives the next elements, unless it ends the pipeline. */
export function algorithm<Args extends unknown[]>(
  needs: Needs,
  apply: (evaluation: Evaluation, source: Elements, ...args: Args) => unknown,
  ...args: Args
): AlgorithmStep {
  return { needs, apply, args };
}
