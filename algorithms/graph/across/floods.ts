import type { Rows } from '../../../containers/graph/arcs.js';
import type { Adjacency } from '../../../containers/graph/build.js';
import { partitionAt } from '../../../containers/graph/partition.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import type { PreparedKernel } from '../../../core/jobs/prepared-kernel.js';
import { frontierVariables } from '../kla/frontier.js';
import type { Operators } from '../kla/operators.js';
import { Owner } from '../kla/owner.js';
import { planKla, UNBOUNDED, type KlaPlan } from '../kla/plan.js';
import { definePhases, type Phases } from '../parts/phases.js';

/**
 * Across processes, floods take the place of cascades. An algorithm's loops activate some of each member's vertices,
 * and a superstep of the KLA engine then carries visits from those to their neighbours' owners. So a member reads only
 * its own rows and state, and needs no atomics.
 */

/** `activate` and `eachActive` are kernels for the algorithm's loops, in which a member keeps to its own vertices. */
export interface Flood {
  readonly plan: KlaPlan;
  /** Has the next superstep start from a vertex too. It must not be active already. */
  readonly activate: (member: number, vertex: number) => void;
  /** Visits the vertices that the next superstep starts from. */
  readonly eachActive: (member: number, visit: (vertex: number) => void) => void;
}

/** A superstep goes `k` hops along `rows`: by default, until no vertex is active. */
export async function planFlood(
  job: Job,
  adjacency: Adjacency,
  rows: Rows,
  operators: Operators,
  k = UNBOUNDED,
): Promise<Flood> {
  const traversing = { operators, k, start: [], rows: { ...rows, weights: undefined } };
  const plan = await planKla(job, { ...adjacency, hubs: undefined }, traversing);
  const { block, bounds } = plan.workspace;
  const variables = { ...frontierVariables(plan.workspace), block, bounds: Int32Array.from(bounds) };
  return {
    plan,
    activate: libraryKernel(variables, (given): Flood['activate'] => (member, vertex) => {
      const { marks, list, control, bounds } = given;
      const length = member * given.block + given.LIST_LENGTH;
      marks.put(vertex, given.SEEN | given.WAITING | given.LISTED);
      list.put(bounds[member] + control.at(length), vertex);
      control.put(length, control.at(length) + 1);
    }),
    eachActive: libraryKernel(variables, (given): Flood['eachActive'] => (member, visit) => {
      const { list, control, bounds } = given;
      const end = bounds[member] + control.at(member * given.block + given.LIST_LENGTH);
      for (let place = bounds[member]; place < end; place++) visit(list.at(place));
    }),
  };
}

/**
 * Like `definePhases`, but `main` also has the member's side of each flood. Floods share the gang's notices, so the
 * members must meet between supersteps of different ones. A lone flood reports progress by the arcs that it has passed.
 */
export function defineFloods<Kernels extends object, In, Out>(
  name: string,
  main: (phases: Phases, owners: readonly Owner[], kernels: Kernels, input: In) => Promise<Out>,
): (job: Job, floods: readonly Flood[], kernels: Kernels, input: In) => Promise<Out> {
  const launch = definePhases(
    `${name} across processes`,
    (phases, kernels: Kernels, { plans, input }: { plans: KlaPlan[]; input: In }) => {
      const withOwners = (owners: readonly Owner[]): Promise<Out> =>
        owners.length === plans.length
          ? main(phases, owners, kernels, input)
          : Owner.run(phases.here, plans[owners.length], (owner) => withOwners([...owners, owner]));
      return withOwners([]);
    },
  );
  return (job, floods, kernels, input) => {
    const plans = floods.map(({ plan }) => (floods.length > 1 ? { ...plan, reportsProgress: false } : plan));
    const engines = plans.flatMap((plan) => Object.values(plan.kernels) as PreparedKernel<unknown>[]);
    const owners = partitionAt(job, plans[0].workspace.bounds.slice(1));
    return launch(job, kernels, { plans, input }, Infinity, owners, engines);
  };
}
