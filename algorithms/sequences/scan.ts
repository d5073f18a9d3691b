import type { Form } from '../../containers/access.js';
import type { Container } from '../../containers/container.js';
import { libraryKernel, type AnyFunction } from '../../core/capture/kernel.js';
import { failure, requireChoice, requireFunction, requireOptions } from '../../core/errors.js';
import type { Widened } from '../../core/gangs/here.js';
import { expanding, input, wired } from '../patterns/wiring.js';
import { identityOf } from '../rewrites/laws.js';
import type { Coordinates, Site } from '../skeletons/elem.js';
import type { Input } from '../skeletons/inputs.js';
import type { Combine } from '../skeletons/loops.js';
import { scan as inclusiveScan, type OperatorOn } from '../skeletons/patterns.js';
import {
  isSkeleton,
  skeletonOf,
  stagesOf,
  type AnySkeleton,
  type Inner,
  type Skeleton,
} from '../skeletons/skeleton.js';
import type { Stage } from '../skeletons/stages.js';
import type { Predicate } from './filter.js';
import { mapping } from './folds.js';
import { optional } from './order.js';
import { INDEX_AT, PLACE_OF, SIZE_OF, type List } from './places.js';
import { constantOf } from './rearrange.js';

/**
 * Every scan is the inclusive one, of the elements in the order that it visits them. Each result is then read off that:
 * one place back if it is exclusive, and with the initial value put in front, once.
 */

export interface ScanOptions<T> {
  /** Whether each result leaves out its own element. The first is then `initial`, or else the operator's identity. */
  exclusive?: boolean;
  /** Whether it goes from the last element to the first. The operator's operands keep their order. */
  fromRight?: boolean;
  /** What comes before the first element that it visits, in each segment. It need not be an identity. */
  initial?: T;
  /** The scan starts again at each element that passes this test. */
  startsSegment?: (element: T, index: number) => unknown;
}

/** The elements are changes to a state of another type, and the operator makes one change of two, the earlier first. */
export interface GeneralScanOptions<T, State> extends Omit<ScanOptions<T>, 'initial'> {
  initial: State;
  /** The state after a change. Applying two changes in turn must equal applying what the operator makes of them. */
  apply: (state: State, change: T) => State;
}

interface Total {
  /** Whether to give the fold of all the elements too, after the container. */
  total: true;
}

/** A fold within one segment. `head` is whether its last element starts one, and `cut` whether the fold stops short. */
interface Segment {
  readonly value: unknown;
  readonly head: number;
  readonly cut: number;
}

interface Variant {
  readonly exclusive: boolean;
  readonly fromRight: boolean;
  readonly isSegmented: boolean;
  /** From a fold to a result. */
  readonly finish: (fold: unknown) => unknown;
  /** The result of no elements, given a fold if there is one to show their kind. */
  readonly empty: (like?: unknown) => unknown;
}

function segmenting(combine: Combine, startsSegment: Predicate, fromRight: boolean): { tag: Stage; join: AnyFunction } {
  const variables = { combine, startsSegment, fromRight };
  const tag = libraryKernel(variables, ({ startsSegment, fromRight }) => (value: unknown, i: number): Segment => {
    const head = +!!startsSegment(value, i);
    return { value, head, cut: fromRight ? 0 : head };
  });
  const join = libraryKernel(variables, ({ combine, fromRight }): Combine<Segment> => (earlier, later) => {
    const isCut = later.cut > 0 || (fromRight && earlier.head > 0);
    const value = isCut ? later.value : combine(earlier.value, later.value);
    return { value, head: later.head, cut: isCut ? 1 : earlier.cut };
  });
  return { tag: mapping(tag), join };
}

function emptyResult(operator: AnyFunction, initial: unknown, isNeeded: boolean): Variant['empty'] {
  if (initial !== undefined) return constantOf(initial);
  const identities = identityOf(operator);
  if (isNeeded && identities.length === 0)
    throw failure('ARGUMENT', 'an exclusive scan needs an initial value, or an operator with an identity');
  const variables = { identity: constantOf(identities[0]), hasIdentity: identities.length > 0, failure };
  return libraryKernel(variables, ({ identity, hasIdentity, failure }) => (like?: unknown) => {
    if (!hasIdentity) throw failure('ARGUMENT', 'there is nothing to reduce, and no initial value was given');
    const value = identity();
    if (typeof like === 'bigint' && Number.isInteger(value)) return BigInt(value as number);
    return typeof like === 'string' && value === 0 ? '' : value;
  });
}

/** Reads the results off the inclusive scan. */
function results(variant: Variant): Stage {
  const placeOf = libraryKernel(
    { flat: PLACE_OF, sizeOf: SIZE_OF, fromRight: variant.fromRight },
    ({ flat, sizeOf, fromRight }) =>
      (index: List, { shape }: Site) =>
        fromRight ? sizeOf(shape) - 1 - flat(index, shape) : flat(index, shape),
  );
  const back = (steps: number): Coordinates =>
    libraryKernel(
      { placeOf, indexAt: INDEX_AT, steps },
      ({ placeOf, indexAt, steps }): Coordinates =>
        (index, site) =>
          indexAt(Math.max(0, placeOf(index, site) - steps), site.shape),
    );
  if (!variant.exclusive) return expanding('scan', variant.finish, [back(0)]);
  const op = libraryKernel(variant, ({ finish, empty, fromRight, isSegmented }) => {
    return (before: unknown, place: number, ...own: unknown[]) => {
      const isFirst = place === 0 || (isSegmented && ((fromRight ? before : own[0]) as Segment).head > 0);
      return isFirst ? empty(isSegmented ? (before as Segment).value : before) : finish(before);
    };
  });
  return expanding('scan', op, [back(1), { compute: placeOf }, ...(variant.isSegmented ? [back(0)] : [])]);
}

