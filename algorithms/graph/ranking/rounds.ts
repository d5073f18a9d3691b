import type { Adjacency } from '../../../containers/graph/build.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Storage } from '../../../core/memory/storage.js';
import { readerOf } from '../parts/rows.js';
import { GRAIN, type SumRows } from './bands.js';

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
  /** For each chunk, the rank of its sinks and its change: for even rounds, and then for odd ones. */
  readonly sums: Storage;
  /** For each member, the rank that every vertex gets in this round, whatever its arcs. */
  readonly floors: Storage;
}

export type Round = (start: number, end: number, parity: number, member: number) => void;

function recorder({ sums }: Workspace): (start: number, parity: number, sunk: number, change: number) => void {
  return libraryKernel(
    { sums: cellsOf(sums), grain: GRAIN },
    ({ sums, grain }) =>
      (start: number, parity: number, sunk: number, change: number) => {
        const cell = (parity * sums.size) / 2 + (2 * start) / grain;
        sums.put(cell, sunk);
        sums.put(cell + 1, change);
      },
  );
}

export function beginning({ adjacency }: Model, space: Workspace, shares: Storage): Round {
  const variables = {
    out: readerOf(adjacency.outgoing),
    rank: cellsOf(space.rank),
    shares: cellsOf(shares),
    record: recorder(space),
  };
  return libraryKernel(variables, ({ out, rank, shares, record }): Round => (start, end, parity, _member) => {
    let sinks = 0;
    for (let v = start; v < end; v++) sinks = (sinks + ((out.degree(v) - 1) >>> 31)) | 0;
    for (let v = start; v < end; v++) rank.put(v, 1 / rank.size);
    for (let v = start; v < end; v++) shares.put(v, 1 / rank.size / Math.max(1, out.degree(v)));
    record(start, parity, sinks / rank.size, 0);
  });
}

export function pulling(model: Model, space: Workspace, from: Storage, to: Storage, keepsRanks: boolean): Round {
  const variables = {
    sumRows: model.sumRows,
    out: model.directed ? readerOf(model.adjacency.outgoing) : undefined,
    from: cellsOf(from),
    to: cellsOf(to),
    rank: keepsRanks ? cellsOf(space.rank) : undefined,
    floors: cellsOf(space.floors),
    record: recorder(space),
    damping: model.damping,
  };
  return libraryKernel(
    variables,
    ({ sumRows, out, from, to, rank, floors, record, damping }): Round =>
      (start, end, parity, member) => {
        const floor = floors.at(member);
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
        record(start, parity, sunk, change);
      },
  );
}

export function totalling({ damping }: Model, space: Workspace): (parity: number, member: number) => number {
  const variables = { sums: cellsOf(space.sums), floors: cellsOf(space.floors), vertices: space.rank.size, damping };
  return libraryKernel(variables, ({ sums, floors, vertices, damping }) => (parity: number, member: number) => {
    const half = sums.size >>> 1;
    let [sunk, change] = [0, 0];
    for (let cell = 0; cell < half; cell += 2) {
      sunk += sums.at(parity * half + cell);
      change += sums.at(parity * half + cell + 1);
    }
    floors.put(member, (1 - damping + damping * sunk) / vertices);
    return change;
  });
}
