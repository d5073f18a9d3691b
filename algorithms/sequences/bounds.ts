import { indexAt } from '../../containers/shape.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { Evaluation } from './evaluation.js';
import { flatAccess, derivedView } from './fused.js';
import { NATURAL, type Compare } from './order.js';
import { indexTypeFor } from './source.js';
import type { Elements } from './steps.js';

/** Binary searches of sorted elements. A lower bound is the first index not before a value; an upper, the first after it. */

export type Side = 'lower' | 'upper';

/** A comparator from a module gives a promise until it has been imported here. */
async function orderAt(elements: Elements, place: number, value: unknown, compare: Compare): Promise<number> {
  return await compare(await elements.get(indexAt(elements.shape, place)), value);
}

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
    const order = await orderAt(elements, middle, value, compare);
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
  return (await orderAt(elements, index, value, compare)) > 0 ? -1 : index;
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