function lastResult(variant: Variant): Stage {
  const op = libraryKernel(variant, ({ finish, empty }) => (folds: Form) => {
    if (folds.size === 0) return empty();
    return finish(folds.at(...folds.shape.map((extent) => extent - 1)));
  });
  return expanding('total', op, [{}], []);
}

const MIRROR = libraryKernel(
  {},
  (): Coordinates =>
    (index, { shape }) =>
      index.map((i, axis) => shape[axis] - 1 - i),
);

export type AnyScanOptions = Partial<GeneralScanOptions<never, unknown> & Total>;

export function scanStages(operator: AnyFunction, options: AnyScanOptions): readonly Stage[] {
  requireOptions(options, ['exclusive', 'fromRight', 'initial', 'startsSegment', 'apply', 'total'], 'scan');
  const [exclusive, fromRight, total] = (['exclusive', 'fromRight', 'total'] as const).map((name) =>
    requireChoice(options[name] ?? false, [true, false], name),
  );
  const { initial } = options;
  const startsSegment = optional<Predicate>(options.startsSegment, 'startsSegment');
  const apply = optional<Combine>(options.apply, 'apply');
  if (apply && initial === undefined) throw failure('ARGUMENT', 'a scan with apply needs an initial state');
  const hasInitial = initial !== undefined;
  if (!exclusive && !fromRight && !total && !hasInitial && !startsSegment)
    return stagesOf(inclusiveScan(operator as Combine), 'scan');
  if (isSkeleton(operator)) throw failure('ARGUMENT', 'a scan whose operator is a skeleton takes no options');
  requireFunction(operator, 'the operator of scan');

  const flipped = libraryKernel(
    { operator: operator as Combine },
    ({ operator }): Combine =>
      (earlier, later) =>
        operator(later, earlier),
  );
  const combine = fromRight && !apply ? flipped : (operator as Combine);
  const segments = startsSegment && segmenting(combine, startsSegment, fromRight);
  const empty = emptyResult(operator, initial, exclusive);
  const variables = { apply: apply ?? combine, empty, hasInitial, isSegmented: !!segments };
  const finish = libraryKernel(variables, ({ apply, empty, hasInitial, isSegmented }) => (fold: unknown) => {
    const value = isSegmented ? (fold as Segment).value : fold;
    return hasInitial ? apply(empty(), value) : value;
  });
  const variant = { exclusive, fromRight, isSegmented: !!segments, finish, empty };
  const folds = [
    ...(segments ? [segments.tag] : []),
    ...(fromRight ? [expanding('reverse', undefined, [MIRROR])] : []),
    ...stagesOf(inclusiveScan((segments?.join ?? combine) as Combine), 'scan'),
  ];
  const reading = exclusive || fromRight ? results(variant) : mapping(finish);
  if (!total) return [...folds, reading];
  return [...folds, wired(1, (add) => [add(reading, input(0)), add(lastResult(variant), input(0))])];
}

type Scalar = number | bigint | string;

/**
 * The running fold: element i of the result is the fold of elements 0 to i, unless the options say otherwise.
 * The operator must be associative, and need not commute.
 *
 * @example scan(add, { exclusive: true })
 */
export function scan<T = number, State = number>(
  operator: (earlier: T, later: T) => T,
  options: GeneralScanOptions<T, State> & Total,
): Skeleton<[T], [Container<State>, State], 'list'>;
export function scan<T = number, State = number>(
  operator: (earlier: T, later: T) => T,
  options: GeneralScanOptions<T, State>,
): Skeleton<[T], State>;
export function scan<T extends Scalar = number>(
  operator: OperatorOn<T>,
  options: ScanOptions<Widened<T>> & Total,
): Skeleton<[T], [Container<Widened<T>>, Widened<T>], 'list'>;
export function scan<T = number>(
  operator: (earlier: T, later: T) => T,
  options: ScanOptions<T> & Total,
): Skeleton<[T], [Container<T>, T], 'list'>;
export function scan<T extends Scalar = number>(
  operator: OperatorOn<T>,
  options?: ScanOptions<Widened<T>>,
): Skeleton<[T], Widened<T>>;
export function scan<T>(operator: Skeleton<[T, T], T>): Skeleton<[Input<T>], Inner<T, 'container'>>;
export function scan<T = number>(operator: (earlier: T, later: T) => T, options?: ScanOptions<T>): Skeleton<[T], T>;
export function scan(operator: AnyFunction, options: object = {}): AnySkeleton {
  return skeletonOf(scanStages(operator, options));
}
