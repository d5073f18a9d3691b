import { checkIndex } from '../core/capture/access-checks.js';
import { libraryKernel } from '../core/capture/kernel.js';
import { Snapshot } from '../core/capture/snapshot.js';
import { port } from '../core/compiler/port.js';
import { failure, requireFunction, show } from '../core/errors.js';
import { sweep, type RangeKernel } from '../core/jobs/chunks.js';
import { Job } from '../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../core/jobs/options.js';
import { requireElement } from '../core/memory/cells.js';
import { isNumberType, typeOfArray, type ElementType } from '../core/memory/element-types.js';
import type { Storage } from '../core/memory/storage.js';
import { storeValues } from '../core/memory/value-parts.js';
import { requireElementType, requireRoomFor, sizeOf } from './shape.js';

/** The ways to fill new storage: from a function of the index, from one value, and from existing values. */

type Generator = (...index: number[]) => unknown;
type Coordinates = (row: number) => number[];

/** Turns a row's number into its index along each of `extents`. */
function coordinatesKernel(extents: readonly number[]): Coordinates {
  return extents.reduce<Coordinates>(
    (outer, extent) =>
      libraryKernel({ outer, extent, checkIndex }, ({ outer, extent, checkIndex }) => (row: number) => {
        const above = Math.floor(row / extent);
        return [...outer(above), checkIndex(row - above * extent, extent)];
      }),
    libraryKernel({}, () => () => []),
  );
}

function generatingKernel(type: ElementType, shape: readonly number[], fn: Generator): RangeKernel {
  const out = port<unknown>(0, type, { windowed: true });
  if (shape.length === 1) {
    return libraryKernel({ out, fn }, ({ out, fn }) => (start: number, end: number) => {
      for (let i = start; i < end; i++) out.put(i, fn(i));
    });
  }
  const variables = { out, fn, width: shape.at(-1)!, coordinates: coordinatesKernel(shape.slice(0, -1)), checkIndex };
  return libraryKernel(variables, ({ out, fn, width, coordinates, checkIndex }) => (start: number, end: number) => {
    for (let row = Math.floor(start / width); row * width < end; row++) {
      const first = checkIndex(row * width, end);
      const outer = coordinates(row);
      const stop = Math.min(width, end - first);
      for (let k = Math.max(0, start - first); k < stop; k++) out.put(first + k, fn(...outer, k));
    }
  });
}

export async function generateStorage(
  type: ElementType,
  shape: readonly number[],
  fn: unknown,
  options: RunOptions,
): Promise<Storage> {
  requireRoomFor(requireElementType(type), sizeOf(shape));
  requireFunction(fn, 'what generates the elements');
  requireRunOptions(options, 'generate');
  return await Job.run(options, async (job) => {
    const kernel = job.compile(generatingKernel(type, shape, job.capture(fn as Generator)), ['index', 'index']);
    const storage = job.keep(await job.allocate(type, sizeOf(shape)));
    await sweep(job, kernel, storage.size, [storage]);
    return storage;
  });
}

/** `structuredClone` would quietly turn a container into a plain object. */
function requireCloneable(value: object): void {
  const snapshot = new Snapshot('task');
  snapshot.take(value, 'the value');
  if (snapshot.shared.length > 0)
    throw failure('ARGUMENT', 'filled copies its value, so that cannot hold a container or a handle; use from');
}

export function filledStorage(type: ElementType, size: number, value: unknown): Promise<Storage> {
  const isObject = typeof value === 'object' && value !== null;
  if (isObject) requireCloneable(value);
  const fn = isObject
    ? libraryKernel(
        { value },
        ({ value }) =>
          () =>
            structuredClone(value),
      )
    : libraryKernel(
        { value },
        ({ value }) =>
          () =>
            value,
      );
  return generateStorage(type, [size], fn, {});
}

export function listOf(values: unknown): ArrayLike<unknown> {
  if (Array.isArray(values) || typeOfArray(values)) return values as ArrayLike<unknown>;
  if (typeof values === 'object' && values !== null && Symbol.iterator in values)
    return Array.from(values as Iterable<unknown>);
  throw failure('ARGUMENT', `the values must be an array, a typed array or another iterable, not ${show(values)}`);
}

/** A typed array keeps its type. Other lists are f64 if they hold only numbers, and JavaScript values otherwise. */
export function naturalType(values: ArrayLike<unknown>): ElementType {
  const own = typeOfArray(values);
  if (own) return own;
  for (let i = 0; i < values.length; i++) if (typeof values[i] !== 'number') return 'value';
  return 'f64';
}

/** A Buffer's own `slice` shares its memory, so typed arrays are copied by the method that they all inherit. */
function copyOfList(values: ArrayLike<unknown>): ArrayLike<unknown> {
  return Array.isArray(values) ? values.slice() : Uint8Array.prototype.slice.call(values);
}

/** One of `job`'s temporaries, holding a copy of `values`. */
export async function copyIntoJob(job: Job, values: ArrayLike<unknown>, type: ElementType): Promise<Storage> {
  requireRoomFor(type, values.length);
  const made = job.allocate(type, values.length);
  // The list is read before the caller's next line can change it, so it is set aside if its storage must be awaited.
  const list = made instanceof Promise ? copyOfList(values) : values;
  const storage = made instanceof Promise ? await made : made;
  if (type === 'value') await storeValues(storage.allocation, 0, Array.isArray(list) ? list : Array.from(list));
  else storage.copyIn(list as ArrayLike<number>);
  return storage;
}

export async function storageFrom(values: ArrayLike<unknown>, wanted: ElementType | undefined): Promise<Storage> {
  const natural = naturalType(values);
  const type = wanted === undefined ? natural : requireElementType(wanted);
  if (type !== 'value' && (natural === 'value' || isNumberType(natural) !== isNumberType(type))) {
    for (let i = 0; i < values.length; i++) requireElement(values[i], type);
  }
  return await Job.run({}, async (job) => job.keep(await copyIntoJob(job, values, type)));
}
