import { isPlainObject } from '../core/capture/nodes.js';
import { failure, requireChoice, show } from '../core/errors.js';
import type { ElementType, NumericType } from '../core/memory/element-types.js';
import { Container, registerContainer } from './container.js';
import { denseFrom, filledDense, generateDense, type FromOptions, type GenerateOptions } from './create.js';
import type { Dense } from './dense.js';
import type { Domain } from './distribution.js';
import type { ElementOf, RecordType } from './element.js';
import { nestedMultiarray } from './nested-multiarray.js';
import { isList, listOf, MAX_RANK, requirePermutation, requireShape, sizeOf } from './shape.js';

/** A distributed container with any number of axes. */
export class MultiArray<T> extends Container<T, readonly number[]> {
  /** @internal */
  constructor(dense: Dense, name = 'MultiArray') {
    super(name, dense);
  }
}

registerContainer('MultiArray', MultiArray);

export interface OrderOption {
  /** The axes in storage, slowest first. Indices and `toArray` are the same in any order. Default: `'row-major'`. */
  order?: 'row-major' | 'column-major' | readonly number[];
}

/** Takes the order out of the options, and leaves the rest to be checked by whatever reads them. */
export function domainFor<Options extends OrderOption | string>(
  given: readonly number[],
  options: Options,
  rank?: number,
): [Domain, Options] {
  const shape = requireShape(given);
  if (rank && shape.length !== rank) throw failure('SHAPE', `the shape must have ${rank} axes, not be ${show(shape)}`);
  if (typeof options !== 'object' || options === null || !('order' in options))
    return [{ shape, order: undefined }, options];
  const { order = 'row-major', ...rest } = options;
  if (typeof order === 'string') requireChoice(order, ['row-major', 'column-major'], 'order');
  const rowMajor = [...shape.keys()];
  const axes =
    order === 'row-major'
      ? rowMajor
      : order === 'column-major'
        ? rowMajor.reverse()
        : requirePermutation(order, shape.length, 'order');
  return [{ shape, order: axes.every((axis, i) => axis === i) ? undefined : axes }, rest as Options];
}

/** A multiarray whose element at `[i, j, …]` is `fn(i, j, …)`, computed in parallel. */
function generate<const Type extends NumericType | RecordType>(
  type: Type,
  shape: readonly number[],
  fn: (...index: number[]) => ElementOf<Type>,
  options?: GenerateOptions & OrderOption,
): Promise<MultiArray<ElementOf<Type>>>;
function generate<T>(
  type: 'value',
  shape: readonly number[],
  fn: (...index: number[]) => T,
  options?: GenerateOptions & OrderOption,
): Promise<MultiArray<T>>;
async function generate(
  type: unknown,
  shape: readonly number[],
  fn: unknown,
  options: GenerateOptions & OrderOption = {},
): Promise<unknown> {
  const [domain, rest] = domainFor(shape, options);
  return new MultiArray(await generateDense(type, domain, fn, rest));
}

/** A multiarray with `value` in every place. */
function filled<const Type extends NumericType | RecordType>(
  type: Type,
  shape: readonly number[],
  value: ElementOf<Type>,
  options?: GenerateOptions & OrderOption,
): Promise<MultiArray<ElementOf<Type>>>;
function filled<T>(
  type: 'value',
  shape: readonly number[],
  value: T,
  options?: GenerateOptions & OrderOption,
): Promise<MultiArray<T>>;
async function filled(
  type: unknown,
  shape: readonly number[],
  value: unknown,
  options: GenerateOptions & OrderOption = {},
): Promise<unknown> {
  const [domain, rest] = domainFor(shape, options);
  return new MultiArray(await filledDense(type, domain, value, rest));
}

export type NestedNumbers = ArrayLike<number> | readonly NestedNumbers[];

function unnest(nested: ArrayLike<unknown>): { values: ArrayLike<unknown>; shape: number[] } {
  const shape = [nested.length];
  let values = nested;
  while (isList(values[0]) && shape.length <= MAX_RANK) {
    const { length } = values[0];
    values = Array.from(values).flatMap((row) => {
      if (isList(row) && row.length === length) return Array.from(row);
      throw failure(
        'SHAPE',
        `the lists along axis ${shape.length} must all have length ${length}, but one is ${show(row)}`,
      );
    });
    shape.push(length);
  }
  const stray: unknown = Array.isArray(values) && shape.length <= MAX_RANK ? values.find(isList) : undefined;
  if (stray) throw failure('SHAPE', `the lists must all nest ${shape.length} deep, but ${show(stray)} lies deeper`);
  return { values, shape };
}

export type MultiFromOptions = (FromOptions & OrderOption) | ElementType;

/** Takes the arguments of `from`, in which the options may stand in the shape's place. */
export function denseFromLists(source: unknown, second?: unknown, third?: unknown, rank?: number): Promise<Dense> {
  const isOptions =
    typeof second === 'string' || (typeof second === 'object' && second !== null && isPlainObject(second));
  const hasShape = second !== undefined && !isOptions;
  const [options = {}] = [isOptions ? second : third];
  const { values, shape } = hasShape ? { values: listOf(source), shape: second as number[] } : unnest(listOf(source));
  const [domain, rest] = domainFor(shape, options as MultiFromOptions, rank);
  const size = sizeOf(domain.shape);
  if (values.length !== size)
    throw failure('SHAPE', `shape ${show(domain.shape)} needs ${size} values, but ${values.length} were given`);
  return denseFrom(values, domain, rest);
}

/** A copy of nested lists of numbers; or of flat values, in row-major order, with their shape. */
function from(nested: NestedNumbers, options?: MultiFromOptions): Promise<MultiArray<number>>;
function from<T>(values: Iterable<T>, shape: readonly number[], options?: MultiFromOptions): Promise<MultiArray<T>>;
async function from(source: unknown, second?: unknown, third?: unknown): Promise<MultiArray<unknown>> {
  return new MultiArray(await denseFromLists(source, second, third));
}

/** Makes distributed containers with any number of axes. */
export const multiarray = {
  /** Makes one with `fn(i, j, …)` at each index, computed in parallel. */
  generate,
  /** Makes one with `value` in every place. */
  filled,
  /** Copies nested lists, or flat values in row-major order. */
  from,
  /** Makes a multiarray of multiarrays, which are packed end to end. */
  nested: nestedMultiarray,
};
