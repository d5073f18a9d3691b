/**
 * Communities by label propagation, in LDBC Graphalytics' deterministic form. Labels start as the vertex ids. In each
 * synchronous round, a vertex takes the most frequent label of its in- and out-neighbours, and the smallest on a tie.
 * While it runs, a label is an id's place in order, and each member counts labels in a hash table cut to the row's size.
 */
import { arrayOn, type DistArray } from '../../containers/array.js';
import { adjacencyOf, snapshotOf, type Graph } from '../../containers/graph/graph.js';
import { allocatePerMember, ownCells, paddedLength } from '../../containers/graph/partition.js';
import { cellsOf } from '../../containers/graph/passes.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { requireCount } from '../../core/errors.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { Storage } from '../../core/memory/storage.js';
import { allocateResult } from './kla/graph-run.js';
import { measureGroups } from './parts/groups.js';
import { findHalos, rowsAtHand, type Halos } from './parts/halo.js';
import { orderOfIds } from './parts/id-order.js';
import { definePhases, spreadOn, type Chunk } from './parts/phases.js';
import { eitherWay, maxDegreeOf, readerOf, ROW_GRAIN, type RowReader } from './parts/rows.js';

export interface LabelPropagationOptions extends RunOptions {
  /** The most rounds to run. Labels may swap back and forth for ever, so there must be a limit. Default: 10. */
  iterations?: number;
}

/** What `labelPropagation` gives. Its array is the caller's to dispose of. */
export interface LabelPropagationResult {
  /** For each vertex index, the index of the vertex whose id is its label. */
  label: DistArray<number>;
  communities: number;
  /** The vertices in the largest. */
  largestCommunity: number;
  /** The rounds that were run. */
  iterations: number;
  /** Whether the last round changed no label. */
  converged: boolean;
}

type Vote = (start: number, end: number, member: number) => [changed: number];

interface Kernels {
  readonly begin: Chunk;
  readonly even: Vote;
  readonly odd: Vote;
  readonly finish: (start: number, end: number, parity: number) => void;
}

interface Plan extends Pick<Workspace, 'labels'> {
  readonly vertices: number;
  readonly rounds: number;
  readonly halos: Halos;
}

const propagating = definePhases(
  'labelPropagation',
  async (phases, { begin, even, odd, finish }: Kernels, { vertices, rounds, labels, halos }: Plan) => {
    const { here, meter } = phases;
    await phases.evenly(vertices, begin);
    let [iterations, converged] = [0, false];
    for (; iterations < rounds && !converged; iterations++) {
      const traced = here.traceTask(`round ${iterations + 1}`);
      if (halos.length > 0) labels[iterations & 1].fetch(halos[here.id]);
      const voteChunk = (start: number, end: number): [number] => {
        meter.update((iterations + start / vertices) / rounds);
        return (iterations & 1 ? odd : even)(start, end, here.id);
      };
      converged = (await phases.onDemand(vertices, ROW_GRAIN, voteChunk, ['sum']))[0] === 0;
      traced?.();
    }
    await phases.evenly(vertices, (start, end) => finish(start, end, iterations & 1));
    return { iterations, converged };
  },
);

interface Workspace {
  readonly result: Storage;
  /** The labels that even rounds read, and those that odd ones do. */
  readonly labels: readonly Storage[];
  /** A table for each member, of `tableSize` numbers: a label and its votes in each slot. */
  readonly tables: Storage;
  readonly tableSize: number;
  readonly order: Storage | undefined;
}

/** A power of two, at least twice the degree. */
const slotBitsFor = libraryKernel({}, () => (degree: number) => 33 - Math.clz32(degree - 1));

function kernelsFor(rows: RowReader, space: Workspace): Kernels {
  const [result, even, odd] = [space.result, ...space.labels].map(cellsOf);
  const shared = { result, even, odd, order: space.order && cellsOf(space.order) };
  return {
    begin: libraryKernel(shared, ({ even, order }) => (start, end) => {
      for (let place = start; place < end; place++) even.put(order ? order.at(place) : place, place);
    }),
    even: voting(rows, space, space.labels[0], space.labels[1]),
    odd: voting(rows, space, space.labels[1], space.labels[0]),
    finish: libraryKernel(shared, ({ result, even, odd, order }) => (start, end, parity) => {
      for (let v = start; v < end; v++) {
        const place = parity === 0 ? even.at(v) : odd.at(v);
        result.put(v, order ? order.at(place) : place);
      }
    }),
  };
}

