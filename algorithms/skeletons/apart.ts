import { array } from '../../containers/array.js';
import { Collection } from '../../containers/collection.js';
import { Container } from '../../containers/container.js';
import { multiarray } from '../../containers/multiarray.js';
import { Nested } from '../../containers/nested.js';
import { indexAt, isList, isSameShape, sizeOf } from '../../containers/shape.js';
import { allOrFirstError } from '../../core/deferred.js';
import { failure, show } from '../../core/errors.js';
import { runInParts } from '../../core/jobs/parts.js';
import { OUTER_LEVELS, policyAt, type SkeletonOptions } from '../nests/policy.js';
import { inputCount, type NestStage, type Stage } from './stages.js';

/**
 * A nest whose inner collections cannot be planned together: they are JavaScript values, such as whole containers, or
 * the stages depend on shapes that differ. Each then has a run of its own, on the gang where it lives.
 */

const CONCURRENT_RUNS = 16;

type Runner = (stages: readonly Stage[], inputs: readonly unknown[], options: SkeletonOptions) => Promise<unknown>;

/** Runs `use`, and then frees the containers that a run gave. */
export async function consuming<R>(results: unknown, use: () => Promise<R>): Promise<R> {
  try {
    return await use();
  } finally {
    for (const result of [results].flat())
      if (result instanceof Container || result instanceof Nested) result.dispose();
  }
}

function shapeOf(input: unknown): readonly number[] | undefined {
  return input instanceof Collection ? input.shape : isList(input) ? [input.length] : undefined;
}

/** Runs the nest's body on each element, a few at a time, and gathers the results. */
async function runEach(
  { body, others }: NestStage,
  inputs: readonly unknown[],
  options: SkeletonOptions,
  run: Runner,
): Promise<unknown> {
  const [shape, ...rest] = inputs.map(shapeOf).filter((found) => found !== undefined);
  if (!shape || (others === 0 && inputs.length > 1))
    throw failure('ARGUMENT', `a nested map takes one collection of collections, not ${show(inputs)}`);
  const odd = rest.find((other) => !isSameShape(other, shape));
  if (odd) throw failure('SHAPE', `the inputs must have one shape, but they have ${show(shape)} and ${show(odd)}`);
  const { levels = [], onProgress } = options;
  const depth = 1 + (options[OUTER_LEVELS] ?? 0);
  const inner = { ...options, onProgress: undefined, levels: levels.slice(1), [OUTER_LEVELS]: depth };
  const results = new Array<unknown>(sizeOf(shape));
  const elementOf = (input: unknown, flat: number): unknown =>
    input instanceof Collection ? input.get(indexAt(shape, flat)) : isList(input) ? input[flat] : input;
  let [next, done] = [0, 0];
  const work = async (): Promise<void> => {
    try {
      while (next < results.length) {
        const flat = next++;
        const elements = await allOrFirstError(inputs.map(async (input) => await elementOf(input, flat)));
        if (!elements.some((element) => typeof element === 'object' && element !== null))
          throw failure(
            'SHAPE',
            `the skeleton is nested deeper than its input: level ${depth + 1} is given ${show(elements[0])}, not a collection`,
          );
        results[flat] = await run(body, elements, inner);
        onProgress?.(++done / results.length);
      }
    } finally {
      next = results.length;
    }
  };
  await allOrFirstError(Array.from({ length: policyAt(options, 0).mode === 'seq' ? 1 : CONCURRENT_RUNS }, work));
  return shape.length === 1 ? array.from(results) : multiarray.from(results, shape);
}

/** Runs the stages before the first nest, then that, and then the rest. */
export function runApart(
  stages: readonly Stage[],
  inputs: readonly unknown[],
  options: SkeletonOptions,
  run: Runner,
): Promise<unknown> {
  const at = stages.findIndex(({ kind }) => kind === 'nest');
  const [before, nest, after] = [stages.slice(0, at), stages[at] as NestStage, stages.slice(at + 1)];
  const unread = [...inputs];
  const [start, end] = [at / stages.length, (at + 1) / stages.length];
  return runInParts(options, async (between) => {
    const earlier = at === 0 ? [] : [await run(before, unread.splice(0, inputCount(before)), between(0, start))];
    const taken = [
      ...earlier,
      ...unread.splice(0, nest.others === 'all' || after.length === 0 ? Infinity : 1 - earlier.length),
    ];
    const mapped = await consuming(earlier, () => runEach(nest, taken, between(start, end), run));
    return after.length === 0
      ? mapped
      : await consuming(mapped, () => run(after, [mapped, ...unread], between(end, 1)));
  });
}
