import { constants } from 'node:buffer';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { inspect, type InspectOptionsStylized } from 'node:util';
import { checkIndex } from '../core/capture/access-checks.js';
import { libraryKernel, literal } from '../core/capture/kernel.js';
import { allOrFirstError } from '../core/deferred.js';
import { failure, requireFunction, show } from '../core/errors.js';
import type { Distributed } from '../core/gangs/here.js';
import { presentLocations } from '../core/gangs/spawn.js';
import { MISPLACED_INDEX, requireElement } from '../core/memory/cells.js';
import { TYPED_ARRAYS, type TypedArray, type TypedArrayOf } from '../core/memory/element-types.js';
import { hostsOf, MAX_VALUES, ownerOf } from '../core/memory/value-parts.js';
import { defineService } from '../core/runtime/services.js';
import { connect } from '../core/runtime/team.js';
import { registerShareable } from '../core/shareable.js';
import {
  constantKernel,
  isNesting,
  kernelFormOf,
  requireUsable,
  requireWritable,
  tupleKernel,
  type Access,
  type ElementKind,
  type Form,
  type Nesting,
} from './access.js';
import { copyInto } from './copy.js';
import { firstStored, holdsValues, Session, whilePinned } from './element-access.js';
import { plainElement, replaceForms } from './inner-forms.js';
import { preview } from './preview.js';
import { indexAt, listOf, MAX_RANK, sizeOf } from './shape.js';

/** A number for one axis, and a list of numbers for any. */
export type Index = number | readonly number[];

/** Inner collections become plain arrays. */
export type Plain<T> = T extends Collection<infer Inner> ? Plain<Inner>[] : T;

/** Copying out, and iterating, give the event loop a turn after this many elements. */
const BATCH = 2 ** 14;

export const ACCESS = Symbol('gangwork.access');

const ELEMENTS = Symbol('gangwork.elements');

/** Like `toArray`, except that containers held as JavaScript values stay handles. */
export function elementsOf<T>(collection: Collection<T>): Promise<T[]> {
  return collection[ELEMENTS]() as Promise<T[]>;
}

async function plainCopyOf(collection: Collection<unknown>, depth: number): Promise<unknown[]> {
  // A container of values may hold itself.
  if (depth > MAX_RANK) throw failure('LIMIT', `toArray copies containers that nest at most ${MAX_RANK} deep`);
  const access = accessOf(collection);
  const mayHoldHandles = holdsValues(access);
  const copyHandles = async (list: unknown[], kind: ElementKind): Promise<void> => {
    for (let i = 0; i < list.length; i++) {
      const element = list[i];
      if (isNesting(kind)) await copyHandles(element as unknown[], kind.inner);
      else if (element instanceof Collection) list[i] = await plainCopyOf(element, depth + 1);
    }
  };
  const elements = await elementsOf(collection);
  if (mayHoldHandles) await copyHandles(elements, access.element);
  return elements;
}

export function accessOf<T>(collection: Collection<T>): Access<T> {
  return collection[ACCESS] as Access<T>;
}

/** Reads the first or last element that is not itself a collection. Returns whether there is one. */
function edgeLeaf(
  form: Pick<Form, 'size' | 'shape' | 'read'>,
  { inner }: Pick<Nesting, 'inner'>,
  isLast: boolean,
): boolean {
  for (let step = 0; step < form.size; step++) {
    const element = form.read(...indexAt(form.shape, isLast ? form.size - 1 - step : step));
    if (!isNesting(inner) || edgeLeaf(element as Form, inner, isLast)) return true;
  }
  return false;
}

/**
 * Elements with a shape: what every array, multiarray and view is. It is a small handle, which kernels can capture and
 * which can be sent to any location. In a kernel, only `size`, `shape`, `at` and `put` can be used.
 */
export abstract class Collection<T, I extends Index = Index> implements Distributed {
  /** How many elements it has. */
  readonly size: number;

  /** @internal */
  constructor(readonly shape: readonly number[]) {
    this.size = sizeOf(shape);
  }

  /** @internal */
  abstract get [ACCESS](): Access;

  /** The locations of the gang that it lives on. */
  get locations(): readonly number[] {
    const [storage] = this[ACCESS].storages;
    return storage ? hostsOf(storage.allocation) : presentLocations();
  }

