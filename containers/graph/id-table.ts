import { failure, show } from '../../core/errors.js';
import { registerShareable } from '../../core/shareable.js';
import { MAX_VERTICES } from '../formats/edge-list.js';
import type { Pacer } from '../formats/pacer.js';
import { checkIndex, type VertexIds } from '../formats/vertex-ids.js';

/** A vertex as its user names it. `7`, `7n` and `'7'` are the same id. */
export type VertexId = string | number | bigint;

/** An id in its one form: a number if it is a safe integer, and otherwise text. */
type Key = number | string;

const PLAIN_INTEGER = /^(0|-?[1-9]\d{0,15})$/;
const MAX_LOAD = 0.75;
const MAX_TEXT_UNITS = 2 ** 30;
const STEP = 2 ** 14;
const COPY_STEP = 2 ** 17;

export function requireId(id: unknown): VertexId {
  if (typeof id === 'string' || typeof id === 'bigint' || Number.isSafeInteger(id)) return id as VertexId;
  const hint = typeof id === 'number' && Math.abs(id) >= 2 ** 53 ? '; a number beyond 2^53 may have been rounded' : '';
  throw failure('ARGUMENT', `a vertex id must be a string, a whole number or a bigint, not ${show(id)}${hint}`);
}

function keyOf(id: VertexId): Key {
  if (typeof id === 'number') return id + 0;
  const text = String(id);
  return text.charCodeAt(0) <= 57 && PLAIN_INTEGER.test(text) && Number.isSafeInteger(+text) ? +text : text;
}

function mix(bits: number): number {
  const once = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
  const twice = Math.imul(once ^ (once >>> 15), 0x735a2d97);
  return twice ^ (twice >>> 15);
}

function hashOf(key: Key): number {
  if (typeof key === 'number') return mix((key | 0) ^ mix((key / 2 ** 32) | 0));
  let hash = key.length;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193) ^ (hash >>> 17);
  return mix(hash);
}

type Table = Float64Array | Int32Array | Uint16Array;

/** A copy of another length. With `isShared`, it is in memory that every location reads. */
async function resized<T extends Table>(array: T, length: number, pacer: Pacer, isShared = false): Promise<T> {
  const buffer = new (isShared ? SharedArrayBuffer : ArrayBuffer)(length * array.BYTES_PER_ELEMENT);
  const copy = new (array.constructor as new (buffer: ArrayBufferLike) => T)(buffer);
  for (let start = 0; start < Math.min(length, array.length); start += COPY_STEP) {
    copy.set(array.subarray(start, Math.min(length, start + COPY_STEP)), start);
    await pacer.pause();
  }
  return copy;
}

/** The ids of a graph that was made or changed in memory. Ids are added until it is sealed, and never after. */
export class IdTable implements VertexIds {
  count = 0;
  /** For each index, its integer id; or a half more than the place in `text` of its id. */
  private keys = new Float64Array(16);
  /** Each id's length, in two units, and then its code units. */
  private text = new Uint16Array(0);
  private textUsed = 0;
  /** A hash table with linear probing, of indices plus one. */
  private slots = new Int32Array(16);

  /** The ids of `count` vertices, less those that `isKept` refuses, in a table that can take more. */
  static async copyOf(
    ids: VertexIds,
    count: number,
    pacer: Pacer,
    isKept?: (index: number) => boolean,
  ): Promise<IdTable> {
    const table = new IdTable();
    if (ids instanceof IdTable && !isKept) {
      const copy = <T extends Table>(array: T): Promise<T> => resized(array, array.length, pacer);
      const tables = { keys: await copy(ids.keys), text: await copy(ids.text), slots: await copy(ids.slots) };
      return Object.assign(table, ids, tables);
    }
    await table.reserve(count, pacer);
    for (let index = 0; index < count; index++) {
      if (!isKept || isKept(index)) table.intern(ids instanceof IdTable ? ids.keyAt(index) : ids.idOf(index));
      if (index % STEP === 0) await pacer.pause();
    }
    return table;
  }

  indexOf(id: VertexId): number {
    return typeof id === 'number' && !Number.isSafeInteger(id) ? -1 : this.slots[this.probe(keyOf(id))] - 1;
  }

  idOf(index: number): string {
    checkIndex(index, this.count);
    return String(this.keyAt(index));
  }

