import { allocateOffsets, allocateRows, ownersOfRows, rowCells, type Rows } from '../../../containers/graph/arcs.js';
import type { Adjacency } from '../../../containers/graph/build.js';
import { accumulate, cellsOf, runPass, type Pass } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Storage } from '../../../core/memory/storage.js';
import { orderByKey } from '../parts/order-by-key.js';
import { readerOf } from '../parts/rows.js';

/**
 * An undirected graph renumbered by falling degree, with each edge kept only at its end of lower degree. A row of
 * length d implies d^2 / 2 edges, so none reaches 2^16. Rows are not sorted. Across processes the vertices keep their
 * numbers, so that each row is made, and stays, where its vertex is.
 */
export interface Oriented extends Rows {
  /** A kernel that gives a vertex's new number. */
  readonly numberOf: (vertex: number) => number;
}

/** With `directed`, an edge's weight is the number of arcs, 1 or 2, that join its ends there. */
export async function orient(job: Job, simple: Rows, maxDegree: number, directed?: Adjacency): Promise<Oriented> {
  const vertices = simple.offsets.size - 1;
  const work = 8 * (vertices + simple.targets.size);
  const [rows, owners] = [readerOf(simple), ownersOfRows(job, simple)];
  const keys = await job.allocate('i32', vertices, owners);
  const rank = cellsOf(keys);
  const keying = libraryKernel({ rows, rank, maxDegree }, ({ rows, rank, maxDegree }): Pass => (start, end) => {
    for (let v = start; v < end; v++) rank.put(v, maxDegree - rows.degree(v));
  });
  await runPass(job, keying, vertices, 8 * vertices, owners);
  if (!owners) await replaceByPlaces(job, keys, maxDegree);

  const ranks = { rank, hasTies: !!owners };
  const numberOf = libraryKernel(
    ranks,
    ({ rank, hasTies }) =>
      (v: number) =>
        hasTies ? v | 0 : rank.at(v),
  );
  // 1 if u comes before v, whose rank is `own`, and otherwise 0.
  const precedes = libraryKernel(
    ranks,
    ({ rank, hasTies }) =>
      (u: number, v: number, own: number) =>
        (rank.at(u) - own - (hasTies ? (u - v) >>> 31 : 0)) >>> 31,
  );
  const lengths = await allocateOffsets(job, vertices, owners);
  const shared = { rows, rank, numberOf, precedes, offsets: cellsOf(lengths) };
  const measuring = libraryKernel(shared, ({ rows, rank, numberOf, precedes, offsets }): Pass => (start, end) => {
    for (let v = start; v < end; v++) {
      const own = rank.at(v);
      let length = 0;
      rows.each(v, (u) => {
        length = (length + precedes(u, v, own)) | 0;
      });
      offsets.put(numberOf(v) + 1, length);
    }
  });
  await runPass(job, measuring, vertices, work, owners);
  const oriented = await allocateRows(job, lengths, await accumulate(job, lengths), directed && 'u8');

  const [hasOut, hasIn] = directed ? [directed.outgoing, directed.incoming].map(arcFinder) : [];
  const copying = libraryKernel(
    { ...shared, to: rowCells(oriented), hasOut, hasIn },
    ({ rows, rank, numberOf, precedes, to, hasOut, hasIn }): Pass =>
      (start, end) => {
        for (let v = start; v < end; v++) {
          const own = rank.at(v);
          let place = to.offsets.at(numberOf(v));
          rows.each(v, (u) => {
            if (precedes(u, v, own) === 0) return;
            if (to.weights) to.weights.put(place, hasOut(v, u) + hasIn(v, u));
            to.targets.put(place++, numberOf(u));
          });
        }
      },
  );
  await runPass(job, copying, vertices, work, owners);
  return { ...oriented, numberOf };
}

/** Replaces each key by its place in the order of keys. */
async function replaceByPlaces(job: Job, keys: Storage, maxKey: number): Promise<void> {
  const order = await orderByKey(job, keys, maxKey);
  const placing = libraryKernel(
    { order: cellsOf(order), keys: cellsOf(keys) },
    ({ order, keys }): Pass =>
      (start, end) => {
        for (let i = start; i < end; i++) keys.put(order.at(i), i);
      },
  );
  await runPass(job, placing, keys.size, 8 * keys.size);
  job.free(order);
}

/** A kernel that gives 1 if `wanted` is in a vertex's row, and otherwise 0. */
function arcFinder(rows: Rows): (vertex: number, wanted: number) => number {
  const [offsets, targets] = [rows.offsets, rows.targets].map(cellsOf);
  return libraryKernel({ offsets, targets }, ({ offsets, targets }) => (vertex: number, wanted: number) => {
    for (let low = offsets.at(vertex), high = offsets.at(vertex + 1); low < high;) {
      const middle = (low + ((high - low) >>> 1)) >>> 0;
      if (targets.at(middle) === wanted) return 1;
      if (targets.at(middle) < wanted) low = (middle + 1) >>> 0;
      else high = middle;
    }
    return 0;
  });
}
