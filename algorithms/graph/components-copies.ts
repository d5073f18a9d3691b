import type { Rows } from '../../containers/graph/arcs.js';
import { keepRows } from '../../containers/graph/hubs.js';
import type { Gang } from '../../core/gangs/gang.js';
import { forEachChunk } from '../../core/jobs/chunks.js';
import type { Storage } from '../../core/memory/storage.js';
import { censusByOwners } from './components-census.js';
import { Forest, type Census, type ForestPlan } from './components-forest.js';
import { GRAIN } from './kla/owner.js';
import { viewOf } from './kla/workspace.js';

/** What a forest needs across processes. */
export interface Copies {
  /** Where the labels go in the end. */
  readonly result: Storage;
  /** Member m owns the vertices from `bounds[m]` up to `bounds[m + 1]`. */
  readonly bounds: readonly number[];
  /** What the members read of their vertices. */
  readonly rows: readonly Rows[];
  readonly busiest: Storage;
}

/** Joins in `label` what `other` has joined. */
function merge(label: Int32Array, other: Int32Array): Int32Array {
  const rootOf = (vertex: number): number => {
    let at = vertex;
    for (; label[at] !== at; at = label[at]) label[at] = label[label[at]];
    return at;
  };
  for (let v = 0; v < label.length; v++) {
    if (other[v] === v || other[v] === label[v]) continue;
    const [a, b] = [rootOf(v), rootOf(other[v])];
    label[Math.max(a, b)] = Math.min(a, b);
  }
  return label;
}

/** A forest of which each process has a copy. Its members join the edges that they own there, and then the copies merge. */
export class CopiedForest extends Forest {
  private readonly label: Int32Array;
  private readonly isFirstInProcess: boolean;

  private constructor(
    protected override readonly here: Gang,
    plan: ForestPlan,
    private readonly copies: Copies,
  ) {
    super(here, plan, { start: copies.bounds[here.id], end: copies.bounds[here.id + 1] });
    this.label = viewOf(plan.labels);
    this.isFirstInProcess = here.processes.indexOf(here.processes[here.id]) === here.id;
  }

  /** Every vertex starts as a tree of its own. */
  static async plant(here: Gang, plan: ForestPlan, copies: Copies): Promise<CopiedForest> {
    const forest = new CopiedForest(here, plan, copies);
    const { label, span, isFirstInProcess } = forest;
    for (const rows of copies.rows) keepRows({ ...rows, weights: undefined }, span);
    copies.busiest.keepCopies([span]);
    await forEachChunk(here, { start: 0, end: isFirstInProcess ? label.length : 0 }, GRAIN, (start, end) => {
      for (let v = start; v < end; v++) label[v] = v;
    });
    await here.barrier();
    return forest;
  }

  override async unite(): Promise<void> {
    const { here, label, isFirstInProcess } = this;
    const [merged] = await here.allreduce(
      isFirstInProcess ? [label.slice()] : [],
      (a: Int32Array[], b: Int32Array[]) => (a.length > 0 && b.length > 0 ? [merge(a[0], b[0])] : [...a, ...b]),
    );
    if (isFirstInProcess) label.set(merged);
    await here.barrier();
  }

  override async census(): Promise<Census> {
    const { here, label, span, plan, copies } = this;
    await this.flatten(0);
    await forEachChunk(here, span, GRAIN, (start, end) => copies.result.copyIn(label.subarray(start, end), start));
    return censusByOwners(here, plan.labels, copies.bounds);
  }
}
