import { libraryKernel } from '../../core/capture/kernel.js';
import { failure } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import { MAX_BLOCK_BYTES } from '../../core/memory/segments.js';
import { usage, type Placing } from '../../core/memory/heap.js';
import type { Storage } from '../../core/memory/storage.js';
import { memoryLimit } from '../../core/runtime/settings.js';
import {
  arcsOfRows,
  bothWays,
  MAX_ARCS,
  ownersOfRows,
  reversed,
  storagesOfRows,
  upwards,
  type Arcs,
  type Rows,
} from './arcs.js';
import { workOf } from './buckets.js';
import { markSources, numberEdges, type Topology } from './edge-order.js';
import type { HubPolicy } from './hubs.js';
import { cellsOf, runPass, type Pass } from './passes.js';
import { buildRows, type Keeping, type SortedRows } from './sort-rows.js';
import { mirrored } from './undirected.js';

/** What algorithms read of a graph: rows in ascending order, with no loops or repeats. */
export interface Adjacency {
  readonly outgoing: Rows;
  /** The same storage as `outgoing`, if the graph is undirected. */
  readonly incoming: Rows;
  /** Each vertex's in-neighbour of the highest out-degree, or -1: the one that a search is likely to reach first. */
  readonly busiest: Storage;
  /** Who owns the vertices, once the graph has been rebalanced or if it was built across processes. */
  readonly placing?: Placing;
  /** Whether the user chose the owners, so that changes must keep them. */
  readonly isRebalanced?: boolean;
  readonly hubs?: HubPolicy;
}

/** What a graph allows. */
export interface GraphKind extends Keeping {
  readonly directed: boolean;
}

/** A graph's edges in both forms, which share their rows unless there are loops or repeats. */
export interface Structure {
  readonly topology: Topology;
  readonly adjacency: Adjacency;
}

export function storagesOf({ outgoing, incoming, busiest }: Adjacency): Storage[] {
  return [...storagesOfRows(outgoing), ...storagesOfRows(incoming), busiest];
}

export function storagesOfStructure({ topology, adjacency }: Structure): Storage[] {
  const { outgoing, incoming, firstEdge, marks } = topology;
  return [...storagesOf(adjacency), ...storagesOfRows(outgoing), ...storagesOfRows(incoming), firstEdge, marks];
}

/** Each edge once, in the order of their numbers. */
export function sortEdges(job: Job, records: Arcs, kind: GraphKind): Promise<SortedRows> {
  return buildRows(job, kind.directed ? records : upwards(records), kind);
}

/** `selfLoops` counts the vertices whose loop was dropped. The job keeps the storage. */
export async function buildStructure(
  job: Job,
  records: Arcs,
  kind: GraphKind,
): Promise<Structure & { selfLoops: number } & Pick<SortedRows, 'negativeLoop'>> {
  const isMirrored = !kind.directed && job.crossesProcesses;
  const { rows, loops, repeats, negativeLoop } = await (isMirrored
    ? buildRows(job, bothWays(records), kind)
    : sortEdges(job, records, kind));
  const isSimple = !(kind.loops && loops > 0) && !(kind.multi && repeats > 0);
  const simple = isSimple ? undefined : await buildRows(job, arcsOfRows(rows), { multi: false, loops: false });
  const firstEdge = isMirrored ? await numberEdges(job, rows) : rows.offsets;
  const edges = firstEdge.at(records.vertices) as number;
  const complete = async (sorted: Rows): Promise<{ outgoing: Rows; incoming: Rows }> =>
    isMirrored ? { outgoing: sorted, incoming: sorted } : await fromBothEnds(job, sorted, kind.directed);
  const stored = await complete(rows);
  const { outgoing, incoming } = simple ? await complete(simple.rows) : stored;
  const placing = ownersOfRows(job, rows);
  const adjacency = { outgoing, incoming, busiest: await job.allocate('i32', records.vertices, placing), placing };
  await runPass(job, findingBusiest(adjacency), records.vertices, workOf(records), placing);
  const topology = { ...stored, edges, firstEdge, ...(await markSources(job, firstEdge, edges)) };
  for (const storage of storagesOfStructure({ topology, adjacency })) job.keep(storage);
  return { topology, adjacency, selfLoops: kind.loops ? 0 : loops, negativeLoop };
}

async function fromBothEnds(job: Job, edges: Rows, directed: boolean): Promise<{ outgoing: Rows; incoming: Rows }> {
  if (directed) {
    const { rows } = await buildRows(job, reversed(arcsOfRows(edges)), { multi: true, loops: true });
    return { outgoing: edges, incoming: rows };
  }
  const rows = await mirrored(job, edges);
  for (const storage of storagesOfRows(edges).slice(1)) job.free(storage);
  return { outgoing: rows, incoming: rows };
}

/** The most that is in use at once, weights aside. */
const PEAK_BYTES = { record: 16, vertex: 16 };
/** What the arrays of an algorithm are taken to need. */
const SPARE_BYTES_PER_VERTEX = 32;

function peakBytes({ vertices, count }: Pick<Arcs, 'vertices' | 'count'>): number {
  return PEAK_BYTES.record * count + PEAK_BYTES.vertex * vertices;
}

/** Refuses before any work is done what would fail after most of it. */
export function requireRoom(records: Pick<Arcs, 'vertices' | 'count'>, directed: boolean): void {
  const arcs = directed ? records.count : 2 * records.count;
  if (arcs > MAX_ARCS) throw failure('LIMIT', `a graph has at most ${MAX_ARCS} arcs, not ${arcs}`);
  if (peakBytes(records) > memoryLimit()) {
    const need = `a graph of ${records.vertices} vertices and ${arcs} arcs needs ${peakBytes(records)} bytes while it is built`;
    throw failure('MEMORY', `out of memory: ${need}, but the limit is ${memoryLimit()}`);
  }
}

/**
 * Compiled code addresses one segment of the heap, and a job allocates where it last did. So before a job's first
 * allocation, this moves it to a segment with room for the whole build. The room is never touched.
 */
export async function chooseSegment(job: Job, records: Pick<Arcs, 'vertices' | 'count'>): Promise<void> {
  const bytes = Math.min(MAX_BLOCK_BYTES, peakBytes(records) + SPARE_BYTES_PER_VERTEX * records.vertices);
  const mayStraddle = usage.bytes + bytes > MAX_BLOCK_BYTES / 2;
  if (mayStraddle && usage.bytes + bytes <= memoryLimit()) job.free(await job.allocate('u8', bytes));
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
