import type { Collection, Index, View } from '../containers/collection.js';
import { requireCount, requireOptions } from '../core/errors.js';
import { affineAxis, mapAxes, perAxis, requirePositive, sourceOf, viewOf, type PerAxis } from './axes.js';

export interface StridedOptions {
  step: PerAxis<number>;
  /** Default: 0. */
  offset?: PerAxis<number>;
}

/** Every `step`th element along each axis, from `offset` on. */
export function strided<T, I extends Index>(collection: Collection<T, I>, options: StridedOptions): View<T, I> {
  const source = sourceOf(collection, 'strided');
  requireOptions(options, ['step', 'offset'], 'strided');
  const steps = perAxis(options.step, source, 'a step', requirePositive);
  const offsets = perAxis(options.offset ?? 0, source, 'an offset', requireCount);
  const axes = source.shape.map((extent, axis) =>
    affineAxis(Math.max(0, Math.ceil((extent - offsets[axis]) / steps[axis])), offsets[axis], steps[axis]),
  );
  return viewOf(mapAxes(source, axes));
}
