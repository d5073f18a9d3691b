import { checkIndex } from '../core/capture/access-checks.js';
import { libraryKernel, literal } from '../core/capture/kernel.js';
import { failure } from '../core/errors.js';
import { MISPLACED_INDEX } from '../core/memory/cells.js';
import type { Storage } from '../core/memory/storage.js';
import type { StoredType } from './element.js';
import { sizeOf } from './shape.js';

/**
 * Every container and view is described by kernels that read and write it. A view's kernels wrap its source's, so the
 * compiler inlines a stack of views down to one index expression. The same kernels can be called directly.
 */

/** Takes one index for each axis, and trusts them to be in range. */
export type Read<T = unknown> = (...index: number[]) => T;
export type Write<T = unknown> = (value: T, ...index: number[]) => void;

/** Elements that are collections themselves. `read` gives a `Form` for each. */
export interface Nesting {
  readonly rank: number;
  readonly inner: ElementKind;
  /** Why the inner collections cannot be written, if they cannot. */
  readonly readOnly: string | undefined;
  readonly isRun?: boolean;
  /** The shape that every inner collection has, if that is known. */
  readonly shape?: readonly number[];
  /** No inner collection has more elements than this, if that is known. */
  readonly largest?: number;
}

/** `'computed'` is for elements whose type only their kernel knows. */
export type ElementKind = StoredType | Nesting | 'computed';

/** Holds while cell 0 of `stamp` is `expected`: the container has not been resized. */
export interface Guard {
  readonly stamp: Storage;
  readonly expected: number;
}

export interface Access<T = unknown> {
  /** What `util.inspect` calls it, such as `strided(DistArray)`. */
  readonly name: string;
  readonly shape: readonly number[];
  readonly element: ElementKind;
  readonly read: Read<T>;
  /** For a read-only collection, a kernel from `refusal`. */
  readonly write: Write<T>;
  /** Why it cannot be written, if it cannot. */
  readonly readOnly: string | undefined;
  /** Where its elements are. */
  readonly storages: readonly Storage[];
  /** Other storage that it reads, such as offsets. */
  readonly tables: readonly Storage[];
  readonly guards: readonly Guard[];
  /** Whether its elements are one stretch of storage that is dealt to members in order. */
  readonly isRun?: boolean;
  /** For packed inner collections: their elements, which lie end to end already. */
  readonly flattened?: Access | undefined;
  /** How many views it is made of. */
  readonly layers?: number;
}

/** A collection as a kernel sees it. `at` and `put` check their index, and `read` and `write` do not. */
export interface Form<T = unknown> {
  readonly size: number;
  /** The size again, so that a loop up to `length` does not silently run no times. */
  readonly length: number;
  readonly shape: readonly number[];
  readonly read: Read<T>;
  readonly write: Write<T>;
  at(...index: number[]): T;
  put(index: number | readonly number[], value: T): void;
}

export function isNesting(element: ElementKind): element is Nesting {
  return typeof element === 'object' && typeof element.rank === 'number';
}

export function requireUsable({ storages, tables, guards }: Access): void {
  for (const { stamp, expected } of guards) {
    if (stamp.at(0) !== expected)
      throw failure('STALE', 'the container has been resized since this view of it was made');
  }
  for (const storage of [...storages, ...tables]) storage.requireUsable();
}

export function requireWritable<T>(access: Access<T>): Access<T> {
  if (access.readOnly) throw failure('READ_ONLY', `cannot write through this view: ${access.readOnly}`);
  return access;
}

/** The `write` and `readOnly` of a collection that cannot be written. */
export function refusal(readOnly: string): Pick<Access, 'write' | 'readOnly'> {
  const write = libraryKernel({ readOnly, failure }, ({ readOnly, failure }) => () => {
    throw failure('READ_ONLY', 'cannot write through this view: ' + readOnly);
  });
  return { write, readOnly };
}

/** A kernel with no arguments that gives `value`. */
export function constantKernel<T>(value: T): () => T {
  return libraryKernel(
    { value },
    ({ value }) =>
      () =>
        value,
  );
}

