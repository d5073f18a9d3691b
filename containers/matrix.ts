import { failure, show } from '../core/errors.js';
import type { ElementType, NumericType } from '../core/memory/element-types.js';
import { kernelFormOf } from './access.js';
import { accessOf } from './collection.js';
import { registerContainer } from './container.js';
import { filledDense, generateDense, type FromOptions, type GenerateOptions } from './create.js';
import type { Dense } from './dense.js';
import type { PlacementOptions } from './distribution.js';
import type { ElementOf, RecordType } from './element.js';
import { denseFromLists, domainFor, MultiArray } from './multiarray.js';

/** A multiarray with two axes. */
export class Matrix<T> extends MultiArray<T> {
  readonly rows: number;
  readonly columns: number;

  /** @internal */
  constructor(dense: Dense) {
    super(dense, 'Matrix');
    [this.rows, this.columns] = dense.shape;
  }
}

registerContainer('Matrix', Matrix, (self) => ({
  ...kernelFormOf(accessOf(self)),
  rows: self.rows,
  columns: self.columns,
}));

type Pair = readonly [rows: number, columns: number];

export interface MatrixLayout {
  /** Default: `'row-major'`. */
  order?: 'row-major' | 'column-major';
  /** Cuts the matrix into blocks of this shape, which are dealt round the grid. Default: one block to each member. */
  block?: Pair;
  /** How many members there are down and across. They are numbered row by row. Default: as square as the shape allows. */
  grid?: Pair;
}

/** Restates `block` and `grid` as a distribution. Any other argument is left to be checked by whatever reads it. */
function withDistribution<Argument>(options: Argument): Argument {
  if (typeof options !== 'object' || options === null || !('block' in options || 'grid' in options)) return options;
  const { block, grid, ...rest } = options as MatrixLayout & PlacementOptions;
  if (block === undefined && grid === undefined) return rest as Argument;
  if (rest.distribution !== undefined)
    throw failure('ARGUMENT', 'a matrix takes a distribution, or a block and a grid, not both');
  if (block !== undefined && !(Array.isArray(block) && block.length === 2))
    throw failure('SHAPE', `a block must be [rows, columns], not ${show(block)}`);
  const axes = block?.map((blockCyclic) => ({ blockCyclic })) ?? ['balanced', 'balanced'];
  return { ...rest, distribution: { axes, grid } } as Argument;
}

type Options = GenerateOptions & MatrixLayout;

/** A matrix whose element at `[i, j]` is `fn(i, j)`, computed in parallel. */
async function generate<const Type extends NumericType | RecordType>(
  type: Type,
  shape: Pair,
  fn: (row: number, column: number) => ElementOf<Type>,
  options: Options = {},
): Promise<Matrix<ElementOf<Type>>> {
  const [domain, rest] = domainFor(shape, withDistribution(options), 2);
  return new Matrix(await generateDense(type, domain, fn, rest));
}

/** A matrix with `value` in every place. */
async function filled<const Type extends NumericType | RecordType>(
  type: Type,
  shape: Pair,
  value: ElementOf<Type>,
  options: Options = {},
): Promise<Matrix<ElementOf<Type>>> {
  const [domain, rest] = domainFor(shape, withDistribution(options), 2);
  return new Matrix(await filledDense(type, domain, value, rest));
}

/** A copy of a list of rows; or of flat values, in row-major order, with their shape. */
function from(
  rows: readonly ArrayLike<number>[],
  options?: (FromOptions & MatrixLayout) | ElementType,
): Promise<Matrix<number>>;
function from<T>(
  values: Iterable<T>,
  shape: Pair,
  options?: (FromOptions & MatrixLayout) | ElementType,
): Promise<Matrix<T>>;
async function from(source: unknown, second?: unknown, third?: unknown): Promise<Matrix<unknown>> {
  return new Matrix(await denseFromLists(source, withDistribution(second), withDistribution(third), 2));
}

/** Makes distributed matrices. */
export const matrix = {
  /** Makes one with `fn(row, column)` at each index, computed in parallel. */
  generate,
  /** Makes one with `value` in every place. */
  filled,
  /** Copies a list of rows, or flat values in row-major order. */
  from,
};
