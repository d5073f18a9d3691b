import { argumentKernel, reindexed, requireUsable, tupleKernel, type Access } from '../containers/access.js';
import { accessOf, Collection, View, type Index } from '../containers/collection.js';
import { MAX_SIZE, requireShape, sizeOf } from '../containers/shape.js';
import { libraryKernel, literal } from '../core/capture/kernel.js';
import { failure, requireCount, show } from '../core/errors.js';

/** What the views share: checking their source, and mapping each of its axes apart. */

/** One value for every axis, or a list with one for each. */
export type PerAxis<T> = T | readonly T[];

/** Each view adds to the depth of a kernel's calls, which the compiler and the stack both limit. */
const MAX_LAYERS = 32;

/** The access that a view starts from: its source's, under the view's name. */
export function sourceOf(collection: unknown, view: string): Access {
  if (!(collection instanceof Collection)) {
    throw failure('ARGUMENT', `${view} takes a container or a view, not ${show(collection)}`);
  }
  const access = accessOf(collection);
  requireUsable(access);
  return {
    ...access,
    name: `${view}(${access.name})`,
    isRun: false,
    flattened: undefined,
    layers: (access.layers ?? 0) + 1,
  };
}

export function requireWithinLimits(access: Access): Access {
  if ((access.layers ?? 0) > MAX_LAYERS)
    throw failure('LIMIT', `a view is made of at most ${MAX_LAYERS} views; copy part of the stack into a container`);
  if (Math.max(sizeOf(access.shape), ...access.shape) > MAX_SIZE)
    throw failure('LIMIT', `a view has at most ${MAX_SIZE} elements, so it cannot have shape ${show(access.shape)}`);
  return access;
}

export function viewOf<T, I extends Index>(access: Access): View<T, I> {
  return new View(requireWithinLimits(access));
}

export function shapeFrom(sizeOrShape: unknown): readonly number[] {
  return typeof sizeOrShape === 'number' ? [requireCount(sizeOrShape, 'a size')] : requireShape(sizeOrShape);
}

export function requirePositive(value: unknown, what: string): number {
  return requireCount(value, what, 1);
}

export function perAxis<T>(
  given: unknown,
  { shape }: Access,
  what: string,
  check: (value: unknown, what: string) => T,
): T[] {
  if (!Array.isArray(given)) return shape.map(() => check(given, what));
  if (given.length === shape.length) return Array.from(given, (value) => check(value, what));
  throw failure('SHAPE', `${what} must have an entry for each axis of ${show(shape)}, not be ${show(given)}`);
}

/** An axis of a view: its extent, and a kernel from its indices to the source's. */
export interface AxisMap {
  readonly extent: number;
  readonly toSource: (i: number) => number;
}

const MAX_BUILT_IN = 9;

/** A kernel's variable that is built into the code if it is small, so that checks fold and loops unroll and vectorise. */
export function builtIn(value: number): number {
  return Math.abs(value) <= MAX_BUILT_IN ? literal(value) : value;
}

/** `offset + step * i`. */
export function affineAxis(extent: number, offset: number, step: number): AxisMap {
  const variables = { offset, step: builtIn(step) };
  return {
    extent,
    toSource: libraryKernel(
      variables,
      ({ offset, step }) =>
        (i: number) =>
          offset + step * i,
    ),
  };
}

export function mapAxes(source: Access, axes: readonly AxisMap[]): Access {
  const along = axes.map(({ toSource }, axis) =>
    libraryKernel(
      { toSource, pick: argumentKernel(axis) },
      ({ toSource, pick }) =>
        (...index: number[]) =>
          toSource(pick(...index)),
    ),
  );
  return { ...source, shape: axes.map(({ extent }) => extent), ...reindexed(source, tupleKernel(along)) };
}
