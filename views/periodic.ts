import type { Collection, Index, View } from '../containers/collection.js';
import { libraryKernel } from '../core/capture/kernel.js';
import { requireCount, requireOptions } from '../core/errors.js';
import { affineAxis, builtIn, mapAxes, perAxis, sourceOf, viewOf, type AxisMap, type PerAxis } from './axes.js';
import { withoutWrites } from './read-only.js';

export interface PeriodicOptions {
  /** How many elements to add at each end of an axis. Default: 1. */
  width?: PerAxis<number>;
}

function wrapped(size: number, width: number): AxisMap {
  if (width === 0 || size === 0) return affineAxis(size, 0, 1);
  const toSource =
    width <= size
      ? libraryKernel({ size, width: builtIn(width) }, ({ size, width }) => (i: number) => {
          const place = i - width;
          return place < 0 ? place + size : place < size ? place : place - size;
        })
      : libraryKernel(
          { size, shift: size - (width % size) },
          ({ size, shift }) =>
            (i: number) =>
              (i + shift) % size,
        );
  return { extent: size + 2 * width, toSource };
}

/** The source, with the elements from the far end of each axis added beyond the near one. An empty axis stays empty. */
export function periodic<T, I extends Index>(collection: Collection<T, I>, options: PeriodicOptions = {}): View<T, I> {
  const source = sourceOf(collection, 'periodic');
  requireOptions(options, ['width'], 'periodic');
  const widths = perAxis(options.width ?? 1, source, 'a width', requireCount);
  const access = mapAxes(
    source,
    source.shape.map((size, axis) => wrapped(size, widths[axis])),
  );
  return viewOf(
    widths.some((width) => width > 0) ? withoutWrites(access, 'it repeats the elements at its ends') : access,
  );
}
