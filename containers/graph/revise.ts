import { libraryKernel } from '../../core/capture/kernel.js';
import type { Job } from '../../core/jobs/job.js';
import type { Storage } from '../../core/memory/storage.js';
import { Pacer } from '../formats/pacer.js';
import type { Arcs, Emit, Rows } from './arcs.js';
import { inSteps } from './batch.js';
import { workOf } from './buckets.js';
import {
  buildStructure,
  requireRoom,
  sortEdges,
  storagesOfStructure,
  type Adjacency,
  type GraphKind,
  type Structure,
} from './build.js';
import { eachEdge, type Topology } from './edge-order.js';
import type { GraphParts } from './graph-parts.js';
import { IdTable } from './id-table.js';
import { vertexIdsOf } from './numbering.js';
import { placeArcs, withEnds } from './ownership.js';
import { hereIfSmall, partitionOf, release } from './partition.js';
import { cellsOf, runPass, type Pass } from './passes.js';

/** A graph's rows are never written. A change, or a subgraph, builds new ones from the old edges that stay, and any others. */

/** Which vertices stay. */
export interface Selection {
  readonly vertices: number;
  readonly ids: GraphParts['ids'];
  /** The old index of each. */
  readonly pick: Storage;
  /** For each old vertex, and then for their end, how many before it stay. */
  readonly before: Storage;
}

export async function selectVertices(
  job: Job,
  parts: GraphParts,
  isKept: (vertex: number) => boolean,
): Promise<Selection> {
  const pacer = new Pacer(job.options.signal);
  const table = await IdTable.copyOf(vertexIdsOf(parts), parts.vertices, pacer, isKept);
  const [pick, before] = [
    await job.allocateHere('u32', table.count),
    await job.allocateHere('i32', parts.vertices + 1),
  ];
  const [picked, counts] = [pick.cells(), before.cells()];
  let vertices = 0;
  await inSteps(parts.vertices, pacer, (start, end) => {
    for (let vertex = start; vertex < end; vertex++) {
      counts.put(vertex, vertices);
      if (isKept(vertex)) picked.put(vertices++, vertex);
    }
  });
  counts.put(parts.vertices, vertices);
  return { vertices, ids: await table.seal(pacer), pick, before };
}

export interface Revision {
  /** How many vertices there are afterwards. */
  readonly vertices: number;
  readonly selection?: Selection;
  /** For each old edge, 0 if it goes. */
  readonly keptEdges?: Storage;
  /** With a group for each record. */
  readonly added?: Arcs;
  readonly owners?: Arcs['owners'];
}

export interface Revised extends Structure {
  readonly selfLoops: number;
  /** For each edge, the number that it had; those that were added count on from the last old one. */
  readonly edgePick: Storage | undefined;
}

/** `old` is undefined for a new graph. The job keeps the structure, and `edgePick` is a temporary. */
export async function revise(
  job: Job,
  old: Structure | undefined,
  kind: GraphKind,
  revision: Revision,
  tracksEdges: boolean,
): Promise<Revised> {
  const { vertices, selection, keptEdges, added } = revision;
  const keepsEdges = old && !selection && !keptEdges && !added;
  const kept = withEnds(old?.adjacency.placing, (end) =>
    end === old!.adjacency.busiest.size ? vertices : ((selection?.before.at(end) as number | undefined) ?? end),
  );
  const owners = old?.adjacency.isRebalanced ? kept : undefined;
  const count = (old?.topology.edges ?? 0) + (added?.count ?? 0);
  const built = await hereIfSmall(job, workOf({ vertices, count }), () =>
    keepsEdges ? lengthened(job, old, vertices) : rebuilt(job, old, kind, { ...revision, owners }, tracksEdges),
  );
  const placing = owners ?? built.adjacency.placing ?? kept;
  const revised = { ...built, adjacency: { ...old?.adjacency, ...built.adjacency, placing } };
  placeArcs(revised);
  return revised;
}

