import { membership } from '../../core/cluster/membership.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, show } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import type { Allocation, Placing } from '../../core/memory/heap.js';
import { balancedPart } from '../../core/memory/ownership.js';
import type { Storage } from '../../core/memory/storage.js';
import { placingOf } from '../../core/memory/value-parts.js';
import { accessOf, Collection } from '../collection.js';
import { PLACED, type Distribution } from '../distribution.js';
import { isList } from '../shape.js';
import { storagesOfRows, type Rows } from './arcs.js';
import type { Adjacency, Structure } from './build.js';
import type { GraphParts } from './graph-parts.js';
import { gatherRuns, partitionOf } from './partition.js';
import { cellsOf, runPass, type Pass } from './passes.js';

/** Each location owns one run of a graph's vertices, and their edges. */

/** The locations, and their runs of vertices: equally long ones if there is no rule. */
export function ownersOf({ placing }: Pick<Adjacency, 'placing'>): Placing & { hosts: readonly number[] } {
  return placingOf({ hosts: undefined, rule: undefined, ...placing } as Allocation);
}

/** The same owners, for runs whose ends have moved. */
export function withEnds(placing: Placing | undefined, move: (end: number) => number): Placing | undefined {
  if (placing?.rule?.kind !== 'runs') return undefined;
  return { hosts: placing.hosts, rule: { kind: 'runs', ends: placing.rule.ends.map(move) } };
}

/** The owners of what goes with the vertices, such as their arcs. Vertex v's share of it starts at `offsets[v]`. */
export function following(placing: Placing | undefined, offsets: Storage): Placing | undefined {
  return withEnds(placing, (end) => offsets.at(end) as number);
}

/** Gives each row of a rebalanced graph to the owner of its vertex. */
export function placeArcs({ topology, adjacency }: Structure): void {
  for (const rows of [topology.outgoing, topology.incoming, adjacency.outgoing, adjacency.incoming]) {
    const placing = following(adjacency.placing, rows.offsets);
    for (const storage of storagesOfRows(rows).slice(1)) storage.allocation = { ...storage.allocation, ...placing };
  }
}

/** Under MPI: the same structure, with each row stored by the process of its vertex's owner. */
async function moved(job: Job, { topology, adjacency }: Structure, placing: Placing): Promise<Structure> {
  const copies = new Map<number, Storage>();
  const move = async (old: Storage, like: Placing | undefined): Promise<Storage> => {
    if (copies.has(old.allocation.id)) return copies.get(old.allocation.id)!;
    const copy = job.keep(await job.allocate(old.type, old.size, partitionOf(job, old.size, like)));
    await gatherRuns(job, copy, [old]);
    copies.set(old.allocation.id, copy);
    return copy;
  };
  const moveRows = async ({ offsets, targets, weights }: Rows): Promise<Rows> => {
    const arcOwners = following(placing, offsets);
    return {
      offsets: await move(offsets, placing),
      targets: await move(targets, arcOwners),
      weights: weights && (await move(weights, arcOwners)),
    };
  };
  const bothEnds = async <T extends { outgoing: Rows; incoming: Rows }>(old: T): Promise<T> => ({
    ...old,
    outgoing: await moveRows(old.outgoing),
    incoming: await moveRows(old.incoming),
  });
  return {
    topology: { ...(await bothEnds(topology)), firstEdge: await move(topology.firstEdge, placing) },
    adjacency: { ...(await bothEnds(adjacency)), busiest: await move(adjacency.busiest, placing) },
  };
}

/** Gives the vertices to the job's locations, in runs of about equal weight. `weightOf` is a kernel. */
export async function rebalance(
  job: Job,
  parts: GraphParts,
  weightOf: (vertex: number) => number,
): Promise<GraphParts> {
  const ends = await weighedEnds(job, parts.vertices, job.locations.length, weightOf);
  const placing: Placing = { hosts: job.locations, rule: { kind: 'runs', ends } };
  const { topology, adjacency } = membership() ? await moved(job, parts, placing) : parts;
  const balanced = { ...parts, topology, adjacency: { ...adjacency, placing, isRebalanced: true } };
  placeArcs(balanced);
  // A subgraph's properties are its parent's, and stay where they are.
  if (parts.origin) return balanced;
  const edgePlacing = following(placing, parts.topology.firstEdge)!;
  for (const [columns, owners] of [
    [parts.vertexProperties, placing],
    [parts.edgeProperties, edgePlacing],
  ] as const) {
    for (const column of Object.values(columns)) await column.redistribute(alignedWith(column.size, owners));
  }
  return balanced;
}

