import { inspect } from 'node:util';
import { checkIndex } from '../../core/capture/access-checks.js';
import { Snapshot } from '../../core/capture/snapshot.js';
import { membership } from '../../core/cluster/membership.js';
import { ignore } from '../../core/deferred.js';
import { failure, requireCount, requireFunction } from '../../core/errors.js';
import type { Distributed } from '../../core/gangs/here.js';
import { TYPED_ARRAYS, type ElementType, type NumericType } from '../../core/memory/element-types.js';
import type { Storage } from '../../core/memory/storage.js';
import { processOf, self } from '../../core/runtime/self.js';
import { connect } from '../../core/runtime/team.js';
import type { Guard } from '../access.js';
import { View } from '../collection.js';
import { naturalType } from '../create.js';
import { denseAccess, type Dense } from '../dense.js';
import { BORROW, Dynamic, type Loan } from '../dynamic.js';
import {
  fieldTypes,
  requireStoredType,
  typeName,
  type ElementOf,
  type RecordType,
  type StoredType,
} from '../element.js';
import { listOf } from '../shape.js';
import { allocateStorage, described, hostsFor, operation, registerDynamic, type GangOptions } from './operation.js';
import { columnsOf, RUN_LENGTH, type Columns } from './vector-block.js';
import { founding, serving, SIZE, VERSION, type HomeMethod } from './vector-home.js';

interface VectorHandle {
  readonly type: StoredType;
  readonly hosts: readonly number[];
  /** The member that is its home, and has its first run of elements. */
  readonly home: number;
  readonly state: Storage;
  readonly stamp: Storage;
}

function viewOf<T>(dense: Dense, guards: Guard[]): View<T, number> {
  return new View({ ...denseAccess('Vector', dense), guards });
}

function fillFor(type: StoredType, fill: unknown): Columns {
  if (type !== 'value' && fill === undefined)
    return fieldTypes(type).map((fieldType) => new TYPED_ARRAYS[fieldType as NumericType](1));
  const snapshot = new Snapshot('task');
  snapshot.take(fill, 'the fill');
  if (snapshot.shared.length > 0)
    throw failure('ARGUMENT', 'resize copies its fill, so that cannot hold a container or a handle; use pushMany');
  return columnsOf(type, [type === 'value' ? structuredClone(fill) : fill]);
}

function indicesOf(indices: unknown): unknown[] {
  return Array.from(listOf(indices, 'the indices'));
}

/** An array that grows and shrinks. Its operations, from all locations, run one after another. It is a small handle. */
export class Vector<T> extends Dynamic<T> implements Distributed {
  readonly type: StoredType;
  /** @internal */
  readonly handle: VectorHandle;

  /** @internal */
  constructor(handle: VectorHandle) {
    super();
    this.type = handle.type;
    this.handle = handle;
  }

  /** The locations of the gang that it lives on. */
  get locations(): readonly number[] {
    return [...this.handle.hosts];
  }

