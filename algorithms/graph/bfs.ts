import { arrayOn, type DistArray } from '../../containers/array.js';
import { storagesOf } from '../../containers/graph/build.js';
import { adjacencyOf, type Graph, type VertexId } from '../../containers/graph/graph.js';
import { cellsOf, filling, type Pass } from '../../containers/graph/passes.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { failure, show } from '../../core/errors.js';
import { forEachChunk, ownSpan } from '../../core/jobs/chunks.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { PreparedKernel } from '../../core/jobs/prepared-kernel.js';
import type { NumericCells } from '../../core/memory/cells.js';
import type { Storage } from '../../core/memory/storage.js';
import { BottomUp, planBottomUp, type BottomUpPlan } from './bottom-up.js';
import type { Operators } from './kla/operators.js';
import { compileOnIndices, planKla, requireK, type KlaPlan } from './kla/plan.js';
import { Traversal } from './kla/traversal.js';

export interface BfsOptions extends RunOptions {
  /** How many levels a superstep may advance: 1 or more, `Infinity`, or `'auto'`, the default. Depths do not depend on it. */
  k?: number | 'auto';
}

export interface BfsResult {
  /** For each vertex index, the fewest edges from the source, or -1 if there is no path. */
  depth: DistArray<number>;
  /** The vertices that have a depth, the source included. */
  reached: number;
  maxDepth: number;
  sumDepths: number;
  /** The supersteps that set a depth. */
  supersteps: number;
  /** How many of them ran bottom-up. */
  bottomUpSteps: number;
  /** How often a depth was replaced by a smaller one: the price of a k above 1. */
  repeatedVisits: number;
}

function bfsOperators(depths: Storage): Operators {
  const variables = { depth: cellsOf(depths) };
  return {
    payload: 'i32',
    vertex: libraryKernel(variables, ({ depth }) => (v, visit) => {
      visit(depth.atomicLoad(v) + 1);
    }),
    neighbour: libraryKernel(variables, ({ depth }) => (u, offered) => {
      // Read as unsigned, the -1 of an unreached vertex is larger than any depth.
      for (let known = depth.at(u); known >>> 0 > offered; known = depth.atomicLoad(u)) {
        if (depth.atomicCompareExchange(u, known, offered) === known) return known < 0 ? 1 : 2;
      }
      return 0;
    }),
    superseded: libraryKernel(variables, ({ depth }) => (v: number, received: number) => {
      return depth.atomicLoad(v) < received;
    }),
  };
}

type Summary = [reached: number, maxDepth: number, sumDepths: number];
type Summarise = (start: number, end: number) => Summary;

function summarising(depths: Storage): Summarise {
  return libraryKernel({ depth: cellsOf(depths) }, ({ depth }) => (start, end) => {
    let [unreached, deepest, sum] = [0, 0, 0];
    for (let v = start; v < end; v++) {
      const level = depth.at(v);
      unreached = (unreached - (level >> 31)) | 0;
      deepest = Math.max(deepest, level);
      sum += level;
    }
    return [end - start - unreached, deepest, sum + unreached];
  });
}

function joinSummaries(a: Summary, b: Summary): Summary {
  return [a[0] + b[0], Math.max(a[1], b[1]), a[2] + b[2]];
}

interface BfsPlan {
  readonly source: number;
  readonly depth: Storage;
  readonly kla: KlaPlan;
  readonly bottomUp: BottomUpPlan | undefined;
  readonly kernels: { readonly reset: CompiledKernel<Pass>; readonly summarise: CompiledKernel<Summarise> };
}

const GRAIN = 2 ** 16;
const OPERATIONS_PER_ARC = 8;

const searching = defineCrewProgram('bfs', async (here, plan: BfsPlan): Promise<Omit<BfsResult, 'depth'>> => {
  const { source, depth, kernels } = plan;
  const span = ownSpan(here, depth.size);
  await forEachChunk(here, span, GRAIN, kernels.reset.bind());
  if (source >= span.start && source < span.end) (depth.cells() as NumericCells).put(source, 0);

  const traversal = new Traversal(here, plan.kla);
  const bottomUp = plan.bottomUp && new BottomUp(traversal, plan.bottomUp);
  const counts = await traversal.run(bottomUp && ((k) => bottomUp.offer(k)));

  const summarise = kernels.summarise.bind();
  let summary: Summary = [0, 0, 0];
  await forEachChunk(here, span, GRAIN, (start, end) => (summary = joinSummaries(summary, summarise(start, end))));
  const [reached, maxDepth, sumDepths] = await here.allreduce(summary, joinSummaries);
  return { reached, maxDepth, sumDepths, ...counts, bottomUpSteps: bottomUp?.steps ?? 0 };
});

/**
 * Breadth-first search along the arcs of a graph, from the vertex whose id is `source`. Inside a gang, it runs on
 * that gang. Rejects if the graph has no such vertex.
 *
 * @example const { depth } = await bfs(roads, '1', { k: 'auto' });
 */
export async function bfs(graph: Graph, source: VertexId, options: BfsOptions = {}): Promise<BfsResult> {
  const adjacency = adjacencyOf(graph);
  requireRunOptions(options, 'bfs', ['k']);
  const k = requireK(options.k === undefined ? 'auto' : options.k);
  const index = graph.indexOf(source);
  if (index < 0) throw failure('ARGUMENT', `the source ${show(source)} is not a vertex of the graph`);

  return await Job.run(options, async (job) => {
    for (const storage of storagesOf(adjacency)) job.use(storage);
    const depth = job.keep(await job.allocate('i32', graph.vertices));
    const kla = await planKla(job, adjacency.outgoing, bfsOperators(depth), index, k);
    const bottomUp = k === 1 || k === 'auto' ? await planBottomUp(job, adjacency, depth, kla.workspace) : undefined;
    const kernels = {
      reset: compileOnIndices(job, filling(depth, -1), 2),
      summarise: compileOnIndices(job, summarising(depth), 2),
    };
    const all = Object.values({ ...kernels, ...kla.kernels, ...bottomUp?.kernels }) as PreparedKernel<unknown>[];
    const work = graph.vertices + OPERATIONS_PER_ARC * kla.arcs;
    const [counts] = await job.launch(searching, { source: index, depth, kla, bottomUp, kernels }, all, work);
    return { depth: arrayOn<number>(depth), ...counts };
  });
}
