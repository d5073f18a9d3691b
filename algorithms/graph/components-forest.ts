import { cellsOf } from '../../containers/graph/passes.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { forEachChunk, ownSpan } from '../../core/jobs/chunks.js';
import type { Crew } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import type { Cells } from '../../core/memory/cells.js';
import type { Span } from '../../core/memory/ownership.js';
import type { Storage } from '../../core/memory/storage.js';
import { samplePlace } from './sample-place.js';
import { compileOnIndices } from './kla/plan.js';

/**
 * A forest over the vertices, in shared memory: each has a label that is no larger than its index, and a root has its
 * own. A root's label is changed only by compare-and-exchange. Any other is only ever replaced by one of its ancestors,
 * so a plain store or a stale read does no harm.
 */

const GRAIN = 2 ** 14;
const SAMPLES = 255;

/** A kernel that joins the trees of two vertices. */
export function joining(labels: Storage): (u: number, v: number) => void {
  return libraryKernel({ label: cellsOf(labels) }, ({ label }) => (u: number, v: number) => {
    const rootAbove = (vertex: number): number => {
      let at = vertex;
      for (let above = label.at(at); above !== at; above = label.at(at)) {
        const further = label.at(above);
        if (further !== above) label.put(at, further);
        at = further;
      }
      return at;
    };
    let [a, b] = [label.at(u), label.at(v)];
    while (a !== b) {
      [a, b] = [rootAbove(a), rootAbove(b)];
      const [low, high] = [Math.min(a, b), Math.max(a, b)];
      if (a !== b && label.atomicCompareExchange(high, high, low) === high) break;
    }
  });
}

/** Gives each vertex its root as its label. It counts the roots, and the vertices whose root is `watched`. */
type Flatten = (start: number, end: number, watched: number) => [roots: number, watched: number];

function flattening(labels: Storage): Flatten {
  return libraryKernel({ label: cellsOf(labels) }, ({ label }): Flatten => (start, end, watched) => {
    let [roots, found] = [0, 0];
    for (let v = start; v < end; v++) {
      let root = label.at(label.at(v));
      while (label.at(root) !== root) root = label.at(root);
      label.put(v, root);
      roots += +(root === v);
      found += +(root === watched);
    }
    return [roots, found];
  });
}

/** Adds flat trees' vertices to their roots' sizes, and gives the largest size that it saw; or clears the sizes. */
type Weigh = (start: number, end: number, clears: number) => number;

function weighing(labels: Storage, sizes: Storage): Weigh {
  const variables = { label: cellsOf(labels), size: cellsOf(sizes) };
  return libraryKernel(variables, ({ label, size }): Weigh => (start, end, clears) => {
    let largest = 0;
    if (clears) for (let v = start; v < end; v++) size.put(v, 0);
    else {
      for (let v = start, run = 1; v < end; v++, run++) {
        if (v + 1 < end && label.at(v + 1) === label.at(v)) continue;
        largest = Math.max(largest, size.atomicAdd(label.at(v), run) + run);
        run = 0;
      }
    }
    return largest;
  });
}

export interface ForestPlan {
  readonly labels: Storage;
  readonly kernels: { readonly flatten: CompiledKernel<Flatten>; readonly weigh: CompiledKernel<Weigh> };
}

/** The process of each member must store all of `labels`. */
export async function planForest(job: Job, labels: Storage): Promise<ForestPlan> {
  const sizes = await job.allocateInEach('i32', labels.size);
  const kernels = {
    flatten: compileOnIndices(job, flattening(labels), 3, true),
    weigh: compileOnIndices(job, weighing(labels, sizes), 3),
  };
  return { labels, kernels };
}

export interface Census {
  components: number;
  /** The number of vertices in the largest. */
  largestComponent: number;
}

/** One member's part in the passes over a forest. */
export class Forest {
  constructor(
    protected readonly here: Crew,
    protected readonly plan: ForestPlan,
    protected readonly span: Span = ownSpan(here, plan.labels.size),
  ) {}

  /** After a pass: lets every member see what all have joined. In one process they already do. */
  async unite(): Promise<void> {}

  /** Visits the member's vertices, and then waits for the others. */
  async pass(visit: (start: number, end: number) => unknown): Promise<void> {
    await forEachChunk(this.here, this.span, GRAIN, visit);
    await this.here.barrier();
  }

  async flatten(watched: number): Promise<number[]> {
    const flatten = this.plan.kernels.flatten.bind();
    const add = (a: number[], b: number[]): number[] => [a[0] + b[0], a[1] + b[1]];
    let counts = [0, 0];
    await forEachChunk(
      this.here,
      this.span,
      GRAIN,
      (start, end) => (counts = add(counts, flatten(start, end, watched))),
    );
    return this.here.allreduce(counts, add);
  }

  /** The root of what is probably the largest tree. It is the same on every member, if no tree is being joined. */
  commonestRoot(): number {
    const label = this.plan.labels.cells() as Cells;
    const roots = new Int32Array(Math.min(SAMPLES, label.size));
    for (let i = 0; i < roots.length; i++) {
      let v = samplePlace(i, label.size);
      while (label.at(v) !== v) v = label.at(v);
      roots[i] = v;
    }
    roots.sort();
    let [commonest, most] = [0, 0];
    for (let i = 0; i < roots.length; i++) if (roots[i] === roots[i - most]) [commonest, most] = [roots[i], most + 1];
    return commonest;
  }

  /** Flattens the finished forest, and counts its trees. */
  async census(): Promise<Census> {
    const [components, common] = await this.flatten(this.commonestRoot());
    // Each of the other trees has a vertex, which leaves only so many for any one of them.
    if (common >= this.plan.labels.size - common - (components - 2)) return { components, largestComponent: common };
    const weigh = this.plan.kernels.weigh.bind();
    let largest = 0;
    await this.pass((start, end) => weigh(start, end, 1));
    await this.pass((start, end) => (largest = Math.max(largest, weigh(start, end, 0))));
    return { components, largestComponent: await this.here.allreduce(largest, Math.max) };
  }
}
