import { checkIndex, consecutiveIds, type VertexIds } from '../vertex-ids.js';
import type { IdKeys } from './id-keys.js';

/** The ids of a file: first the small integers, ascending, and then the stored ids in the order of their entries. */
export class SparseIds implements VertexIds {
  constructor(
    private readonly integers: Int32Array,
    private readonly keys: IdKeys,
  ) {}

  indexOf(id: string | number | bigint): number {
    // Such a number has been rounded, and may have landed on another vertex's id.
    if (typeof id === 'number' && Math.abs(id) > Number.MAX_SAFE_INTEGER) return -1;
    const { integers } = this;
    const key = this.keys.find(String(id));
    if (key === undefined) return -1;
    if (key < 0) return integers.length + ~key;
    let low = 0;
    for (let high = integers.length; low < high;) {
      const middle = (low + high) >> 1;
      if (integers[middle] < key) low = middle + 1;
      else high = middle;
    }
    return integers[low] === key ? low : -1;
  }

  idOf(index: number): string {
    const { integers, keys } = this;
    checkIndex(index, integers.length + keys.count);
    return keys.idOf(index < integers.length ? integers[index] : ~(index - integers.length));
  }
}

export function idsOf({ ids, vertices }: { ids: SparseIds | number; vertices: number }): VertexIds {
  return typeof ids === 'number' ? consecutiveIds(ids, vertices) : ids;
}
