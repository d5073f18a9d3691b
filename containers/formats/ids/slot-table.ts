import type { Pacer } from '../pacer.js';

const MAX_SLOTS = 2 ** 30;
const SLOTS_PER_STEP = 1 << 16;

/**
 * The storage of a linear-probing hash table. Slot `s` is the pair `cells[2s]`, a 32-bit tag, and `cells[2s + 1]`, a
 * value plus one (zero marks a free slot), so a probe touches one cache line. Subclasses do the probing.
 */
export abstract class SlotTable {
  count = 0;
  protected cells = new Int32Array(2 * 16);

  /** Makes room for `extra` more entries. Tables grow only here, because rehashing must pause as it goes. */
  async reserve(extra: number, pacer: Pacer): Promise<void> {
    await this.resize(this.cells.length / 2, extra, pacer);
  }

  /** Gives up the room that was reserved and not used. */
  async trim(pacer: Pacer): Promise<void> {
    await this.resize(16, 0, pacer);
  }

  private async resize(slots: number, extra: number, pacer: Pacer): Promise<void> {
    while (this.count + extra > 0.625 * slots && slots < MAX_SLOTS) slots *= 2;
    if (2 * slots === this.cells.length) return;
    const grown = new Int32Array(2 * slots);
    for (let start = 0; start < this.cells.length; start += 2 * SLOTS_PER_STEP) {
      rehash(this.cells.subarray(start, start + 2 * SLOTS_PER_STEP), grown);
      await pacer.pause();
    }
    this.cells = grown;
  }
}

/** Where the search for a tag starts. Mixes well, so that ids in any arithmetic pattern do not cluster. */
export function homeCell(tag: number, mask: number): number {
  const mixed = Math.imul(tag ^ (tag >>> 16), 0x9e3779b1);
  const remixed = Math.imul(mixed ^ (mixed >>> 15), 0x2c9277b5);
  return (remixed ^ (remixed >>> 16)) & mask;
}

/** Wraps a position to the first cell of a slot. */
export function cellMask(cells: Int32Array): number {
  return (cells.length - 2) | 0;
}

function rehash(from: Int32Array, to: Int32Array): void {
  const mask = cellMask(to);
  for (let old = 0; old < from.length; old += 2) {
    if (from[old + 1] === 0) continue;
    let cell = homeCell(from[old], mask);
    while (to[cell + 1] !== 0) cell = (cell + 2) & mask;
    to[cell] = from[old];
    to[cell + 1] = from[old + 1];
  }
}
