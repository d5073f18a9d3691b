import type { Storage } from '../../core/memory/storage.js';
import type { SparseIds } from './ids/sparse-ids.js';

/** The edges of a graph file in the order written, loops and repeats included. The storage is a job's. */
export interface EdgeList {
  readonly vertices: number;
  /** The source and then the target of each edge, as indices. */
  readonly ends: Storage;
  readonly weights: Storage | undefined;
  /** A table, or the first of consecutive ids. */
  readonly ids: SparseIds | number;
}

export const MAX_VERTICES = 2 ** 29;
