import { inspect } from 'node:util';
import { arrayOf, arrayOn, type DistArray } from '../../containers/array.js';
import type { Collection } from '../../containers/collection.js';
import { denseOf, storageOf, type Container } from '../../containers/container.js';
import type { Dense } from '../../containers/dense.js';
import { fieldTypes, MAX_FIELDS, typeName, type StoredType } from '../../containers/element.js';
import { isPlainObject } from '../../core/capture/nodes.js';
import { allOrFirstError } from '../../core/deferred.js';
import { failure, requireFunction } from '../../core/errors.js';
import type { Widened } from '../../core/gangs/here.js';
import { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import { isNumberType } from '../../core/memory/element-types.js';
import { registerShareable } from '../../core/shareable.js';
import { readOnly } from '../../views/read-only.js';
import { par } from '../par.js';
import { identityOf, requireOperator } from '../rewrites/laws.js';
import { withCopies } from '../skeletons/copies.js';
import type { Input } from '../skeletons/inputs.js';
import type { Combine } from '../skeletons/loops.js';
import type { ElementwiseOptions } from '../skeletons/patterns.js';
import { Accumulator } from './accumulation.js';
import { accumulateDown, type Weigh } from './downward.js';
import { structureOf, type Structure } from './structure.js';
import { accumulateUp } from './upward.js';

/** A structure is freed with the last tree that has it. Once one has been sent away, that is left to the collector. */
interface Shared {
  readonly structure: Structure;
  holders: number;
}

function doubles(fields: readonly string[]): StoredType {
  return Object.fromEntries(fields.map((name) => [name, 'f64'] as const));
}

/** The type that holds any fold of elements of `type` without rounding it. */
function widened(type: StoredType): StoredType {
  if (!fieldTypes(type).every(isNumberType)) return 'value';
  return typeof type === 'string' ? 'f64' : doubles(Object.keys(type));
}

function typeOfValue(value: unknown): StoredType {
  if (typeof value === 'number') return 'f64';
  const fields = typeof value === 'object' && value !== null && isPlainObject(value) ? Object.entries(value) : [];
  const isFlat = fields.every(([name, field]) => typeof field === 'number' && /^[a-z]/i.test(name));
  return isFlat && fields.length > 0 && fields.length <= MAX_FIELDS ? doubles(fields.map(([name]) => name)) : 'value';
}

type Operation<T> = Combine<Widened<T>>;

export interface UpwardOptions<T> extends RunOptions {
  /** Folds the results of a node's children, in order. Default: the operator itself. */
  siblings?: Operation<T>;
}

const PARTS = Symbol('gangwork.tree');

/** A rooted tree with a value at each node. Nodes are numbered from 0, and a node's children are in that order. */
export class Tree<T> {
  readonly size: number;
  /** -1 if there are no nodes. */
  readonly root: number;
  #shared: Shared | undefined;

  /** @internal */
  constructor(
    shared: Shared,
    /** The value of each node. It may be read, written and given to skeletons like any array. */
    readonly values: DistArray<T>,
  ) {
    this.size = values.size;
    this.root = shared.structure.root;
    this.#shared = shared;
    shared.holders++;
  }

  /** @internal */
  get [PARTS](): Shared {
    if (!this.#shared) throw failure('DISPOSED', 'the tree has been disposed');
    return this.#shared;
  }

  /** The parent of each node, and -1 for the root. It is read-only. */
  get parents(): Collection<number, number> {
    return readOnly(arrayOn<number>(this[PARTS].structure.parents));
  }

  /** The structure is held meanwhile, in case this tree is disposed before the new one exists. */
  async #derive<U>(compute: () => Promise<DistArray<U>>): Promise<Tree<U>> {
    const shared = this[PARTS];
    shared.holders++;
    try {
      return new Tree(shared, await compute());
    } finally {
      release(shared);
    }
  }

  #accumulate<R>(type: StoredType, options: RunOptions, body: (accumulator: Accumulator) => Promise<R>): Promise<R> {
    return Job.spread(options, (job) => body(new Accumulator(job, this[PARTS].structure, denseOf(this.values), type)));
  }

  #accumulateAll<U>(
    type: StoredType,
    options: RunOptions,
    body: (accumulator: Accumulator) => Promise<Dense>,
  ): Promise<Tree<U>> {
    return this.#derive(() =>
      this.#accumulate(type, options, async (accumulator) => {
        const results = await body(accumulator);
        for (const storage of results.fields) accumulator.job.keep(storage);
        return arrayOf<U>(results);
      }),
    );
  }

  /** A tree of the same shape, with `fn(value, node)` at each node. */
  async map<U>(fn: (value: T, node: number) => U, options: ElementwiseOptions & RunOptions = {}): Promise<Tree<U>> {
    requireRunOptions(options, 'map', ['type']);
    const { type, ...rest } = options;
    return await this.#derive(() => par(this.values, rest).map(fn, { type }).collect() as Promise<DistArray<U>>);
  }

  /**
   * A leaf gives its value, and any other node `operator(value, the fold of what its children give)`. The operators must
   * be associative.
   *
   * @example const heaviestPath = await tree.reduce(add, { siblings: max });
   */
  async reduce(operator: Operation<T>, options: UpwardOptions<T> = {}): Promise<Widened<T>> {
    const operators = operatorsOf('reduce', operator, options);
    const [, total] = await this.#accumulate(widened(this.values.type), options, (accumulator) =>
      accumulateUp(accumulator, operators, false),
    );
    const result = this.size > 0 ? [total] : identityOf(operators[1]);
    if (result.length === 0) throw failure('ARGUMENT', 'the tree has nothing to reduce, and its operator no identity');
    return result[0] as Widened<T>;
  }

  /** A tree of the same shape, with the `reduce` of each node's subtree. */
  async accumulateUp(operator: Operation<T>, options: UpwardOptions<T> = {}): Promise<Tree<Widened<T>>> {
    const operators = operatorsOf('accumulateUp', operator, options);
    return await this.#accumulateAll(
      widened(this.values.type),
      options,
      async (accumulator) => (await accumulateUp(accumulator, operators, true))[0],
    );
  }

  /**
   * A tree of the same shape. The root has `initial`, and any other node `operator(its parent's result, weight)`.
   * `weigh` is given the parent's value, which of its children this is, and its own value.
   *
   * @example const depths = await tree.accumulateDown(add, () => 1, 0);
   */
  async accumulateDown<U>(
    operator: NoInfer<Operation<U>>,
    weigh: (parent: T, childNumber: number, child: T) => NoInfer<Widened<U>>,
    initial: U,
    options: RunOptions = {},
  ): Promise<Tree<Widened<U>>> {
    requireOperator(operator, 'the operator of accumulateDown');
    requireFunction(weigh, 'the weight of accumulateDown');
    if (initial === undefined) throw failure('ARGUMENT', "accumulateDown needs an initial value, which is the root's");
    requireRunOptions(options, 'accumulateDown');
    return await this.#accumulateAll(typeOfValue(initial), options, (accumulator) =>
      accumulateDown(accumulator, operator as Combine, weigh as Weigh, initial),
    );
  }

  /** Frees the values. The trees that were made from this one are not affected. */
  dispose(): void {
    this.values.dispose();
    if (this.#shared) release(this.#shared);
    this.#shared = undefined;
  }

  /** Calls `dispose`, for `using`. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  /** @internal */
  [inspect.custom](): string {
    return `Tree<${typeName(this.values.type)}> { size: ${this.size}, root: ${this.root} }`;
  }
}

