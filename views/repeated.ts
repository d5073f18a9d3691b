import { constantKernel, refusal } from '../containers/access.js';
import { Collection, type View } from '../containers/collection.js';
import { libraryKernel } from '../core/capture/kernel.js';
import { shapeFrom, sourceOf, viewOf } from './axes.js';
import { captureNow, combined, NO_REACH } from './captured.js';
import { grouped } from './groups.js';

type List = readonly number[];

/** A container that is repeated is seen as a plain collection. */
type Element<T> = T extends Collection<infer Inner, infer I> ? Collection<Inner, I> : T;

/** One value in every place, stored once. A collection is not copied, and gives a collection of collections. */
export function repeated<T>(value: T, size: number): View<Element<T>, number>;
export function repeated<T>(value: T, shape: List): View<Element<T>, List>;
export function repeated(value: unknown, sizeOrShape: number | List): View<unknown> {
  const shape = shapeFrom(sizeOrShape);
  const refused = 'it repeats one value';
  if (value instanceof Collection) {
    const source = sourceOf(value, 'repeated');
    const locate = libraryKernel({}, () => (_copy: List, index: List) => [...index]);
    return viewOf(grouped(source, { shape, extents: source.shape, locate, refused }));
  }
  const { copy, reach } = captureNow(value, 'the repeated value');
  const element = typeof value === 'number' ? 'f64' : 'computed';
  return viewOf({
    name: 'repeated',
    shape,
    element,
    read: constantKernel(copy),
    ...refusal(refused),
    ...combined([NO_REACH, reach]),
  });
}
