import { argumentKernel, reindexed, tupleKernel } from '../containers/access.js';
import type { Collection, Index, View } from '../containers/collection.js';
import { requirePermutation } from '../containers/shape.js';
import { sourceOf, viewOf } from './axes.js';

/** Axis k of the view is axis `axes[k]` of the source. By default the axes are in reverse order. */
export function transposed<T, I extends Index>(collection: Collection<T, I>, axes?: readonly number[]): View<T, I> {
  const source = sourceOf(collection, 'transposed');
  const all = [...source.shape.keys()];
  const order = axes === undefined ? all.toReversed() : requirePermutation(axes, all.length, 'axes');
  const locate = tupleKernel(all.map((axis) => argumentKernel(order.indexOf(axis))));
  return viewOf({ ...source, shape: order.map((axis) => source.shape[axis]), ...reindexed(source, locate) });
}