function release(shared: Shared): void {
  const { parents, order, sizes } = shared.structure;
  if (--shared.holders === 0) for (const storage of [parents, order, sizes]) storage.dispose();
}

function operatorsOf<T>(name: string, operator: unknown, options: UpwardOptions<T>): [Combine, Combine] {
  requireOperator(operator, `the operator of ${name}`);
  requireRunOptions(options, name, ['siblings']);
  return [operator as Combine, requireOperator(options.siblings ?? operator, 'siblings') as Combine];
}

registerShareable<Tree<unknown>>(Tree, {
  name: 'Tree',
  pack(tree) {
    tree[PARTS].holders = Infinity;
    return [tree[PARTS].structure, tree.values];
  },
  unpack: ([structure, values]: [Structure, DistArray<unknown>]) => new Tree({ structure, holders: Infinity }, values),
  requireUsable: (tree) => storageOf(tree.values).requireUsable(),
  kernelForm: ({ size, root, values, parents }) => ({ size, root, values, parents }),
});

/**
 * The tree in which node i has `parents[i]` and `values[i]`. The root's parent is -1, or itself. Both are copied.
 *
 * @example const tree = await treeFrom([-1, 0, 0, 1, 1], [1, 2, 3, 4, 5]); // 1(2(4, 5), 3)
 */
export async function treeFrom<T>(
  parents: Input<number>,
  values: Input<T>,
  options: RunOptions = {},
): Promise<Tree<T>> {
  requireRunOptions(options, 'treeFrom');
  return await withCopies(options, async (copy, keep) => {
    const [links, own] = await allOrFirstError<Container<unknown>>([copy(parents, 'f64'), copy(values)]);
    if (links.size !== own.size)
      throw failure('SHAPE', `a tree needs a value for each of its ${links.size} nodes, but was given ${own.size}`);
    const structure = await Job.run(options, (job) => structureOf(job, storageOf(links)));
    return new Tree({ structure, holders: 0 }, arrayOf<T>({ ...denseOf(keep(own)), shape: [own.size] }));
  });
}
