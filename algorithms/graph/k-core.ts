/**
 * The core number of every vertex: the largest k for which it lies in a subgraph whose degrees are all k or more.
 * Parallel peeling (Kabir and Madduri's PKC, 2017): for each k in turn, a cascade removes the vertices left with degree
 * k. Only the survivors are scanned for the next k's seeds, and a vertex survives no more rounds than it has edges, so
 * the work is linear. Across processes, `across/cores.ts` does the same by visits.
 */
import { arrayOn, type DistArray } from '../../containers/array.js';
import { adjacencyOf, type Graph } from '../../containers/graph/graph.js';
import { cellsOf } from '../../containers/graph/passes.js';
import { simpleUndirected } from '../../containers/graph/undirected.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { Storage } from '../../core/memory/storage.js';
import { peelAcross } from './across/cores.js';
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
import { definePhases, keepRows, spreadOn, type Chunk } from './parts/phases.js';
import { readerOf, type RowReader } from './parts/rows.js';

/** What `kCore` gives. Its array is the caller's to dispose of. */
export interface KCoreResult {
  /** For each vertex index, its core number. */
  core: DistArray<number>;
  maxCore: number;
  /** The vertices whose core number is `maxCore`. */
  maxCoreSize: number;
  /** The most neighbours that a vertex has, in either direction. */
  maxDegree: number;
}

interface Kernels {
  readonly begin: Chunk;
  /** Sorts the survivors from `first` on into this k's seeds and the next k's survivors. */
  readonly sift: (first: number, end: number, k: number) => [seeds: number, survivors: number];
  readonly rewind: (to: number) => void;
  readonly peel: CascadeKernels;
}

const peeling = definePhases('kCore', async (phases, { begin, sift, rewind, peel }: Kernels, vertices: number) => {
  const [maxDegree] = await phases.evenly(vertices, begin, ['max']);
  let [maxCore, maxCoreSize] = [0, 0];
  // The survivors move between the two halves of their list.
  let [first, survivors] = [0, vertices];
  for (let k = 0, left = vertices; left > 0; k++) {
    if (phases.here.id === 0) rewind(vertices - first);
    await phases.meet();
    const [seeds, kept] = await phases.evenly(survivors, (start, end) => sift(first + start, first + end, k), [
      'sum',
      'sum',
    ]);
    [first, survivors] = [vertices - first, kept];
    if (seeds === 0) continue;
    const { visited } = await runCascade(
      phases,
      peel,
      seeds,
      (done) => phases.meter.update(1 - (left - done) / vertices),
      k,
    );
    [maxCore, maxCoreSize, left] = [k, visited, left - visited];
  }
  return { maxCore, maxCoreSize, maxDegree };
});

/** A vertex's entry in `cores` is its remaining degree, which stops falling at its core number. */
function kernelsFor(rows: RowReader, cores: Storage, queue: List, survivors: List): Kernels {
  const [core, items, length] = [cores, survivors.items, survivors.length].map(cellsOf);
  const remove = libraryKernel({ rows, core }, ({ rows, core }): Visit => (vertex, push, _, k) => {
    rows.each(vertex, (u) => {
      if (core.at(u) <= k) return;
      const before = core.atomicSub(u, 1);
      if (before === k + 1) push(u);
      // Another member took it down to k in the meantime.
      else if (before <= k) core.atomicAdd(u, 1);
    });
  });
  return {
    begin: libraryKernel({ rows, core, items }, ({ rows, core, items }): Chunk => (start, end) => {
      let most = 0;
      for (let v = start; v < end; v++) {
        core.put(v, rows.degree(v));
        items.put(v, v);
        most = Math.max(most, rows.degree(v));
      }
      return [most];
    }),
    sift: libraryKernel(
      { core, items, seeding: appenderTo(queue), keeping: appenderTo(survivors) },
      ({ core, items, seeding, keeping }): Kernels['sift'] =>
        (first, end, k) => {
          let kept = 0;
          const seeds = seeding((seed) => {
            kept = keeping((keep) => {
              for (let i = first; i < end; i++) {
                const v = items.at(i);
                if (core.at(v) > k) keep(v);
                else if (core.at(v) === k) seed(v);
              }
            });
          });
          return [seeds, kept];
        },
    ),
    rewind: libraryKernel(
      { length },
      ({ length }) =>
        (to) =>
          length.put(0, to),
    ),
    peel: cascading(queue, remove, rows.degree),
  };
}

/**
 * The k-core decomposition of a graph, with direction ignored.
 *
 * @example const { core, maxCore } = await kCore(friends);
 */
export async function kCore(graph: Graph, options: RunOptions = {}): Promise<KCoreResult> {
  const adjacency = adjacencyOf(graph);
  requireRunOptions(options, 'kCore');
  return await spreadOn(adjacency, options, async (job, { vertices, work }, owners) => {
    if (!owners) await keepRows(job, adjacency);
    const undirected = await simpleUndirected(job, adjacency);
    const core = await allocateResult(job, adjacency, 'i32');
    if (owners) return { core: arrayOn<number>(core), ...(await peelAcross(job, adjacency, undirected, core)) };
    const rows = readerOf(undirected);
    const kernels = kernelsFor(rows, core, await allocateList(job, vertices), await allocateList(job, 2 * vertices));
    return { core: arrayOn<number>(core), ...(await peeling(job, kernels, vertices, 2 * work)) };
  });
}
