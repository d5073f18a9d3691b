import { failure, requireFunction, show } from '../../core/errors.js';
import { balancedPart } from '../../core/memory/ownership.js';
import { CALLER, rangeOfIds, self } from '../../core/runtime/self.js';
import { listOf } from '../shape.js';
import { Chain, type Direction, type Place } from './chain.js';
import { hostsFor, type GangOptions } from './operation.js';
import { createPartitioned, noArguments, Partitioned, registerPartitioned, type Parts } from './partitioned.js';
import { defineKind } from './router.js';
import { siteAt } from './site.js';

/** Names one element of a list until that element is erased. It is plain data, and can be sent anywhere. */
export interface Cursor {
  readonly list: number;
  readonly part: number;
  readonly place: readonly [number, number];
}

const LIST = defineKind<Chain>({ name: 'list', create: () => new Chain(), partOf: (_, at) => (at as Cursor).part });

/** A sequence without indices. Member m of its gang has the m-th stretch, and an element never moves. */
export class List<T> extends Partitioned<T> {
  /** @internal */
  constructor(parts: Parts) {
    super('List', parts);
  }

  get #lastPart(): number {
    return this.parts.layout.hosts.length - 1;
  }

  #cursor(part: number, place: Place): Cursor {
    return { list: this.parts.storage.allocation.id, part, place };
  }

  #checked(cursor: Cursor): Cursor {
    const isCursor = Array.isArray(cursor?.place) && cursor.part in this.parts.layout.hosts;
    if (isCursor && cursor.list === this.parts.storage.allocation.id) return cursor;
    throw failure('ARGUMENT', `a list has no indices, and takes only its own cursors, not ${show(cursor)}`);
  }

  #at<R>(cursor: Cursor, method: string, rest: () => unknown[] = () => []): Promise<R> {
    return this.operate(
      () => [this.#checked(cursor), rest()] as const,
      (exchange, [{ part, place }, args]) => exchange.call(part, method, place, ...args),
    );
  }

  /** From a cursor, or else from outside the list. */
  #start(direction: Direction, from: [Cursor] | []): { part: number; place?: Place } {
    return from.length === 1 ? this.#checked(from[0]) : { part: direction === 'next' ? 0 : this.#lastPart };
  }

  #insert(value: T, direction: Direction, ...from: [Cursor] | []): Promise<Cursor> {
    return this.operate(
      () => [this.#start(direction, from), value] as const,
      async (exchange, [{ part, place }, value]) =>
        this.#cursor(part, await exchange.call(part, 'insert', value, direction, place)),
    );
  }

  #neighbour(direction: Direction, ...from: [Cursor] | []): Promise<Cursor | undefined> {
    return this.operate(
      () => this.#start(direction, from),
      async (exchange, start) => {
        for (let { part } = start; part >= 0 && part <= this.#lastPart; part += direction === 'next' ? 1 : -1) {
          const place = part === start.part ? start.place : undefined;
          const found = await exchange.call<Place | undefined>(part, 'neighbour', direction, place);
          if (found) return this.#cursor(part, found);
        }
        return undefined;
      },
    );
  }

  /** Adds an element before all others, and gives its cursor. */
  pushFront(value: T): Promise<Cursor> {
    return this.#insert(value, 'next');
  }

  /** Adds an element after all others, on the last member, and gives its cursor. */
  pushBack(value: T): Promise<Cursor> {
    return this.#insert(value, 'previous');
  }

  /** On a member of the list's gang: appends to that member's own stretch, at once. The value is kept, not copied. */
  pushLocal(value: T): Cursor {
    const part = this.locations.indexOf(self.id);
    if (part < 0) {
      const place = self.id === CALLER ? 'the caller' : `location ${self.id}`;
      throw failure('NOT_LOCAL', `${place} has no part of this list; use pushBack`);
    }
    const chain = siteAt(this.parts.storage.allocation.slot).part(part) as Chain;
    return this.#cursor(part, chain.insert(value, 'previous'));
  }

  /** Adds an element just before the cursor's, and gives its own cursor. */
  insertBefore(cursor: Cursor, value: T): Promise<Cursor> {
    return this.#insert(value, 'previous', cursor);
  }

  /** Adds an element just after the cursor's, and gives its own cursor. */
  insertAfter(cursor: Cursor, value: T): Promise<Cursor> {
    return this.#insert(value, 'next', cursor);
  }

  /** The cursor of the first element; undefined if there is none. */
  first(): Promise<Cursor | undefined> {
    return this.#neighbour('next');
  }

  /** The cursor of the last element; undefined if there is none. */
  last(): Promise<Cursor | undefined> {
    return this.#neighbour('previous');
  }

  /** The cursor of the next element; undefined after the last. */
  next(cursor: Cursor): Promise<Cursor | undefined> {
    return this.#neighbour('next', cursor);
  }

  /** The cursor of the element before; undefined before the first. */
  previous(cursor: Cursor): Promise<Cursor | undefined> {
    return this.#neighbour('previous', cursor);
  }

  /** A copy of an element. If that has been erased, it rejects with `ERR_GANGWORK_STALE`. */
  get(cursor: Cursor): Promise<T> {
    return this.#at(cursor, 'get');
  }

  /** Replaces an element with a copy of `value`. */
  set(cursor: Cursor, value: T): Promise<void> {
    return this.#at(cursor, 'set', () => [value]);
  }

  /** Replaces an element with `update(element)`, in one step on its owner, and gives the result. */
  apply(cursor: Cursor, update: (element: T) => T): Promise<T> {
    return this.#at(cursor, 'apply', () => (requireFunction(update, 'the update'), [update]));
  }

  /** Removes an element, and gives it. */
  erase(cursor: Cursor): Promise<T> {
    return this.#at(cursor, 'erase');
  }

  #atMany<R>(cursors: Iterable<Cursor>, method: string, rest: () => [ArrayLike<unknown>[], unknown[]]): Promise<R[]> {
    const checked = (): [Cursor[], ArrayLike<unknown>[], unknown[]] => {
      const all = Array.from(listOf(cursors, 'the cursors'), (cursor) => this.#checked(cursor as Cursor));
      const [columns, shared] = rest();
      const odd = columns.find(({ length }) => length !== all.length);
      if (odd) throw failure('SHAPE', `there are ${all.length} cursors, but ${odd.length} values`);
      return [all, columns, shared];
    };
    return this.operate(checked, (exchange, [all, columns, shared]) =>
      exchange.callMany(
        all.map(({ part }) => part),
        method,
        [all.map(({ place }) => place), ...columns],
        ...shared,
      ),
    );
  }

  /** `get` for each cursor, with one message to each owner. */
  getMany(cursors: Iterable<Cursor>): Promise<T[]> {
    return this.#atMany(cursors, 'get', () => [[], []]);
  }

  /** `set` for each cursor and its value, with one message to each owner. */
  async setMany(cursors: Iterable<Cursor>, values: Iterable<T>): Promise<void> {
    await this.#atMany(cursors, 'set', () => [[listOf(values)], []]);
  }

  /** `apply` for each cursor, with one message to each owner. If an update throws, those before it stand. */
  applyMany(cursors: Iterable<Cursor>, update: (element: T) => T): Promise<T[]> {
    return this.#atMany(cursors, 'apply', () => (requireFunction(update, 'the update'), [[], [update]]));
  }

  /** Erases every element. */
  clear(): Promise<void> {
    return this.operate(noArguments, async (exchange) => void (await exchange.callAll('clear')));
  }

  /** The location that owns an element. */
  locationOf(cursor: Cursor): number {
    const { routing } = this.router;
    return routing.hostOf(routing.partOf(this.#checked(cursor)));
  }
}

registerPartitioned('List', List);

/** A copy of `values`, in equal stretches. */
async function from<T>(values: Iterable<T>, options: GangOptions = {}): Promise<List<T>> {
  const hosts = hostsFor(options, [], 'a list');
  const all = Array.from(listOf(values));
  const parts = rangeOfIds(hosts.length);
  const stretches = parts
    .map((part) => balancedPart(all.length, hosts.length, part))
    .map(({ start, end }) => all.slice(start, end));
  return await createPartitioned(List<T>, { kind: LIST.name, hosts, rules: {}, partLimit: Infinity }, (exchange) =>
    exchange.callMany(parts, 'append', [stretches]),
  );
}

/** Makes distributed lists. */
export const list = {
  /** Copies an iterable, in equal stretches. */
  from,
  /** Makes an empty one. */
  empty: <T>(options?: GangOptions): Promise<List<T>> => from<T>([], options),
};
