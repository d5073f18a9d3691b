import type { Collection } from '../../containers/collection.js';
import type { Container } from '../../containers/container.js';
import { failure, requireChoice, requireOptions, show } from '../../core/errors.js';
import { optionalType, requireNoType, type ElementwiseOptions } from './patterns.js';
import {
  skeletonOf,
  workOf,
  type AnySkeleton,
  type Giving,
  type Inner,
  type Skeleton,
  type Yield,
} from './skeleton.js';
import { isStages } from './stages.js';

type List = readonly number[];

/** Where a wavefront starts, what enters it, and what it gives. */
export interface WavefrontOptions extends ElementwiseOptions {
  /**
   * Where it starts along each axis: 0 for the first element, and 1 for the last. A function is given the indices in the
   * levels around it. Default: all 0.
   */
  corner?: List | ((...outer: number[]) => List);
  /** What enters through every face of the grid. Default: 0. */
  inflow?: unknown;
  /** Whether the last inputs, one for each axis, are what enters along that axis. */
  takesFaces?: boolean;
  /** `'faces'` gives what leaves along each axis, and stores no cells. Default: `'cells'`. */
  result?: 'cells' | 'faces';
}

/** The value of a cell whose work gives `U`. */
type Cell<U> =
  U extends Collection<infer Element>
    ? Collection<Cell<Element>>
    : U extends readonly [infer First, ...unknown[]]
      ? First
      : U extends readonly (infer Item)[]
        ? Item
        : U;

function requireCorner(corner: unknown): List {
  if (Array.isArray(corner) && corner.every((end) => end === 0 || end === 1)) return [...(corner as number[])];
  throw failure('ARGUMENT', `a corner lists 0 or 1 for each axis, not ${show(corner)}`);
}

/**
 * Visits a grid from one corner, each cell after its neighbour on that side along every axis. The work is given the
 * cell's elements, and then what enters along each axis. It gives `[value, ...leaving]`, or one value that is all of those.
 * A wavefront that is reached through zips continues this one.
 *
 * @example wavefront((cost, above, left) => cost + Math.min(above, left))
 */
export function wavefront<In extends unknown[] = number[], Face = number>(
  work: Giving | ((...elementsAndFaces: In) => unknown),
  options: WavefrontOptions & { result: 'faces' },
): Skeleton<unknown[], Container<Face>[], 'list'>;
export function wavefront<U, Gives extends Yield>(
  work: Giving<U, Gives>,
  options?: WavefrontOptions,
): Skeleton<unknown[], Cell<Inner<U, Gives>>>;
export function wavefront<In extends unknown[] = number[], const U = number>(
  work: (...elementsAndFaces: In) => U,
  options?: WavefrontOptions,
): Skeleton<unknown[], Cell<U>>;
export function wavefront(given: unknown, options: WavefrontOptions = {}): AnySkeleton {
  const work = workOf(given, 'the argument of wavefront');
  requireOptions(options, ['corner', 'inflow', 'takesFaces', 'result', 'type'], 'wavefront');
  const { corner, inflow, takesFaces = false, result = 'cells', type } = options;
  if (typeof takesFaces !== 'boolean')
    throw failure('ARGUMENT', `takesFaces must be true or false, not ${show(takesFaces)}`);
  if (takesFaces && inflow !== undefined)
    throw failure('ARGUMENT', 'a wavefront that takes its faces has no inflow value');
  if (typeof inflow === 'function')
    throw failure('ARGUMENT', "a wavefront's inflow is one value; for one that varies, use takesFaces");
  if (isStages(work)) requireNoType(type, 'wavefront');
  return skeletonOf([
    {
      kind: 'wavefront',
      work,
      corner: corner === undefined || typeof corner === 'function' ? corner : requireCorner(corner),
      inflow: inflow === undefined ? [] : [inflow],
      takesFaces,
      givesFaces: requireChoice(result, ['cells', 'faces'], 'result') === 'faces',
      type: optionalType(type),
    },
  ]);
}
