import { failure, requireCount, requireOptions } from '../../core/errors.js';
import type { Widened } from '../../core/gangs/here.js';
import { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import { valueIn } from './columns.js';
import { orderedRecursion } from './ordered.js';
import { choosePlan, launchPlan, requireKernel, type OnceInferred } from './plan.js';
import { FUNCTIONS, RecursionPlanner, type Given } from './recursion-planner.js';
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
  reduce: OnceInferred<R, (a: R, b: R) => R>;
  initial?: R;
  /** What a problem that is no base case adds to the reduction. */
  inner?: (problem: P) => R;
  join?: never;
}

interface Joining<P, R> {
  /** Makes a problem's result from its children's, which are in order. */
  join: OnceInferred<R, (problem: P, results: R[]) => R>;
  reduce?: never;
}

export interface DivideAndConquerOptions extends RunOptions {
  /** How many problems an idle location takes at a time. With `'auto'`, the default, each tunes that as it goes. */
  chunk?: number | 'auto';
}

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
  recursion: Recursion<NoInfer<P>, R> &
    (Reducing<NoInfer<P>, NoInfer<Widened<R>>> | Joining<NoInfer<P>, NoInfer<Widened<R>>>),
  options?: DivideAndConquerOptions,
): Promise<Widened<R>>;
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
  return Job.spread(options, async (job) => {
    const planner = new RecursionPlanner(job, root, given, chunk);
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
