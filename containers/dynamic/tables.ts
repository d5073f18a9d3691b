import { isDeepStrictEqual } from 'node:util';
import { digestOf, firstWhere, type Compare, type PlainKey } from './keys.js';
import { requireImmediate } from './operation.js';
import type { Rules } from './router.js';

/** The sequential structures that hold a part of a map or a set. */

export type Entry = [key: unknown, value: unknown];

export abstract class Table implements Iterable<Entry> {
  size = 0;

  protected abstract find(key: unknown): Entry | undefined;
  /** The key is not in the table. */
  protected abstract insert(entry: Entry): void;
  abstract delete(key: unknown): boolean;
  abstract clear(): void;
  abstract [Symbol.iterator](): Iterator<Entry>;

  get(key: unknown): unknown {
    return this.find(key)?.[1];
  }

  has(key: unknown): boolean {
    return this.find(key) !== undefined;
  }

  /** Returns whether the key is new. */
  set(key: unknown, value?: unknown): boolean {
    const entry = this.find(key);
    if (entry) entry[1] = value;
    else {
      this.insert([key === 0 ? 0 : key, value]);
      this.size++;
    }
    return !entry;
  }

  apply(key: unknown, update: (value: unknown, key: unknown) => unknown): unknown {
    const value = requireImmediate(update(this.get(key), key), 'the update');
    this.set(key, value);
    return value;
  }
}

/** A `Map` holds at most 2^24 entries, and counts deleted ones until they are half of all. */
const SHARD_SIZE = 2 ** 23;

/** Each copy of an instance has a copy of its class, so classes are not compared. */
function haveEqualContents(a: unknown, b: unknown): boolean {
  return a === b || isDeepStrictEqual(a, b) || isDeepStrictEqual(structuredClone(a), structuredClone(b));
}

export class HashTable extends Table {
  /** A digest is in one shard. Without a user's hash it is the key, and has one entry; with one it has a list. */
  private shards: Map<PlainKey, Entry | Entry[]>[] = [];

  constructor(
    private readonly rules: Rules,
    private readonly shardSize = SHARD_SIZE,
  ) {
    super();
  }

  private shardWith(digest: PlainKey): Map<PlainKey, Entry | Entry[]> | undefined {
    return this.shards.find((shard) => shard.has(digest));
  }

  protected find(key: unknown): Entry | undefined {
    const { hash, equals = haveEqualContents } = this.rules;
    const digest = digestOf(this.rules, key);
    const found = this.shardWith(digest)?.get(digest);
    return hash ? (found as Entry[] | undefined)?.find(([other]) => equals(other, key)) : (found as Entry);
  }

  protected insert(entry: Entry): void {
    const digest = digestOf(this.rules, entry[0]);
    const bucket = this.rules.hash && (this.shardWith(digest)?.get(digest) as Entry[] | undefined);
    if (bucket) return void bucket.push(entry);
    let shard = this.shards.find(({ size }) => size < this.shardSize);
    if (!shard) this.shards.push((shard = new Map()));
    shard.set(digest, this.rules.hash ? [entry] : entry);
  }

  delete(key: unknown): boolean {
    const entry = this.find(key);
    if (!entry) return false;
    const digest = digestOf(this.rules, key);
    const shard = this.shardWith(digest)!;
    const bucket = this.rules.hash ? (shard.get(digest) as Entry[]) : [entry];
    if (bucket.length > 1) bucket.splice(bucket.indexOf(entry), 1);
    else shard.delete(digest);
    this.size--;
    return true;
  }

  clear(): void {
    this.shards = [];
    this.size = 0;
  }

  *[Symbol.iterator](): Iterator<Entry> {
    for (const shard of this.shards) {
      for (const found of shard.values()) {
        if (this.rules.hash) yield* found as Entry[];
        else yield found as Entry;
      }
    }
  }
}

const CHUNK_SIZE = 512;

/** The keys from `from` on that come before `below`, up to `limit` of them. What is left out does not restrict. */
export interface KeyRange<K> {
  from?: K;
  below?: K;
  limit?: number;
}

/** Entries in order, in chunks that are never empty. An insertion moves one chunk's entries, and seldom the chunks. */
export class SortedTable extends Table {
  private chunks: Entry[][] = [];

  constructor(
    private readonly compare: Compare,
    private readonly chunkSize = CHUNK_SIZE,
  ) {
    super();
  }

  /** Where the key is or would go. */
  private seek(key: unknown): [chunk: number, place: number] {
    const { chunks, compare } = this;
    const chunk = firstWhere(chunks.length - 1, (i) => compare(chunks[i + 1][0][0], key) > 0);
    const entries = chunks[chunk] ?? [];
    return [chunk, firstWhere(entries.length, (i) => compare(entries[i][0], key) >= 0)];
  }

  protected find(key: unknown): Entry | undefined {
    const [chunk, place] = this.seek(key);
    const entry = this.chunks[chunk]?.[place];
    return entry && this.compare(entry[0], key) === 0 ? entry : undefined;
  }

  protected insert(entry: Entry): void {
    const [chunk, place] = this.seek(entry[0]);
    const entries = (this.chunks[chunk] ??= []);
    entries.splice(place, 0, entry);
    if (entries.length > this.chunkSize) this.chunks.splice(chunk + 1, 0, entries.splice(entries.length >> 1));
  }

  delete(key: unknown): boolean {
    if (!this.find(key)) return false;
    const [chunk, place] = this.seek(key);
    if (this.chunks[chunk].length > 1) this.chunks[chunk].splice(place, 1);
    else this.chunks.splice(chunk, 1);
    this.size--;
    return true;
  }

  clear(): void {
    this.chunks = [];
    this.size = 0;
  }

  range({ from, below, limit = Infinity }: KeyRange<unknown>): Entry[] {
    const found: Entry[] = [];
    let [chunk, place] = from === undefined ? [0, 0] : this.seek(from);
    for (; chunk < this.chunks.length; chunk++, place = 0) {
      for (const entry of this.chunks[chunk].slice(place)) {
        if (found.length >= limit || (below !== undefined && this.compare(entry[0], below) >= 0)) return found;
        found.push(entry);
      }
    }
    return found;
  }

  /** The key that has `rank` keys before it. */
  keyAt(rank: number): unknown {
    let chunk = 0;
    while (rank >= this.chunks[chunk].length) rank -= this.chunks[chunk++].length;
    return this.chunks[chunk][rank][0];
  }

  *[Symbol.iterator](): Iterator<Entry> {
    for (const entries of this.chunks) yield* entries;
  }
}
