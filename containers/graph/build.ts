import { libraryKernel } from '../../core/capture/kernel.js';
import { failure } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import type { Storage } from '../../core/memory/storage.js';
import { memoryLimit } from '../../core/runtime/settings.js';
import { bothWays, MAX_ARCS, reversed, type Arcs, type Rows } from './arcs.js';
import { accumulate, cellsOf, filling, runPass, type Pass } from './passes.js';
import { sortingRows } from './sort-rows.js';

/** What algorithms read of a graph. */
export interface Adjacency {
  readonly outgoing: Rows;
  /** The same storage as `outgoing`, if the graph is undirected. */
  readonly incoming: Rows;
  /** Each vertex's in-neighbour of the highest out-degree, or -1: the one that a search is likely to reach first. */
  readonly busiest: Storage;
}

const OPERATIONS_PER_ARC = 16;

export function storagesOf({ outgoing, incoming, busiest }: Adjacency): Storage[] {
  return [outgoing.offsets, outgoing.targets, incoming.offsets, incoming.targets, busiest];
}

function workOf({ count, vertices }: Arcs): number {
  return OPERATIONS_PER_ARC * count + vertices;
}

/** `selfLoops` counts the vertices that had a loop. The storage is among the job's temporaries. */
export async function buildAdjacency(
  job: Job,
  records: Arcs,
  directed: boolean,
): Promise<{ adjacency: Adjacency; selfLoops: number }> {
  const arcs = directed ? records : bothWays(records);
  requireRoom(arcs, directed);
  const { rows: outgoing, selfLoops } = await buildRows(job, arcs);
  const incoming = directed ? (await buildRows(job, reversed(outgoing))).rows : outgoing;
  const busiest = await job.allocate('i32', arcs.vertices);
  await runPass(job, findingBusiest({ outgoing, incoming, busiest }), arcs.vertices, workOf(arcs));
  return { adjacency: { outgoing, incoming, busiest }, selfLoops };
}

/** Refuses before any work is done what would fail after most of it. */
function requireRoom({ vertices, count }: Arcs, directed: boolean): void {
  if (count > MAX_ARCS) throw failure('LIMIT', `a graph has at most ${MAX_ARCS} arcs, not ${count}`);
  const bytes = (directed ? 12 : 8) * (vertices + count);
  if (bytes > memoryLimit()) {
    const need = `a graph of ${vertices} vertices and ${count} arcs needs ${bytes} bytes while it is built`;
    throw failure('MEMORY', `out of memory: ${need}, but the limit is ${memoryLimit()}`);
  }
}

/** A counting sort by source, and then a sort of each row. It never holds more than two copies of the arcs. */
async function buildRows(job: Job, arcs: Arcs): Promise<{ rows: Rows; selfLoops: number }> {
  const { vertices, groups } = arcs;
  const work = workOf(arcs);
  const bounds = await job.allocate('u32', vertices + 1);
  await runPass(job, filling(bounds, 0), bounds.size, bounds.size);
  await runPass(job, counting(arcs, bounds), groups, work);
  const raw = { offsets: bounds, targets: await job.allocate('i32', await accumulate(job, bounds)) };
  await runPass(job, scattering(arcs, raw), groups, work);
  if (arcs.storage) job.free(arcs.storage);

  const offsets = await job.allocate('u32', vertices + 1);
  const spare = await job.allocate('i32', raw.targets.size);
  offsets.put(0, 0);
  const selfLoops = await runPass(job, sortingRows(raw, spare, offsets), vertices, work);
  job.free(spare);

  const kept = await accumulate(job, offsets);
  const rows = { offsets, targets: kept === raw.targets.size ? raw.targets : await job.allocate('i32', kept) };
  if (rows.targets !== raw.targets) {
    await runPass(job, compacting(raw, rows), vertices, work);
    job.free(raw.targets);
  }
  job.free(bounds);
  return { rows, selfLoops };
}

function counting({ emitGroup }: Arcs, counts: Storage): Pass {
  return libraryKernel({ emitGroup, counts: cellsOf(counts) }, ({ emitGroup, counts }) => (start, end) => {
    for (let group = start; group < end; group++) {
      emitGroup(group, (source) => {
        counts.atomicAdd(source, 1);
      });
    }
  });
}

/** Each offset starts at the end of its row, and every arc takes a place by moving it down. */
function scattering({ emitGroup }: Arcs, rows: Rows): Pass {
  const variables = { emitGroup, offsets: cellsOf(rows.offsets), targets: cellsOf(rows.targets) };
  return libraryKernel(variables, ({ emitGroup, offsets, targets }) => (start, end) => {
    // An atomic waits for every earlier store, so the stores are batched to let their cache misses overlap.
    const places = new Uint32Array(512);
    const pending = new Int32Array(512);
    let count = 0;
    const flush = (): void => {
      for (let i = 0; i < count; i++) targets.put(places[i], pending[i]);
      count = 0;
    };
    for (let group = start; group < end; group++) {
      emitGroup(group, (source, target) => {
        places[count] = offsets.atomicSub(source, 1) - 1;
        pending[count++] = target;
        if (count === pending.length) flush();
      });
    }
    flush();
  });
}

function compacting(raw: Rows, rows: Rows): Pass {
  const [starts, from, offsets, to] = [raw.offsets, raw.targets, rows.offsets, rows.targets].map(cellsOf);
  return libraryKernel({ starts, from, offsets, to }, ({ starts, from, offsets, to }) => (start, end) => {
    for (let vertex = start; vertex < end; vertex++) {
      const last = offsets.at(vertex + 1);
      const gap = starts.at(vertex) - offsets.at(vertex);
      for (let arc = offsets.at(vertex); arc < last; arc++) to.put(arc, from.at(arc + gap));
    }
  });
}

function findingBusiest({ outgoing, incoming, busiest }: Adjacency): Pass {
  const [outOffsets, offsets, sources] = [outgoing.offsets, incoming.offsets, incoming.targets].map(cellsOf);
  const variables = { outOffsets, offsets, sources, busiest: cellsOf(busiest) };
  return libraryKernel(variables, ({ outOffsets, offsets, sources, busiest }) => (start, end) => {
    for (let vertex = start; vertex < end; vertex++) {
      const last = offsets.at(vertex + 1);
      let best = -1;
      for (let arc = offsets.at(vertex), most = 0; arc < last; arc++) {
        const source = sources.at(arc);
        const degree = outOffsets.at(source + 1) - outOffsets.at(source);
        if (degree <= most) continue;
        most = degree;
        best = source;
      }
      busiest.put(vertex, best);
    }
  });
}
