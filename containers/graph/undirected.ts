import { libraryKernel } from '../../core/capture/kernel.js';
import { failure } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import {
  allocateOffsets,
  allocateRows,
  arcsOfRows,
  bothWays,
  MAX_ARCS,
  reversed,
  rowCells,
  storagesOfRows,
  upwards,
  type RowCells,
  type Rows,
} from './arcs.js';
import { workOf } from './buckets.js';
import type { Adjacency } from './build.js';
import { accumulate, cellsOf, runPass, type Pass } from './passes.js';
import { buildRows } from './sort-rows.js';

/**
 * The rows of an undirected graph, from those that list each edge at its lower end. A loop is in its row once.
 * Processes sort `bothWays` instead, as the first of them would be the lower end of most edges.
 */
export async function mirrored(job: Job, upper: Rows): Promise<Rows> {
  const arcs = reversed(arcsOfRows(upper));
  const { rows: lower } = await buildRows(job, arcs, { multi: true, loops: false });
  const offsets = await allocateOffsets(job, arcs.vertices);
  const rows = await allocateRows(job, offsets, lower.targets.size + upper.targets.size, upper.weights?.type);
  const variables = { lower: rowCells(lower), upper: rowCells(upper), to: rowCells(rows) };
  const joining: Pass = libraryKernel(variables, ({ lower, upper, to }) => (start, end) => {
    const copy = (from: RowCells, vertex: number, gap: number): void => {
      const last = from.offsets.at(vertex + 1);
      for (let arc = from.offsets.at(vertex); arc < last; arc++) {
        to.targets.put(arc + gap, from.targets.at(arc));
        if (to.weights) to.weights.put(arc + gap, from.weights!.at(arc));
      }
    };
    for (let vertex = start; vertex < end; vertex++) {
      copy(lower, vertex, upper.offsets.at(vertex));
      copy(upper, vertex, lower.offsets.at(vertex + 1));
      to.offsets.put(vertex + 1, lower.offsets.at(vertex + 1) + upper.offsets.at(vertex + 1));
    }
  });
  await runPass(job, joining, arcs.vertices, workOf(arcs));
  for (const storage of storagesOfRows(lower)) job.free(storage);
  return rows;
}

/** Like `simpleUndirected`, with the smaller weight of two opposite arcs. It has to sort, so it takes longer. */
export async function weightedUndirected(job: Job, outgoing: Rows): Promise<Rows> {
  const [arcs, simple] = [arcsOfRows(outgoing), { multi: false, loops: false }];
  if (job.crossesProcesses) return (await buildRows(job, bothWays(arcs), simple)).rows;
  const { rows: upper } = await buildRows(job, upwards(arcs), simple);
  const rows = await mirrored(job, upper);
  for (const storage of storagesOfRows(upper)) job.free(storage);
  return rows;
}

/**
 * The simple undirected form of a graph: u and v are in each other's row if an arc joins them either way. That of a
 * directed graph has no weights, and is among the job's temporaries.
 */
export async function simpleUndirected(job: Job, { outgoing, incoming }: Adjacency): Promise<Rows> {
  for (const storage of [outgoing, incoming].flatMap(storagesOfRows)) job.use(storage);
  if (outgoing.targets.allocation.id === incoming.targets.allocation.id) return outgoing;
  const vertices = outgoing.offsets.size - 1;
  const work = workOf({ vertices, count: 2 * outgoing.targets.size });
  const offsets = await allocateOffsets(job, vertices, outgoing.offsets.allocation);
  const unite = uniting(outgoing, incoming);

  const counting: Pass = libraryKernel({ unite, lengths: cellsOf(offsets) }, ({ unite, lengths }) => (start, end) => {
    for (let vertex = start; vertex < end; vertex++)
      lengths.put(
        vertex + 1,
        unite(vertex, 0, () => {}),
      );
  });
  await runPass(job, counting, vertices, work, offsets.allocation);
  const arcs = await accumulate(job, offsets);
  if (arcs > MAX_ARCS)
    throw failure('LIMIT', `a graph has at most ${MAX_ARCS} arcs, but undirected this one has ${arcs}`);
  const rows = await allocateRows(job, offsets, arcs);
  const listing: Pass = libraryKernel({ unite, to: rowCells(rows) }, ({ unite, to }) => (start, end) => {
    for (let vertex = start; vertex < end; vertex++) {
      unite(vertex, to.offsets.at(vertex), (arc, target) => to.targets.put(arc, target));
    }
  });
  await runPass(job, listing, vertices, work, offsets.allocation);
  return rows;
}

/** Shows `put` the targets that are in either of a vertex's rows, at places from `first`. Gives the place after them. */
type Unite = (vertex: number, first: number, put: (place: number, target: number) => void) => number;

function uniting(one: Rows, other: Rows): Unite {
  return libraryKernel({ a: rowCells(one), b: rowCells(other) }, ({ a, b }) => (vertex, first, put) => {
    let [i, j, place] = [a.offsets.at(vertex), b.offsets.at(vertex), first];
    const [aEnd, bEnd] = [a.offsets.at(vertex + 1), b.offsets.at(vertex + 1)];
    while (i < aEnd && j < bEnd) {
      const x = a.targets.at(i);
      const gap = (b.targets.at(j) - x) | 0;
      // Sign bits stand in for comparisons, whose branches could not be predicted.
      put(place++, (x + (gap & (gap >> 31))) | 0);
      i = (i + (~gap >>> 31)) >>> 0;
      j = (j + ((gap - 1) >>> 31)) >>> 0;
    }
    for (; i < aEnd; i++) put(place++, a.targets.at(i));
    for (; j < bEnd; j++) put(place++, b.targets.at(j));
    return place;
  });
}
