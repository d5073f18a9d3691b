import { type EdgeChunk, MAX_VERTICES } from '../edge-list.js';
import type { Pacer } from '../pacer.js';
import { checkIndex, type VertexIds } from '../vertex-ids.js';
import { type IdKeys, tooManyVertices } from './id-keys.js';
import { cellMask, doubled, homeCell, SlotTable } from './slot-table.js';

/** Numbers the distinct ids of a file in order of first appearance. */
export class SparseIds extends SlotTable implements VertexIds {
  private keyAtIndex = new Int32Array(16);

  constructor(private readonly keys: IdKeys) {
    super();
  }

  /**
   * Replaces the keys in the chunks by vertex indices. This is a pass of its own because a tight loop of look-ups
   * overlaps its cache misses, and a loop that also parses does not.
   */
  async renumber(chunks: EdgeChunk[], pacer: Pacer): Promise<void> {
    for (const { sources, targets } of chunks) {
      await this.reserve(2 * sources.length, pacer);
      this.renumberChunk(sources, targets);
      if (this.count > MAX_VERTICES) throw tooManyVertices();
      await pacer.pause();
    }
  }

  indexOf(id: string | number | bigint): number {
    // Such a number has been rounded, and may have landed on another vertex's id.
    if (typeof id === 'number' && Math.abs(id) > Number.MAX_SAFE_INTEGER) return -1;
    const key = this.keys.find(String(id));
    return key === undefined ? -1 : this.cells[this.probe(key) + 1] - 1;
  }

  idOf(index: number): string {
    checkIndex(index, this.count);
    return this.keys.idOf(this.keyAtIndex[index]);
  }

  private renumberChunk(sources: Uint32Array, targets: Uint32Array): void {
    for (let record = 0; record < sources.length; record++) {
      sources[record] = this.intern(sources[record] | 0);
      targets[record] = this.intern(targets[record] | 0);
    }
  }

  private intern(key: number): number {
    const { cells } = this;
    const cell = this.probe(key);
    if (cells[cell + 1] === 0) {
      if (this.count === this.keyAtIndex.length) this.keyAtIndex = doubled(this.keyAtIndex);
      this.keyAtIndex[this.count] = key;
      cells[cell] = key;
      cells[cell + 1] = ++this.count;
    }
    return cells[cell + 1] - 1;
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
