import type { Form } from '../../containers/access.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, requireFunction, requireOptions } from '../../core/errors.js';
import { expanding, input, wired } from '../patterns/wiring.js';
import { skeletonOf, type AnySkeleton, type Skeleton } from '../skeletons/skeleton.js';
import { folding, mapping } from './folds.js';
import { INDEX_AT, SIZE_OF, type List } from './places.js';
import { constantOf } from './rearrange.js';
import { scanStages } from './scan.js';

/** A recursion over a list that carries a state down it, and combines results on the way back. */
export interface Accumulation<T, State, R> {
  /** The state before the first element. */
  initial: State;
  /** An element's change to the state. */
  change: (element: T, index: number) => NoInfer<State>;
  /** Joins a state and a change, or two changes. It must be associative. */
  advance: (earlier: NoInfer<State>, later: NoInfer<State>) => NoInfer<State>;
  /** An element's result, given the state before it. */
  emit: (element: T, state: NoInfer<State>) => R;
  /** The result after the last element's, given the final state. */
  finish: (state: NoInfer<State>) => NoInfer<R>;
  /** Joins two results. It must be associative. */
  combine: (earlier: NoInfer<R>, later: NoInfer<R>) => NoInfer<R>;
}

const FUNCTIONS = ['change', 'advance', 'emit', 'finish', 'combine'] as const;

/**
 * Iwasaki and Hu's skeleton: the fold by `combine` of what each element emits, and then of what `finish` gives. It is a
 * scan of the changes and a reduce, and neither operator needs an identity.
 *
 * @example
 * // How many elements are at least as great as all before them.
 * accumulate({ initial: -Infinity, change: (x) => x, advance: max, emit: (x, top) => +(x >= top), finish: () => 0, combine: add })
 */
export function accumulate<T = number, State = number, R = number>(
  definition: Accumulation<T, State, R>,
): Skeleton<[T], R, 'value'>;
export function accumulate(definition: Accumulation<unknown, unknown, unknown>): AnySkeleton {
  requireOptions(definition, ['initial', ...FUNCTIONS], 'accumulate');
  for (const name of FUNCTIONS) requireFunction(definition[name], `the ${name} of accumulate`);
  const { initial, change, advance, emit, finish, combine } = definition;
  if (initial === undefined) throw failure('ARGUMENT', 'accumulate needs an initial state');
  const variables = { initial: constantOf(initial), advance, emit, finish, indexAt: INDEX_AT };
  const resultAt = libraryKernel(variables, ({ initial, advance, emit, finish, indexAt }) => {
    return (elements: Form, changes: Form, place: number) => {
      const state = place === 0 ? initial() : advance(initial(), changes.at(...indexAt(place - 1, changes.shape)));
      return place < elements.size ? emit(elements.at(...indexAt(place, elements.shape)), state) : finish(state);
    };
  });
  const oneMore = libraryKernel(
    { sizeOf: SIZE_OF },
    ({ sizeOf }) =>
      (shape: List) =>
        sizeOf(shape) + 1,
  );
  const place = libraryKernel({}, () => (index: List) => index[0]);
  const results = expanding('accumulate', resultAt, [{ input: 0 }, { input: 1 }, { compute: place }], oneMore);
  return skeletonOf([
    wired(1, (add) => {
      const changes = add([mapping(change), ...scanStages(advance, {})], input(0));
      return [add([results, ...folding(combine)], input(0), changes)];
    }),
  ]);
}
