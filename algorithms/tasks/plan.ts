import { types } from 'node:util';
import { libraryKernel, type AnyFunction } from '../../core/capture/kernel.js';
import { Revival } from '../../core/capture/revive.js';
import { Snapshot } from '../../core/capture/snapshot.js';
import type { Layout } from '../../core/compiler/lower/values.js';
import { port } from '../../core/compiler/port.js';
import type { Translated } from '../../core/compiler/translate.js';
import { failure, requireFunction, show } from '../../core/errors.js';
import type { CrewProgram } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import type { PreparedKernel } from '../../core/jobs/prepared-kernel.js';
import { identityOf } from '../rewrites/laws.js';
import { folding, type Combine } from '../skeletons/loops.js';
import { column, layoutOfValue, rowOf, valueIn, widthOf, type Column, type Form, type Rows } from './columns.js';
import { INTEGERS_OF_PROBLEMS, PROBLEMS, RESULTS, type Fold, type Plan } from './machine.js';

/** What the caller does alike for recursions and loops: it chooses between compiled rows and JavaScript values. */

/** `F`, a function of results `R`. TypeScript looks at a named function once before it has inferred `R` from an arrow. */
export type OnceInferred<R, F> = F | (unknown extends R ? object : never);

export function requireKernel(fn: unknown, name: string): void {
  requireFunction(fn, name);
  if (types.isAsyncFunction(fn)) throw failure('ARGUMENT', `${name} is a kernel, so it cannot be async`);
}

/** A copy of a problem or a result as it is now. Unlike a captured value, it arrives free to change and to travel. */
export function copyNow<T>(job: Job, value: T, name: string): T {
  if (typeof value !== 'object') return value;
  const snapshot = new Snapshot('task');
  const copy = snapshot.take(value, name);
  if (snapshot.shared.length > 0) job.capture(value, name);
  return new Revival({ mode: 'task' }).revive(copy, name) as T;
}

export function notCompiled(reason: string): Error {
  return failure('NOT_COMPILED', `a kernel does not compile to WebAssembly, because ${reason}`);
}

/** `compiled` throws `notCompiled` where it cannot go on. */
export function choosePlan<P>(job: Job, compiled: () => P, plain: () => P): P {
  const { backend } = job.options;
  try {
    if (backend !== 'js') return compiled();
  } catch (error) {
    if (backend === 'wasm' || (error as { code?: string }).code !== 'ERR_GANGWORK_NOT_COMPILED') throw error;
  }
  return plain();
}

/** For a kernel whose arguments are all indices. */
export function compileStrictly<F extends AnyFunction>(job: Job, entry: F): PreparedKernel<F> {
  const kernel = job.prepare(entry, Array<'index'>(entry.length).fill('index'));
  if (kernel.reason) throw notCompiled(kernel.reason);
  return kernel;
}

/** Compiles `entry` if it works on rows of numbers, which `form` tells. */
export function compileFor<F extends AnyFunction>(job: Job, form: Form, entry: F): PreparedKernel<F> {
  return form === 'value' ? job.compile(entry) : compileStrictly(job, entry);
}

/** Asks the compiler what `fn` gives for the problem in a row, and an index. */
export function probe(job: Job, fn: (problem: never, index: number) => unknown, { get }: Column): Translated {
  const entry = libraryKernel(
    { fn, get },
    ({ fn, get }) =>
      (row: number, index: number) =>
        fn(get(row) as never, index),
  );
  return compileStrictly(job, entry).module!;
}

/** The columns of the stack of problems: the problem, and then a number in each cell that is left. */
export function problemColumns(form: Form, areInt32: readonly boolean[]): { problems: Column; tags: Column<number>[] } {
  const [general, integers] = [
    port<unknown>(PROBLEMS, form === 'value' ? form : 'f64'),
    port(INTEGERS_OF_PROBLEMS, 'i32'),
  ];
  const cells = areInt32.map((isInt32) => (isInt32 && form !== 'value' ? integers : general));
  return {
    problems: column(cells, 0, form),
    tags: cells.slice(widthOf(form)).map((_, i) => column<number>(cells, widthOf(form) + i, 'value')),
  };
}

export function resultColumn(form: Form): Column {
  const cells = port<unknown>(RESULTS, form === 'value' ? form : 'f64');
  return column(Array<typeof cells>(widthOf(form)).fill(cells), 0, form);
}

/** An operator, and what it starts from, as the run found them. */
export class Reduction {
  readonly operator: Combine;
  private readonly initial: unknown[];
  private readonly identity: readonly unknown[];

  constructor(job: Job, operator: Combine, initial: unknown) {
    this.operator = job.capture(operator, 'reduce');
    this.initial = initial === undefined ? [] : [copyNow(job, initial, 'initial')];
    this.identity = identityOf(operator);
  }

  /** The form of results that the compiler found to have this layout. */
  formFor(layout: Layout | undefined): Form {
    if (!layout) throw notCompiled('it gives nothing to reduce');
    const misfit = this.initial.find((value) => JSON.stringify(layoutOfValue(value)) !== JSON.stringify(layout));
    if (misfit !== undefined) throw notCompiled(`initial is ${show(misfit)}, which has another form than the results`);
    return layout;
  }

  /** What a plan needs to join the members' totals. */
  parts(job: Job, form: Form): Pick<Plan<unknown>, 'fold' | 'initial'> {
    const results = resultColumn(form);
    const total = folding(results.get, this.operator) as (start: number, end: number) => unknown;
    const fold = libraryKernel({ total, results }, ({ total, results }): Fold => (start, end) => {
      results.set(start, total(start, end));
    });
    return { fold: compileFor(job, form, fold), initial: this.initial.flatMap((value) => rowOf(value, form)) };
  }

  /** `row` is empty if there was nothing to reduce. */
  valueIn(row: Rows, form: Form): unknown {
    if (row.length > 0) return valueIn(row, form);
    if (this.identity.length > 0) return this.identity[0];
    throw failure('ARGUMENT', 'there is nothing to reduce, and no initial value was given');
  }
}

/** Gives what member 0 returns. */
export async function launchPlan<P extends Plan<unknown>>(
  job: Job,
  program: CrewProgram<P, Rows>,
  plan: P,
  work: number,
): Promise<Rows> {
  const kernels = [plan.main, plan.fold ?? []].flat() as PreparedKernel<unknown>[];
  const snapshots = kernels.map(({ parts }) => parts.root);
  return (await job.launch(program, { ...plan, snapshots }, kernels, work))[0];
}