  /** @internal */
  protected checked(given: unknown): number[] {
    const { shape } = this;
    const index: unknown = shape.length === 1 && !Array.isArray(given) ? [given] : given;
    if (!Array.isArray(index) || index.length !== shape.length) {
      throw failure('INDEX', `an index into shape ${show(shape)} needs ${shape.length} numbers, not ${show(given)}`);
    }
    return shape.map((extent, axis) => checkIndex(index[axis] as number, extent));
  }

  private element(index: number[]): T {
    const access = this[ACCESS];
    const value = access.read(...index);
    if (isNesting(access.element)) return innerCollection(access, index, value as Form) as T;
    if (access.element !== 'computed') return value as T;
    return replaceForms(value, (form, path) => innerCollection(access, index, form, path)) as T;
  }

  /** An element, at once: the form for kernels. A JavaScript value can be read this way only on its owner. */
  at(...index: number[]): T {
    requireUsable(this[ACCESS]);
    return this.element(this.checked(index));
  }

  /** Stores an element at once: the form for kernels. A JavaScript value can be stored this way only on its owner. */
  put(index: I, value: T, ...extra: never[]): void {
    if (extra.length > 0) throw failure('INDEX', MISPLACED_INDEX);
    requireUsable(this[ACCESS]);
    requireWritable(this[ACCESS]).write(value, ...this.checked(index));
  }

  /** An element, from wherever it lives. An inner collection is a view, not a copy. */
  async get(index: I): Promise<T> {
    return (await this.getMany([index]))[0];
  }

  /** Stores an element, wherever it lives. A value that does not fit the element type is refused. */
  set(index: I, value: T, ...extra: never[]): Promise<void> {
    if (extra.length > 0) return Promise.reject(failure('INDEX', MISPLACED_INDEX));
    return this.setMany([index], [value]);
  }

  /** Asks each owner once. */
  getMany(indices: Iterable<I>): Promise<T[]> {
    return whilePinned(this[ACCESS], () => {
      const places = Array.from(listOf(indices, 'the indices'), (index) => this.checked(index));
      return new Session().evaluate(places.length, (i) => this.element(places[i]));
    });
  }

  /** All the indices are checked before anything is written. Of two values for one index, the later stays. */
  setMany(indices: Iterable<I>, values: Iterable<T>): Promise<void> {
    return whilePinned(this[ACCESS], async () => {
      const { write } = requireWritable(this[ACCESS]);
      const places = Array.from(listOf(indices, 'the indices'), (index) => this.checked(index));
      const list = listOf(values);
      if (list.length !== places.length)
        throw failure('SHAPE', `there are ${places.length} indices, but ${list.length} values`);
      await new Session().evaluate(places.length, (i) => write(list[i], ...places[i]));
    });
  }

  /** Replaces an element with `update(element, ...index)`, on its owner, and gives the result. No other `apply` comes between. */
  async apply(index: I, update: (element: T, ...index: number[]) => T): Promise<T> {
    return (await this.applyMany([index], update))[0];
  }

  /** `apply` at each index, asking each owner once. Gives the new elements. */
  applyMany(indices: Iterable<I>, update: (element: T, ...index: number[]) => T): Promise<T[]> {
    return whilePinned(this[ACCESS], async () => {
      requireFunction(update, 'the update');
      requireWritable(this[ACCESS]);
      const places = Array.from(listOf(indices, 'the indices'), (index) => this.checked(index));
      const positionsAt = new Map<number, number[]>();
      places.forEach((index, position) => {
        const owner = this.home(index, true);
        if (positionsAt.has(owner)) positionsAt.get(owner)!.push(position);
        else positionsAt.set(owner, [position]);
      });
      connect();
      const results = new Array<T>(places.length);
      const requests = [...positionsAt].map(async ([owner, positions]) => {
        const updated = await applying.request(owner, [
          this,
          positions.map((position) => places[position]),
          update as never,
        ]);
        positions.forEach((position, i) => (results[position] = updated[i] as T));
      });
      await allOrFirstError(requests);
      return results;
    });
  }

