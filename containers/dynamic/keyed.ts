import { failure, requireFunction, show } from '../../core/errors.js';
import type { Dynamic } from '../dynamic.js';
import { listOf } from '../shape.js';
import { noArguments, Partitioned, registerPartitioned, type Exchange, type Parts } from './partitioned.js';
import type { Kind, Rules } from './router.js';
import type { Table } from './tables.js';

/** What maps and sets have in common, hashed or ordered. */

export type Columns = [keys: unknown[], values: unknown[]] | [keys: unknown[]];

export function keyColumn(keys: unknown): [unknown[]] {
  return [Array.from(listOf(keys, 'the keys'))];
}

export function entryColumns(entries: unknown): Columns {
  const pairs = Array.from(listOf(entries, 'the entries'), (entry) => {
    if (Array.isArray(entry) && entry.length === 2) return entry as unknown[];
    throw failure('ARGUMENT', `an entry must be a pair [key, value], not ${show(entry)}`);
  });
  return [pairs.map(([key]) => key), pairs.map(([, value]) => value)];
}

/** Calls a method once for each key. All the keys are checked before any call is made. */
export function callByKeys<R>(
  exchange: Exchange,
  method: string,
  columns: Columns,
  ...shared: unknown[]
): Promise<R[]> {
  const parts = columns[0].map((key) => exchange.routing.partOf(key));
  return exchange.callMany(parts, method, columns, ...shared);
}

const CARGO_ENTRIES = 2 ** 14;

/** How the entries of a table move. */
export function movingEntries(partOf: Kind['partOf']): NonNullable<Kind<Table>['moving']> {
  return {
    *pack(table: Table, _part: number, rules: Rules) {
      const cargoes = new Map<number, [unknown[], unknown[]]>();
      for (const [key, value] of table) {
        const part = partOf(rules, key);
        if (!cargoes.has(part)) cargoes.set(part, [[], []]);
        const cargo = cargoes.get(part)!;
        cargo[0].push(key);
        if (cargo[1].push(value) < CARGO_ENTRIES) continue;
        cargoes.delete(part);
        yield [part, cargo];
      }
      yield* cargoes;
    },
    unpack([keys, values]: [unknown[], unknown[]], local) {
      const table = local();
      keys.forEach((key, i) => table.set(key, values[i]));
      return table;
    },
  };
}

abstract class Keyed<K, T> extends Partitioned<T> {
  /** @internal `finish` makes the result. */
  protected atKey<R>(
    method: string,
    key: K,
    rest: unknown[] = [],
    finish = (result: unknown) => result as R,
  ): Promise<R> {
    return this.operate(
      () => [key, ...rest],
      async (exchange, args) => finish(await exchange.call(exchange.routing.partOf(args[0]), method, ...args)),
    );
  }

  /** @internal */
  protected atKeys<R>(method: string, keys: Iterable<K>): Promise<R[]> {
    return this.operate(
      () => keyColumn(keys),
      (exchange, columns) => callByKeys(exchange, method, columns),
    );
  }

  /** Whether the key is there. */
  has(key: K): Promise<boolean> {
    return this.atKey('has', key);
  }

  /** `has` for each key, with one message to each owner. */
  hasMany(keys: Iterable<K>): Promise<boolean[]> {
    return this.atKeys('has', keys);
  }

  /** Gives whether the key was there. */
  delete(key: K): Promise<boolean> {
    return this.atKey('delete', key);
  }

  /** `delete` for each key, with one message to each owner. */
  deleteMany(keys: Iterable<K>): Promise<boolean[]> {
    return this.atKeys('delete', keys);
  }

  /** Deletes every key. */
  clear(): Promise<void> {
    return this.operate(noArguments, async (exchange) => void (await exchange.callAll('clear')));
  }

  /** The location that owns a key, or would if it were there. */
  locationOf(key: K): number {
    const { routing } = this.router;
    return routing.hostOf(routing.partOf(key));
  }
}

class Keys extends Partitioned<unknown> {
  constructor(parts: Parts) {
    super('Keys', parts, 0);
  }
}

class Values extends Partitioned<unknown> {
  constructor(parts: Parts) {
    super('Values', parts, 1);
  }
}

registerPartitioned('Keys', Keys);
registerPartitioned('Values', Values);

export abstract class KeyedMap<K, V> extends Keyed<K, [K, V]> {
  /** A copy of the value; a container comes as its handle. */
  get(key: K): Promise<V | undefined> {
    return this.atKey('get', key);
  }

  /** `get` for each key, with one message to each owner. */
  getMany(keys: Iterable<K>): Promise<(V | undefined)[]> {
    return this.atKeys('get', keys);
  }

  /** Stores a copy of the value, in place of any that the key has. */
  set(key: K, value: V): Promise<void> {
    return this.atKey('set', key, [value], noArguments);
  }

  /** Of two entries with one key, the later stays. */
  setMany(entries: Iterable<readonly [K, V]>): Promise<void> {
    return this.operate(
      () => entryColumns(entries),
      async (exchange, columns) => void (await callByKeys(exchange, 'set', columns)),
    );
  }

  /** Sets the value to `update(value, key)`, in one step on its owner, and gives it. A new key's value is undefined. */
  apply(key: K, update: (value: V | undefined, key: K) => V): Promise<V> {
    return this.operate(
      () => (requireFunction(update, 'the update'), [key, update]),
      (exchange, args) => exchange.call(exchange.routing.partOf(args[0]), 'apply', ...args),
    );
  }

  /** `apply` for each key, with one message to each owner. If an update throws, those before it stand. */
  applyMany(keys: Iterable<K>, update: (value: V | undefined, key: K) => V): Promise<V[]> {
    return this.operate(
      () => (requireFunction(update, 'the update'), { columns: keyColumn(keys), update }),
      (exchange, { columns, update }) => callByKeys(exchange, 'apply', columns, update),
    );
  }

  /** The keys, to iterate or to give to a skeleton. They follow the map as it changes. */
  keys(): Dynamic<K> {
    return new Keys(this.parts) as Dynamic<unknown> as Dynamic<K>;
  }

  /** The values, in the order of `keys`. */
  values(): Dynamic<V> {
    return new Values(this.parts) as Dynamic<unknown> as Dynamic<V>;
  }
}

export abstract class KeyedSet<K> extends Keyed<K, K> {
  /** @internal */
  constructor(name: string, parts: Parts) {
    super(name, parts, 0);
  }

  /** Gives whether the key is new. Of several locations that add it at once, one is told so. */
  add(key: K): Promise<boolean> {
    return this.atKey('set', key);
  }

  /** `add` for each key, with one message to each owner. */
  addMany(keys: Iterable<K>): Promise<boolean[]> {
    return this.atKeys('set', keys);
  }
}
