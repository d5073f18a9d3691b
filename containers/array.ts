import { requireCount } from '../core/errors.js';
import type { RunOptions } from '../core/jobs/options.js';
import { forwardAtomics, type AtomicCells } from '../core/memory/cells.js';
import type { ElementType, NumericType } from '../core/memory/element-types.js';
import type { Storage } from '../core/memory/storage.js';
import { registerShareable } from '../core/shareable.js';
import { Container, storageOf, type ElementOf } from './container.js';
import { filledStorage, generateStorage, listOf, storageFrom } from './create.js';

/** A one-dimensional distributed container. The atomic methods need integer elements. */
export interface DistArray<T> extends Container<T>, AtomicCells<T> {
  /** An element, from wherever it lives. */
  get(index: number): Promise<T>;
  set(index: number, value: T): Promise<void>;
  /** An element, at once: the form for kernels. A JavaScript value can be read this way only on its owner. */
  at(index: number): T;
  put(index: number, value: T): void;
  /** The location that owns an element. */
  locationOf(index: number): number;
}

const DistArray = class DistArray<T> extends Container<T> {
  constructor(storage: Storage) {
    super(storage, Object.freeze([storage.size]));
  }

  get(index: number): Promise<T> {
    return this.getFlat(index);
  }

  set(index: number, value: T): Promise<void> {
    return this.setFlat(index, value);
  }

  locationOf(index: number): number {
    return this.locationOfFlat(index);
  }

  at(index: number): T {
    return storageOf(this).at(index) as T;
  }

  put(index: number, value: T): void {
    storageOf(this).put(index, value);
  }
};

forwardAtomics(DistArray, (self, index, operate) => operate(storageOf(self).guardedCells(), index));

registerShareable<Container<unknown>>(DistArray, {
  name: 'DistArray',
  pack: storageOf,
  unpack: arrayOn,
  requireUsable: (self) => storageOf(self).requireUsable(),
  kernelForm: storageOf,
});

export function arrayOn<T>(storage: Storage): DistArray<T> {
  return new DistArray<T>(storage) as DistArray<T>;
}

export function isDistArray(value: unknown): value is DistArray<unknown> {
  return value instanceof DistArray;
}

/** An array whose element i is `fn(i)`, computed in parallel. */
function generate<Type extends NumericType>(
  type: Type,
  size: number,
  fn: (index: number) => ElementOf<Type>,
  options?: RunOptions,
): Promise<DistArray<ElementOf<Type>>>;
function generate<T>(
  type: 'value',
  size: number,
  fn: (index: number) => T,
  options?: RunOptions,
): Promise<DistArray<T>>;
async function generate(
  type: ElementType,
  size: number,
  fn: unknown,
  options: RunOptions = {},
): Promise<DistArray<unknown>> {
  return arrayOn(await generateStorage(type, [requireCount(size, "an array's size")], fn, options));
}

/** An array with `value` in every place. */
function filled<Type extends NumericType>(
  type: Type,
  size: number,
  value: ElementOf<Type>,
): Promise<DistArray<ElementOf<Type>>>;
function filled<T>(type: 'value', size: number, value: T): Promise<DistArray<T>>;
async function filled(type: ElementType, size: number, value: unknown): Promise<DistArray<unknown>> {
  return arrayOn(await filledStorage(type, requireCount(size, "an array's size"), value));
}

/** A copy of `values`. Without `type`, a typed array keeps its own, numbers become f64, and the rest stay values. */
async function from<T>(values: Iterable<T>, type?: ElementType): Promise<DistArray<T>> {
  return arrayOn(await storageFrom(listOf(values), type));
}

/** Makes one-dimensional distributed containers. */
export const array = { generate, filled, from };