async function rebuilt(
  job: Job,
  old: Structure | undefined,
  kind: GraphKind,
  revision: Revision,
  tracksEdges: boolean,
): Promise<Revised> {
  const records = recordsOf(old?.topology, revision, false);
  requireRoom(records, kind.directed);
  let edgePick: Storage | undefined;
  if (tracksEdges) {
    // The sort is stable, so numbers that stand in for the weights end up in the same places.
    const { rows } = await sortEdges(job, recordsOf(old?.topology, revision, true), kind);
    await release(job, [rows.offsets, rows.targets]);
    edgePick = rows.weights;
  }
  return { ...(await buildStructure(job, { ...records, temporaries: revision.added?.temporaries }, kind)), edgePick };
}

/** The same arcs, for more vertices. */
async function lengthened(job: Job, { topology, adjacency }: Structure, vertices: number): Promise<Revised> {
  const copies = new Map<number, Storage>();
  const padded = async (old: Storage, size: number, padding: number): Promise<Storage> => {
    if (copies.has(old.allocation.id)) return copies.get(old.allocation.id)!;
    const copy = job.keep(await job.allocate(old.type, size, partitionOf(job, size, adjacency.placing)));
    const copying: Pass = libraryKernel(
      { from: cellsOf(old), to: cellsOf(copy), padding },
      ({ from, to, padding }) =>
        (start, end) => {
          for (let at = start; at < end; at++) to.put(at, at < from.size ? from.at(at) : padding);
        },
    );
    await runPass(job, copying, size, 4 * size, adjacency.placing);
    copies.set(old.allocation.id, copy);
    return copy;
  };
  const longer = (offsets: Storage): Promise<Storage> =>
    padded(offsets, vertices + 1, offsets.at(offsets.size - 1) as number);
  const bothEnds = async ({
    outgoing,
    incoming,
  }: Topology | Adjacency): Promise<{ outgoing: Rows; incoming: Rows }> => ({
    outgoing: { ...outgoing, offsets: await longer(outgoing.offsets) },
    incoming: { ...incoming, offsets: await longer(incoming.offsets) },
  });
  return {
    topology: { ...topology, ...(await bothEnds(topology)), firstEdge: await longer(topology.firstEdge) },
    adjacency: { ...(await bothEnds(adjacency)), busiest: await padded(adjacency.busiest, vertices, -1) },
    selfLoops: 0,
    edgePick: undefined,
  };
}

export function useStructure(job: Job, structure: Structure): void {
  for (const storage of storagesOfStructure(structure)) job.use(storage);
}

/** A group for each old vertex, and then those that are added. With `isNumbered`, a record's weight is its number. */
function recordsOf(
  old: Topology | undefined,
  { vertices, selection, keptEdges, added, owners }: Revision,
  isNumbered: boolean,
): Arcs {
  const [oldVertices, oldEdges] = old ? [old.firstEdge.size - 1, old.edges] : [0, 0];
  const variables = {
    each: old && eachEdge(old),
    before: selection && cellsOf(selection.before),
    kept: keptEdges && cellsOf(keptEdges),
    emitAdded: added?.emitGroup,
    counts: { oldVertices, oldEdges },
    isNumbered,
  };
  const emitGroup = libraryKernel(
    variables,
    ({ each, before, kept, emitAdded, counts, isNumbered }) =>
      (group: number, emit: Emit) => {
        if (group >= counts.oldVertices) {
          const record = group - counts.oldVertices;
          emitAdded?.(record, (source, target, weight) =>
            emit(source, target, isNumbered ? counts.oldEdges + record : weight),
          );
          return;
        }
        if (before && before.at(group) === before.at(group + 1)) return;
        each?.(group, (edge, target, weight) => {
          if (kept && kept.at(edge) === 0) return;
          if (before && before.at(target) === before.at(target + 1)) return;
          emit(before ? before.at(group) : group | 0, before ? before.at(target) : target, isNumbered ? edge : weight);
        });
      },
  );
  return {
    vertices,
    count: oldEdges + (added?.count ?? 0),
    groups: oldVertices + (added?.groups ?? 0),
    emitGroup,
    weighted: isNumbered || !!old?.outgoing.weights || !!added?.weighted,
    groupOwners: old?.firstEdge.allocation,
    owners,
  };
}
