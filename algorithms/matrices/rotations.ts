import { libraryKernel, literal } from '../../core/capture/kernel.js';
import { failure, requireFunction, show } from '../../core/errors.js';
import { expanding } from '../patterns/wiring.js';
import type { Coordinates } from '../skeletons/elem.js';
import { skeletonOf, type Skeleton } from '../skeletons/skeleton.js';

/** A number of places, or a function from the index of a row or a column to one. */
type Places = number | ((line: number) => number);

function rotating<T>(name: string, axis: number, by: Places): Skeleton<[T], T> {
  if (typeof by !== 'number') requireFunction(by, `the argument of ${name}, unless it is a number,`);
  else if (!Number.isSafeInteger(by)) throw failure('ARGUMENT', `${name} takes a whole number, not ${show(by)}`);
  const placesOf =
    typeof by === 'number'
      ? libraryKernel(
          { by },
          ({ by }) =>
            () =>
              by,
        )
      : by;
  const source = libraryKernel(
    { placesOf: placesOf as (line: number) => number, axis: literal(axis), name, failure },
    ({ placesOf, axis, name, failure }): Coordinates =>
      (index, { shape }) => {
        if (index.length !== 2) throw failure('SHAPE', `${name} takes two axes, not ${index.length}`);
        const places = placesOf(index[index.length - 1 - axis]);
        if (!Number.isSafeInteger(places)) throw failure('ARGUMENT', `${name} needs whole numbers, not ${places}`);
        const extent = shape[axis];
        const from = index[axis] - (((places % extent) + extent) % extent);
        return index.with(axis, from < 0 ? from + extent : from);
      },
  );
  return skeletonOf([expanding(name, undefined, [source])]);
}

/** Rotates each row to the right, or to the left by a negative amount. */
export function rotateRows<T = number>(by: Places): Skeleton<[T], T> {
  return rotating('rotateRows', 1, by);
}

/** Rotates each column down, or up by a negative amount. */
export function rotateColumns<T = number>(by: Places): Skeleton<[T], T> {
  return rotating('rotateColumns', 0, by);
}