export function alignedWith(size: number, placing: Placing): Distribution {
  const placed = {
    shape: [size],
    locations: placing.hosts!,
    [PLACED]: () => ({ shape: [size], order: undefined, ...placing }),
  };
  return { alignedWith: placed };
}

const BLOCK = 2 ** 10;

/** Where to end `members` runs of vertices, so that their weights are as equal as can be. */
async function weighedEnds(
  job: Job,
  vertices: number,
  members: number,
  weightOf: (vertex: number) => number,
): Promise<number[]> {
  const weights = await job.allocate('f64', vertices);
  const weighing: Pass = libraryKernel(
    { weightOf, weights: cellsOf(weights) },
    ({ weightOf, weights }) =>
      (start, end) => {
        let invalid = 0;
        for (let vertex = start; vertex < end; vertex++) {
          weights.put(vertex, weightOf(vertex));
          if (!(weights.at(vertex) >= 0 && weights.at(vertex) < Infinity)) invalid++;
        }
        return invalid;
      },
  );
  const invalid = await runPass(job, weighing, vertices, 16 * vertices);
  if (invalid > 0)
    throw failure('ARGUMENT', `a vertex's weight must be a finite number, 0 or more, but ${invalid} are not`);

  const sums = await job.allocate('f64', Math.ceil(vertices / BLOCK));
  const variables = { weights: cellsOf(weights), sums: cellsOf(sums), block: BLOCK };
  const summing: Pass = libraryKernel(variables, ({ weights, sums, block }) => (start, end) => {
    for (let at = start; at < end; at++) {
      let sum = 0;
      for (let vertex = at * block; vertex < Math.min(weights.size, (at + 1) * block); vertex++)
        sum += weights.at(vertex);
      sums.put(at, sum);
    }
  });
  await runPass(job, summing, sums.size, vertices);
  return cut(cellsOf(weights), sums.viewOf(sums.extents[0]) as Float64Array, members);
}

/** A vertex goes to the run in which the middle of its weight lies. `sums` are those of the blocks of `weights`. */
function cut(weights: { size: number; at(vertex: number): number }, sums: Float64Array, members: number): number[] {
  const total = sums.reduce((a, b) => a + b, 0);
  let [block, before] = [0, 0];
  return Array.from({ length: members }, (_, member) => {
    if (total === 0 || member === members - 1) return balancedPart(weights.size, members, member).end;
    const goal = (total / members) * (member + 1);
    while (block < sums.length - 1 && before + sums[block] < goal) before += sums[block++];
    let end = block * BLOCK;
    for (let sum = before; end < weights.size && sum + weights.at(end) / 2 < goal;) sum += weights.at(end++);
    return end;
  });
}

/** A kernel from a vertex's index to its weight, or the weights themselves. */
export type VertexWeight = ((vertex: number) => number) | Collection<number, number> | ArrayLike<number>;

export function weightKernel({ topology, vertices }: GraphParts, weight: unknown): (vertex: number) => number {
  if (typeof weight === 'function') return weight as (vertex: number) => number;
  if (weight === undefined) {
    const offsets = cellsOf(topology.outgoing.offsets);
    return libraryKernel(
      { offsets },
      ({ offsets }) =>
        (vertex: number) =>
          1 + offsets.at(vertex + 1) - offsets.at(vertex),
    );
  }
  if (!(weight instanceof Collection) && !isList(weight))
    throw failure('ARGUMENT', `the weight must be a function of a vertex's index, or an array, not ${show(weight)}`);
  const weights = weight as ArrayLike<number>;
  if (weights.length !== vertices)
    throw failure('SHAPE', `there are ${vertices} vertices, but ${weights.length} weights`);
  if (weight instanceof Collection) return accessOf(weight).read as (vertex: number) => number;
  return libraryKernel(
    { weights },
    ({ weights }) =>
      (vertex: number) =>
        weights[vertex],
  );
}