  /** `isUnique` asks for the one owner that all locations agree on, where there are replicas. */
  private home(index: number[], isUnique: boolean): number {
    const { read, element } = this[ACCESS];
    const stored = firstStored(this[ACCESS], () =>
      isNesting(element) ? edgeLeaf(read(...index) as Form, element, false) : read(...index),
    );
    if (!stored) return this.locations[0];
    const { allocation } = stored.storage;
    return isUnique && allocation.rule?.kind === 'replicated'
      ? hostsOf(allocation)[0]
      : ownerOf(allocation, stored.index);
  }

  /** The location that owns an element; for an inner collection, its first. */
  locationOf(index: I): number {
    requireUsable(this[ACCESS]);
    return this.home(this.checked(index), false);
  }

  /** Copies in the elements of a collection of the same shape, or a flat list. They may overlap with its own. */
  async assign(source: Collection<T> | Iterable<T>): Promise<void> {
    await copyInto(requireWritable(this[ACCESS]), source instanceof Collection ? source[ACCESS] : listOf(source));
  }

  /** A copy of the elements, in row-major order, in a plain array. Inner collections become plain arrays too. */
  toArray<Inner>(this: Collection<Collection<Inner>>): Promise<Plain<Inner>[][]>;
  /** A copy of the elements, in row-major order, in a plain array. */
  toArray(): Promise<T[]>;
  toArray(): Promise<unknown[]> {
    return plainCopyOf(this, 0);
  }

  /** @internal */
  async [ELEMENTS](): Promise<unknown[]> {
    if (this.size > MAX_VALUES)
      throw failure('LIMIT', `a plain array holds at most ${MAX_VALUES} elements; use toTypedArray`);
    const elements: unknown[] = [];
    await this.copyOut((batch) => {
      for (let i = 0; i < batch.length; i++) elements.push(batch[i]);
    });
    return elements;
  }

  /** A copy of the elements, in a typed array of their type; f64 for a view that computes them. */
  toTypedArray(this: Collection<number>): Promise<TypedArrayOf<number>>;
  /** A copy of the elements, in a typed array of their type. */
  toTypedArray(this: Collection<bigint>): Promise<TypedArrayOf<bigint>>;
  /** A copy of the elements, which must be numeric, in a typed array of their type. */
  toTypedArray(): Promise<TypedArray>;
  async toTypedArray(): Promise<TypedArray> {
    const { element } = this[ACCESS];
    if (element === 'value' || typeof element !== 'string') {
      const what = element === 'value' ? 'JavaScript values' : isNesting(element) ? 'collections' : 'records';
      throw failure('ELEMENT', `a container of ${what} has no typed array; use toArray`);
    }
    requireUsable(this[ACCESS]);
    if (this.size > constants.MAX_LENGTH)
      throw failure('LIMIT', `a typed array holds at most ${constants.MAX_LENGTH} elements, not ${this.size}`);
    const copy = new TYPED_ARRAYS[element === 'computed' ? 'f64' : element](this.size) as Float64Array;
    await this.copyOut((batch, start) => {
      if (element === 'computed') for (let i = 0; i < batch.length; i++) requireElement(batch[i], 'f64');
      copy.set(batch as ArrayLike<number>, start);
    });
    return copy;
  }

  /** @internal Shows `take` the elements in order, a batch at a time. */
  protected copyOut(take: (batch: ArrayLike<unknown>, start: number) => void): Promise<void> {
    const access = this[ACCESS];
    return whilePinned(access, async () => {
      const session = new Session();
      await session.copyAll(access);
      for (let start = 0; start < this.size; start += BATCH) {
        if (start > 0) await nextTurn();
        const read = (i: number): unknown =>
          plainElement(access.read(...indexAt(this.shape, start + i)), access.element);
        take(await session.evaluate(Math.min(BATCH, this.size - start), read), start);
      }
    });
  }

  /** The elements in row-major order, fetched a batch at a time. */
  async *[Symbol.asyncIterator](): AsyncIterableIterator<T> {
    requireUsable(this[ACCESS]);
    for (let start = 0; start < this.size; start += BATCH) {
      if (start > 0) await nextTurn();
      const indices = Array.from({ length: Math.min(BATCH, this.size - start) }, (_, i) =>
        indexAt(this.shape, start + i),
      );
      yield* await this.getMany(indices as never[]);
    }
  }

  /** @internal */
  [inspect.custom](_depth: number, options: InspectOptionsStylized): string {
    return preview(this[ACCESS], options);
  }
}