  /** The index of a valid id, which is the next one if the id is new. Room must have been reserved. */
  intern(id: VertexId): number {
    const key = keyOf(id);
    const slot = this.probe(key);
    if (this.slots[slot] === 0) {
      if (this.count === MAX_VERTICES) throw failure('LIMIT', `a graph has at most ${MAX_VERTICES} (2^29) vertices`);
      this.keys[this.count] = typeof key === 'number' ? key : this.append(key) + 0.5;
      this.slots[slot] = ++this.count;
    }
    return this.slots[slot] - 1;
  }

  /** Makes room for `extra` more ids. The table grows only here, because rehashing must pause as it goes. */
  async reserve(extra: number, pacer: Pacer): Promise<void> {
    const needed = this.count + extra;
    if (needed > this.keys.length) this.keys = await resized(this.keys, Math.max(needed, 2 * this.keys.length), pacer);
    if (2 * this.textUsed > this.text.length && this.text.length < MAX_TEXT_UNITS)
      this.text = await resized(this.text, Math.min(MAX_TEXT_UNITS, 2 * this.text.length), pacer);
    // While ids arrive, shorter probes are worth more than the room.
    if (needed > (MAX_LOAD / 1.5) * this.slots.length) await this.rehash(1.5 * needed, pacer);
  }

  /** Trims the table, and moves it to shared memory. Gives the first id in its place, if the ids are consecutive. */
  async seal(pacer: Pacer): Promise<IdTable | number> {
    const { keys, count } = this;
    let consecutive = 0;
    while (consecutive < count && keys[consecutive] === Math.floor(keys[0]) + consecutive) consecutive++;
    if (consecutive === count) return count && keys[0];
    if (count <= (MAX_LOAD / 2) * this.slots.length) await this.rehash(count, pacer);
    this.keys = await resized(keys, count, pacer, true);
    this.text = await resized(this.text, this.textUsed, pacer, true);
    this.slots = await resized(this.slots, this.slots.length, pacer, true);
    return this;
  }

  private async rehash(room: number, pacer: Pacer): Promise<void> {
    const slots = new Int32Array(2 ** Math.ceil(Math.log2(room / MAX_LOAD)));
    const mask = slots.length - 1;
    for (let index = 0; index < this.count; index++) {
      let slot = hashOf(this.keyAt(index)) & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = index + 1;
      if (index % STEP === 0) await pacer.pause();
    }
    this.slots = slots;
  }

  /** The slot that holds a key, or the free one where it belongs. */
  private probe(key: Key): number {
    const { slots, keys } = this;
    const mask = slots.length - 1;
    for (let slot = hashOf(key) & mask; ; slot = (slot + 1) & mask) {
      if (slots[slot] === 0) return slot;
      const stored = keys[slots[slot] - 1];
      if (typeof key === 'number' ? stored === key : !Number.isInteger(stored) && this.spells(stored - 0.5, key))
        return slot;
    }
  }

  private lengthAt(place: number): number {
    return this.text[place] | (this.text[place + 1] << 16);
  }

  private spells(place: number, key: string): boolean {
    if (this.lengthAt(place) !== key.length) return false;
    for (let at = 0; at < key.length; at++) if (this.text[place + 2 + at] !== key.charCodeAt(at)) return false;
    return true;
  }

  private keyAt(index: number): Key {
    const stored = this.keys[index];
    if (Number.isInteger(stored)) return stored;
    const place = stored - 0.5;
    return Buffer.from(this.text.buffer, 2 * (place + 2), 2 * this.lengthAt(place)).toString('utf16le');
  }

  private append(key: string): number {
    const place = this.textUsed;
    const end = place + 2 + key.length;
    if (end > MAX_TEXT_UNITS)
      throw failure('LIMIT', `the ids of a graph have at most ${MAX_TEXT_UNITS} characters in all`);
    if (end > this.text.length) {
      const longer = new Uint16Array(Math.min(MAX_TEXT_UNITS, 2 * end));
      longer.set(this.text);
      this.text = longer;
    }
    this.text[place] = key.length;
    this.text[place + 1] = key.length >>> 16;
    for (let at = 0; at < key.length; at++) this.text[place + 2 + at] = key.charCodeAt(at);
    this.textUsed = end;
    return place;
  }
}

registerShareable(IdTable, {
  name: 'IdTable',
  pack: (table) => ({ ...table }),
  unpack: (fields: object) => Object.assign(new IdTable(), fields),
});
