import type { Collection } from '../../containers/collection.js';
import { requireShape } from '../../containers/shape.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, requireChoice, requireCount, requireOptions } from '../../core/errors.js';
import type { Widened } from '../../core/gangs/here.js';
import { COPY } from '../nests/lower/zip.js';
import type { Coordinates, Site } from '../skeletons/elem.js';
import type { Input } from '../skeletons/inputs.js';
import { reduce, type OperatorOn } from '../skeletons/patterns.js';
import { skeletonOf, stagesOf, type AnySkeleton, type Skeleton } from '../skeletons/skeleton.js';
import type { Stage } from '../skeletons/stages.js';
import { expanding, input, wired, type List } from './wiring.js';

/** The collectives as skeletons: the elements of a collection stand where a gang's members would. */

/** Gives a collection of `shape`, each of whose elements is the input: a single value, or a whole collection. */
export function broadcast<T = number>(shape: number | List): Skeleton<[T], T, 'reshaped'> {
  return skeletonOf([
    expanding('broadcast', undefined, [{}], requireShape(typeof shape === 'number' ? [shape] : shape)),
  ]);
}

/** Cuts a collection into `parts` runs, of which the first few may be one longer. */
export function scatter<T = number>(parts: number): Skeleton<[T], Collection<T, number>, 'reshaped'> {
  const setting = requireCount(parts, 'the parts of scatter', 1);
  return skeletonOf([{ kind: 'macro', name: 'scatter', arity: 1, levels: 1, work: [COPY], setting }]);
}

/** `size` is the input's, if that is known. Parts of one shape need no tables. */
export function scatterStage(parts: number, size: number | undefined): Stage {
  const variables = { parts };
  const run = {
    at: libraryKernel(
      variables,
      ({ parts }): Coordinates =>
        ([i], { source: [size] }) =>
          i * Math.floor(size / parts) + Math.min(i, size % parts),
    ),
    shape: libraryKernel(
      variables,
      ({ parts }) =>
        ([i]: List, { source: [size] }: Site) =>
          Math.floor(size / parts) + (i < size % parts ? 1 : 0),
    ),
  };
  const isEven = size !== undefined && size % parts === 0;
  return expanding('scatter', undefined, [isEven ? { ...run, shape: [size / parts] } : run], [parts]);
}

/** Joins the inner collections, end to end. */
export function gather<T = number>(): Skeleton<[Input<T>], T, 'reshaped'> {
  return skeletonOf([{ kind: 'gather' }]);
}

/** Puts the result of `stages` in the place of every element. */
function toEvery(name: string, stages: readonly Stage[]): AnySkeleton {
  return skeletonOf([
    wired(1, (add) => [add(expanding(name, undefined, [{ input: 1 }]), input(0), add(stages, input(0)))]),
  ]);
}

/** Replaces each inner collection with all of them, joined end to end. */
export function allgather<T = number>(): Skeleton<[Input<T>], Collection<T, number>> {
  return toEvery('allgather', [{ kind: 'gather' }]) as never;
}

/** Replaces each element with the fold of them all. `allreduce(zip(add))` sums inner collections, place by place. */
export function allreduce<T extends number | bigint | string = number>(
  operator: OperatorOn<T>,
): Skeleton<[T], Widened<T>>;
export function allreduce<T>(operator: Skeleton<[T, T], T>): Skeleton<[Input<T>], Collection<T>>;
export function allreduce<T = number>(operator: (earlier: T, later: T) => T): Skeleton<[T], T>;
export function allreduce(operator: unknown): AnySkeleton {
  return toEvery('allreduce', stagesOf(reduce(operator as (a: unknown) => unknown), 'allreduce'));
}

/** In one round; in a round for each prime factor of the size; or in two rounds, within groups and then between them. */
export type Exchange = 'flat' | 'butterfly' | 'hybrid';

/** Element j of inner collection i becomes element i of inner collection j. The result never depends on `exchange`. */
export function alltoall<T = number>(
  options: { exchange?: Exchange } = {},
): Skeleton<[Input<T>], Collection<T, number>> {
  requireOptions(options, ['exchange'], 'alltoall');
  const setting = requireChoice(options.exchange ?? 'flat', ['flat', 'butterfly', 'hybrid'], 'exchange');
  return skeletonOf([{ kind: 'macro', name: 'alltoall', arity: 1, levels: 2, work: undefined, setting }]);
}

function radicesOf(exchange: Exchange, size: number): number[] {
  if (exchange === 'flat' || size < 2) return [Math.max(1, size)];
  if (exchange === 'hybrid') {
    let group = Math.floor(Math.sqrt(size));
    while (size % group !== 0) group--;
    return group === 1 ? [size] : [group, size / group];
  }
  const primes: number[] = [];
  for (let [rest, factor] = [size, 2]; rest > 1; factor++)
    for (; rest % factor === 0; rest /= factor) primes.push(factor);
  return primes;
}

/** Each round swaps one digit of the outer index with the same digit of the inner. A place reads only its partners' group. */
export function exchangeStages(exchange: Exchange, size: number, innerSize: number): Stage[] {
  if (size !== innerSize)
    throw failure(
      'SHAPE',
      `alltoall needs an element for each of the ${size} inner collections, but they have ${innerSize}`,
    );
  let below = 1;
  return radicesOf(exchange, size).map((radix) => {
    const variables = { stride: below, radix, size, failure };
    const width = (below *= radix);
    const digit = libraryKernel(
      variables,
      ({ stride, radix }) =>
        (i: number) =>
          Math.floor(i / stride) % radix,
    );
    const partner = libraryKernel(
      { ...variables, digit },
      ({ stride, digit }): Coordinates =>
        ([j], { outer }) =>
          (outer.slice(-1)[0] % stride) + stride * digit(j),
    );
    const place = libraryKernel(
      { ...variables, digit },
      ({ stride, digit, size, failure }): Coordinates =>
        ([j], { outer, source }) => {
          if (source[0] !== size)
            throw failure(
              'SHAPE',
              `alltoall needs an element for each of the ${size} inner collections, but one has ${source[0]}`,
            );
          return j + stride * (digit(outer.slice(-1)[0]) - digit(j));
        },
    );
    const group = {
      at: libraryKernel(
        { width },
        ({ width }): Coordinates =>
          ([i]) =>
            i - (i % width),
      ),
      shape: [width],
    };
    return expanding('alltoall', [expanding('exchange', undefined, [{ at: [partner, place] }], [size])], [group]);
  });
}
