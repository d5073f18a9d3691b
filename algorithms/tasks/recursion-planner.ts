import { libraryKernel } from '../../core/capture/kernel.js';
import type { Layout } from '../../core/compiler/lower/values.js';
import { show } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import type { Combine } from '../skeletons/loops.js';
import { layoutOfValue, rowOf, widthOf, type Form } from './columns.js';
import type { RecursionPlan } from './descent.js';
import { compileFor, copyNow, notCompiled, probe, problemColumns, Reduction, resultColumn } from './plan.js';
import { checkedCount, checkedDivide, collecting, listing, orderedSteps } from './recursion-kernels.js';
import { unorderedSteps, UNVISITED, type Definition } from './recursion-kernels.js';

export type Given = Partial<Record<(typeof FUNCTIONS)[number], (...args: unknown[]) => never>> & { initial?: unknown };

export const FUNCTIONS = [
  'isBase',
  'base',
  'divide',
  'childCount',
  'child',
  'isSequential',
  'inner',
  'reduce',
  'join',
] as const;

/** How problems lie on the stack. `arity` is how many children `divide` gives, if the compiler knows. */
interface Packing {
  readonly form: Form;
  readonly areInt32: readonly boolean[];
  readonly arity?: number;
}

/** Makes the plans for one run. */
export class RecursionPlanner {
  private readonly root: unknown;
  private readonly definition: Definition;
  private readonly inner: Definition['base'] | undefined;
  private readonly join: ((problem: unknown, results: unknown[]) => unknown) | undefined;
  readonly reduction: Reduction | undefined;

  constructor(
    private readonly job: Job,
    root: unknown,
    given: Given,
    private readonly chunk: RecursionPlan['chunk'],
  ) {
    const capture = (name: (typeof FUNCTIONS)[number]): Given['base'] => job.capture(given[name], name);
    const [divide, childCount] = [capture('divide'), capture('childCount')];
    this.definition = {
      isBase: capture('isBase')!,
      base: capture('base')!,
      isSequential: capture('isSequential'),
      divide: divide && checkedDivide(divide),
      childCount: childCount && checkedCount(childCount),
      child: capture('child'),
    };
    this.inner = capture('inner');
    this.join = capture('join');
    this.reduction = given.reduce && new Reduction(job, given.reduce as Combine, given.initial);
    this.root = copyNow(job, root, 'the root problem');
  }

  compiled(): [RecursionPlan, Form] {
    const { job, join, reduction } = this;
    const { base, divide } = this.definition;
    if (join && !divide) throw notCompiled('join is given a list whose length only childCount knows');
    const packing = this.pack();
    const { problems } = problemColumns(packing.form, packing.areInt32);
    const solved = reduction || join ? probe(job, base, problems).layout : undefined;
    if (join && !solved) {
      const collect = collecting(resultColumn('nothing'), packing.arity);
      const joinOfNothing = libraryKernel(
        { join, collect },
        ({ join, collect }) =>
          (problem: unknown) =>
            join(problem, collect(0, 0)),
      );
      if (probe(job, joinOfNothing, problems).layout) throw notCompiled('join gives a result, but base does not');
    }
    return this.planFor(packing, reduction?.formFor(solved) ?? solved ?? 'nothing');
  }

  plain(): [RecursionPlan, Form] {
    return this.planFor({ form: 'value', areInt32: [false] }, 'value');
  }

  /** A number is kept as an integer if it is one in the root, and is one in every child given that all such are. */
  private pack(): Packing {
    const { job, root } = this;
    const { divide, child } = this.definition;
    const form = layoutOfValue(root);
    if (!form) throw notCompiled(`the root problem is ${show(root)}, not a number or a small tuple or record of them`);
    let areInt32 = rowOf(root, form).map((cell) => Object.is(Number(cell), Number(cell) | 0));
    for (;;) {
      const given = probe(job, divide ?? child!, problemColumns(form, areInt32).problems);
      const children = divide ? (given.layout as Layout[]) : [given.layout];
      if (children.some((layout) => JSON.stringify(layout) !== JSON.stringify(form)))
        throw notCompiled(`a child is not laid out as the root problem is, which is ${JSON.stringify(form)}`);
      const { length } = areInt32;
      const still = areInt32.map((was, i) => was && children.every((_, k) => given.areInt32[k * length + i]));
      if (still.every((is, i) => is === areInt32[i])) return { form, areInt32, arity: divide && children.length };
      areInt32 = still;
    }
  }

  private planFor({ form, areInt32: ofProblem, arity }: Packing, results: Form): [RecursionPlan, Form] {
    const { job, definition, inner, join, reduction, chunk } = this;
    const rootTags = join ? [UNVISITED] : definition.divide ? [] : [UNVISITED, 0];
    const areInt32 = [...ofProblem, ...rootTags.map(() => true)];
    const columns = { ...problemColumns(form, areInt32), results: resultColumn(results) };
    const divide = definition.divide ?? listing(definition);
    const steps = join
      ? orderedSteps({ ...definition, divide }, join, collecting(columns.results, arity), columns)
      : unorderedSteps(definition, inner, reduction?.operator, columns);
    const plan: RecursionPlan = {
      main: compileFor(job, form, steps),
      ...reduction?.parts(job, results),
      areInt32,
      resultWidth: widthOf(results),
      root: [...rowOf(this.root, form), ...rootTags],
      fanOut: Math.max(1, arity ?? 1),
      chunk,
    };
    return [plan, results];
  }
}
