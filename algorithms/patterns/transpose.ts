import { requirePermutation } from '../../containers/shape.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, show } from '../../core/errors.js';
import { literalsKernel } from '../nests/kernels.js';
import { skeletonOf, type Skeleton } from '../skeletons/skeleton.js';
import { expanding, type List } from './wiring.js';

function permuting(axes: List | undefined): (list: List) => List {
  if (!axes) return libraryKernel({}, () => (list: List) => list.map((_, axis) => list[list.length - 1 - axis]));
  return libraryKernel({ axes: literalsKernel(axes), failure }, ({ axes, failure }) => (list: List) => {
    if (list.length !== axes().length)
      throw failure('SHAPE', `transpose was given ${axes().length} axes, but its input has ${list.length}`);
    return axes().map((axis) => list[axis]);
  });
}

/** Axis k of the result is axis `axes[k]` of the input. By default the axes are in reverse order. */
export function transpose<T = number>(axes?: List): Skeleton<[T], T> {
  if (axes !== undefined && !Array.isArray(axes))
    throw failure('ARGUMENT', `transpose takes a list of axes, not ${show(axes)}; the view is named transposed`);
  const order = axes && requirePermutation(axes, axes.length, 'axes');
  const inverse = order?.map((_, axis) => order.indexOf(axis));
  return skeletonOf([expanding('transpose', undefined, [permuting(inverse)], permuting(order))]);
}
