import { type EdgeChunk, MAX_VERTICES } from '../edge-list.js';
import type { Pacer } from '../pacer.js';
import { checkIndex, type VertexIds } from '../vertex-ids.js';
import { type IdKeys, tooManyVertices } from './id-keys.js';
import { cellMask, homeCell, SlotTable } from './slot-table.js';
import { withRoom } from './with-room.js';

/** Numbers the distinct ids of a file in order of first appearance. */
export class SparseIds extends SlotTable implements VertexIds {
  vertices = 0;
  private keyAtIndex = new Int32Array(16);
  /**
   * Index plus one, at `key + keys.count`. Covers the stored ids, whose keys are dense, and the integers too when they
   * are small enough, which is several times faster than hashing them. Keys beyond its end are in the hash table.
   */
  private direct = new Int32Array(0);

  constructor(private readonly keys: IdKeys) {
    super();
  }

  /**
   * Replaces the keys in the chunks by vertex indices. This is a pass of its own because a tight loop of look-ups
   * overlaps its cache misses, and a loop that also parses does not.
   */
  async renumber(chunks: EdgeChunk[], pacer: Pacer): Promise<void> {
    let largest = -1;
    let endpoints = 0;
    for (const { sources, targets } of chunks) {
      largest = Math.max(largest, largestKey(sources), largestKey(targets));
      endpoints += 2 * sources.length;
      await pacer.pause();
    }
    const dense = largest <= endpoints;
    this.direct = new Int32Array(this.keys.count + (dense ? largest + 1 : 0));
    for (const { sources, targets } of chunks) {
      if (!dense) await this.reserve(2 * sources.length, pacer);
      this.keyAtIndex = await withRoom(this.keyAtIndex, this.vertices + 2 * sources.length, pacer);
      this.renumberChunk(sources, targets);
      if (this.vertices > MAX_VERTICES) throw tooManyVertices();
      await pacer.pause();
    }
  }

  indexOf(id: string | number | bigint): number {
    // Such a number has been rounded, and may have landed on another vertex's id.
    if (typeof id === 'number' && Math.abs(id) > Number.MAX_SAFE_INTEGER) return -1;
    const key = this.keys.find(String(id));
    if (key === undefined) return -1;
    return (this.direct[key + this.keys.count] ?? this.cells[this.probe(key) + 1]) - 1;
  }

  idOf(index: number): string {
    checkIndex(index, this.vertices);
    return this.keys.idOf(this.keyAtIndex[index]);
  }

  private renumberChunk(sources: Uint32Array, targets: Uint32Array): void {
    for (let record = 0; record < sources.length; record++) {
      sources[record] = this.intern(sources[record] | 0);
      targets[record] = this.intern(targets[record] | 0);
    }
  }

  private intern(key: number): number {
    const { direct, cells } = this;
    const place = key + this.keys.count;
    if (place < direct.length) return (direct[place] ||= this.addVertex(key)) - 1;
    const cell = this.probe(key);
    if (cells[cell + 1] === 0) {
      cells[cell] = key;
      cells[cell + 1] = this.addVertex(key);
      this.count++;
    }
    return cells[cell + 1] - 1;
  }

  /** Returns the new index plus one. */
  private addVertex(key: number): number {
    this.keyAtIndex[this.vertices] = key;
    return ++this.vertices;
  }

  /** The cell that holds a key, or the free one where it belongs. */
  private probe(key: number): number {
    const { cells } = this;
    const mask = cellMask(cells);
    let cell = homeCell(key, mask);
    while (cells[cell] !== key && cells[cell + 1] !== 0) cell = (cell + 2) & mask;
    return cell;
  }
}

function largestKey(keys: Uint32Array): number {
  let largest = -1;
  for (let at = 0; at < keys.length; at++) largest = Math.max(largest, keys[at] | 0);
  return largest;
}
