import { isNesting, type Access, type Form, type Nesting, type Read } from '../containers/access.js';
import { accessOf, type Collection, type View } from '../containers/collection.js';
import { groupFinder, offsetsOf } from '../containers/nested.js';
import { sizeOf } from '../containers/shape.js';
import { checkIndex } from '../core/capture/access-checks.js';
import { libraryKernel, literal } from '../core/capture/kernel.js';
import { failure } from '../core/errors.js';
import type { Cells } from '../core/memory/cells.js';
import { viewOf } from './axes.js';
import { flatSourceOf } from './reshape.js';

type List = readonly number[];

/** The inner collections of a ragged view are measured on the calling thread. */
const MAX_RAGGED_COUNT = 2 ** 24;

/** Where the inner collections lie, if they are put end to end. The functions are kernels. */
interface Layout {
  readonly size: number;
  readonly groupOf: (element: number) => number;
  readonly startOf: (group: number) => number;
}

function evenLayout(count: number, length: number): Layout {
  return {
    size: count * length,
    groupOf: libraryKernel(
      { count, length, checkIndex },
      ({ count, length, checkIndex }) =>
        (element: number) =>
          checkIndex(Math.floor(element / length), count),
    ),
    startOf: libraryKernel(
      { length },
      ({ length }) =>
        (group: number) =>
          group * length,
    ),
  };
}

function raggedLayout(count: number, formAt: Read<Form>): Layout {
  if (count > MAX_RAGGED_COUNT)
    throw failure(
      'LIMIT',
      `flatten takes at most ${MAX_RAGGED_COUNT} inner collections of unequal sizes, not ${count}`,
    );
  const sizes = new Float64Array(count).map((_, group) => formAt(group).size);
  const offsets = offsetsOf(sizes);
  const startOf = libraryKernel(
    { offsets },
    ({ offsets }) =>
      (group: number) =>
        offsets[group],
  );
  return { size: offsets[count], groupOf: groupFinder({ size: count + 1, at: startOf } as Cells), startOf };
}

/** A kernel that gives the index at a row-major place, in a shape that is known only as it runs. */
function indexKernel(rank: number): (shape: List, place: number) => number[] {
  if (rank === 1)
    return libraryKernel({ checkIndex }, ({ checkIndex }) => (shape: List, place: number) => [
      checkIndex(place, shape[0]),
    ]);
  const variables = { above: indexKernel(rank - 1), axis: literal(rank - 1), checkIndex };
  return libraryKernel(variables, ({ above, axis, checkIndex }) => (shape: List, place: number) => {
    const row = Math.floor(place / shape[axis]);
    return [...above(shape, row), checkIndex(place - row * shape[axis], shape[axis])];
  });
}

function joined(source: Access, { rank, inner, readOnly, shape }: Nesting): Access {
  const [count] = source.shape;
  const formAt = source.read as Read<Form>;
  const { size, groupOf, startOf } = shape ? evenLayout(count, sizeOf(shape)) : raggedLayout(count, formAt);
  const variables = { formAt, groupOf, startOf, indexAt: indexKernel(rank) };
  const find = libraryKernel(variables, ({ formAt, groupOf, startOf, indexAt }) => (i: number) => {
    const group = groupOf(i);
    const form = formAt(group);
    return { form, index: indexAt(form.shape, i - startOf(group)) };
  });
  return {
    ...source,
    shape: [size],
    element: inner,
    readOnly,
    read: libraryKernel({ find }, ({ find }) => (i: number) => {
      const { form, index } = find(i);
      return form.read(...index);
    }),
    write: libraryKernel({ find }, ({ find }) => (value: unknown, i: number) => {
      const { form, index } = find(i);
      form.write(value, ...index);
    }),
  };
}

/** The elements of the inner collections, one collection after another. It takes away one level. */
export function flatten<T>(collection: Collection<Collection<T>>): View<T, number>;
/** The elements along one axis, in row-major order. */
export function flatten<T>(collection: Collection<T>): View<T, number>;
export function flatten(collection: Collection<unknown>): View<unknown, number> {
  const source = flatSourceOf(collection, 'flatten');
  const { element } = source;
  if (!isNesting(element)) return viewOf(source);
  const { flattened } = accessOf(collection);
  return viewOf(flattened ? { ...flattened, name: source.name, layers: source.layers } : joined(source, element));
}
