import type { Rows } from '../../../containers/graph/arcs.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import type { NumericCells } from '../../../core/memory/cells.js';
import type { Storage } from '../../../core/memory/storage.js';
import { definePhases, type Chunk } from '../parts/phases.js';
import { readerOf, ROW_GRAIN } from '../parts/rows.js';

/**
 * Settles the open vertices, those with negative labels. A concurrent union-find splits them into pieces that no arc
 * between equal labels joins, and each piece is searched by one member with Tarjan's method.
 */

/** Gives whether the pieces led by `start` to `end` are done, and how many vertices it settled. */
type Search = (start: number, end: number, member: number, isResumed: number) => [isDone: boolean, settled: number];

interface Kernels {
  readonly begin: Chunk;
  readonly join: Chunk;
  readonly enlist: Chunk;
  readonly search: Search;
}

/** By vertex. The two stacks are linked lists, so they need no room of their own on each member. */
const TABLES = ['leader', 'firstInPiece', 'nextInPiece', 'found', 'low', 'caller', 'below', 'arcsDone'] as const;
type Tables = Record<(typeof TABLES)[number] | 'label', NumericCells>;

/** The cells in which a member's search waits between slices fill a cache line. */
const SAVED_CELLS = 32;

const settling = definePhases(
  'strong components, the rest',
  async (phases, kernels: Kernels, { vertices, open }: { vertices: number; open: number }) => {
    const { here, meter } = phases;
    await phases.evenly(vertices, kernels.begin);
    // One member has nobody to keep apart from.
    if (here.size > 1) await phases.onDemand(vertices, ROW_GRAIN, kernels.join);
    await phases.evenly(vertices, kernels.enlist);
    let settled = 0;
    await phases.onDemand(vertices, ROW_GRAIN, (start, end) => {
      let slices = 0;
      return phases.inSlices(() => {
        const [isDone, count] = kernels.search(start, end, here.id, slices++);
        meter.update(0.5 + Math.max((settled += count) / open, start / vertices) / 2);
        return isDone;
      });
    });
  },
);

export async function settleRemainder(
  job: Job,
  outgoing: Rows,
  labels: Storage,
  open: number,
  work: number,
): Promise<void> {
  const tables = { label: cellsOf(labels) } as Tables;
  for (const name of TABLES) tables[name] = cellsOf(await job.allocate('i32', labels.size));
  const saved = await job.allocate('i32', job.locations.length * SAVED_CELLS);
  const kernels = { ...splitting(outgoing, tables), search: searching(outgoing, tables, saved) };
  await settling(job, kernels, { vertices: labels.size, open }, 2 * work);
}

/** A leader is only ever replaced by a smaller one: a root's by compare-exchange, any other's by an ancestor. */
function splitting(outgoing: Rows, tables: Tables): Omit<Kernels, 'search'> {
  const rootOf = libraryKernel(tables, ({ leader }) => (vertex: number) => {
    let at = vertex;
    for (let above = leader.atomicLoad(at); above !== at; above = leader.atomicLoad(at)) {
      const higher = leader.atomicLoad(above);
      if (higher !== above) leader.put(at, higher);
      at = higher;
    }
    return at;
  });
  const variables = { ...tables, rootOf, rows: readerOf(outgoing) };
  return {
    begin: libraryKernel(tables, ({ leader, firstInPiece, found }) => (start, end) => {
      for (let v = start; v < end; v++) {
        leader.put(v, v);
        firstInPiece.put(v, -1);
        found.put(v, 0);
      }
    }),
    join: libraryKernel(variables, ({ label, leader, rootOf, rows }) => (start, end) => {
      for (let v = start; v < end; v++) {
        if (label.at(v) >= 0) continue;
        rows.each(v, (u) => {
          if (label.at(u) !== label.at(v)) return;
          for (;;) {
            const [a, b] = [rootOf(u), rootOf(v)];
            const larger = Math.max(a, b);
            if (a === b || leader.atomicCompareExchange(larger, larger, Math.min(a, b)) === larger) return;
          }
        });
      }
    }),
    enlist: libraryKernel(variables, ({ label, firstInPiece, nextInPiece, rootOf }) => (start, end) => {
      for (let v = start; v < end; v++)
        if (label.at(v) < 0) nextInPiece.put(v, firstInPiece.atomicExchange(rootOf(v), v));
    }),
  };
}

/** Tarjan's search, without recursion. A vertex that has been found and still has its negative label is on the stack. */
function searching(outgoing: Rows, tables: Tables, saved: Storage): Search {
  const [offsets, targets] = [outgoing.offsets, outgoing.targets].map(cellsOf);
  return libraryKernel(
    { ...tables, offsets, targets, saved: cellsOf(saved), stride: SAVED_CELLS },
    ({
      label,
      firstInPiece,
      nextInPiece,
      found,
      low,
      caller,
      below,
      arcsDone,
      offsets,
      targets,
      saved,
      stride,
    }): Search =>
      (start, end, member, isResumed) => {
        const SLICE = 2 ** 17;
        const restored = (cell: number, fresh: number): number =>
          isResumed ? saved.at(member * stride + cell) : fresh;
        let [piece, candidate, v, top, clock] = [
          restored(0, start),
          restored(1, -1),
          restored(2, -1),
          restored(3, -1),
          restored(4, 0),
        ];
        let [steps, settled] = [0, 0];

        const enter = (u: number): void => {
          found.put(u, ++clock);
          low.put(u, clock);
          arcsDone.put(u, 0);
          caller.put(u, v);
          below.put(u, top);
          v = top = u;
        };
        const nextChild = (): number => {
          const [first, last, own] = [offsets.at(v), offsets.at(v + 1), label.at(v)];
          for (let arc = first + arcsDone.at(v); arc < last; arc++) {
            const u = targets.at(arc);
            steps++;
            if (label.at(u) !== own) continue;
            if (found.at(u) === 0) {
              arcsDone.put(v, arc + 1 - first);
              return u;
            }
            low.put(v, Math.min(low.at(v), found.at(u)));
          }
          return -1;
        };
        const leave = (): void => {
          if (low.at(v) < found.at(v)) low.put(caller.at(v), Math.min(low.at(caller.at(v)), low.at(v)));
          else {
            let least = v;
            for (let u = top; u !== v; u = below.at(u)) least = Math.min(least, u);
            for (; top !== below.at(v); top = below.at(top), settled++) label.put(top, least);
          }
          v = caller.at(v);
        };

        for (; steps < SLICE; steps++) {
          if (v >= 0) {
            const child = nextChild();
            if (child >= 0) enter(child);
            else leave();
          } else if (candidate >= 0) {
            if (found.at(candidate) === 0) enter(candidate);
            candidate = nextInPiece.at(candidate);
          } else if (piece < end) candidate = firstInPiece.at(piece++);
          else return [true, settled];
        }
        const save = (cell: number, value: number): void => saved.put(member * stride + cell, value);
        save(0, piece);
        save(1, candidate);
        save(2, v);
        save(3, top);
        save(4, clock);
        return [false, settled];
      },
  );
}
