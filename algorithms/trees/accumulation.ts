import { allocateFields } from '../../containers/create.js';
import type { Dense } from '../../containers/dense.js';
import { fieldTypes, type StoredType } from '../../containers/element.js';
import { cellsOf } from '../../containers/graph/passes.js';
import { libraryKernel, type AnyFunction } from '../../core/capture/kernel.js';
import type { ArgumentKind } from '../../core/compiler/translate.js';
import type { CrewProgram } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import type { PreparedKernel } from '../../core/jobs/prepared-kernel.js';
import { joining, layoutOfKind } from '../nests/kinds.js';
import { portCells } from '../skeletons/buffers.js';
import type { Accumulation } from './share.js';
import type { Structure } from './structure.js';

/** The kernels through which an accumulation sees a tree. They take a node's place in preorder. */
export interface Nodes {
  /** The place just past a node's subtree, which is its next sibling's if it has one. */
  readonly endOf: (place: number) => number;
  readonly valueAt: (place: number) => unknown;
  readonly resultAt: (place: number) => unknown;
  readonly putResult: (place: number, result: unknown) => void;
  /** Makes a result of the parts that it was passed as. */
  readonly assemble: (parts: readonly unknown[]) => unknown;
}

/** What the two accumulations share on the calling thread: it compiles their kernels, and launches them. */
export class Accumulator {
  readonly nodes: Nodes;
  private readonly kernels: PreparedKernel<unknown>[] = [];
  private cost = 0;

  /** `type` is that of the results. */
  constructor(
    readonly job: Job,
    private readonly structure: Structure,
    private readonly values: Dense,
    private readonly type: StoredType,
  ) {
    for (const storage of [structure.order, structure.sizes, ...values.fields]) job.use(storage);
    job.protectInputs();
    const variables = {
      order: cellsOf(structure.order),
      sizes: cellsOf(structure.sizes),
      values: portCells(values.type, 0),
      results: portCells(type, values.fields.length),
    };
    this.nodes = {
      // 32-bit arithmetic lets the compiler keep a place in an integer as it goes from sibling to sibling.
      endOf: libraryKernel(
        variables,
        ({ sizes }) =>
          (place) =>
            (place + sizes.at(place)) | 0,
      ),
      valueAt: libraryKernel(
        variables,
        ({ order, values }) =>
          (place) =>
            values.at(order.at(place)),
      ),
      resultAt: libraryKernel(
        variables,
        ({ order, results }) =>
          (place) =>
            results.at(order.at(place)),
      ),
      putResult: libraryKernel(
        variables,
        ({ order, results }) =>
          (place, result) =>
            results.put(order.at(place), result),
      ),
      assemble: joining(layoutOfKind(type)),
    };
  }

  /** For a loop over a bridge. It takes indices, and then the parts of one result if `takesResult`. */
  compile<F extends AnyFunction>(entry: F, takesResult = false): PreparedKernel<F> {
    const parts = takesResult ? fieldTypes(this.type).map((): ArgumentKind => 'number') : [];
    const kernel = this.job.compile(entry, [...Array<ArgumentKind>(entry.length).fill('index'), ...parts]);
    this.kernels.push(kernel);
    this.cost = Math.max(this.cost, kernel.cost);
    return kernel;
  }

  /** Gives the results, as the job's temporaries, and what member 0 gave. */
  async launch<Plan, Out>(
    program: CrewProgram<Plan & Accumulation, Out>,
    own: Plan,
  ): Promise<[Dense, Out | undefined]> {
    const { job, type, values } = this;
    const { bridges, order } = this.structure;
    const results = await allocateFields(job, type, order.size);
    const dense = { type, fields: results, shape: [order.size], order: undefined };
    if (order.size === 0) return [dense, undefined];
    const fields = typeof type === 'string' ? undefined : Object.keys(type);
    const plan = {
      ...own,
      bridges,
      order,
      values: values.fields,
      results,
      fields,
      reportsProgress: !!job.options.onProgress,
    };
    const holdsValues = type === 'value' || values.type === 'value';
    const [outcome] = await job.launch(program, plan, this.kernels, holdsValues ? Infinity : order.size * this.cost);
    return [dense, outcome];
  }
}
