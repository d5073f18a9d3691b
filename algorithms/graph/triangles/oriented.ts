import type { Rows } from '../../../containers/graph/arcs.js';
import type { Adjacency } from '../../../containers/graph/build.js';
import { accumulate, cellsOf, runPass, type Pass } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Storage } from '../../../core/memory/storage.js';
import { orderByKey } from '../parts/order-by-key.js';
import { readerOf } from '../parts/rows.js';

/**
 * An undirected graph renumbered by falling degree, with each edge kept only at its end of lower degree. A row of
 * length d implies d^2 / 2 edges, so none reaches 2^16. Rows are not sorted.
 */
export interface Oriented extends Rows {
  /** Each vertex's new number. */
  readonly rank: Storage;
}

/** With `directed`, an edge's weight is the number of arcs, 1 or 2, that join its ends there. */
export async function orient(job: Job, simple: Rows, maxDegree: number, directed?: Adjacency): Promise<Oriented> {
  const vertices = simple.offsets.size - 1;
  const work = 8 * (vertices + simple.targets.size);
  const oriented = {
    rank: await job.allocate('i32', vertices),
    offsets: await job.allocate('u32', vertices + 1),
    targets: await job.allocate('i32', simple.targets.size / 2),
    weights: directed && (await job.allocate('u8', simple.targets.size / 2)),
  };
  const [rank, offsets, targets] = [oriented.rank, oriented.offsets, oriented.targets].map(cellsOf);
  const rows = readerOf(simple);

  const keying = libraryKernel({ rows, rank, maxDegree }, ({ rows, rank, maxDegree }): Pass => (start, end) => {
    for (let v = start; v < end; v++) rank.put(v, maxDegree - rows.degree(v));
  });
  await runPass(job, keying, vertices, 8 * vertices);
  const order = await orderByKey(job, oriented.rank, maxDegree);
  const ranking = libraryKernel({ order: cellsOf(order), rank }, ({ order, rank }): Pass => (start, end) => {
    for (let i = start; i < end; i++) rank.put(order.at(i), i);
  });
  await runPass(job, ranking, vertices, 8 * vertices);
  job.free(order);

  const measuring = libraryKernel({ rows, rank, offsets }, ({ rows, rank, offsets }): Pass => (start, end) => {
    for (let v = start; v < end; v++) {
      const own = rank.at(v);
      let length = 0;
      rows.each(v, (u) => {
        length = (length + ((rank.at(u) - own) >>> 31)) | 0;
      });
      offsets.put(own + 1, length);
    }
  });
  oriented.offsets.put(0, 0);
  await runPass(job, measuring, vertices, work);
  await accumulate(job, oriented.offsets);

  const weights = oriented.weights && cellsOf(oriented.weights);
  const [hasOut, hasIn] = directed ? [directed.outgoing, directed.incoming].map(arcFinder) : [];
  const copying = libraryKernel(
    { rows, rank, offsets, targets, weights, hasOut, hasIn },
    ({ rows, rank, offsets, targets, weights, hasOut, hasIn }): Pass =>
      (start, end) => {
        for (let v = start; v < end; v++) {
          const own = rank.at(v);
          let place = offsets.at(own);
          rows.each(v, (u) => {
            if (rank.at(u) > own) return;
            if (weights) weights.put(place, hasOut(v, u) + hasIn(v, u));
            targets.put(place++, rank.at(u));
          });
        }
      },
  );
  await runPass(job, copying, vertices, work);
  return oriented;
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
