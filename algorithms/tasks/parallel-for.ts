import { libraryKernel, literal } from '../../core/capture/kernel.js';
import { failure, requireChoice, requireCount, requireOptions, show } from '../../core/errors.js';
import { grainFor } from '../../core/jobs/chunks.js';
import type { Widened } from '../../core/gangs/here.js';
import { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import { commutes } from '../rewrites/laws.js';
import { folding, regrouped, type Combine } from '../skeletons/loops.js';
import { widthOf, type Column, type Form } from './columns.js';
import { looping, type Iterate, type LoopPlan } from './loop-schedules.js';
import { choosePlan, compileFor, compileStrictly, launchPlan, Reduction, requireKernel, resultColumn } from './plan.js';
import type { OnceInferred } from './plan.js';

/** The whole numbers from `start` (default 0) up to or down to `end`, which is left out. A number is just `end`. */
type Indices = number | { start?: number; end: number; step?: number };

export interface ParallelForOptions extends RunOptions {
  /** `'static'`, the default, shares out the iterations beforehand. With `'dynamic'`, idle locations steal them. */
  schedule?: 'static' | 'dynamic';
  /** How many neighbouring iterations stay together. A static schedule deals chunks of this size round. */
  grain?: number;
}

interface Reducing<R, Operator = (earlier: R, later: R) => R> {
  /** Associative. Its operands stay in the order of the iterations. */
  reduce: Operator;
  initial?: R;
}

const MAX_ITERATIONS = 2 ** 40;

function readIndices(indices: Indices): { start: number; step: number; iterations: number } {
  if (typeof indices !== 'object') requireCount(indices, 'the number of iterations');
  else requireOptions(indices, ['start', 'end', 'step'], 'a range of indices');
  const { start = 0, end, step = 1 } = typeof indices === 'object' ? indices : { end: indices };
  for (const [name, value] of Object.entries({ start, end, step })) {
    if (!Number.isSafeInteger(value)) throw failure('ARGUMENT', `${name} must be a whole number, not ${show(value)}`);
  }
  if (step === 0) throw failure('ARGUMENT', 'step cannot be 0');
  const iterations = Math.max(0, Math.ceil((end - start) / step));
  if (iterations > MAX_ITERATIONS || (iterations > 0 && !Number.isSafeInteger(end - start)))
    throw failure('LIMIT', `a loop has at most 2^40 iterations, and spans at most 2^53, unlike ${start} to ${end}`);
  return { start: start + 0, step, iterations };
}

/** Calls `body` with the index of iteration `k`. */
function iteration(body: (index: number) => unknown, start: number, step: number): (k: number) => unknown {
  const first = start === 0 ? literal(0) : start;
  const variables = { body, first, step: Math.abs(step) === 1 ? literal(step) : step };
  return libraryKernel(
    variables,
    ({ body, first, step }) =>
      (k: number) =>
        body(first + k * step),
  );
}

function effects(run: (k: number) => unknown): Iterate {
  return libraryKernel({ run }, ({ run }): Iterate => (start, end, _row, _continues) => {
    for (let k = start; k < end; k++) run(k);
  });
}

function reducing(fold: (start: number, end: number) => unknown, reduce: Combine, results: Column): Iterate {
  return libraryKernel(
    { fold, reduce, results },
    ({ fold, reduce, results }): Iterate =>
      (start, end, row, continues) => {
        const total = fold(start, end);
        results.set(row, continues ? reduce(results.get(row), total) : total);
      },
  );
}

/**
 * Calls `body` for each index, on all locations, and settles when every call is over. With `reduce`, it gives the
 * reduction of what they return. If `body` throws, the run stops everywhere and rejects with that error.
 *
 * @example await parallelFor(xs.size, (i) => xs.at(i) * ys.at(i), { reduce: add })
 */
export function parallelFor<R>(
  indices: Indices,
  body: (index: number) => R,
  options: ParallelForOptions &
    Reducing<NoInfer<Widened<R>>, OnceInferred<R, NoInfer<(earlier: Widened<R>, later: Widened<R>) => Widened<R>>>>,
): Promise<Widened<R>>;
export function parallelFor(
  indices: Indices,
  body: (index: number) => unknown,
  options?: ParallelForOptions,
): Promise<void>;
export async function parallelFor(
  indices: Indices,
  body: (index: number) => unknown,
  options: ParallelForOptions & Partial<Reducing<unknown, object>> = {},
): Promise<unknown> {
  const { start, step, iterations } = readIndices(indices);
  requireKernel(body, "a loop's body");
  requireRunOptions(options, 'parallelFor', ['schedule', 'grain', 'reduce', 'initial']);
  const { schedule = 'static', grain, initial, onProgress } = options;
  const reduce = options.reduce as Combine | undefined;
  requireChoice(schedule, ['static', 'dynamic'], 'schedule');
  if (grain !== undefined) requireCount(grain, 'grain', 1);
  if (reduce !== undefined) requireKernel(reduce, 'reduce');
  else if (initial !== undefined) throw failure('ARGUMENT', 'initial is of no use without reduce');

  return Job.spread(options, async (job) => {
    const run = iteration(job.capture(body, "the loop's body"), start, step);
    if (iterations === 0 && initial !== undefined) return initial;
    const reduction = reduce && new Reduction(job, reduce, initial);
    const planFor = (form: Form, iterate: Iterate, cost: number): [LoopPlan, Form, number] => {
      const plan: LoopPlan = {
        main: compileFor(job, form, iterate),
        ...reduction?.parts(job, form),
        areInt32: [false],
        resultWidth: widthOf(form),
        iterations,
        schedule,
        grain,
        callLength: grainFor(iterations, cost),
        isCommutative: !!reduce && commutes(reduce, form === 'number'),
        reportsProgress: !!onProgress,
      };
      return [plan, form, cost];
    };
    const reducingTo = (form: Form, fold = folding(run, reduction!.operator)): Iterate =>
      reducing(fold as (start: number, end: number) => unknown, reduction!.operator, resultColumn(form));

    const [plan, form, cost] = choosePlan(
      job,
      () => {
        if (!reduction) return planFor('nothing', effects(run), compileStrictly(job, effects(run)).cost);
        const { module, cost } = compileStrictly(job, run);
        const form = reduction.formFor(module!.layout);
        return planFor(form, reducingTo(form, regrouped(run, reduction.operator, reduce, module!.layout, cost)), cost);
      },
      () => planFor('value', reduction ? reducingTo('value') : effects(run), Infinity),
    );
    const row = await launchPlan(job, looping, plan, iterations && iterations * cost);
    return reduction?.valueIn(row, form);
  });
}
