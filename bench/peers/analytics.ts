import type { Adjacency } from './adjacency.js';

/** Plain sequential loops, which the contestants' results are checked against. */

/** Synchronous rounds in doubles. The rank of isolated vertices is spread over all, or else lost. */
export function plainPageRank({ offsets, targets }: Adjacency, rounds: number, spreadsSinks: boolean): Float64Array {
  const vertices = offsets.length - 1;
  const rank = new Float64Array(vertices).fill(1 / vertices);
  const share = new Float64Array(vertices);
  for (let round = 0; round < rounds; round++) {
    let sunk = 0;
    for (let v = 0; v < vertices; v++) {
      if (offsets[v + 1] > offsets[v]) share[v] = rank[v] / (offsets[v + 1] - offsets[v]);
      else if (spreadsSinks) sunk += rank[v];
    }
    for (let v = 0; v < vertices; v++) {
      let received = sunk / vertices;
      for (let arc = offsets[v], end = offsets[v + 1]; arc < end; arc++) received += share[targets[arc]];
      rank[v] = 0.15 / vertices + 0.85 * received;
    }
  }
  return rank;
}

/** Counts each triangle at its corner of the lowest degree. */
export function plainTriangles({ offsets, targets }: Adjacency): number {
  const vertices = offsets.length - 1;
  const degree = (v: number): number => offsets[v + 1] - offsets[v];
  const starts = new Uint32Array(vertices + 1);
  const higher = new Int32Array(targets.length / 2);
  for (let v = 0, kept = 0; v < vertices; starts[++v] = kept) {
    for (let arc = offsets[v]; arc < offsets[v + 1]; arc++)
      if ((degree(targets[arc]) - degree(v) || targets[arc] - v) > 0) higher[kept++] = targets[arc];
  }
  const markedBy = new Int32Array(vertices).fill(-1);
  let triangles = 0;
  for (let u = 0; u < vertices; u++) {
    const row = higher.subarray(starts[u], starts[u + 1]);
    for (const v of row) markedBy[v] = u;
    for (const v of row)
      for (let arc = starts[v], end = starts[v + 1]; arc < end; arc++) triangles += +(markedBy[higher[arc]] === u);
  }
  return triangles;
}
