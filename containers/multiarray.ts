import { checkIndex } from '../core/capture/access-checks.js';
import { libraryKernel } from '../core/capture/kernel.js';
import { failure, show } from '../core/errors.js';
import type { RunOptions } from '../core/jobs/options.js';
import { typeOfArray, type ElementType, type NumericType } from '../core/memory/element-types.js';
import type { Storage } from '../core/memory/storage.js';
import { registerShareable } from '../core/shareable.js';
import { Container, storageOf, type ElementOf } from './container.js';
import { filledStorage, generateStorage, listOf, storageFrom } from './create.js';
import { MAX_RANK, requireShape, sizeOf } from './shape.js';

type FlatIndex = (...index: number[]) => number;

/** Checks an index along each axis, and gives its place in row-major order. */
function flatIndexKernel(shape: readonly number[]): FlatIndex {
  const last = libraryKernel({}, () => (flat: number, ...extra: number[]) => {
    if (extra.length > 0) throw new RangeError('an index has more numbers than the multiarray has axes');
    return flat;
  });
  const steps = shape.reduceRight<FlatIndex>(
    (inner, extent) =>
      libraryKernel(
        { inner, extent, checkIndex },
        ({ inner, extent, checkIndex }) =>
          (flat: number, i: number, ...rest: number[]) => {
            return inner(flat * extent + checkIndex(i, extent), ...rest);
          },
      ),
    last,
  );
  return libraryKernel(
    { steps },
    ({ steps }) =>
      (...index: number[]) =>
        steps(0, ...index),
  );
}

/** A multiarray as kernels see it. */
function kernelFormOf(cells: Storage, shape: readonly number[]): object {
  const variables = { cells, flatIndex: flatIndexKernel(shape) };
  return {
    type: cells.type,
    size: cells.size,
    shape,
    at: libraryKernel(
      variables,
      ({ cells, flatIndex }) =>
        (...index: number[]) =>
          cells.at(flatIndex(...index)),
    ),
    put: libraryKernel(
      variables,
      ({ cells, flatIndex }) =>
        (index: number[], value: unknown) =>
          cells.put(flatIndex(...index), value),
    ),
  };
}

/** A distributed container with any number of axes, stored in row-major order. */
export class MultiArray<T> extends Container<T> {
  private flatten(index: readonly number[]): number {
    if (!Array.isArray(index) || index.length !== this.shape.length) {
      throw failure(
        'INDEX',
        `an index into shape ${show(this.shape)} needs ${this.shape.length} numbers, not ${show(index)}`,
      );
    }
    return this.shape.reduce((flat, extent, axis) => flat * extent + checkIndex(index[axis] as number, extent), 0);
  }

  /** An element, from wherever it lives. */
  async get(index: readonly number[]): Promise<T> {
    return await this.getFlat(this.flatten(index));
  }

  async set(index: readonly number[], value: T): Promise<void> {
    await this.setFlat(this.flatten(index), value);
  }

  /** The location that owns an element. */
  locationOf(index: readonly number[]): number {
    return this.locationOfFlat(this.flatten(index));
  }

  /** An element, at once: the form for kernels. A JavaScript value can be read this way only on its owner. */
  at(...index: number[]): T {
    return storageOf(this).at(this.flatten(index)) as T;
  }

  put(index: readonly number[], value: T): void {
    storageOf(this).put(this.flatten(index), value);
  }
}

registerShareable<MultiArray<unknown>>(MultiArray, {
  name: 'MultiArray',
  pack: (self) => [storageOf(self), self.shape],
  unpack: ([storage, shape]: [Storage, number[]]) => new MultiArray(storage, Object.freeze(shape)),
  requireUsable: (self) => storageOf(self).requireUsable(),
  kernelForm: (self) => kernelFormOf(storageOf(self), self.shape),
});

/** A multiarray whose element at `[i, j, …]` is `fn(i, j, …)`, computed in parallel. */
function generate<Type extends NumericType>(
  type: Type,
  shape: readonly number[],
  fn: (...index: number[]) => ElementOf<Type>,
  options?: RunOptions,
): Promise<MultiArray<ElementOf<Type>>>;
function generate<T>(
  type: 'value',
  shape: readonly number[],
  fn: (...index: number[]) => T,
  options?: RunOptions,
): Promise<MultiArray<T>>;
async function generate(
  type: ElementType,
  shape: readonly number[],
  fn: unknown,
  options: RunOptions = {},
): Promise<MultiArray<unknown>> {
  const extents = requireShape(shape);
  return new MultiArray(await generateStorage(type, extents, fn, options), extents);
}

/** A multiarray with `value` in every place. */
function filled<Type extends NumericType>(
  type: Type,
  shape: readonly number[],
  value: ElementOf<Type>,
): Promise<MultiArray<ElementOf<Type>>>;
function filled<T>(type: 'value', shape: readonly number[], value: T): Promise<MultiArray<T>>;
async function filled(type: ElementType, shape: readonly number[], value: unknown): Promise<MultiArray<unknown>> {
  const extents = requireShape(shape);
  return new MultiArray(await filledStorage(type, sizeOf(extents), value), extents);
}

type NestedNumbers = ArrayLike<number> | readonly NestedNumbers[];

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || typeOfArray(value) !== undefined;
}

function unnest(nested: ArrayLike<unknown>): { values: ArrayLike<unknown>; shape: number[] } {
  const shape = [nested.length];
  let values = nested;
  while (isList(values[0]) && shape.length <= MAX_RANK) {
    const { length } = values[0];
    values = Array.from(values).flatMap((row) => {
      if (isList(row) && row.length === length) return Array.from(row);
      throw failure(
        'SHAPE',
        `the lists along axis ${shape.length} must all have length ${length}, but one is ${show(row)}`,
      );
    });
    shape.push(length);
  }
  const stray: unknown = Array.isArray(values) && shape.length <= MAX_RANK ? values.find(isList) : undefined;
  if (stray) throw failure('SHAPE', `the lists must all nest ${shape.length} deep, but ${show(stray)} lies deeper`);
  return { values, shape };
}

/** A copy of nested lists of numbers; or of flat values, in row-major order, with their shape. */
function from(nested: NestedNumbers): Promise<MultiArray<number>>;
function from<T>(values: Iterable<T>, shape: readonly number[], type?: ElementType): Promise<MultiArray<T>>;
async function from(source: unknown, givenShape?: readonly number[], type?: ElementType): Promise<MultiArray<unknown>> {
  const { values, shape } =
    givenShape === undefined ? unnest(listOf(source)) : { values: listOf(source), shape: givenShape };
  const extents = requireShape(shape);
  if (values.length !== sizeOf(extents)) {
    throw failure('SHAPE', `shape ${show(extents)} needs ${sizeOf(extents)} values, but ${values.length} were given`);
  }
  return new MultiArray(await storageFrom(values, type), extents);
}

/** Makes distributed containers with any number of axes. */
export const multiarray = { generate, filled, from };
