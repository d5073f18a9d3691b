import type { Collection, Index, View } from '../containers/collection.js';
import { failure, requireOptions, show } from '../core/errors.js';
import { affineAxis, mapAxes, sourceOf, viewOf } from './axes.js';

export interface ReverseOptions {
  /** The axes to turn round. Default: all. */
  axes?: readonly number[];
}

/** The elements from last to first. */
export function reverse<T, I extends Index>(collection: Collection<T, I>, options: ReverseOptions = {}): View<T, I> {
  const source = sourceOf(collection, 'reverse');
  requireOptions(options, ['axes'], 'reverse');
  const all = [...source.shape.keys()];
  const { axes = all } = options;
  if (!Array.isArray(axes) || all.filter((axis) => axes.includes(axis)).length !== axes.length)
    throw failure('SHAPE', `axes must list different axes, from 0 to ${all.length - 1}, not be ${show(axes)}`);
  const maps = source.shape.map((size, axis) =>
    axes.includes(axis) ? affineAxis(size, size - 1, -1) : affineAxis(size, 0, 1),
  );
  return viewOf(mapAxes(source, maps));
}
