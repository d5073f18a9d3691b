import type { Collection } from '../../containers/collection.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, requireCount, requireOptions } from '../../core/errors.js';
import type { Coordinates, Site } from '../skeletons/elem.js';
import type { Input } from '../skeletons/inputs.js';
import { skeletonOf, workOf, type AnySkeleton, type Giving, type Skeleton } from '../skeletons/skeleton.js';
import { expanding, type List } from './wiring.js';

export interface TreeOptions {
  /** How many children a node has. Default: 2. */
  arity?: number;
}

/**
 * Joins each run of `arity` elements into one, and so on until one is left. `join` is given the children as a collection;
 * the last node of a level may have fewer. It need not be associative: the grouping never depends on the policy.
 *
 * @example tree(reduce(add), { arity: 4 })
 */
export function tree<T = number>(
  join: Skeleton<[T], NoInfer<T>, 'value'>,
  options?: TreeOptions,
): Skeleton<[T], T, 'value'>;
export function tree<T>(
  join: Giving<T, 'container' | 'reshaped'>,
  options?: TreeOptions,
): Skeleton<[Input<T>], T, 'reshaped'>;
export function tree<T = number>(
  join: (children: Collection<T, number>) => T,
  options?: TreeOptions,
): Skeleton<[T], T, 'value'>;
export function tree(join: unknown, options: TreeOptions = {}): AnySkeleton {
  requireOptions(options, ['arity'], 'tree');
  const variables = { arity: requireCount(options.arity ?? 2, "a tree's arity", 2), failure };
  const children = {
    at: libraryKernel(
      variables,
      ({ arity }): Coordinates =>
        ([i]) =>
          arity * i,
    ),
    shape: libraryKernel(
      variables,
      ({ arity }) =>
        ([i]: List, { source }: Site) =>
          Math.min(arity, source[0] - arity * i),
    ),
  };
  const parents = libraryKernel(
    variables,
    ({ arity }) =>
      ([size]: List) =>
        Math.ceil(size / arity),
  );
  const height = libraryKernel(variables, ({ arity, failure }) => (shape: List) => {
    if (shape.length !== 1 || shape[0] === 0) throw failure('SHAPE', 'a tree needs one axis, and at least one element');
    let levels = 0;
    for (let width = 1; width < shape[0]; width *= arity) levels++;
    return levels;
  });
  const root = expanding('root', undefined, [libraryKernel({}, () => () => 0)], []);
  return skeletonOf([
    {
      kind: 'repeat',
      times: height,
      body: [expanding('tree', workOf(join, 'the argument of tree'), [children], parents)],
    },
    root,
  ]);
}

export interface ReverseTreeOptions extends TreeOptions {
  /** How many leaves there are. */
  size: number;
}

/**
 * Grows a tree of the same shape as `tree` folds, from one value down to `size` leaves. `split` gives each node from its
 * parent and its place among its siblings.
 *
 * @example reverseTree((path, child) => 2 * path + child, { size: 8 })
 */
export function reverseTree<T = number>(
  split: (parent: T, child: number) => T,
  options: ReverseTreeOptions,
): Skeleton<[T], T, 'reshaped'>;
export function reverseTree<T>(split: Giving<T>, options: ReverseTreeOptions): Skeleton<[T], Collection<T>, 'reshaped'>;
export function reverseTree(split: unknown, options: ReverseTreeOptions): AnySkeleton {
  requireOptions(options, ['arity', 'size'], 'reverseTree');
  const work = workOf(split, 'the argument of reverseTree');
  const arity = requireCount(options.arity ?? 2, "a tree's arity", 2);
  const widths = [requireCount(options.size, "a tree's size", 1)];
  while (widths[0] > 1) widths.unshift(Math.ceil(widths[0] / arity));
  const reads = [
    libraryKernel(
      { arity },
      ({ arity }): Coordinates =>
        ([i]) =>
          Math.floor(i / arity),
    ),
    {
      compute: libraryKernel(
        { arity },
        ({ arity }) =>
          ([i]: List) =>
            i % arity,
      ),
    },
  ];
  const levels = widths.slice(1).map((width) => expanding('reverse tree', work, reads, [width]));
  // A tree of one leaf never splits, but has the levels of its work all the same.
  if (levels.length === 0)
    levels.push({ kind: 'repeat', times: 0, body: [expanding('reverse tree', work, reads, [1])] });
  return skeletonOf([expanding('root', undefined, [{}], [1]), ...levels]);
}
