import type { Collection, Index, View } from '../containers/collection.js';
import { failure, requireOptions, show } from '../core/errors.js';
import { affineAxis, mapAxes, perAxis, sourceOf, viewOf, type PerAxis } from './axes.js';

export interface SliceOptions {
  /** Default: 0. */
  start?: PerAxis<number | undefined>;
  /** The first index that is left out. Default: the extent. */
  end?: PerAxis<number | undefined>;
}

function requireBound(bound: unknown, what: string): number | undefined {
  if (bound === undefined || (typeof bound === 'number' && Math.trunc(bound) === bound)) return bound;
  throw failure('ARGUMENT', `${what} must be a whole number, not ${show(bound)}`);
}

function placeOf(bound: number, size: number): number {
  return Math.max(0, bound < 0 ? size + bound : Math.min(bound, size));
}

/** The elements from `start` up to `end`. As for an array, a negative bound counts from the end, and bounds are clipped. */
export function slice<T, I extends Index>(collection: Collection<T, I>, options: SliceOptions): View<T, I> {
  const source = sourceOf(collection, 'slice');
  requireOptions(options, ['start', 'end'], 'slice');
  const starts = perAxis(options.start, source, 'start', requireBound);
  const ends = perAxis(options.end, source, 'end', requireBound);
  const axes = source.shape.map((size, axis) => {
    const start = placeOf(starts[axis] ?? 0, size);
    return affineAxis(Math.max(0, placeOf(ends[axis] ?? size, size) - start), start, 1);
  });
  return viewOf(mapAxes(source, axes));
}
