import type { Rows } from '../../../containers/graph/arcs.js';
import type { Adjacency } from '../../../containers/graph/build.js';
import { findHubs, ownerBounds, type HubLayout } from '../../../containers/graph/hubs.js';
import { cellsOf, type Pass } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { CompiledKernel } from '../../../core/compiler/compiled-kernel.js';
import { failure, show } from '../../../core/errors.js';
import type { CrewProgram } from '../../../core/jobs/crew.js';
import type { Job } from '../../../core/jobs/job.js';
import type { PreparedKernel } from '../../../core/jobs/prepared-kernel.js';
import { isStoredAt } from '../../../core/memory/homes.js';
import { HUB_DEGREE } from './adaptive-k.js';
import { allocateBatches, packing, type Batches, type Pack } from './batches.js';
import { admitting, enlisting, resetting, type Admit, type Choose, type Enlist } from './frontier.js';
import type { Operators } from './operators.js';
import { working, type Work } from './work.js';
import { allocateWorkspace, type Workspace } from './workspace.js';

/** How many visits in a row may follow one another between two fences. */
export type K = number | 'auto';

export interface KlaPlan {
  readonly k: K;
  readonly workspace: Workspace;
  /** Undefined unless some member is in another process than the caller. */
  readonly batches: Batches | undefined;
  /** Whether, under MPI, the operators use nothing that the process of a vertex's owner lacks. */
  readonly isResident: boolean;
  readonly rows: Rows;
  readonly arcs: number;
  /** How many vertices are listed as active at first; undefined if all are. */
  readonly starts: number | undefined;
  /** Undefined if every vertex has its arcs with it. */
  readonly hubs: HubLayout | undefined;
  /** Roughly, the operations in all. */
  readonly work: number;
  readonly reportsProgress: boolean;
  readonly kernels: {
    readonly reset: CompiledKernel<Pass>;
    readonly start: CompiledKernel<Enlist>;
    readonly admit: CompiledKernel<Admit>;
    readonly work: CompiledKernel<Work>;
    readonly visitFromHub?: CompiledKernel<Work>;
    readonly pack?: CompiledKernel<Pack>;
    readonly applyBatch?: CompiledKernel<Work>;
  };
}

export interface Traversing {
  readonly operators: Operators;
  readonly k: K;
  /** The indices of the vertices that are active at first; undefined for all. */
  readonly start: readonly number[] | undefined;
  /** The arcs to follow, if not the graph's outgoing ones. */
  readonly rows?: Rows;
  /** Roughly, the operations in all, if they are not those of one search. */
  readonly work?: number;
}

/** Beyond any path's length or vertex's degree. */
export const UNBOUNDED = 2 ** 30;
/** A mark has room for no larger hop, so a larger k counts as unbounded. */
const MAX_HOP = 2 ** 26;
const OPERATIONS_PER_ARC = 8;

/** Roughly, the operations of one search. */
export function workOfSearch({ offsets, targets }: Rows): number {
  return offsets.size - 1 + OPERATIONS_PER_ARC * targets.size;
}

export function requireK(k: unknown): K {
  if (k === 'auto') return k;
  if (k === Infinity || (Number.isInteger(k) && (k as number) >= 1))
    return (k as number) > MAX_HOP ? UNBOUNDED : (k as number);
  throw failure('ARGUMENT', `k must be a whole number, 1 or more, or Infinity or 'auto', not ${show(k)}`);
}

export function compileOnIndices<F extends (...indices: never[]) => unknown>(
  job: Job,
  entry: F,
  count: number,
  isResident = false,
): PreparedKernel<F> {
  return job.compile(entry, Array<'index'>(count).fill('index'), isResident);
}

async function choosing(job: Job, start: readonly number[] | undefined): Promise<Choose> {
  if (!start) return libraryKernel({}, (): Choose => (vertex, activate) => activate(vertex));
  // A number travels with the kernel, where other processes would have to come back for a list.
  if (start.length <= 1)
    return libraryKernel(
      { only: start[0] ?? 0 },
      ({ only }): Choose =>
        (_, activate) =>
          activate(only | 0),
    );
  const indices = await job.allocate('i32', start.length);
  indices.copyIn(start);
  return libraryKernel({ indices: cellsOf(indices) }, ({ indices }): Choose => (i, activate) => {
    activate(indices.at(i));
  });
}

function isStateWithOwners({ locations }: Job, { state }: Operators, bounds: readonly number[]): boolean {
  const spans = bounds.slice(1).map((end, member) => ({ start: bounds[member], end }));
  return !!state?.every(
    ({ allocation: { homes } }) => homes && spans.every((span, m) => isStoredAt(homes, locations[m], span)),
  );
}

/** Allocates and compiles what a traversal needs. The graph's storage must be in use by the job. */
export async function planKla(job: Job, adjacency: Adjacency, traversing: Traversing): Promise<KlaPlan> {
  const { operators, k, start, rows = adjacency.outgoing } = traversing;
  const hubs = await findHubs(job, rows, adjacency);
  // Only a gang can spawn the gangs of hubs, or exchange messages.
  const work = hubs || job.crossesProcesses ? Infinity : (traversing.work ?? workOfSearch(rows));
  const members = job.runsInPlace(work) ? 1 : job.locations.length;
  const workspace = await allocateWorkspace(job, ownerBounds(adjacency, members));
  const batches = job.crossesProcesses ? await allocateBatches(job, rows, members) : undefined;
  const isResident = isStateWithOwners(job, operators, workspace.bounds);
  const limits = {
    avoidedDegree: k === 'auto' ? HUB_DEGREE : UNBOUNDED,
    hubDegree: hubs?.policy.threshold,
    countsHops: k !== UNBOUNDED,
  };
  const kernels = {
    reset: compileOnIndices(job, resetting(operators, workspace), 2, isResident),
    start: compileOnIndices(job, enlisting(workspace, await choosing(job, start)), 5),
    admit: compileOnIndices(job, admitting(workspace), 4, isResident),
    work: compileOnIndices(job, working(operators, rows, workspace, limits, 'queue'), 5, isResident),
    ...(hubs && {
      visitFromHub: job.compile(
        working(operators, rows, workspace, limits, 'hub'),
        [...Array<'index'>(9).fill('index'), 'number'],
        isResident,
      ),
    }),
    ...(batches && {
      pack: compileOnIndices(job, packing(rows, workspace, batches), 2, isResident),
      applyBatch: compileOnIndices(job, working(operators, rows, workspace, limits, batches), 6, isResident),
    }),
  };
  const [arcs, reportsProgress] = [rows.targets.size, !!job.options.onProgress];
  return { k, workspace, batches, isResident, rows, arcs, starts: start?.length, hubs, work, reportsProgress, kernels };
}

/** Runs a program that traverses by `input.kla`. `others` hold the rest of the kernels in `input`. */
export function launchKla<In extends { readonly kla: KlaPlan }, Out>(
  job: Job,
  program: CrewProgram<In, Out>,
  input: In,
  ...others: (object | undefined)[]
): Promise<Out[]> {
  const kernels = [input.kla.kernels, ...others].flatMap((group) => Object.values(group ?? {}) as unknown[]);
  return job.launch(program, input, kernels as PreparedKernel<unknown>[], input.kla.work);
}
