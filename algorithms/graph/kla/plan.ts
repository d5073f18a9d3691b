import type { Rows } from '../../../containers/graph/arcs.js';
import { cellsOf, filling, type Pass } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { CompiledKernel } from '../../../core/compiler/compiled-kernel.js';
import { failure, show } from '../../../core/errors.js';
import type { Job } from '../../../core/jobs/job.js';
import type { PreparedKernel } from '../../../core/jobs/prepared-kernel.js';
import type { Cells } from '../../../core/memory/cells.js';
import { HUB_DEGREE } from './adaptive-k.js';
import type { Operators } from './operators.js';
import { SPREAD_ARGUMENTS, spreading, type Spread, type Workspace } from './spread.js';

/** How many visits in a row may follow one another between two fences. */
export type K = number | 'auto';

export interface KlaPlan {
  readonly k: K;
  readonly workspace: Workspace;
  readonly ringSize: number;
  /** The arcs of the graph, and those of the one vertex that is active at first. */
  readonly arcs: number;
  readonly sourceArcs: number;
  readonly reportsProgress: boolean;
  readonly kernels: {
    readonly spread: CompiledKernel<Spread>;
    readonly clear: CompiledKernel<Pass>;
    readonly dismiss: CompiledKernel<Pass>;
  };
}

/** Counters lie this far apart, each on a cache line of its own. */
export const COUNTER_STRIDE = 32;
/** A cursor and a frontier length for even phases, and the same for odd ones. A cursor for each member follows. */
export const SHARED_COUNTERS = 4;

/** Beyond any path's length or vertex's degree. */
const UNBOUNDED = 2 ** 30;
const SMALL_RING = 2 ** 16;

export function requireK(k: unknown): K {
  if (k === 'auto') return k;
  if (k === Infinity || (Number.isInteger(k) && (k as number) >= 1)) return Math.min(k as number, UNBOUNDED);
  throw failure('ARGUMENT', `k must be a whole number, 1 or more, or Infinity or 'auto', not ${show(k)}`);
}

export function compileOnIndices<F extends (...indices: never[]) => unknown>(
  job: Job,
  entry: F,
  count: number,
): PreparedKernel<F> {
  return job.compile(entry, Array<'index'>(count).fill('index'));
}

/** Room for all of a small graph, or twice a member's share of a large one. An adaptive k keeps supersteps small. */
function ringSizeFor(k: K, vertices: number, members: number): number {
  if (k === 1) return 1;
  const share = k === 'auto' ? 0 : (2 * vertices) / members;
  return 2 ** Math.ceil(Math.log2(Math.min(vertices, Math.max(SMALL_RING, share))));
}

/** Allocates and compiles what a traversal from `source` needs. */
export async function planKla(job: Job, rows: Rows, operators: Operators, source: number, k: K): Promise<KlaPlan> {
  const vertices = rows.offsets.size - 1;
  const members = job.locations.length;
  const ringSize = ringSizeFor(k, vertices, members);
  const workspace = {
    queue: await job.allocate('i32', 2 * vertices),
    waiting: await job.allocate('u8', vertices),
    counters: await job.allocate('u32', (SHARED_COUNTERS + members) * COUNTER_STRIDE),
    ringVertices: await job.allocate('i32', members * ringSize),
    ringPayloads: await job.allocate(operators.payload, members * ringSize),
  };
  workspace.counters.copyIn(new Uint32Array(workspace.counters.size));
  workspace.queue.put(0, source);
  const spread = spreading(operators, rows, workspace, ringSize, k === 'auto' ? HUB_DEGREE : UNBOUNDED);
  const offsets = rows.offsets.cells() as Cells;
  return {
    k,
    workspace,
    ringSize,
    arcs: rows.targets.size,
    sourceArcs: offsets.at(source + 1) - offsets.at(source),
    reportsProgress: !!job.options.onProgress,
    kernels: {
      spread: compileOnIndices(job, spread, SPREAD_ARGUMENTS),
      clear: compileOnIndices(job, filling(workspace.waiting, 0), 2),
      dismiss: compileOnIndices(job, dismissing(workspace), 2),
    },
  };
}

function dismissing(workspace: Workspace): Pass {
  const variables = { queue: cellsOf(workspace.queue), waiting: cellsOf(workspace.waiting) };
  return libraryKernel(variables, ({ queue, waiting }) => (start, end) => {
    for (let i = start; i < end; i++) waiting.put(queue.at(i), 0);
  });
}
