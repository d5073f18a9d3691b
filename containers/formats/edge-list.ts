import type { VertexIds } from './vertex-ids.js';

/** A run of records. Endpoints are dense indices below `EdgeList.vertices`; the arrays have equal lengths. */
export interface EdgeChunk {
  sources: Uint32Array;
  targets: Uint32Array;
  weights: Float64Array | null;
}

/** The records of a graph file in the order written, loops and repeats included. */
export interface EdgeList {
  format: 'snap' | 'dimacs' | 'pace';
  directed: boolean;
  vertices: number;
  records: number;
  chunks: EdgeChunk[];
  ids: VertexIds;
}

export const MAX_VERTICES = 2 ** 29;
