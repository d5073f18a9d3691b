import { failure, show } from '../core/errors.js';
import { typeOfArray, type ElementType, type NumericType } from '../core/memory/element-types.js';
import { Container, registerContainer } from './container.js';
import { denseFrom, filledDense, generateDense, type FromOptions, type GenerateOptions } from './create.js';
import type { Dense } from './dense.js';
import type { Domain } from './distribution.js';
import type { ElementOf, RecordType } from './element.js';
import { listOf, MAX_RANK, requirePermutation, requireShape, sizeOf } from './shape.js';

/** A distributed container with any number of axes. */
export class MultiArray<T> extends Container<T, readonly number[]> {
  /** @internal */
  constructor(dense: Dense) {
    super('MultiArray', dense);
  }
}

registerContainer('MultiArray', MultiArray);

export interface OrderOption {
  /** The axes in storage, slowest first. Indices and `toArray` are the same in any order. Default: `'row-major'`. */
  order?: 'row-major' | 'column-major' | readonly number[];
}

/** Takes the order out of the options, and leaves the rest to be checked by whatever reads them. */
function domainFor<Options extends OrderOption | string>(
  given: readonly number[],
  options: Options,
): [Domain, Options] {
  const shape = requireShape(given);
  if (typeof options !== 'object' || options === null || !('order' in options))
    return [{ shape, order: undefined }, options];
  const { order = 'row-major', ...rest } = options;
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

type NestedNumbers = ArrayLike<number> | readonly NestedNumbers[];

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || typeOfArray(value) !== undefined;
}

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

/** A copy of nested lists of numbers; or of flat values, in row-major order, with their shape. */
function from(nested: NestedNumbers): Promise<MultiArray<number>>;
function from<T>(
  values: Iterable<T>,
  shape: readonly number[],
  options?: (FromOptions & OrderOption) | ElementType,
): Promise<MultiArray<T>>;
async function from(
  source: unknown,
  givenShape?: readonly number[],
  options: (FromOptions & OrderOption) | ElementType = {},
): Promise<MultiArray<unknown>> {
  const { values, shape } =
    givenShape === undefined ? unnest(listOf(source)) : { values: listOf(source), shape: givenShape };
  const [domain, rest] = domainFor(shape, options);
  const extents = domain.shape;
  if (values.length !== sizeOf(extents)) {
    throw failure('SHAPE', `shape ${show(extents)} needs ${sizeOf(extents)} values, but ${values.length} were given`);
  }
  return new MultiArray(await denseFrom(values, domain, rest));
}

/** Makes distributed containers with any number of axes. */
export const multiarray = { generate, filled, from };
