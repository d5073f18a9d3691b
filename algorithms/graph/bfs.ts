import { arrayOn, type DistArray } from '../../containers/array.js';
import type { Adjacency } from '../../containers/graph/build.js';
import { adjacencyOf, type Graph, type VertexId } from '../../containers/graph/graph.js';
import { cellsOf } from '../../containers/graph/passes.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { failure, show } from '../../core/errors.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { Cells } from '../../core/memory/cells.js';
import type { Storage } from '../../core/memory/storage.js';
import { BottomUp, planBottomUp, type BottomUpPlan, type Tree } from './bottom-up.js';
import { allocateResult, requireVertex, spreadOnGraph } from './kla/graph-run.js';
import type { Operators } from './kla/operators.js';
import { Owner, type KlaCounts } from './kla/owner.js';
import { compileOnIndices, launchKla, planKla, requireK, workOfSearch, type K, type KlaPlan } from './kla/plan.js';
import { joinReaches, measureReach, measuring, type Measure } from './kla/reach.js';
import { traverse } from './kla/traversal.js';

export interface BfsOptions extends RunOptions {
  /** How many levels a superstep may advance: 1 or more, `Infinity`, or `'auto'`, the default. Depths do not depend on it. */
  k?: number | 'auto';
  /** Keeps heavy levels from running bottom-up. */
  topDown?: boolean;
}

/** What `bfs` gives. Its arrays are the caller's to dispose of. */
export interface BfsResult extends KlaCounts {
  /** For each vertex index, the fewest edges from the source, or -1 if there is no path. */
  depth: DistArray<number>;
  /** The index of the vertex before it on such a path, or -1. The source is its own parent. */
  parent: DistArray<number>;
  /** The vertices that have a depth, the source included. */
  reached: number;
  maxDepth: number;
  sumDepths: number;
  /** How many of the supersteps ran bottom-up. */
  bottomUpSteps: number;
}

function bfsOperators(tree: Tree, source: number): Operators {
  const variables = { depth: cellsOf(tree.depth), parent: cellsOf(tree.parent), source };
  return {
    state: [tree.depth, tree.parent],
    initial: libraryKernel(variables, ({ depth, parent, source }) => (v: number) => {
      const isSource = v === (source | 0);
      depth.put(v, isSource ? 0 : -1);
      parent.put(v, isSource ? v : -1);
    }),
    vertex: libraryKernel(
      variables,
      ({ depth }) =>
        (v, visit) =>
          visit((depth.at(v) + 1) | 0),
    ),
    neighbour: libraryKernel(variables, ({ depth, parent }) => (v, payload, _weight, from) => {
      const offered = payload | 0;
      // Read as unsigned, the -1 of an unreached vertex is larger than any depth.
      if (depth.at(v) >>> 0 <= offered) return false;
      depth.put(v, offered);
      parent.put(v, from);
      return true;
    }),
  };
}

interface BfsPlan {
  readonly kla: KlaPlan;
  readonly source: number;
  readonly bottomUp: BottomUpPlan | undefined;
  readonly measure: CompiledKernel<Measure>;
}

/** A vertex's number of arcs, from its owner. The members meet for it. */
function degreeOf({ here, plan, span }: Owner, vertex: number): Promise<number> {
  const offsets = plan.rows.offsets.cells() as Cells;
  const isOwn = vertex >= span.start && vertex < span.end;
  return here.allreduce(isOwn ? offsets.at(vertex + 1) - offsets.at(vertex) : 0, Math.max);
}

const searching = defineCrewProgram('bfs', (here, plan: BfsPlan) =>
  Owner.run(here, plan.kla, async (owner) => {
    const bottomUp = plan.bottomUp && new BottomUp(owner, plan.bottomUp);
    const counts = await traverse(owner, { startArcs: await degreeOf(owner, plan.source), shortcut: bottomUp?.offer });
    return {
      counts: { ...counts, bottomUpSteps: bottomUp?.steps ?? 0 },
      reach: await measureReach(owner, plan.measure),
    };
  }),
);

/** Fills in a tree. The depths are also copied to any `widened`, where an unreached vertex has Infinity. */
export async function search(
  job: Job,
  adjacency: Adjacency,
  tree: Tree,
  source: number,
  { k, topDown, widened }: { k: K; topDown: boolean; widened?: Storage },
): Promise<Omit<BfsResult, keyof Tree>> {
  const rows = { ...adjacency.outgoing, weights: undefined };
  const kla = await planKla(job, adjacency, { operators: bfsOperators(tree, source), k, start: [source], rows });
  const mayGoUp = !topDown && (k === 1 || k === 'auto');
  const bottomUp = mayGoUp ? await planBottomUp(job, adjacency, tree, kla) : undefined;
  const measure = compileOnIndices(job, measuring(tree.depth, widened), 2);
  const plan = { kla, source, bottomUp, measure };
  const members = await launchKla(job, searching, plan, bottomUp?.kernels, { measure });
  const [reached, maxDepth, sumDepths] = members.map(({ reach }) => reach).reduce(joinReaches);
  return { reached, maxDepth, sumDepths, ...members[0].counts };
}

/**
 * Breadth-first search along the arcs of a graph, from the vertex whose id is `source`. Inside a gang, it runs on
 * that gang. Rejects if the graph has no such vertex.
 *
 * @example const { depth } = await bfs(roads, '1', { k: 'auto' });
 */
export async function bfs(graph: Graph, source: VertexId, options: BfsOptions = {}): Promise<BfsResult> {
  const adjacency = adjacencyOf(graph);
  requireRunOptions(options, 'bfs', ['k', 'topDown']);
  const { k: givenK = 'auto', topDown = false } = options;
  const k = requireK(givenK);
  if (typeof topDown !== 'boolean') throw failure('ARGUMENT', `topDown must be true or false, not ${show(topDown)}`);
  const index = requireVertex(graph, source, 'source');

  return await spreadOnGraph(adjacency, options, workOfSearch(adjacency.outgoing), async (job) => {
    const depth = await allocateResult(job, adjacency, 'i32');
    const tree = { depth, parent: await allocateResult(job, adjacency, 'i32') };
    const found = await search(job, adjacency, tree, index, { k, topDown });
    return { depth: arrayOn<number>(depth), parent: arrayOn<number>(tree.parent), ...found };
  });
}
