import { indexAt } from '../../containers/shape.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { Evaluation } from './evaluation.js';
import { flatAccess, derivedView } from './fused.js';
import { NATURAL, type Compare } from './order.js';
import { indexTypeFor } from './source.js';
import type { Elements } from './steps.js';

/** Binary searches of sorted elements. A lower bound is the first index not before a value; an upper, the first after it. */

export type Side = 'lower' | 'upper';

/** One search is too little to share out, so it is made here, and asks the owners for the elements that it needs. */
export async function bound(
  _: Evaluation,
  elements: Elements,
  side: Side,
  value: unknown,
  compare: Compare = NATURAL,
): Promise<number> {
  let low = 0;
  for (let high = elements.size; low < high;) {
    const middle = Math.floor((low + high) / 2);
    const order = compare(await elements.get(indexAt(elements.shape, middle)), value);
    if (side === 'lower' ? order < 0 : !(order > 0)) low = middle + 1;
    else high = middle;
  }
  return low;
}

export async function binarySearch(
  evaluation: Evaluation,
  elements: Elements,
  value: unknown,
  compare: Compare = NATURAL,
): Promise<number> {
  const index = await bound(evaluation, elements, 'lower', value, compare);
  if (index === elements.size) return -1;
  return compare(await elements.get(indexAt(elements.shape, index)), value) > 0 ? -1 : index;
}

/** A bound for each of `values`, in parallel. */
export function bounds(
  evaluation: Evaluation,
  elements: Elements,
  side: Side,
  values: Elements,
  compare: Compare = NATURAL,
): Promise<Elements> {
  const [sorted, sought] = [flatAccess(elements), flatAccess(values)];
  const variables = {
    read: sorted.read,
    valueAt: sought.read,
    size: elements.size,
    isLower: side === 'lower',
    compare,
  };
  const boundOf = libraryKernel(variables, ({ read, valueAt, size, isLower, compare }) => (i: number) => {
    const value = valueAt(i);
    let low = 0;
    for (let high = size; low < high;) {
      const middle = Math.floor((low + high) / 2);
      const order = compare(read(middle), value);
      if (isLower ? order < 0 : !(order > 0)) low = middle + 1;
      else high = middle;
    }
    return low;
  });
  return evaluation.run([], [derivedView([sorted, sought], values.size, indexTypeFor(elements.size + 1), boundOf)]);
}
