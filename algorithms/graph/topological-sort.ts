/**
 * An order of the vertices in which every arc points forward. Kahn's method as a cascade: a vertex is queued by the
 * last of its in-neighbours to be visited, so its wave is the length of the longest path to it. Vertices are then
 * sorted by that level and by index, which gives one order whoever queued them. Across processes, `across/levels.ts`
 * finds the levels.
 */
import { arrayOn, type DistArray } from '../../containers/array.js';
import { storagesOfRows, type Rows } from '../../containers/graph/arcs.js';
import { adjacencyOf, Graph, snapshotOf } from '../../containers/graph/graph.js';
import { cellsOf } from '../../containers/graph/passes.js';
import { Pacer } from '../../containers/formats/pacer.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, show } from '../../core/errors.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { NumericCells } from '../../core/memory/cells.js';
import type { Storage } from '../../core/memory/storage.js';
import { levelAcross } from './across/levels.js';
import { allocateResult } from './kla/graph-run.js';
import {
  allocateList,
  appenderTo,
  cascading,
  runCascade,
  type CascadeKernels,
  type List,
  type Visit,
} from './parts/cascade.js';
import { orderByKey } from './parts/order-by-key.js';
import { definePhases, keepRows, spreadOn, type Chunk } from './parts/phases.js';
import { readerOf } from './parts/rows.js';

/** What `topologicalSort` gives. Its arrays are the caller's to dispose of. */
export interface TopologicalSortResult {
  /** The vertex indices, each before all that it has an arc to. */
  order: DistArray<number>;
  /** For each vertex index, the arcs of the longest path that ends there. */
  level: DistArray<number>;
  /** The number of distinct levels. */
  levels: number;
}

export interface Levelling {
  readonly levels: number;
  /** The first vertex that a cycle holds back. Such vertices have the level -1, and one another as blockers. */
  readonly firstStuck: number | undefined;
}

interface Kernels {
  readonly begin: Chunk;
  readonly release: CascadeKernels;
  /** Turns the count of each vertex that was never released into one of its unreleased in-neighbours. */
  readonly blame: Chunk;
}

const NAMED_IN_MESSAGE = 8;

const levelling = definePhases(
  'topologicalSort',
  async (phases, { begin, release, blame }: Kernels, vertices: number): Promise<Levelling> => {
    const [seeds] = await phases.evenly(vertices, begin, ['sum']);
    const { visited, waves } = await runCascade(phases, release, seeds, (done) => phases.meter.update(done / vertices));
    const [firstStuck] = visited < vertices ? await phases.evenly(vertices, blame, ['min']) : [];
    return { levels: waves, firstStuck };
  },
);

function kernelsFor(
  { outgoing, incoming }: Record<'outgoing' | 'incoming', Rows>,
  levels: Storage,
  blockers: Storage,
  queue: List,
): Kernels {
  const variables = {
    out: readerOf(outgoing),
    into: readerOf(incoming),
    level: cellsOf(levels),
    blockers: cellsOf(blockers),
  };
  const visit = libraryKernel(variables, ({ out, level, blockers }): Visit => (vertex, push, wave) => {
    level.put(vertex, wave);
    out.each(vertex, (u) => {
      if (blockers.atomicSub(u, 1) === 1) push(u);
    });
  });
  return {
    begin: libraryKernel(
      { ...variables, append: appenderTo(queue) },
      ({ into, level, blockers, append }): Chunk =>
        (start, end) => [
          append((push) => {
            for (let v = start; v < end; v++) {
              level.put(v, -1);
              blockers.put(v, into.degree(v));
              if (into.degree(v) === 0) push(v);
            }
          }),
        ],
    ),
    release: cascading(queue, visit, variables.out.degree),
    blame: libraryKernel(variables, ({ into, level, blockers }): Chunk => (start, end) => {
      let first = Infinity;
      for (let v = start; v < end; v++) {
        if (level.at(v) >= 0) continue;
        first = Math.min(first, v);
        into.each(v, (u) => {
          if (level.at(u) < 0) blockers.put(v, u);
        });
      }
      return [first];
    }),
  };
}

/** Walks back from a vertex that was never released, which must end in a cycle, and gives its ids in forward order. */
async function cycleBehind(
  graph: Graph,
  start: number,
  blockers: Storage,
  levels: Storage,
  signal?: AbortSignal,
): Promise<string[]> {
  const [blocker, seen] = [blockers.cells(), levels.cells()] as NumericCells[];
  const pacer = new Pacer(signal);
  let [vertex, steps] = [start, 0];
  for (; seen.at(vertex) < 0; vertex = blocker.at(vertex)) {
    seen.put(vertex, 0);
    if (++steps % 4096 === 0) await pacer.pause();
  }
  const cycle = [];
  for (let v = vertex; cycle.length === 0 || v !== vertex;) {
    v = blocker.at(v);
    if (cycle.push(graph.idOf(v)) % 4096 === 0) await pacer.pause();
  }
  return cycle.reverse();
}

function cycleError(cycle: string[]): Error {
  const named = cycle.slice(0, NAMED_IN_MESSAGE).map(show);
  const path = [...named, ...(cycle.length > named.length ? ['…'] : []), named[0]].join(' → ');
  const kind = cycle.length === 1 ? 'a loop' : `a cycle of ${cycle.length} vertices`;
  const message = `the graph has no topological order, as it has ${kind}: ${path}`;
  return Object.assign(failure('CYCLE', message), { cycle });
}

/**
 * Sorts the vertices of a directed graph so that every arc points forward. If there is a cycle, it rejects with
 * `ERR_GANGWORK_CYCLE`, and the error's `cycle` lists the ids along one.
 *
 * @example const { order } = await topologicalSort(dependencies);
 */
export async function topologicalSort(graph: Graph, options: RunOptions = {}): Promise<TopologicalSortResult> {
  const snapshot = snapshotOf(graph);
  const adjacency = adjacencyOf(snapshot);
  requireRunOptions(options, 'topologicalSort');
  if (!snapshot.directed)
    throw failure('ARGUMENT', 'a topological sort needs a directed graph, and this one is undirected');
  return await spreadOn(adjacency, options, async (job, { vertices, work }, owners) => {
    if (!owners) await keepRows(job, adjacency);
    // These rows have the loops of a graph that keeps them, and a loop is a cycle.
    const { topology } = Graph.partsOf(snapshot);
    for (const storage of [topology.outgoing, topology.incoming].flatMap(storagesOfRows)) job.use(storage);
    const level = await allocateResult(job, adjacency, 'i32');
    const blockers = await job.allocate('i32', vertices, owners);
    const { levels, firstStuck } = owners
      ? await levelAcross(job, adjacency, topology, level, blockers)
      : await levelling(job, kernelsFor(topology, level, blockers, await allocateList(job, vertices)), vertices, work);
    if (firstStuck !== undefined)
      throw cycleError(await cycleBehind(snapshot, firstStuck, blockers, level, options.signal));
    const order = job.keep(await orderByKey(job, level, levels - 1, owners));
    return { order: arrayOn<number>(order), level: arrayOn<number>(level), levels };
  });
}
