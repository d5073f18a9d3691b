import { constantKernel, isNesting, tupleKernel, type ElementKind, type Form } from '../../containers/access.js';
import { array } from '../../containers/array.js';
import { accessOf, Collection } from '../../containers/collection.js';
import { multiarray } from '../../containers/multiarray.js';
import { indexAt, sizeOf } from '../../containers/shape.js';
import { libraryKernel, literal } from '../../core/capture/kernel.js';
import { allOrFirstError } from '../../core/deferred.js';
import { failure, show } from '../../core/errors.js';
import type { Level, RunOptions } from '../../core/jobs/options.js';
import { lawsOf } from '../../core/operators.js';
import type { Combine } from './loops.js';
import type { NestStage, ReduceStage, Stage } from './skeleton.js';

/**
 * A skeleton inside `map`. Where the inner level is sequential and ends in a reduction, it becomes part of the outer
 * level's kernel. Otherwise each inner collection has a run of its own.
 */

type Elementwise = (element: unknown, index: number) => unknown;
type Visit = (form: Form, flat: number, index: number[], visit: (flat: number, index: number[]) => void) => void;

/** A kernel that loops over the axes from `axis` on. */
function loopsFrom(axis: number, rank: number): Visit {
  if (axis === rank) return libraryKernel({}, (): Visit => (_form, flat, index, visit) => visit(flat, index));
  return libraryKernel(
    { axis: literal(axis), inner: loopsFrom(axis + 1, rank) },
    ({ axis, inner }): Visit =>
      (form, flat, index, visit) => {
        const extent = form.shape[axis];
        for (let i = 0; i < extent; i++) inner(form, flat * extent + i, [...index, i], visit);
      },
  );
}

/** `isBig` says that `fn` gives bigints, so that a library operator's identity must be one too. */
function foldKernel(
  rank: number,
  fn: Elementwise,
  { fn: operator, initial }: ReduceStage,
  isBig: boolean,
): Elementwise {
  const op = operator as Combine;
  const identity = lawsOf(op)?.identity;
  const empty = initial.length > 0 ? initial[0] : isBig && Number.isFinite(identity) ? BigInt(identity!) : identity;
  const origin = tupleKernel(new Array<number>(rank).fill(0).map(literal).map(constantKernel));
  const variables = {
    fn,
    op,
    empty,
    hasInitial: initial.length > 0,
    origin,
    each: loopsFrom(0, rank),
    isLine: rank === 1,
    failure,
  };
  return libraryKernel(
    variables,
    ({ fn, op, empty, hasInitial, origin, each, isLine, failure }) =>
      (element: unknown) => {
        const form = element as Form;
        if (form.size === 0) {
          if (empty === undefined)
            throw failure('ARGUMENT', 'an inner collection has nothing to reduce, and no initial value was given');
          return empty;
        }
        const first = fn(form.read(...origin()), 0);
        let total = hasInitial ? op(empty, first) : first;
        if (isLine) for (let i = 1; i < form.size; i++) total = op(total, fn(form.read(i), i));
        else {
          each(form, 0, [], (flat, index) => {
            if (flat > 0) total = op(total, fn(form.read(...index), flat));
          });
        }
        return total;
      },
  );
}

/** The kernel that does `nest` to an element, if there is one. */
function kernelFor({ body }: NestStage, element: ElementKind, levels: readonly Level[]): Elementwise | undefined {
  const [level = 'auto', ...deeper] = levels;
  const last = body.at(-1)!;
  if (!isNesting(element) || (level !== 'auto' && level !== 'seq') || last.kind !== 'reduce') return undefined;
  let fn = libraryKernel({}, (): Elementwise => (x) => x);
  for (const [position, stage] of body.slice(0, -1).entries()) {
    const isPlainMap = stage.kind === 'elementwise' && stage.type === undefined;
    const next = isPlainMap
      ? (stage.fn as Elementwise)
      : stage.kind === 'nest' && position === 0 && kernelFor(stage, element.inner, deeper);
    if (!next) return undefined;
    fn = libraryKernel(
      { fn, next },
      ({ fn, next }): Elementwise =>
        (x, i) =>
          next(fn(x, i), i),
    );
  }
  if (body.length === 1 && isNesting(element.inner)) return undefined;
  return foldKernel(element.rank, fn, last, body.length === 1 && (element.inner === 'i64' || element.inner === 'u64'));
}

/** The stages, with a leading nest made into a plain map if it can be. */
export function inlineNest(stages: readonly Stage[], inputs: unknown, { levels = [] }: RunOptions): readonly Stage[] {
  const [first] = stages;
  const input: unknown = Array.isArray(inputs) ? inputs[0] : undefined;
  const fn =
    first.kind === 'nest' && input instanceof Collection && kernelFor(first, accessOf(input).element, levels.slice(1));
  return fn ? [{ kind: 'elementwise', fn, others: 0, type: undefined }, ...stages.slice(1)] : stages;
}

const CONCURRENT_RUNS = 16;

type Runner = (stages: readonly Stage[], inputs: readonly unknown[], options: RunOptions) => Promise<unknown>;

function requireInner(element: unknown): unknown {
  if (typeof element === 'object' && element !== null) return element;
  throw failure(
    'SHAPE',
    `the skeleton is nested deeper than its input: an element is ${show(element)}, not a collection`,
  );
}

/** Runs the nest's body on each element of the one input, a few at a time, and gathers the results. */
export async function runEachInner(
  stage: Stage,
  inputs: readonly unknown[],
  options: RunOptions,
  run: Runner,
): Promise<unknown> {
  const [outer] = inputs;
  if (inputs.length !== 1 || !(outer instanceof Collection || Array.isArray(outer))) {
    throw failure('ARGUMENT', `a nested skeleton takes one collection of collections, not ${show(inputs)}`);
  }
  const { levels = [], onProgress } = options;
  const shape = outer instanceof Collection ? outer.shape : [outer.length];
  const results = new Array<unknown>(sizeOf(shape));
  const elementAt = (flat: number): unknown =>
    outer instanceof Collection ? outer.get(indexAt(shape, flat)) : outer[flat];
  let [next, done] = [0, 0];
  const work = async (): Promise<void> => {
    try {
      while (next < results.length) {
        const flat = next++;
        results[flat] = await run((stage as NestStage).body, [requireInner(await elementAt(flat))], {
          ...options,
          onProgress: undefined,
          levels: levels.slice(1),
        });
        onProgress?.(++done / results.length);
      }
    } finally {
      next = results.length;
    }
  };
  await allOrFirstError(Array.from({ length: levels[0] === 'seq' ? 1 : CONCURRENT_RUNS }, work));
  return shape.length === 1 ? array.from(results) : multiarray.from(results, shape);
}