/** A kernel that gives a tuple: its item k is what `items[k]` gives for the same arguments. */
export function tupleKernel<Args extends unknown[], T>(
  items: readonly ((...args: Args) => T)[],
): (...args: Args) => T[] {
  return items.reduce<(...args: Args) => T[]>(
    (earlier, item) =>
      libraryKernel({ earlier, item }, ({ earlier, item }) => (...args: Args) => [...earlier(...args), item(...args)]),
    libraryKernel({}, () => () => []),
  );
}

/** A kernel that gives its argument at `position`. */
export function argumentKernel(position: number): (...args: number[]) => number {
  return libraryKernel(
    { position: literal(position) },
    ({ position }) =>
      (...args: number[]) =>
        args[position],
  );
}

/** The `read` and `write` that go to `source` at the index that `locate` makes of theirs. */
export function reindexed<T>(
  source: Pick<Access<T>, 'read' | 'write'>,
  locate: (...index: number[]) => number[],
): Pick<Access<T>, 'read' | 'write'> {
  const { read, write } = source;
  return {
    read: libraryKernel(
      { read, locate },
      ({ read, locate }) =>
        (...index: number[]) =>
          read(...locate(...index)),
    ),
    write: libraryKernel(
      { write, locate },
      ({ write, locate }) =>
        (value: T, ...index: number[]) =>
          write(value, ...locate(...index)),
    ),
  };
}

/** A kernel that gives the place of an index among the elements of `shape`, in row-major order. */
export function flatIndexKernel(shape: readonly number[]): (...index: number[]) => number {
  // Where it changes nothing, 32-bit arithmetic tells the compiler that the start of a row is an integer.
  const isNarrow = sizeOf(shape) < 2 ** 32;
  return shape.slice(1).reduce((outer, extent, before) => {
    const variables = { outer, extent, isNarrow, axis: literal(before + 1) };
    return libraryKernel(variables, ({ outer, extent, isNarrow, axis }) => (...index: number[]) => {
      const above = outer(...index);
      return (isNarrow ? Math.imul(above, extent) >>> 0 : above * extent) + index[axis];
    });
  }, argumentKernel(0));
}

/** The inverse of `flatIndexKernel`. */
export function coordinatesKernel(shape: readonly number[]): (flat: number) => number[] {
  if (shape.length === 0) return libraryKernel({}, () => () => []);
  return shape.slice(1).reduce(
    (outer, extent) =>
      libraryKernel({ outer, extent, checkIndex }, ({ outer, extent, checkIndex }) => (flat: number) => {
        const above = Math.floor(flat / extent);
        return [...outer(above), checkIndex(flat - above * extent, extent)];
      }),
    libraryKernel({ extent: shape[0], checkIndex }, ({ extent, checkIndex }) => (flat: number) => [
      checkIndex(flat, extent),
    ]),
  );
}

export type FormMaker = <T>(shape: readonly number[], read: Read<T>, write: Write<T>) => Form<T>;

const formMakers: FormMaker[] = [];

/** A kernel that makes forms of this rank, from a tuple of extents. */
export function formMaker(rank: number): FormMaker {
  return (formMakers[rank] ??= newFormMaker(rank));
}

function newFormMaker(rank: number): FormMaker {
  type List = readonly number[];
  const axes = Array.from({ length: rank }, (_, axis) => literal(axis));
  const checked = tupleKernel(
    axes.map((axis) =>
      libraryKernel(
        { axis, checkIndex },
        ({ axis, checkIndex }) =>
          (shape: List, index: List) =>
            checkIndex(index[axis], shape[axis]),
      ),
    ),
  );
  const count = axes.reduce(
    (outer, axis) =>
      libraryKernel(
        { outer, axis },
        ({ outer, axis }) =>
          (shape: List) =>
            outer(shape) * shape[axis],
      ),
    libraryKernel({}, () => (_shape: List) => 1),
  );
  return libraryKernel(
    { checked, count, rank: literal(rank), failure, misplaced: MISPLACED_INDEX },
    ({ checked, count, rank, failure, misplaced }): FormMaker =>
      (shape, read, write) => {
        const within = (index: List): number[] => {
          if (index.length !== rank) throw failure('INDEX', `an index needs ${rank} numbers, not ${index.length}`);
          return checked(shape, index);
        };
        const size = rank === 1 ? shape[0] : count(shape);
        return {
          size,
          length: size,
          shape,
          read,
          write,
          at: (...index) => read(...within(index)),
          put: (index, value, ...extra: unknown[]) => {
            if (extra.length > 0) throw failure('INDEX', misplaced);
            return write(value, ...within(typeof index === 'number' ? [index] : index));
          },
        };
      },
  );
}

