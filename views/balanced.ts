import type { Collection, Index, View } from '../containers/collection.js';
import { libraryKernel } from '../core/capture/kernel.js';
import { requireOptions } from '../core/errors.js';
import { perAxis, requirePositive, sourceOf, viewOf, type PerAxis } from './axes.js';
import { cutAxes, type AxisCut } from './groups.js';

export interface BalancedOptions {
  parts: PerAxis<number>;
}

export function balancedRuns(size: number, parts: number): AxisCut {
  const sizes = { share: Math.floor(size / parts), extra: size % parts };
  return {
    count: parts,
    extent:
      sizes.extra === 0
        ? sizes.share
        : libraryKernel(
            sizes,
            ({ share, extra }) =>
              (part: number) =>
                part < extra ? share + 1 : share,
          ),
    toSource: libraryKernel(
      sizes,
      ({ share, extra }) =>
        (part: number, i: number) =>
          part * share + Math.min(part, extra) + i,
    ),
  };
}

/** Cuts each axis into runs that are as equal as can be. The first `size % parts` have one element more. */
export function balanced<T, I extends Index>(
  collection: Collection<T, I>,
  options: BalancedOptions,
): View<Collection<T, I>, I> {
  const source = sourceOf(collection, 'balanced');
  requireOptions(options, ['parts'], 'balanced');
  const parts = perAxis(options.parts, source, 'the number of parts', requirePositive);
  return viewOf(
    cutAxes(
      source,
      source.shape.map((size, axis) => balancedRuns(size, parts[axis])),
    ),
  );
}