/** Across processes, each member must have fetched its halo of `from`. */
function voting(rows: RowReader, { tables, tableSize }: Workspace, from: Storage, to: Storage): Vote {
  return libraryKernel(
    { rows, labels: cellsOf(from.unpaged()), next: ownCells(to), tables: ownCells(tables), tableSize, slotBitsFor },
    ({ rows, labels, next, tables, tableSize, slotBitsFor }): Vote =>
      (start, end, member) => {
        const table = (member & 0xffff) * (tableSize >>> 0);
        const winnerAt = (v: number): number => {
          const bits = slotBitsFor(rows.degree(v));
          const mask = (1 << bits) - 1;
          for (let slot = 0; slot <= mask; slot++) tables.put(table + 2 * slot + 1, 0);
          let [winner, most] = [0, 0];
          rows.each(v, (u) => {
            const label = labels.at(u);
            let slot = Math.imul(label, 0x9e3779b1) >>> (32 - bits);
            while (tables.at(table + 2 * slot + 1) > 0 && tables.at(table + 2 * slot) !== label)
              slot = (slot + 1) & mask;
            const votes = (tables.at(table + 2 * slot + 1) + 1) | 0;
            tables.put(table + 2 * slot, label);
            tables.put(table + 2 * slot + 1, votes);
            if (votes > most || (votes === most && label < winner)) [winner, most] = [label, votes];
          });
          return winner;
        };
        let changed = 0;
        for (let v = start; v < end; v++) {
          const label = rows.degree(v) > 0 ? winnerAt(v) : labels.at(v);
          if (label !== labels.at(v)) changed++;
          next.put(v, label);
        }
        return [changed];
      },
  );
}

/**
 * Finds communities by label propagation. The result depends on the graph and its ids alone, and weights are ignored.
 *
 * @example const { label, communities } = await labelPropagation(friends, { iterations: 20 });
 */
export async function labelPropagation(
  graph: Graph,
  options: LabelPropagationOptions = {},
): Promise<LabelPropagationResult> {
  const snapshot = snapshotOf(graph);
  const adjacency = adjacencyOf(snapshot);
  requireRunOptions(options, 'labelPropagation', ['iterations']);
  const rounds = requireCount(options.iterations === undefined ? 10 : options.iterations, 'iterations');
  return await spreadOn(adjacency, options, async (job, { vertices, work }, owners) => {
    const order = await job.keepingHere(() => orderOfIds(job, snapshot));
    const rowSets = snapshot.directed ? [adjacency.outgoing, adjacency.incoming] : [adjacency.outgoing];
    const halos = await findHalos(job, rowSets, owners);
    const [outgoing, incoming] = rowSets.map((set) => rowsAtHand(set, owners));
    const rows = snapshot.directed ? eitherWay({ outgoing, incoming }) : readerOf(outgoing);
    // Some slack keeps small tables off one another's cache lines.
    const tableSize = paddedLength(
      job,
      32 + 2 * 2 ** slotBitsFor(Math.max(1, await maxDegreeOf(job, rows, vertices, owners))),
    );
    const space = {
      result: await allocateResult(job, adjacency, 'i32'),
      labels: [await job.allocate('i32', vertices, owners), await job.allocate('i32', vertices, owners)],
      tables: await allocatePerMember(job, 'i32', tableSize),
      tableSize,
      order,
    };
    // A round costs something even on a tiny graph.
    const counts = await propagating(
      job,
      kernelsFor(rows, space),
      { vertices, rounds, labels: space.labels, halos },
      (rounds + 1) * (2 * work + 2 ** 10),
      owners,
    );
    const [communities, largestCommunity] = await measureGroups(job, space.result, owners);
    return { label: arrayOn<number>(space.result), communities, largestCommunity, ...counts };
  });
}
