import type { Collection, Index, View } from '../containers/collection.js';
import { requireOptions } from '../core/errors.js';
import { perAxis, requirePositive, sourceOf, viewOf, type PerAxis } from './axes.js';
import { cutAxes, tiling } from './groups.js';

export interface TilesOptions {
  shape: PerAxis<number>;
}

/** A grid of blocks of one shape that cover the source. Those at its far edges are cut short. */
export function tiles<T, I extends Index>(
  collection: Collection<T, I>,
  options: TilesOptions,
): View<Collection<T, I>, I> {
  const source = sourceOf(collection, 'tiles');
  requireOptions(options, ['shape'], 'tiles');
  const lengths = perAxis(options.shape, source, "a tile's extent", requirePositive);
  return viewOf(
    cutAxes(
      source,
      source.shape.map((size, axis) => tiling(size, lengths[axis])),
    ),
  );
}