/**
 * Brackets and `length` mean on a handle what they do in a kernel. Otherwise `xs[i] = x` in a task would set a property
 * of that task's copy of the handle, and a loop up to `xs.length` would not run, both in silence. Only the names that a
 * collection lacks come this far along its prototype chain.
 */
const indexNamed = (key: string | symbol): number | undefined =>
  typeof key === 'string' && String(Number(key)) === key ? Number(key) : undefined;
Object.setPrototypeOf(
  Collection.prototype,
  new Proxy(
    {},
    {
      get(target, key, self: Collection<unknown>): unknown {
        if (key === 'length') return self.size;
        const index = indexNamed(key);
        return index === undefined ? Reflect.get(target, key, self) : self.at(index);
      },
      set(target, key, value, self: Collection<unknown>): boolean {
        const index = indexNamed(key);
        if (index === undefined) return Reflect.set(target, key, value, self);
        self.put(index, value);
        return true;
      },
    },
  ),
);

const applying = defineService(
  'apply',
  ([collection, indices, update]: [Collection<unknown>, number[][], (...args: unknown[]) => unknown]) => {
    const access = accessOf(collection);
    const updateAt = (index: number[]): unknown => {
      const updated = update(access.read(...index), ...index);
      access.write(updated, ...index);
      // A number may have been rounded or wrapped on its way in.
      return holdsValues(access) ? updated : access.read(...index);
    };
    return whilePinned(access, () => new Session(true).evaluate(indices.length, (i) => updateAt(indices[i])));
  },
);

/** A collection that stores nothing of its own. Writing to it writes to its source. */
export class View<T, I extends Index = Index> extends Collection<T, I> {
  readonly #access: Access;

  /** @internal */
  constructor(access: Access) {
    super(Object.freeze([...access.shape]));
    this.#access = access;
  }

  /** @internal */
  get [ACCESS](): Access {
    return this.#access;
  }

  /** An inner container's gang is the locations that have its elements. */
  override get locations(): readonly number[] {
    const all = super.locations;
    if (!this.#access.isRun || this.size === 0) return all;
    const [first, last] = [false, true].map((isLast) => all.indexOf(ownerOfLeaf(this.#access, isLast)));
    return all.slice(first, last + 1);
  }
}

/** The owner of the first or last element that is not itself a collection. */
function ownerOfLeaf(access: Access, isLast: boolean): number {
  const stored = firstStored(access, () =>
    edgeLeaf({ ...access, size: sizeOf(access.shape) }, { inner: access.element }, isLast),
  );
  return stored ? ownerOf(stored.storage.allocation, stored.index) : hostsOf(access.storages[0].allocation)[0];
}

/** Lets a class of collections that are made from their `Access` travel and be captured. */
export function registerByAccess(name: string, type: new (access: Access) => Collection<unknown>): void {
  registerShareable<Collection<unknown>>(type, {
    name,
    holdsUserValues: true,
    pack: accessOf,
    unpack: (access: Access) => new type(access),
    requireUsable: (collection) => requireUsable(accessOf(collection)),
    kernelForm: (collection) => kernelFormOf(accessOf(collection)),
  });
}

registerByAccess('View', View);

/** The inner collection at `index`; in a computed element, the one that `path` leads to. */
function innerCollection(outer: Access, index: number[], { shape }: Form, path: readonly number[] = []): View<unknown> {
  const { read, element } = outer;
  const whole = libraryKernel(
    { read, index: tupleKernel(index.map(constantKernel)) },
    ({ read, index }) =>
      () =>
        read(...index()),
  );
  const form = path.reduce(
    (tuple, position) =>
      libraryKernel(
        { tuple, position: literal(position) },
        ({ tuple, position }) =>
          () =>
            (tuple() as unknown[])[position],
      ),
    whole,
  ) as () => Form;
  const { inner = 'computed', readOnly, isRun }: Partial<Nesting> = isNesting(element) ? element : {};
  return new View({
    ...outer,
    name: `${outer.name}[${index.join(', ')}]`,
    shape,
    element: inner,
    readOnly,
    isRun,
    flattened: undefined,
    read: libraryKernel(
      { form },
      ({ form }) =>
        (...at: number[]) =>
          form().read(...at),
    ),
    write: libraryKernel(
      { form },
      ({ form }) =>
        (value: unknown, ...at: number[]) =>
          form().write(value, ...at),
    ),
  });
}