export function isForm(value: unknown): value is Form {
  if (typeof value !== 'object' || value === null) return false;
  const { read, write, at, put, shape } = value as Partial<Form>;
  return Array.isArray(shape) && [read, write, at, put].every((method) => typeof method === 'function');
}

let captured: Access[] | undefined;

/** The collections that are given a kernel form while `capture` runs. */
export function collectionsCapturedBy(capture: () => unknown): Access[] {
  const outer = captured;
  try {
    const found: Access[] = (captured = []);
    capture();
    return found;
  } finally {
    captured = outer;
  }
}

/** What a kernel that captures a collection finds in its place. */
export function kernelFormOf(access: Access): object {
  requireUsable(access);
  captured?.push(access);
  const { shape, read, write, element } = access;
  const variables = { make: formMaker(shape.length), extents: tupleKernel(shape.map(constantKernel)), read, write };
  const form = libraryKernel(
    variables,
    ({ make, extents, read, write }) =>
      () =>
        make(extents(), read, write),
  );
  return {
    type: typeof element === 'string' ? element : undefined,
    size: sizeOf(shape),
    length: sizeOf(shape),
    shape,
    at: libraryKernel(
      { form },
      ({ form }) =>
        (...index: number[]) =>
          form().at(...index),
    ),
    put: libraryKernel(
      { form },
      ({ form }) =>
        (...args: [number, unknown]) =>
          form().put(...args),
    ),
  };
}

/** Where a kernel over flat indices is, in a collection of several axes: its row's first index, and its other axes. */
export interface Row {
  readonly first: number;
  readonly outer: readonly number[];
}

export type RowKernel<R = unknown> = (start: number, end: number, row: Row) => R;

/** A kernel that reads at flat index i. With several axes, it must be called row by row. */
export function flatReader<T>(read: Read<T>, rank: number): (i: number, row: Row) => T {
  if (rank === 1)
    return libraryKernel(
      { read },
      ({ read }) =>
        (i: number) =>
          read(i),
    );
  return libraryKernel(
    { read },
    ({ read }) =>
      (i: number, row: Row) =>
        read(...row.outer, i - row.first),
  );
}

/** Cuts a range at the ends of `shape`'s rows, and calls `loop` on each piece. `join` folds what they give. */
export function rowByRow<R>(
  shape: readonly number[],
  loop: RowKernel<R>,
  join?: (earlier: R, later: R) => R,
): (start: number, end: number) => R {
  if (shape.length === 1) return loop as (start: number, end: number) => R;
  const width = shape.at(-1)!;
  const variables = { loop, width, coordinates: coordinatesKernel(shape.slice(0, -1)), checkIndex };
  const piece = libraryKernel(
    variables,
    ({ loop, width, coordinates, checkIndex }) =>
      (row: number, start: number, end: number) => {
        const first = checkIndex(row * width, end);
        return loop(Math.max(start, first), Math.min(end, first + width), { first, outer: coordinates(row) });
      },
  );
  if (!join) {
    return libraryKernel({ piece, width }, ({ piece, width }) => (start: number, end: number) => {
      for (let row = Math.floor(start / width); row * width < end; row++) piece(row, start, end);
    }) as (start: number, end: number) => R;
  }
  return libraryKernel({ piece, width, join }, ({ piece, width, join }) => (start: number, end: number) => {
    let row = Math.floor(start / width);
    let total = piece(row, start, end);
    for (row++; row * width < end; row++) total = join(total, piece(row, start, end));
    return total;
  });
}
