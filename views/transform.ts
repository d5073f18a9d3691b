import { refusal } from '../containers/access.js';
import type { Collection, Index, View } from '../containers/collection.js';
import { libraryKernel } from '../core/capture/kernel.js';
import { requireFunction } from '../core/errors.js';
import { sourceOf, viewOf } from './axes.js';
import { captureNow, combined } from './captured.js';

/** `fn(element, ...index)`, computed each time that it is read. The variables of `fn` are read now. */
export function transform<T, I extends Index, U>(
  collection: Collection<T, I>,
  fn: (element: T, ...index: number[]) => U,
): View<U, I> {
  const source = sourceOf(collection, 'transform');
  requireFunction(fn, 'the argument of transform');
  const { copy, reach } = captureNow(fn, 'the transform');
  return viewOf({
    ...source,
    ...combined([source, reach]),
    ...refusal('its elements are computed'),
    element: 'computed',
    read: libraryKernel(
      { fn: copy, read: source.read },
      ({ fn, read }) =>
        (...index: number[]) =>
          fn(read(...index) as T, ...index),
    ),
  });
}