  #request<R>(method: HomeMethod, args: unknown[]): Promise<R> {
    const { hosts, home, state } = this.handle;
    return serving.request(hosts[home], [state.allocation, method, args]) as Promise<R>;
  }

  #ask<R, Answer = R>(method: HomeMethod, args: () => unknown[], finish?: (answer: Answer) => R): Promise<R> {
    return operation([this.handle.state, this.handle.stamp], async () => {
      const answer = await this.#request<Answer>(method, args());
      return finish ? finish(answer) : (answer as unknown as R);
    });
  }

  #columns(values: unknown): Columns {
    return columnsOf(this.type, listOf(values));
  }

  /** How many elements it has, once this location's earlier operations have run. */
  size(): Promise<number> {
    return this.#ask('size', () => []);
  }

  /** Appends the values, with no others among them, and gives the new size. */
  push(...values: T[]): Promise<number> {
    return this.pushMany(values);
  }

  /** `push` for a list of any length. */
  pushMany(values: Iterable<T>): Promise<number> {
    return this.#ask('push', () => [this.#columns(values)]);
  }

  /** Removes the last element and gives it; undefined if there is none. */
  pop(): Promise<T | undefined> {
    return this.#ask('pop', () => []);
  }

  /** Puts the values before the element at `index`, or at the end if that is the size. Gives the new size. */
  insert(index: number, ...values: T[]): Promise<number> {
    return this.insertMany(index, values);
  }

  /** `insert` for a list of any length. */
  insertMany(index: number, values: Iterable<T>): Promise<number> {
    return this.#ask('insert', () => [index, this.#columns(values)]);
  }

  /** Removes `count` elements from `index` on. Those that follow move down. */
  erase(index: number, count = 1): Promise<void> {
    return this.#ask('erase', () => [index, requireCount(count, 'the count to erase')]);
  }

  /** New elements are copies of `fill`. Default: zeros, or undefined for JavaScript values. */
  resize(size: number, fill?: T): Promise<void> {
    return this.#ask('resize', () => [requireCount(size, "a vector's size"), fillFor(this.type, fill)]);
  }

  /** Removes every element. */
  clear(): Promise<void> {
    return this.resize(0);
  }

  /** A copy of an element. An index out of range is refused. */
  get(index: number): Promise<T> {
    return this.#ask('getMany', () => [[index]], only<T>);
  }

  /** `get` for each index, in one round trip. */
  getMany(indices: Iterable<number>): Promise<T[]> {
    return this.#ask('getMany', () => [indicesOf(indices)]);
  }

  /** Replaces an element. An index out of range is refused, and does not make the vector longer. */
  set(index: number, value: T): Promise<void> {
    return this.setMany([index], [value]);
  }

  /** All the indices and values are checked before anything is written. */
  setMany(indices: Iterable<number>, values: Iterable<T>): Promise<void> {
    return this.#ask('setMany', () => {
      const [places, columns] = [indicesOf(indices), this.#columns(values)];
      if (places.length === columns[0].length) return [places, columns];
      throw failure('SHAPE', `there are ${places.length} indices, but ${columns[0].length} values`);
    });
  }

  /** Replaces an element with `update(element, index)`, in one step, and gives the result. */
  apply(index: number, update: (element: T, index: number) => T): Promise<T> {
    return this.#ask('applyMany', () => (requireFunction(update, 'the update'), [[index], update]), only<T>);
  }

  /** `apply` for each index, in one round trip. Gives the new elements. */
  applyMany(indices: Iterable<number>, update: (element: T, index: number) => T): Promise<T[]> {
    return this.#ask('applyMany', () => (requireFunction(update, 'the update'), [indicesOf(indices), update]));
  }

  /** The location that owns the element at an index, or would if the vector reached it. */
  locationOf(index: number): number {
    const { hosts, home, state } = this.handle;
    state.requireUsable();
    return hosts[(home + Math.floor(checkIndex(index, Number.MAX_SAFE_INTEGER) / RUN_LENGTH)) % hosts.length];
  }

  /** A view of the elements in place, for other views and for kernels. Once the size has changed, using it throws. */
  snapshot(): Promise<View<T, number>> {
    const { stamp } = this.handle;
    return this.#ask(
      'snapshot',
      () => [],
      ([dense, expected]: [Dense, number]) => viewOf(dense, [{ stamp, expected }]),
    );
  }

  /** @internal */
  override [BORROW](): Promise<Loan<T>> {
    const { state } = this.handle;
    const { team } = state.allocation;
    // The home must outlast the loan, even if the vector is disposed meanwhile.
    return operation([state], async () => {
      state.pin();
      try {
        const [dense, loan] = await this.#request<[Dense, number]>('lend', []);
        const release = (): void => {
          if (!self.link || self.team !== team) return state.unpin();
          void this.#request('takeBack', [loan])
            .catch(ignore)
            .then(() => state.unpin());
        };
        return { elements: viewOf<T>(dense, []), release };
      } catch (error) {
        state.unpin();
        throw error;
      }
    });
  }

  /** Frees the elements. Operations and runs already under way finish; any later use throws. */
  dispose(): void {
    const { state, stamp } = this.handle;
    this.#ask('dispose', () => []).catch(ignore);
    state.dispose();
    stamp.dispose();
  }

  /** Calls `dispose`, for `using`. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  /** @internal */
  [inspect.custom](): string {
    const { state, stamp, hosts } = this.handle;
    const describe = (): string => `(${stamp.at(SIZE) as number}) on locations ${hosts.join(', ')}`;
    return described(`Vector<${typeName(this.type)}>`, state, describe);
  }
}

function only<T>([element]: T[]): T {
  return element;
}

registerDynamic<Vector<unknown>>(Vector, {
  name: 'Vector',
  pack: ({ handle }) => handle,
  unpack: (handle: VectorHandle) => new Vector(handle),
  requireUsable: ({ handle }) => handle.state.requireUsable(),
});

export interface VectorOptions extends GangOptions {
  /** Default: a typed array keeps its own type, numbers become f64, and the rest stay JavaScript values. */
  type?: StoredType;
}

/** Homes take turns, so that many small vectors do not crowd one location. */
let homes = 0;

/** The members are taken in order from the home. Under MPI it is the first of its process, which keeps each process's together. */
function nextHome(hosts: readonly number[]): number {
  const turn = homes++ % hosts.length;
  if (!membership()) return turn;
  connect();
  return hosts.findIndex((host) => processOf(host) === processOf(hosts[turn]));
}

/** A copy of `values`. An element type alone may stand for the options. */
async function from<T>(values: Iterable<T>, options: VectorOptions | ElementType = {}): Promise<Vector<T>> {
  if (typeof options === 'string') options = { type: options };
  const hosts = hostsFor(options, ['type'], 'a vector');
  const list = listOf(values);
  const type = options.type === undefined ? naturalType(list) : requireStoredType(options.type);
  const columns = columnsOf(type, list);
  const home = hosts.includes(self.id) ? hosts.indexOf(self.id) : nextHome(hosts);
  const atHome = { hosts: [hosts[home]], rule: undefined };
  const made: { dispose(): void }[] = [];
  try {
    const state = await allocateStorage('value', 1, atHome);
    made.push(state);
    const stamp = await allocateStorage('f64', 2, atHome);
    made.push(stamp);
    for (const cell of [VERSION, SIZE]) stamp.put(cell, 0);
    const fromHome = [...hosts.slice(home), ...hosts.slice(0, home)];
    await founding.request(hosts[home], [state.allocation, stamp.allocation, type, fromHome, columns[0].length]);
    const created = new Vector<T>({ type, hosts, home, state, stamp });
    made.unshift(created);
    if (columns[0].length > 0) await serving.request(hosts[home], [state.allocation, 'push', [columns]]);
    return created;
  } catch (error) {
    for (const one of made) one.dispose();
    throw error;
  }
}

function empty<const Type extends NumericType | RecordType>(
  type: Type,
  options?: GangOptions,
): Promise<Vector<ElementOf<Type>>>;
function empty<T>(type: 'value', options?: GangOptions): Promise<Vector<T>>;
async function empty(type: unknown, options: GangOptions = {}): Promise<unknown> {
  hostsFor(options, [], 'an empty vector');
  return await from([], { ...options, type: requireStoredType(type) });
}

/** Makes growable vectors. */
export const vector = {
  /** Copies an iterable. */
  from,
  /** Makes an empty one for elements of a given type. */
  empty,
};
