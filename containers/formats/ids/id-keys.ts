import { MAX_VERTICES } from '../edge-list.js';
import type { Pacer } from '../pacer.js';
import { Refusal } from '../refusal.js';
import { cellMask, homeCell, SlotTable } from './slot-table.js';
import { withRoom } from './with-room.js';

/** Integers of up to this many digits are their own keys. */
export const MAX_PLAIN_DIGITS = 9;

const PLAIN_INTEGER = /^(0|[1-9]\d{0,8})$/;
const MAX_TEXT_BYTES = 2 ** 31 - 1;

export function tooManyVertices(): Refusal {
  return new Refusal(`the file has more distinct ids than the limit of ${MAX_VERTICES} (2^29) vertices`);
}

/**
 * Gives every id a 32-bit key. A small integer is its own key and costs nothing here. Any other id, a name or a longer
 * integer, is stored once as UTF-8, and its key is the complement of its entry number, which is negative.
 */
export class IdKeys extends SlotTable {
  private text = Buffer.alloc(256);
  /** Entry `e` is `text[offsets[e]]` up to `text[offsets[e + 1]]`. */
  private offsets = new Int32Array(16);

  override async reserve(extra: number, pacer: Pacer): Promise<void> {
    await super.reserve(extra, pacer);
    this.offsets = await withRoom(this.offsets, this.count + extra + 1, pacer);
  }

  override async trim(pacer: Pacer): Promise<void> {
    await super.trim(pacer);
    this.offsets = this.offsets.slice(0, this.count + 1);
    this.text = Buffer.from(new Uint8Array(this.text.subarray(0, this.offsets[this.count])).buffer);
  }

  /** The key of an id that is not a small integer, stored if it is new. Room must have been reserved. */
  internBytes(bytes: Uint8Array, start: number, end: number): number {
    const hash = hashOf(bytes, start, end);
    const cell = this.probe(hash, bytes, start, end);
    if (this.cells[cell + 1] === 0) {
      this.append(bytes, start, end);
      this.cells[cell] = hash;
      this.cells[cell + 1] = this.count;
    }
    return -this.cells[cell + 1];
  }

  intern(id: string): number {
    if (PLAIN_INTEGER.test(id)) return Number(id);
    const bytes = canonicalBytes(id);
    return this.internBytes(bytes, 0, bytes.length);
  }

  find(id: string): number | undefined {
    if (PLAIN_INTEGER.test(id)) return Number(id);
    const bytes = canonicalBytes(id);
    const value = this.cells[this.probe(hashOf(bytes, 0, bytes.length), bytes, 0, bytes.length) + 1];
    return value === 0 ? undefined : -value;
  }

  idOf(key: number): string {
    return key >= 0 ? String(key) : this.text.toString('utf8', this.offsets[~key], this.offsets[~key + 1]);
  }

  /** The cell that holds an id, or the free one where it belongs. */
  private probe(hash: number, bytes: Uint8Array, start: number, end: number): number {
    const { cells } = this;
    const mask = cellMask(cells);
    let cell = homeCell(hash, mask);
    while (cells[cell + 1] !== 0 && !(cells[cell] === hash && this.equals(cells[cell + 1] - 1, bytes, start, end))) {
      cell = (cell + 2) & mask;
    }
    return cell;
  }

  private equals(entry: number, bytes: Uint8Array, start: number, end: number): boolean {
    const { text } = this;
    let stored = this.offsets[entry];
    if (this.offsets[entry + 1] - stored !== end - start) return false;
    for (let at = start; at < end; at++) if (text[stored++] !== bytes[at]) return false;
    return true;
  }

  private append(bytes: Uint8Array, start: number, end: number): void {
    if (this.count > MAX_VERTICES) throw tooManyVertices();
    let used = this.offsets[this.count];
    const needed = used + end - start;
    if (needed > MAX_TEXT_BYTES) throw new Refusal('the distinct ids take more than the limit of 2 GiB');
    if (needed > this.text.length) {
      const grown = Buffer.alloc(Math.min(2 * needed, MAX_TEXT_BYTES));
      this.text.copy(grown, 0, 0, used);
      this.text = grown;
    }
    for (let at = start; at < end; at++) this.text[used++] = bytes[at];
    this.offsets[++this.count] = used;
  }
}

/** An accented letter is the same whether it is stored composed or not. */
function canonicalBytes(id: string): Buffer {
  return Buffer.from(id.normalize('NFC'));
}

/** FNV-1a. */
function hashOf(bytes: Uint8Array, start: number, end: number): number {
  let hash = 0x811c9dc5 | 0;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  return hash;
}
