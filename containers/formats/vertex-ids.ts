import { outOfRange } from '../../core/errors.js';

/** Translates between the ids that a user knows and dense vertex indices. */
export interface VertexIds {
  /** The index of an id, or -1 when there is none. `7`, `7n` and `'7'` are the same id. */
  indexOf(id: string | number | bigint): number;
  /** The id at an index. Throws a RangeError when no vertex has that index. */
  idOf(index: number): string;
}

/** The ids `first`, `first + 1`, ... of `count` vertices. */
export function consecutiveIds(first: number, count: number): VertexIds {
  return {
    indexOf(id: string | number | bigint): number {
      if (typeof id === 'string' && !/^-?\d+$/.test(id)) return -1;
      const index = Number(id) - first;
      return isIndex(index, count) ? Math.abs(index) : -1; // -0 is not an index
    },
    idOf(index: number): string {
      checkIndex(index, count);
      return String(first + index);
    },
  };
}

export function checkIndex(index: number, count: number): void {
  if (!isIndex(index, count)) throw outOfRange(index, count);
}

function isIndex(index: number, count: number): boolean {
  return Number.isInteger(index) && index >= 0 && index < count;
}
