import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, outOfRange, show } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import type { Storage } from '../../core/memory/storage.js';
import { Pacer } from '../formats/pacer.js';
import { arcsOfColumns } from './arcs.js';
import { blame, EDGES, inSteps, VERTICES, type Batch, type Field } from './batch.js';
import { edgeFinder } from './edge-order.js';
import type { GraphParts } from './graph-parts.js';
import { Numbering, type Unknown } from './numbering.js';
import { following } from './ownership.js';
import { cellsOf, filling, runPass, type Pass } from './passes.js';
import { rearranged, type Columns, type Declared } from './properties.js';
import { revise, selectVertices, type Revision } from './revise.js';

/** The batch operations. Each makes new parts and leaves the old ones alone, so one that fails changes nothing. */

export interface Changed<Result> {
  readonly parts: GraphParts;
  readonly result: Result;
}

/** A graph, or what is known of one that is yet to be built. */
export type Draft = Omit<GraphParts, 'topology' | 'adjacency' | 'vertexProperties' | 'edgeProperties'> &
  Partial<Pick<GraphParts, 'topology' | 'adjacency'>> & {
    readonly vertexProperties: Declared;
    readonly edgeProperties: Declared;
  };

interface Change extends Revision {
  readonly ids: GraphParts['ids'];
  /** The properties of the vertices, and of the edges, that are added. */
  readonly vertexField?: Batch['field'];
  readonly edgeField?: Batch['field'];
}

async function apply(job: Job, draft: Draft, change: Change): Promise<GraphParts> {
  const { vertices, ids, selection, added } = change;
  const old = draft.topology && (draft as GraphParts);
  const movesEdges = !old || !!(selection ?? change.keptEdges ?? added);
  const tracksEdges = movesEdges && Object.keys(draft.edgeProperties).length > 0;
  const { topology, adjacency, selfLoops, edgePick } = await revise(job, old, draft.kind, change, tracksEdges);
  const none = (): undefined => undefined;

  let [vertexProperties, edgeProperties] = [draft.vertexProperties as Columns, draft.edgeProperties as Columns];
  if (!old || vertices !== draft.vertices) {
    vertexProperties = await rearranged(job, draft.vertexProperties, {
      item: 'vertex',
      size: vertices,
      pick: selection?.pick,
      added: selection ? 0 : vertices - (old?.vertices ?? 0),
      addedField: change.vertexField ?? none,
      placing: adjacency.placing,
    });
  }
  if (tracksEdges) {
    edgeProperties = await rearranged(job, draft.edgeProperties, {
      item: 'edge',
      size: topology.edges,
      pick: edgePick,
      added: added?.count ?? 0,
      addedField: change.edgeField ?? none,
      placing: following(adjacency.placing, topology.firstEdge),
    });
  }
  const refused = added ? added.count - (topology.edges - (old?.topology.edges ?? 0)) : 0;
  const dropped = { selfLoops: draft.selfLoops + selfLoops, duplicates: draft.duplicates + refused - selfLoops };
  return { ...draft, ...dropped, vertices, ids, topology, adjacency, vertexProperties, edgeProperties };
}

function indicesOf(storage: Storage): Int32Array {
  return storage.viewOf(storage.extents[0]) as Int32Array;
}

const MAX_BATCH = 2 ** 29;

async function endsOf(job: Job, numbering: Numbering, edges: Batch, unknown: Unknown): Promise<[Storage, Storage]> {
  if (edges.size > MAX_BATCH) throw failure('LIMIT', `a batch has at most ${MAX_BATCH} edges, not ${edges.size}`);
  const ends: [Storage, Storage] = [
    await job.allocateHere('i32', edges.size),
    await job.allocateHere('i32', edges.size),
  ];
  await numbering.number(edges, EDGES, unknown, ends.map(indicesOf));
  return ends;
}

/** Undefined if no edge has one. Otherwise those that have none weigh 1. */
async function weightsOf(job: Job, edges: Batch, pacer: Pacer): Promise<Storage | undefined> {
  const field = edges.field('weight');
  if (!field) return undefined;
  const weights = await job.allocateHere('f64', edges.size);
  const cells = weights.cells();
  let isWeighted = false;
  await inSteps(edges.size, pacer, (start, end) => {
    for (let at = start; at < end; at++) {
      const weight = field(at);
      if (weight !== undefined && !Number.isFinite(weight))
        throw blame(failure('ARGUMENT', `a weight must be a finite number, not ${show(weight)}`), EDGES, at);
      isWeighted ||= weight !== undefined;
      cells.put(at, weight ?? 1);
    }
  });
  if (!isWeighted) job.free(weights);
  return isWeighted ? weights : undefined;
}

