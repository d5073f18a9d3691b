import { allOrFirstError } from '../../core/deferred.js';
import { requireCount, requireOptions } from '../../core/errors.js';
import { balancedPart } from '../../core/memory/ownership.js';
import { rangeOfIds } from '../../core/runtime/self.js';
import { callByKeys, entryColumns, keyColumn, KeyedMap, KeyedSet, movingEntries, type Columns } from './keyed.js';
import { comparatorOf, firstWhere, requireOrderable } from './keys.js';
import { hostsFor, type GangOptions } from './operation.js';
import { createPartitioned, Exchange, registerPartitioned, type Partitioned, type Parts } from './partitioned.js';
import type { Change } from './redistribute.js';
import { captureRules, defineKind, type Layout, type Routing, type Rules } from './router.js';
import { counting } from './site.js';
import { SortedTable, type Entry, type KeyRange, type Table } from './tables.js';

/** Member m has part m: the keys from splitter m - 1 up to splitter m. */

export interface OrderedOptions<K> extends GangOptions {
  /** As for `Array.prototype.sort`; keys for which it gives 0 are one key. Default: numbers by value, then strings. */
  compare?: (a: K, b: K) => number;
}

/** Splitters are chosen again when a part has grown past this many times its share, and past the least limit. */
const MAX_SKEW = 1.5;
const MIN_PART_LIMIT = 1024;
/** The first splitters come from a sample of this many keys for each member. */
const SAMPLES = 1024;

function partLimitFor(size: number, members: number): number {
  return members === 1 ? Infinity : Math.max(MIN_PART_LIMIT, MAX_SKEW * Math.ceil(size / members));
}

/** The ranks of the keys that start each part but the first, for the parts that have any. */
function splitterRanks(size: number, members: number): number[] {
  return rangeOfIds(Math.min(size, members))
    .slice(1)
    .map((member) => balancedPart(size, members, member).start);
}

function partOf(rules: Rules, key: unknown): number {
  requireOrderable(rules, key);
  const [splitters, compare] = [rules.splitters!, comparatorOf(rules)];
  return firstWhere(splitters.length, (i) => compare(splitters[i], key) > 0);
}

async function fit(present: Routing, next: Layout, slot: number): Promise<Layout> {
  const sizes = await allOrFirstError(present.layout.hosts.map((host) => counting.request(host, slot)));
  let size = 0;
  const ends = sizes.map((count) => (size += count));
  const ranks = splitterRanks(size, next.hosts.length);
  const parts = ranks.map((rank) => ends.findIndex((end) => rank < end));
  const within = ranks.map((rank, i) => rank - (ends[parts[i] - 1] ?? 0));
  const splitters = await new Exchange(slot, present).callMany(parts, 'keyAt', [within]);
  const rules = { ...next.rules, ...captureRules({ splitters }) };
  return { ...next, rules, partLimit: partLimitFor(size, next.hosts.length) };
}

const ORDERED = defineKind<Table>({
  name: 'ordered',
  create: (rules) => new SortedTable(comparatorOf(rules)),
  partOf,
  moving: { ...movingEntries(partOf), fit },
});

function changeFor(options: GangOptions): Change {
  const hosts = hostsFor(options, [], 'redistribute');
  return { hosts: options.on && hosts, rules: {} };
}

function inRange<R>(
  container: Partitioned<unknown>,
  given: KeyRange<unknown>,
  pick: (entry: Entry) => unknown,
): Promise<R[]> {
  const checked = (): KeyRange<unknown> => {
    requireOptions(given, ['from', 'below', 'limit'], 'range');
    if (given.limit !== undefined) requireCount(given.limit, "a range's limit");
    return given;
  };
  return container.operate(checked, async (exchange, range) => {
    const { routing } = exchange;
    const { from, below, limit } = range;
    const first = from === undefined ? 0 : routing.partOf(from);
    const last = below === undefined ? routing.rules.splitters!.length : routing.partOf(below);
    const found = await exchange.callMany<Entry[]>(rangeOfIds(last + 1).slice(first), 'range', [], range);
    return found.flat().slice(0, limit).map(pick) as R[];
  });
}

/** A map that keeps its keys in order, each member of its gang having one range of them. */
export class OrderedMap<K, V> extends KeyedMap<K, V> {
  /** @internal */
  constructor(parts: Parts) {
    super('OrderedMap', parts);
  }

  /** The entries in a range of keys, in order. Only the owners of that range are asked. */
  range(range: KeyRange<K>): Promise<[K, V][]> {
    return inRange(this, range, (entry) => entry);
  }

  /** Shares the entries equally, on another gang if one is given. The map may be in use meanwhile. */
  redistribute(options: GangOptions = {}): Promise<this> {
    return this.change(() => changeFor(options));
  }
}

/** A set that keeps its keys in order, each member of its gang having one range of them. */
export class OrderedSet<K> extends KeyedSet<K> {
  /** @internal */
  constructor(parts: Parts) {
    super('OrderedSet', parts);
  }

  /** The keys in a range, in order. Only the owners of that range are asked. */
  range(range: KeyRange<K>): Promise<K[]> {
    return inRange(this, range, ([key]) => key);
  }

  /** Shares the keys equally, on another gang if one is given. The set may be in use meanwhile. */
  redistribute(options: GangOptions = {}): Promise<this> {
    return this.change(() => changeFor(options));
  }
}

registerPartitioned('OrderedMap', OrderedMap);
registerPartitioned('OrderedSet', OrderedSet);

function firstSplitters(keys: readonly unknown[], rules: Rules, members: number): unknown[] {
  const count = Math.min(keys.length, SAMPLES * members);
  const sample = Array.from({ length: count }, (_, i) => keys[Math.floor((i * keys.length) / count)]);
  for (const key of sample) requireOrderable(rules, key);
  sample.sort(comparatorOf(rules));
  return splitterRanks(count, members).map((rank) => sample[rank]);
}

function create<C extends Partitioned<unknown>, K>(
  type: new (parts: Parts) => C,
  columns: Columns,
  options: OrderedOptions<K>,
): Promise<C> {
  const hosts = hostsFor(options, ['compare'], 'an ordered container');
  const [keys] = columns;
  const { compare } = options as Rules;
  const rules = {
    ...captureRules({ compare }),
    ...captureRules({ splitters: firstSplitters(keys, { compare }, hosts.length) }),
  };
  const partLimit = partLimitFor(keys.length, hosts.length);
  return createPartitioned(type, { kind: ORDERED.name, hosts, rules, partLimit }, (exchange) =>
    callByKeys(exchange, 'set', columns),
  );
}

/** Makes distributed ordered maps. */
export const orderedMap = {
  /** Copies entries. Of two with one key, the later stays. */
  from: async <K, V>(entries: Iterable<readonly [K, V]>, options: OrderedOptions<K> = {}): Promise<OrderedMap<K, V>> =>
    create(OrderedMap<K, V>, entryColumns(entries), options),
  /** Makes an empty one. */
  empty: <K, V>(options?: OrderedOptions<K>): Promise<OrderedMap<K, V>> => orderedMap.from<K, V>([], options),
};

/** Makes distributed ordered sets. */
export const orderedSet = {
  /** Copies the distinct keys of an iterable. */
  from: async <K>(keys: Iterable<K>, options: OrderedOptions<K> = {}): Promise<OrderedSet<K>> =>
    create(OrderedSet<K>, keyColumn(keys), options),
  /** Makes an empty one. */
  empty: <K>(options?: OrderedOptions<K>): Promise<OrderedSet<K>> => orderedSet.from<K>([], options),
};
