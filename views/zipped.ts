import { refusal, tupleKernel, type Access, type Write } from '../containers/access.js';
import type { Collection, Index, View } from '../containers/collection.js';
import { isSameShape } from '../containers/shape.js';
import { libraryKernel, literal } from '../core/capture/kernel.js';
import { failure, show } from '../core/errors.js';
import { sourceOf, viewOf } from './axes.js';
import { combined } from './captured.js';

type Tuple = readonly unknown[];

function tupleWriter(sources: readonly Access[]): Write {
  const check = libraryKernel(
    { count: literal(sources.length), failure },
    ({ count, failure }): Write<Tuple> =>
      (tuple) => {
        if (typeof tuple !== 'object' || tuple === null || tuple.length !== count)
          throw failure('ELEMENT', `an element of this zipped view must be a list of ${count} items`);
      },
  );
  return sources.reduce(
    (earlier, { write }, position) =>
      libraryKernel(
        { earlier, write, position: literal(position) },
        ({ earlier, write, position }): Write<Tuple> =>
          (tuple, ...index) => {
            earlier(tuple, ...index);
            write(tuple[position], ...index);
          },
      ),
    check,
  ) as Write;
}

function obstacleToWriting(sources: readonly Access[]): string | undefined {
  const ids = sources.flatMap(({ storages }) => [...new Set(storages.map(({ allocation }) => allocation.id))]);
  const sharing = new Set(ids).size < ids.length ? 'it zips a container with itself' : undefined;
  return sources.find(({ readOnly }) => readOnly)?.readOnly ?? sharing;
}

type Elements<Sources> = { -readonly [K in keyof Sources]: Sources[K] extends Collection<infer T> ? T : never };

/** Tuples of the corresponding elements of collections of one shape. Writing a tuple writes to each of them. */
export function zipped<T, I extends Index, Others extends readonly Collection<unknown>[]>(
  first: Collection<T, I>,
  ...others: Others
): View<[T, ...Elements<Others>], I> {
  const sources = [first, ...others].map((collection) => sourceOf(collection, 'zipped'));
  const [{ shape }] = sources;
  const odd = sources.find((source) => !isSameShape(source.shape, shape));
  if (odd)
    throw failure(
      'SHAPE',
      `zipped needs collections of one shape, but they have ${show(shape)} and ${show(odd.shape)}`,
    );
  const obstacle = obstacleToWriting(sources);
  return viewOf({
    name: `zipped(${sources.map(({ name }) => name.slice('zipped('.length, -1)).join(', ')})`,
    shape,
    element: 'computed',
    read: tupleKernel(sources.map(({ read }) => read)),
    ...(obstacle ? refusal(obstacle) : { write: tupleWriter(sources), readOnly: undefined }),
    ...combined(sources),
  });
}
