import { libraryKernel } from '../../core/capture/kernel.js';
import type { Layout } from '../../core/compiler/lower/values.js';
import { failure, requireCount, requireOptions, show } from '../../core/errors.js';
import { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { Combine } from '../skeletons/loops.js';
import { layoutOfValue, rowOf, valueIn, widthOf, type Form } from './columns.js';
import type { RecursionPlan } from './descent.js';
import { orderedRecursion } from './ordered.js';
import { choosePlan, compileFor, copyNow, launchPlan, layoutGivenBy, notCompiled } from './plan.js';
import { problemColumns, Reduction, requireKernel, resultColumn } from './plan.js';
import { BROOD, checkedCount, checkedDivide, collecting, listing } from './recursion-kernels.js';
import { orderedSteps, unorderedSteps, UNVISITED, type Definition } from './recursion-kernels.js';
import { unorderedRecursion } from './unordered.js';

/** A problem's children: all at once, or one at a time. */
type Division<P> =
  | { divide: (problem: P) => Iterable<P>; childCount?: never; child?: never }
  | { childCount: (problem: P) => number; child: (problem: P, index: number) => P; divide?: never };

type Recursion<P, R> = Division<P> & {
  isBase: (problem: P) => boolean;
  /** Solves a base case. */
  base: (problem: P) => R;
  /** Keeps a problem's descendants on the location that divides it. */
  isSequential?: (problem: P) => boolean;
};

interface Reducing<P, R> {
  /** Associative and commutative. */
  reduce: (a: R, b: R) => R;
  initial?: R;
  /** What a problem that is no base case adds to the reduction. */
  inner?: (problem: P) => R;
  join?: never;
}

interface Joining<P, R> {
  /** Makes a problem's result from its children's, which are in order. */
  join: (problem: P, results: R[]) => R;
  reduce?: never;
}

export interface DivideAndConquerOptions extends RunOptions {
  /** How many problems an idle location takes at a time. With `'auto'`, the default, each tunes that as it goes. */
  chunk?: number | 'auto';
}

type Given = Partial<Record<(typeof FUNCTIONS)[number], (...args: unknown[]) => never>> & { initial?: unknown };

const FUNCTIONS = [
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

function requireRecursion(given: Given): void {
  requireOptions(given, [...FUNCTIONS, 'initial'], 'a recursion');
  const { divide, childCount, child, inner, reduce, join, initial } = given;
  if (!divide === !(childCount ?? child))
    throw failure('ARGUMENT', 'a recursion needs either divide, or childCount and child');
  const needed = ['isBase', 'base', ...(divide ? [] : ['childCount', 'child'])];
  for (const name of FUNCTIONS)
    if (given[name] !== undefined || needed.includes(name)) requireKernel(given[name], name);
  if (reduce && join) throw failure('ARGUMENT', 'a recursion takes reduce or join, not both');
  if (!reduce && (inner || initial !== undefined))
    throw failure('ARGUMENT', `${inner ? 'inner' : 'initial'} is of no use without reduce`);
}

/** Makes the plans for one run. */
class Planner {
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
    const { job, root, join, reduction } = this;
    const { base, divide } = this.definition;
    const layout = layoutOfValue(root);
    if (!layout)
      throw notCompiled(`the root problem is ${show(root)}, not a number or a small tuple or record of them`);
    if (join && !divide) throw notCompiled('join is given a list whose length only childCount knows');
    const { get } = problemColumns(layout, 0).problems;
    const arity = divide && (layoutGivenBy(job, divide, get) as Layout[]).length;
    const solved = reduction || join ? layoutGivenBy(job, base, get) : undefined;
    if (join && !solved) {
      const collect = collecting(resultColumn('nothing'), arity);
      const joinOfNothing = libraryKernel(
        { join, collect },
        ({ join, collect }) =>
          (problem: unknown) =>
            join(problem, collect(0, 0)),
      );
      if (layoutGivenBy(job, joinOfNothing, get)) throw notCompiled('join gives a result, but base does not');
    }
    return this.planFor(layout, reduction?.formFor(solved) ?? solved ?? 'nothing', arity);
  }

  plain(): [RecursionPlan, Form] {
    return this.planFor('value', 'value', undefined);
  }

  /** `arity` is how many children `divide` gives, if that is known. */
  private planFor(problems: Form, results: Form, arity: number | undefined): [RecursionPlan, Form] {
    const { job, definition, inner, join, reduction, chunk } = this;
    const rootTags = join ? [UNVISITED] : definition.divide ? [] : [UNVISITED, 0];
    const columns = { ...problemColumns(problems, rootTags.length), results: resultColumn(results) };
    const steps = join
      ? orderedSteps(
          { ...definition, divide: definition.divide ?? listing(definition) },
          join,
          collecting(columns.results, arity),
          columns,
        )
      : unorderedSteps(definition, inner, reduction?.operator, columns);
    const plan: RecursionPlan = {
      main: compileFor(job, problems, steps),
      ...reduction?.parts(job, results),
      widths: [widthOf(problems) + rootTags.length, widthOf(results)],
      root: [...rowOf(this.root, problems), ...rootTags],
      fanOut: Math.max(1, arity ?? BROOD),
      chunk,
    };
    return [plan, results];
  }
}

/**
 * Solves a problem by recursion, on all locations. Waiting problems lie on stacks in the heap, so that depth cannot
 * overflow the call stack, and idle locations steal them. With `reduce`, the base cases' results are reduced in any
 * order. With `join`, each problem gets its children's results in order. With neither, it runs for its effects.
 * If a function throws, the run stops everywhere and rejects with that error.
 *
 * @example await divideAndConquer(30, { isBase: (n) => n < 2, base: (n) => n, divide: (n) => [n - 1, n - 2], reduce: add })
 */
export function divideAndConquer<P, R>(
  root: P,
  recursion: Recursion<NoInfer<P>, R> & (Reducing<NoInfer<P>, NoInfer<R>> | Joining<NoInfer<P>, NoInfer<R>>),
  options?: DivideAndConquerOptions,
): Promise<R>;
export function divideAndConquer<P>(
  root: P,
  recursion: Recursion<NoInfer<P>, unknown> & { reduce?: never; join?: never },
  options?: DivideAndConquerOptions,
): Promise<void>;
export async function divideAndConquer(
  root: unknown,
  recursion: object,
  options: DivideAndConquerOptions = {},
): Promise<unknown> {
  const given = recursion as Given;
  requireRecursion(given);
  requireRunOptions(options, 'divideAndConquer', ['chunk']);
  const { chunk = 'auto' } = options;
  if (chunk !== 'auto') requireCount(chunk, "chunk, unless it is 'auto',", 1);
  return Job.run(options, async (job) => {
    const planner = new Planner(job, root, given, chunk);
    const [plan, form] = choosePlan(
      job,
      () => planner.compiled(),
      () => planner.plain(),
    );
    const isOrdered = !!given.join;
    const row = await launchPlan(job, isOrdered ? orderedRecursion : unorderedRecursion, plan, Infinity);
    return isOrdered ? valueIn(row, form) : planner.reduction?.valueIn(row, form);
  });
}
