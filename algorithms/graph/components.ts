import { arrayOn, type DistArray } from '../../containers/array.js';
import type { Rows } from '../../containers/graph/arcs.js';
import type { Adjacency } from '../../containers/graph/build.js';
import { adjacencyOf, type Graph } from '../../containers/graph/graph.js';
import { cellsOf } from '../../containers/graph/passes.js';
import { simpleUndirected } from '../../containers/graph/undirected.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { Gang } from '../../core/gangs/gang.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { Storage } from '../../core/memory/storage.js';
import { afforest, workOfAfforest } from './afforest.js';
import { censusByOwners } from './components-census.js';
import { Forest, planForest, type Census, type ForestPlan } from './components-forest.js';
import { allocateResult, spreadOnGraph } from './kla/graph-run.js';
import type { Operators } from './kla/operators.js';
import { Owner, type KlaCounts } from './kla/owner.js';
import { launchKla, planKla, requireK, type K, type KlaPlan } from './kla/plan.js';
import { traverse } from './kla/traversal.js';

/** Weakly connected components: by Afforest, or by hash-min, which spreads the smallest index through each one. */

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

/** For each arc and vertex. A label may be lowered many times. */
const HASH_MIN_OPERATIONS = 128;

interface MinimaPlan {
  readonly kla: KlaPlan;
  readonly labels: Storage;
  /** Undefined across processes, as a forest needs shared memory. */
  readonly forest: ForestPlan | undefined;
}

const spreadingMinima = defineCrewProgram('hash-min', (here, { kla, labels, forest }: MinimaPlan) =>
  Owner.run(here, kla, async (owner): Promise<Summary> => {
    const counts = await traverse(owner);
    const census = forest
      ? new Forest(here, forest).census()
      : censusByOwners(here as Gang, labels, kla.workspace.bounds);
    return { ...(await census), ...counts };
  }),
);

function workOfHashMin({ offsets, targets }: Rows): number {
  return HASH_MIN_OPERATIONS * (offsets.size + targets.size);
}

async function hashMin(job: Job, adjacency: Adjacency, labels: Storage, k: K): Promise<Summary> {
  const variables = { label: cellsOf(labels) };
  const operators: Operators = {
    state: [labels],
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
  const kla = await planKla(job, adjacency, { operators, k, start: undefined, rows, work: workOfHashMin(rows) });
  const forest = job.crossesProcesses ? undefined : await planForest(job, labels);
  return (await launchKla(job, spreadingMinima, { kla, labels, forest }, forest?.kernels))[0];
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
  const work = (k === undefined ? workOfAfforest : workOfHashMin)(adjacency.outgoing);
  return await spreadOnGraph(adjacency, options, work, async (job) => {
    const labels = await allocateResult(job, adjacency, 'i32');
    const summary = await (k === undefined ? afforest(job, adjacency, labels) : hashMin(job, adjacency, labels, k));
    return { component: arrayOn<number>(labels), supersteps: 0, repeatedVisits: 0, ...summary };
  });
}
