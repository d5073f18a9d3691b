import { libraryKernel } from '../../core/capture/kernel.js';
import { failure } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import type { Storage } from '../../core/memory/storage.js';
import { memoryLimit } from '../../core/runtime/settings.js';
import { arcsOfRows, bothWays, MAX_ARCS, reversed, type Arcs, type Rows } from './arcs.js';
import type { HubPolicy } from './hubs.js';
import type { Placing } from '../../core/memory/heap.js';
import { accumulate, cellsOf, filling, runPass, type Pass } from './passes.js';
import { sortingRows } from './sort-rows.js';
import { misfitsOf, weightTypeFor, type WeightType } from './weights.js';

/** What algorithms read of a graph: rows in ascending order, with no loops or repeats. */
export interface Adjacency {
  readonly outgoing: Rows;
  /** The same storage as `outgoing`, if the graph is undirected. */
  readonly incoming: Rows;
  /** Each vertex's in-neighbour of the highest out-degree, or -1: the one that a search is likely to reach first. */
  readonly busiest: Storage;
  readonly placing?: Placing;
  readonly hubs?: HubPolicy;
}

const OPERATIONS_PER_ARC = 16;

export function storagesOf({ outgoing, incoming, busiest }: Adjacency): Storage[] {
  return [...storagesOfRows(outgoing), ...storagesOfRows(incoming), busiest];
}

export function storagesOfRows({ offsets, targets, weights }: Rows): Storage[] {
  return weights ? [offsets, targets, weights] : [offsets, targets];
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
  const incoming = directed ? (await buildRows(job, reversed(arcsOfRows(outgoing)))).rows : outgoing;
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
export async function buildRows(job: Job, arcs: Arcs): Promise<{ rows: Rows; selfLoops: number }> {
  const { vertices, groups } = arcs;
  const work = workOf(arcs);
  const bounds = await job.allocate('u32', vertices + 1);
  await runPass(job, filling(bounds, 0), bounds.size, bounds.size);
  await runPass(job, counting(arcs, bounds), groups, work);
  const weightType = arcs.weighted ? await narrowestWeightType(job, arcs) : undefined;
  const rowsOn = async (offsets: Storage, size: number): Promise<Rows> => ({
    offsets,
    targets: await job.allocate('i32', size),
    weights: weightType && (await job.allocate(weightType, size)),
  });
  const freeArcs = (rows: Rows): void =>
    storagesOfRows(rows)
      .slice(1)
      .forEach((storage) => job.free(storage));
  const raw = await rowsOn(bounds, await accumulate(job, bounds));
  await runPass(job, scattering(arcs, raw), groups, work);
  for (const storage of arcs.temporaries ?? []) job.free(storage);

  const offsets = await job.allocate('u32', vertices + 1);
  const spare = await rowsOn(bounds, raw.targets.size);
  offsets.put(0, 0);
  const selfLoops = await runPass(job, sortingRows(raw, spare, offsets), vertices, work);
  freeArcs(spare);

  const kept = await accumulate(job, offsets);
  const rows = kept === raw.targets.size ? { ...raw, offsets } : await rowsOn(offsets, kept);
  if (rows.targets !== raw.targets) {
    await runPass(job, compacting(raw, rows), vertices, work);
    freeArcs(raw);
  }
  job.free(bounds);
  return { rows, selfLoops };
}

async function narrowestWeightType(job: Job, arcs: Arcs): Promise<WeightType> {
  const found = await job.allocate('i32', 1);
  found.put(0, 0);
  const variables = { emitGroup: arcs.emitGroup, misfitsOf, found: cellsOf(found) };
  const pass: Pass = libraryKernel(variables, ({ emitGroup, misfitsOf, found }) => (start, end) => {
    let misfits = 0;
    for (let group = start; group < end; group++) {
      emitGroup(group, (_source, _target, weight) => {
        misfits |= misfitsOf(weight);
      });
    }
    found.atomicOr(0, misfits);
  });
  await runPass(job, pass, arcs.groups, workOf(arcs));
  return weightTypeFor(found.at(0) as number);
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
  const variables = {
    emitGroup,
    offsets: cellsOf(rows.offsets),
    targets: cellsOf(rows.targets),
    weights: rows.weights && cellsOf(rows.weights),
  };
  return libraryKernel(variables, ({ emitGroup, offsets, targets, weights }) => (start, end) => {
    // An atomic waits for every earlier store, so the stores are batched to let their cache misses overlap.
    const places = new Uint32Array(512);
    const pending = new Int32Array(512);
    const pendingWeights = new Float64Array(512);
    let count = 0;
    const flush = (): void => {
      for (let i = 0; i < count; i++) targets.put(places[i], pending[i]);
      if (weights) for (let i = 0; i < count; i++) weights.put(places[i], pendingWeights[i]);
      count = 0;
    };
    for (let group = start; group < end; group++) {
      emitGroup(group, (source, target, weight) => {
        if (weights) pendingWeights[count] = weight;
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
  const [fromWeights, toWeights] = [raw.weights, rows.weights].map((weights) => weights && cellsOf(weights));
  return libraryKernel(
    { starts, from, offsets, to, fromWeights, toWeights },
    ({ starts, from, offsets, to, fromWeights, toWeights }) =>
      (start, end) => {
        for (let vertex = start; vertex < end; vertex++) {
          const last = offsets.at(vertex + 1);
          const gap = starts.at(vertex) - offsets.at(vertex);
          for (let arc = offsets.at(vertex); arc < last; arc++) {
            to.put(arc, from.at(arc + gap));
            if (toWeights) toWeights.put(arc, fromWeights!.at(arc + gap));
          }
        }
      },
  );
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
