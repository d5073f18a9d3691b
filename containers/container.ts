import { constants } from 'node:buffer';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { inspect } from 'node:util';
import { checkIndex } from '../core/capture/access-checks.js';
import { failure } from '../core/errors.js';
import type { Distributed } from '../core/gangs/here.js';
import {
  TYPED_ARRAYS,
  type ElementType,
  type NumericType,
  type TypedArray,
  type TypedArrays,
} from '../core/memory/element-types.js';
import { balancedOwner } from '../core/memory/partition.js';
import type { Storage } from '../core/memory/storage.js';
import { fetchValues, MAX_VALUES, storeValues } from '../core/memory/value-parts.js';
import { rangeOfIds } from '../core/runtime/self.js';
import { locationCount } from '../core/runtime/settings.js';

/** The JavaScript type of the elements of each numeric type. */
export type ElementOf<Type extends NumericType> = TypedArrays[Type][number];

/** Copying out gives the event loop a turn after this many elements. */
const COPY_CHUNK = 2 ** 19;

const STORAGE = Symbol('gangwork.storage');

export function storageOf(container: Container<unknown>): Storage {
  return container[STORAGE];
}

/**
 * What arrays and multiarrays share. The elements are stored once, in row-major order; the container itself is a small
 * handle that can be captured by kernels and sent to any location.
 */
export abstract class Container<T> implements Distributed {
  /** @internal */
  declare readonly [STORAGE]: Storage;
  readonly type: ElementType;
  /** How many elements it has. */
  readonly size: number;

  /** @internal */
  constructor(
    storage: Storage,
    readonly shape: readonly number[],
  ) {
    Object.defineProperty(this, STORAGE, { value: storage });
    this.type = storage.type;
    this.size = storage.size;
  }

  /** The locations that own its elements, each a run of them. */
  get locations(): readonly number[] {
    return this[STORAGE].allocation.hosts ?? rangeOfIds(locationCount());
  }

  protected locationOfFlat(index: number): number {
    const { locations, size } = this;
    return locations[balancedOwner(size, locations.length, checkIndex(index, size))];
  }

  private async pinned<R>(use: (storage: Storage) => Promise<R>): Promise<R> {
    const storage = this[STORAGE];
    storage.pin();
    try {
      return await use(storage);
    } finally {
      storage.unpin();
    }
  }

  protected async getFlat(index: number): Promise<T> {
    if (this.type !== 'value') return this[STORAGE].at(index) as T;
    const span = { start: checkIndex(index, this.size), end: index + 1 };
    return this.pinned(async ({ allocation }) => (await fetchValues(allocation, span))[0].values[0] as T);
  }

  protected async setFlat(index: number, value: T): Promise<void> {
    if (this.type !== 'value') return this[STORAGE].put(index, value);
    await this.pinned(({ allocation }) => storeValues(allocation, checkIndex(index, this.size), [value]));
  }

  /** Shows `take` the numeric elements in order, a view of the heap at a time. */
  private copyOut(take: (chunk: TypedArray, start: number) => void): Promise<void> {
    return this.pinned(async (storage) => {
      for (const extent of storage.extents) {
        for (let start = 0; start < extent.length; start += COPY_CHUNK) {
          if (start > 0) await nextTurn();
          take(storage.viewOf(extent).subarray(start, start + COPY_CHUNK), extent.origin + start);
        }
      }
    });
  }

  /** A copy of the elements, in a plain flat array. */
  async toArray(): Promise<T[]> {
    if (this.size > MAX_VALUES)
      throw failure('LIMIT', `a plain array holds at most ${MAX_VALUES} elements; use toTypedArray`);
    if (this.type === 'value') {
      const parts = await this.pinned(({ allocation }) => fetchValues(allocation, { start: 0, end: this.size }));
      return ([] as T[]).concat(...parts.map(({ values }) => values as T[]));
    }
    const elements: unknown[] = [];
    await this.copyOut((chunk) => {
      for (let i = 0; i < chunk.length; i++) elements.push(chunk[i]);
    });
    return elements as T[];
  }

  /** A copy of the elements, in a typed array of their type. */
  async toTypedArray(): Promise<TypedArray & ArrayLike<T>> {
    if (this.type === 'value')
      throw failure('ELEMENT', 'a container of JavaScript values has no typed array; use toArray');
    this[STORAGE].requireUsable();
    if (this.size > constants.MAX_LENGTH)
      throw failure('LIMIT', `a typed array holds at most ${constants.MAX_LENGTH} elements, not ${this.size}`);
    const copy = new TYPED_ARRAYS[this.type](this.size) as Float64Array;
    await this.copyOut((chunk, start) => copy.set(chunk as Float64Array, start));
    return copy as never;
  }

  /** Frees the elements, on every location. Runs already under way finish; any later use throws. */
  dispose(): void {
    this[STORAGE].dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  /** @internal */
  [inspect.custom](): string {
    return `${this.constructor.name}<${this.type}>(${this.shape.join(' x ')})${this[STORAGE].isDisposed ? ' disposed' : ''}`;
  }
}
