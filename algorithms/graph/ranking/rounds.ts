import type { Adjacency } from '../../../containers/graph/build.js';
import { ownCells, type Partition } from '../../../containers/graph/partition.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Storage } from '../../../core/memory/storage.js';
import { readerOf } from '../parts/rows.js';
import type { SumRows } from './bands.js';

/** PageRank's kernels. Those that take a range are called on whole chunks of `GRAIN` vertices. */

export interface Model {
  readonly adjacency: Adjacency;
  readonly directed: boolean;
  readonly damping: number;
  /** Over the incoming rows. */
  readonly sumRows: SumRows;
}

export interface Workspace {
  readonly rank: Storage;
  /** At each member's `slot`, the rank that every vertex gets in this round, whatever its arcs. */
  readonly floors: Storage;
  /** Across processes, who takes which vertices. */
  readonly owners: Partition | undefined;
}

/** Gives the rank of the chunk's sinks, and the sum of its changes. */
export type Round = (start: number, end: number, slot: number) => [sunk: number, change: number];

export function beginning({ adjacency }: Model, space: Workspace, shares: Storage): Round {
  const variables = {
    out: readerOf(adjacency.outgoing),
    rank: cellsOf(space.rank),
    shares: cellsOf(shares),
  };
  return libraryKernel(variables, ({ out, rank, shares }): Round => (start, end, _slot) => {
    let sinks = 0;
    for (let v = start; v < end; v++) sinks = (sinks + ((out.degree(v) - 1) >>> 31)) | 0;
    for (let v = start; v < end; v++) rank.put(v, 1 / rank.size);
    for (let v = start; v < end; v++) shares.put(v, 1 / rank.size / Math.max(1, out.degree(v)));
    return [sinks / rank.size, 0];
  });
}

/** Across processes, each member must have fetched its halo of `from`. */
export function pulling(model: Model, space: Workspace, from: Storage, to: Storage, keepsRanks: boolean): Round {
  const variables = {
    sumRows: model.sumRows,
    out: model.directed ? readerOf(model.adjacency.outgoing) : undefined,
    from: cellsOf(from.unpaged()),
    to: ownCells(to),
    rank: keepsRanks ? (space.owners ? ownCells(space.rank, space.owners) : cellsOf(space.rank)) : undefined,
    floors: ownCells(space.floors),
    damping: model.damping,
  };
  return libraryKernel(variables, ({ sumRows, out, from, to, rank, floors, damping }): Round => (start, end, slot) => {
    const floor = floors.at(slot);
    let [sunk, change] = [0, 0];
    sumRows(start, end, from, (v, inDegree, received) => {
      const next = floor + damping * received;
      if (rank) {
        change += Math.abs(next - rank.at(v));
        rank.put(v, next);
      }
      const degree = out ? out.degree(v) : inDegree;
      if (degree === 0) sunk += next;
      else to.put(v, next / degree);
    });
    return [sunk, change];
  });
}
