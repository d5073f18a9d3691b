import type { Adjacency } from '../../../containers/graph/build.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Storage } from '../../../core/memory/storage.js';
import type { Chunk } from '../parts/phases.js';
import { readerOf } from '../parts/rows.js';

/** PageRank's kernels. Those that take a range are called on whole chunks of `GRAIN` vertices. */

export const GRAIN = 2 ** 12;

export interface Model {
  readonly adjacency: Adjacency;
  readonly directed: boolean;
  readonly damping: number;
}

export interface Workspace {
  readonly rank: Storage;
  /** For each chunk, the rank of its sinks and its change: for even rounds, and then for odd ones. */
  readonly sums: Storage;
  /** For each member, the rank that every vertex gets in this round, whatever its arcs. */
  readonly floors: Storage;
  /** If given, each chunk's vertices in the order to visit them, counted from the chunk's start. */
  readonly order: Storage | undefined;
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

/** Sorts a chunk by in-degree, so that the processor can predict each row's length from the one before. */
export function scheduling({ adjacency }: Model, space: Workspace): Chunk {
  const variables = { into: readerOf(adjacency.incoming), order: space.order && cellsOf(space.order) };
  return libraryKernel(variables, ({ into, order }): Chunk => (start, end) => {
    if (!order) return;
    const places = new Int32Array(33);
    for (let v = start; v < end; v++) places[Math.min(31, into.degree(v)) + 1]++;
    for (let degree = 1; degree < 32; degree++) places[degree] += places[degree - 1];
    for (let v = start; v < end; v++) order.put(start + places[Math.min(31, into.degree(v))]++, v - start);
  });
}

export function pulling(
  { adjacency, directed, damping }: Model,
  space: Workspace,
  from: Storage,
  to: Storage,
  keepsRanks: boolean,
): Round {
  const variables = {
    offsets: cellsOf(adjacency.incoming.offsets),
    sources: cellsOf(adjacency.incoming.targets),
    out: directed ? readerOf(adjacency.outgoing) : undefined,
    from: cellsOf(from),
    to: cellsOf(to),
    rank: keepsRanks ? cellsOf(space.rank) : undefined,
    floors: cellsOf(space.floors),
    order: space.order && cellsOf(space.order),
    record: recorder(space),
    damping,
  };
  return libraryKernel(
    variables,
    ({ offsets, sources, out, from, to, rank, floors, order, record, damping }): Round =>
      (start, end, parity, member) => {
        const floor = floors.at(member);
        const share = (arc: number): number => from.at(sources.at(arc));
        let [sunk, change] = [0, 0];
        for (let i = start; i < end; i++) {
          const v = order ? start + order.at(i) : i;
          const first = offsets.at(v);
          const last = offsets.at(v + 1);
          let [arc, received] = [first, 0];
          // Four at a time keep more loads in flight. The few that remain are too few for a counted loop's preamble.
          if (!order)
            for (; arc + 3 < last; arc += 4)
              received += share(arc) + share(arc + 1) + (share(arc + 2) + share(arc + 3));
          for (; arc !== last; arc++) received += share(arc);
          const next = floor + damping * received;
          if (rank) {
            change += Math.abs(next - rank.at(v));
            rank.put(v, next);
          }
          const degree = out ? out.degree(v) : (last - first) | 0;
          if (degree === 0) sunk += next;
          else to.put(v, next / degree);
        }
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
