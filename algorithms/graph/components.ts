import { arrayOn, type DistArray } from '../../containers/array.js';
import type { Adjacency } from '../../containers/graph/build.js';
import { adjacencyOf, type Graph } from '../../containers/graph/graph.js';
import { cellsOf, type Pass } from '../../containers/graph/passes.js';
import { simpleUndirected } from '../../containers/graph/undirected.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { PreparedKernel } from '../../core/jobs/prepared-kernel.js';
import { Forest, linking, planForest, type Census, type ForestPlan, type Link } from './components-forest.js';
import { allocateResult, runOnGraph } from './kla/graph-run.js';
import type { Operators } from './kla/operators.js';
import { Owner, type KlaCounts } from './kla/owner.js';
import { compileOnIndices, launchKla, planKla, requireK, type K, type KlaPlan } from './kla/plan.js';
import { traverse } from './kla/traversal.js';

/**
 * Weakly connected components. Afforest (Sutton, Ben-Nun and Barak, IPDPS 2018) joins each vertex to its first two
 * neighbours, which all but completes the largest component, and then looks only at the rows of the vertices outside
 * it. Hash-min, the KLA form, spreads the smallest index through each component.
 */

export interface ComponentsOptions extends RunOptions {
  /** Asks for hash-min in place of Afforest: 1 or more, `Infinity`, or `'auto'`. */
  k?: number | 'auto';
}

/** Afforest has no supersteps or visits, so those counts are 0. */
export interface ComponentsResult extends Census, KlaCounts {
  /** For each vertex index, the smallest index in its component. */
  component: DistArray<number>;
}

type Summary = Census & KlaCounts;

const SAMPLED_NEIGHBOURS = 2;
/** For each arc and vertex. A label may be lowered many times. */
const HASH_MIN_OPERATIONS = 128;
/** Beyond any row's end, and no vertex's label. */
const NO_LIMIT = 2 ** 30;

interface AfforestPlan {
  readonly forest: ForestPlan;
  readonly plant: CompiledKernel<Pass>;
  /** Along out-edges and, if they differ, along in-edges. */
  readonly links: readonly CompiledKernel<Link>[];
  readonly reportsProgress: boolean;
}

const afforesting = defineCrewProgram('components', async (here, plan: AfforestPlan): Promise<Summary> => {
  const forest = new Forest(here, plan.forest);
  const [outwards, inwards] = plan.links.map((link) => link.bind()) as [Link, Link?];
  await forest.pass(plan.plant.bind());
  await forest.pass((start, end) => outwards(start, end, 0, SAMPLED_NEIGHBOURS, NO_LIMIT));
  if (plan.reportsProgress && here.id === 0) here.progress(0.5);
  // All must skip the same tree, so none may join trees until each has chosen.
  const largest = forest.commonestRoot();
  await forest.flatten(largest);
  await forest.pass((start, end) => {
    outwards(start, end, SAMPLED_NEIGHBOURS, NO_LIMIT, largest);
    inwards?.(start, end, 0, NO_LIMIT, largest);
  });
  return { ...(await forest.census()), supersteps: 0, repeatedVisits: 0 };
});

async function afforest(job: Job, { outgoing, incoming }: Adjacency, forest: ForestPlan): Promise<Summary> {
  const { labels } = forest;
  const planting: Pass = libraryKernel({ label: cellsOf(labels) }, ({ label }) => (start, end) => {
    for (let v = start; v < end; v++) label.put(v, v);
  });
  const isSymmetric = outgoing.targets.allocation.id === incoming.targets.allocation.id;
  const links = (isSymmetric ? [outgoing] : [outgoing, incoming]).map((rows) =>
    compileOnIndices(job, linking(labels, rows), 5),
  );
  const plan = { forest, plant: compileOnIndices(job, planting, 2), links, reportsProgress: !!job.options.onProgress };
  const kernels = [plan.plant, ...links, ...Object.values(forest.kernels)] as PreparedKernel<unknown>[];
  return (await job.launch(afforesting, plan, kernels, 16 * labels.size + outgoing.targets.size))[0];
}

const spreadingMinima = defineCrewProgram('hash-min', (here, plan: { kla: KlaPlan; forest: ForestPlan }) =>
  Owner.run(here, plan.kla, async (owner): Promise<Summary> => {
    const counts = await traverse(owner);
    return { ...(await new Forest(here, plan.forest).census()), ...counts };
  }),
);

async function hashMin(job: Job, adjacency: Adjacency, forest: ForestPlan, k: K): Promise<Summary> {
  const variables = { label: cellsOf(forest.labels) };
  const operators: Operators = {
    initial: libraryKernel(variables, ({ label }) => (v: number) => {
      label.put(v, v);
    }),
    vertex: libraryKernel(
      variables,
      ({ label }) =>
        (v, visit) =>
          visit(label.at(v)),
    ),
    neighbour: libraryKernel(variables, ({ label }) => (v, offered) => {
      if (offered >= label.at(v)) return false;
      label.put(v, offered);
      return true;
    }),
  };
  const rows = { ...(await simpleUndirected(job, adjacency)), weights: undefined };
  const work = HASH_MIN_OPERATIONS * (rows.offsets.size + rows.targets.size);
  const kla = await planKla(job, adjacency, { operators, k, start: undefined, rows, work });
  return (await launchKla(job, spreadingMinima, { kla, forest }, forest.kernels))[0];
}

/**
 * The connected components of a graph, with the direction of its edges ignored.
 *
 * @example const { component, largestComponent } = await components(roads);
 */
export async function components(graph: Graph, options: ComponentsOptions = {}): Promise<ComponentsResult> {
  const adjacency = adjacencyOf(graph);
  requireRunOptions(options, 'components', ['k']);
  const k = options.k === undefined ? undefined : requireK(options.k);
  return await runOnGraph(adjacency, options, async (job) => {
    const forest = await planForest(job, await allocateResult(job, adjacency, 'i32'));
    const summary = await (k === undefined ? afforest(job, adjacency, forest) : hashMin(job, adjacency, forest, k));
    return { component: arrayOn<number>(forest.labels), ...summary };
  });
}