/** Adds the vertices, then the edges. `unknown` is for the ends of edges. */
export async function add(
  job: Job,
  draft: Draft,
  batches: { vertices?: Batch; edges?: Batch },
  unknown: Unknown = 'add',
): Promise<GraphParts> {
  const { vertices: listed, edges } = batches;
  const pacer = new Pacer(job.options.signal);
  const numbering = new Numbering(draft, pacer);
  // For each new vertex, the first item that names it. They are written over the indices, which stay ahead.
  const items = new Int32Array(listed?.size ?? 0);
  if (listed) await numbering.number(listed, VERTICES, 'add', [items]);
  let named = 0;
  await inSteps(items.length, pacer, (start, end) => {
    for (let at = start; at < end; at++) if (items[at] === draft.vertices + named) items[named++] = at;
  });
  const vertexField = (name: string): Field | undefined => {
    const field = listed?.property(name);
    return field && ((at) => (at < named ? field(items[at]) : undefined));
  };

  const ends = edges && (await endsOf(job, numbering, edges, unknown));
  const { vertices } = numbering;
  if (draft.topology && vertices === draft.vertices && !edges?.size) return draft as GraphParts;
  const added = ends && arcsOfColumns(vertices, ...ends, await weightsOf(job, edges, pacer));
  return await apply(job, draft, {
    vertices,
    ids: await numbering.ids(),
    added,
    vertexField,
    edgeField: edges?.property,
  });
}

export async function deleteVertices(job: Job, parts: GraphParts, batch: Batch): Promise<Changed<boolean[]>> {
  const pacer = new Pacer(job.options.signal);
  const indices = new Int32Array(batch.size);
  await new Numbering(parts, pacer).number(batch, VERTICES, 'skip', [indices]);
  const isDeleted = new Uint8Array(parts.vertices);
  const result: boolean[] = [];
  await inSteps(batch.size, pacer, (start, end) => {
    for (const index of indices.subarray(start, end)) {
      result.push(isDeleted[index] === 0);
      isDeleted[index] = 1;
    }
  });
  if (!result.includes(true)) return { parts, result };
  const selection = await selectVertices(job, parts, (vertex) => isDeleted[vertex] === 0);
  return { parts: await apply(job, parts, { vertices: selection.vertices, ids: selection.ids, selection }), result };
}

/** Deletes, for each item, the edge that `edgeAt` gives, which is -1 for none. */
async function deleteFound(
  job: Job,
  parts: GraphParts,
  size: number,
  edgeAt: (item: number) => number,
): Promise<Changed<boolean[]>> {
  const keptEdges = await job.allocate('u8', parts.topology.edges);
  await runPass(job, filling(keptEdges, 1), keptEdges.size, keptEdges.size);
  const kept = keptEdges.cells();
  const result: boolean[] = [];
  await inSteps(size, new Pacer(job.options.signal), (start, end) => {
    for (let at = start; at < end; at++) {
      const edge = edgeAt(at);
      result.push(edge >= 0 && kept.at(edge) === 1);
      if (edge >= 0) kept.put(edge, 0);
    }
  });
  if (!result.includes(true)) return { parts, result };
  return { parts: await apply(job, parts, { vertices: parts.vertices, ids: parts.ids, keptEdges }), result };
}

/** Each item deletes one edge: of repeats, the oldest that is left. */
export async function deleteEdges(job: Job, parts: GraphParts, batch: Batch): Promise<Changed<boolean[]>> {
  const [sources, targets] = await endsOf(job, new Numbering(parts, new Pacer(job.options.signal)), batch, 'skip');
  const { topology, kind } = parts;
  const found = await job.allocate('f64', batch.size);
  const taken = kind.multi ? await job.allocate('u32', topology.edges) : undefined;
  if (taken) await runPass(job, filling(taken, 0), taken.size, taken.size);
  const ends = { sources: cellsOf(sources), targets: cellsOf(targets) };
  const find = edgeFinder(topology, kind.directed);
  const finding: Pass = libraryKernel(
    { ends, find, found: cellsOf(found) },
    ({ ends, find, found }) =>
      (start, end) => {
        for (let at = start; at < end; at++) {
          const source = ends.sources.at(at);
          const target = ends.targets.at(at);
          found.put(at, source < 0 || target < 0 ? -1 : find(source, target, 0));
        }
      },
  );
  await runPass(job, finding, batch.size, 64 * batch.size);
  return await deleteFound(job, parts, batch.size, (at) => {
    const edge = cellsOf(found).at(at);
    if (edge < 0 || !taken) return edge;
    const skip = cellsOf(taken).at(edge);
    taken.put(edge, skip + 1);
    return skip === 0 ? edge : find(ends.sources.at(at), ends.targets.at(at), skip);
  });
}

export function deleteEdgesAt(job: Job, parts: GraphParts, indices: ArrayLike<unknown>): Promise<Changed<boolean[]>> {
  const { edges } = parts.topology;
  return deleteFound(job, parts, indices.length, (at) => {
    const edge = indices[at] as number;
    if (Number.isInteger(edge) && edge >= 0 && edge < edges) return edge;
    throw outOfRange(edge, edges);
  });
}
