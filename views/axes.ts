import { argumentKernel, reindexed, requireUsable, tupleKernel, type Access } from '../containers/access.js';
import { accessOf, Collection } from '../containers/collection.js';
import { libraryKernel, literal } from '../core/capture/kernel.js';
import { failure, show } from '../core/errors.js';

/** What the views share: checking their source, and mapping each of its axes apart. */

/** One value for every axis, or a list with one for each. */
export type PerAxis<T> = T | readonly T[];

export function sourceOf(collection: unknown, view: string): Access {
  if (!(collection instanceof Collection)) {
    const hint = collection instanceof Promise ? '; await it first' : '';
    throw failure('ARGUMENT', `${view} takes a container or a view, not ${show(collection)}${hint}`);
  }
  const access = accessOf(collection);
  requireUsable(access);
  return { ...access, name: `${view}(${access.name})`, isRun: false };
}

export function perAxis<T>(
  given: unknown,
  { shape }: Access,
  what: string,
  check: (value: unknown, what: string) => T,
): T[] {
  if (!Array.isArray(given)) return shape.map(() => check(given, what));
  if (given.length === shape.length) return given.map((value) => check(value, what));
  throw failure('SHAPE', `${what} must have an entry for each axis of ${show(shape)}, not be ${show(given)}`);
}

/** An axis of a view: its extent, and a kernel from its indices to the source's. */
export interface AxisMap {
  readonly extent: number;
  readonly toSource: (i: number) => number;
}

/** Steps up to this size are built into the code, which lets loops over the view vectorise. */
const MAX_LITERAL_STEP = 8;

/** `offset + step * i`. */
export function affineAxis(extent: number, offset: number, step: number): AxisMap {
  const variables = { offset, step: Math.abs(step) <= MAX_LITERAL_STEP ? literal(step) : step };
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
