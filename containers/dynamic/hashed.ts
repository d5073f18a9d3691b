import { failure } from '../../core/errors.js';
import { callByKeys, entryColumns, keyColumn, KeyedMap, KeyedSet, movingEntries, type Columns } from './keyed.js';
import { chosenPart, digestOf, hashedPart, type PlainKey } from './keys.js';
import { hostsFor, type GangOptions } from './operation.js';
import { createPartitioned, registerPartitioned, type Partitioned, type Parts } from './partitioned.js';
import type { Change } from './redistribute.js';
import { captureRules, defineKind, type Rules } from './router.js';
import { HashTable, type Table } from './tables.js';

export interface KeyPlacement<K> extends GangOptions {
  /** The part of each key, from 0. Default: by its hash, one part for each member. */
  partition?: (key: K) => number;
  /** The member that has each part. Default: parts are dealt round. */
  mapper?: (part: number, members: number) => number;
}

export interface HashOptions<K> extends KeyPlacement<K> {
  /** Needed for keys other than strings, numbers and bigints. Equal keys must give the same. */
  hash?: (key: K) => PlainKey;
  /** For keys with the same hash. Default: their contents are deeply equal. */
  equals?: (a: K, b: K) => boolean;
}

function partOf(rules: Rules, key: unknown): number {
  const digest = digestOf(rules, key);
  return rules.partition ? chosenPart(rules.partition, key) : hashedPart(digest, rules.partCount!);
}

const HASHED = defineKind<Table>({
  name: 'hashed',
  create: (rules) => new HashTable(rules),
  partOf,
  moving: movingEntries(partOf),
});

function changeFor<K>(options: KeyPlacement<K>): Change {
  const hosts = hostsFor(options, ['partition', 'mapper'], 'redistribute');
  const { on, partition, mapper } = options;
  return { hosts: on && hosts, rules: captureRules({ partition, mapper, partCount: on && hosts.length }) };
}

/** A map whose keys are spread over its gang by their hash. */
export class HashMap<K, V> extends KeyedMap<K, V> {
  /** @internal */
  constructor(parts: Parts) {
    super('HashMap', parts);
  }

  /** Gives the entries new owners. What is left out stays as it is. The map may be in use meanwhile. */
  redistribute(options: KeyPlacement<K>): Promise<this> {
    return this.change(() => changeFor(options));
  }
}

/** A set whose keys are spread over its gang by their hash. */
export class HashSet<K> extends KeyedSet<K> {
  /** @internal */
  constructor(parts: Parts) {
    super('HashSet', parts);
  }

  /** Gives the keys new owners. What is left out stays as it is. The set may be in use meanwhile. */
  redistribute(options: KeyPlacement<K>): Promise<this> {
    return this.change(() => changeFor(options));
  }
}

registerPartitioned('HashMap', HashMap);
registerPartitioned('HashSet', HashSet);

function create<C extends Partitioned<unknown>, K>(
  type: new (parts: Parts) => C,
  columns: Columns,
  options: HashOptions<K>,
): Promise<C> {
  const hosts = hostsFor(options, ['hash', 'equals', 'partition', 'mapper'], 'a hashed container');
  const { hash, equals, partition, mapper } = options;
  if (equals && !hash) throw failure('ARGUMENT', 'equals needs a hash that gives the same for equal keys');
  const rules = captureRules({ hash, equals, partition, mapper, partCount: hosts.length });
  return createPartitioned(type, { kind: HASHED.name, hosts, rules, partLimit: Infinity }, (exchange) =>
    callByKeys(exchange, 'set', columns),
  );
}

/** Makes distributed hash maps. */
export const hashMap = {
  /** Copies entries. Of two with one key, the later stays. */
  from: async <K, V>(entries: Iterable<readonly [K, V]>, options: HashOptions<K> = {}): Promise<HashMap<K, V>> =>
    create(HashMap<K, V>, entryColumns(entries), options),
  /** Makes an empty one. */
  empty: <K, V>(options?: HashOptions<K>): Promise<HashMap<K, V>> => hashMap.from<K, V>([], options),
};

/** Makes distributed hash sets. */
export const hashSet = {
  /** Copies the distinct keys of an iterable. */
  from: async <K>(keys: Iterable<K>, options: HashOptions<K> = {}): Promise<HashSet<K>> =>
    create(HashSet<K>, keyColumn(keys), options),
  /** Makes an empty one. */
  empty: <K>(options?: HashOptions<K>): Promise<HashSet<K>> => hashSet.from<K>([], options),
};
