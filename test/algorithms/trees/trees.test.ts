import fc from 'fast-check';
import {
  add,
  array,
  configure,
  counting,
  eulerTour,
  max,
  operator,
  par,
  spmd,
  stats,
  transform,
  treeFrom,
} from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { forRecords } from '../../support/for-records.js';
import { assertSame, range } from '../skeletons/oracle.js';

const everywhere = { levels: ['par'] };

beforeAll(() => configure({ locations: 5 }));

/** Each gives the parent of a node other than 0, which is below it. */
const SHAPES = {
  chain: (i) => i - 1,
  star: () => 0,
  binary: (i) => (i - 1) >> 1,
  caterpillar: (i) => (i - 1) & ~1,
  spider: (i) => Math.max(0, i - 4),
  deep: (i, random) => Math.max(0, i - 1 - random(4)),
  bushy: (i, random) => random(i),
};

function randomFrom(seed) {
  return (bound) => ((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) % 65521) % bound;
}

/** The nodes are numbered at random, so the root is anywhere and a path has siblings on both sides. */
function parentsOf(shape, size, seed) {
  const random = randomFrom(seed);
  const names = range(size);
  for (let i = size - 1, j; i > 0; i--) [names[i], names[j]] = [names[(j = random(i + 1))], names[i]];
  const parents = Array(size);
  for (let i = 0; i < size; i++) parents[names[i]] = i === 0 ? -1 : names[SHAPES[shape](i, random)];
  return parents;
}

/** The children of each node, and the nodes level by level. */
function walk(parents) {
  const children = parents.map(() => []);
  parents.forEach((parent, node) => children[parent]?.push(node));
  const order = [parents.indexOf(-1)];
  for (const node of order) for (const child of children[node]) order.push(child);
  return { children, order };
}

function plainUp(parents, values, above, beside) {
  const { children, order } = walk(parents);
  const results = [...values];
  for (const node of order.reverse()) {
    const below = children[node].map((child) => results[child]);
    if (below.length > 0)
      results[node] = above(
        values[node],
        below.reduce((a, b) => beside(a, b)),
      );
  }
  return results;
}

function plainDown(parents, values, op, weigh, initial) {
  const { children, order } = walk(parents);
  const results = parents.map(() => initial);
  for (const node of order)
    children[node].forEach((child, k) => (results[child] = op(results[node], weigh(values[node], k, values[child]))));
  return results;
}

const valuesOf = async (tree) => (await tree).values.toArray();

const trees = {
  shape: fc.constantFrom(...Object.keys(SHAPES)),
  size: fc.constantFrom(1, 2, 17, 64, 65, 300, 700),
  seed: fc.nat(),
  level: fc.constantFrom('auto', 1, 2, 3, 5),
  backend: fc.constantFrom('auto', 'js'),
};

describe('the worked examples', () => {
  test('1(2(4, 5), 3)', async () => {
    const tree = await treeFrom([-1, 0, 0, 1, 1], [1, 2, 3, 4, 5], everywhere);
    expect(await valuesOf(tree.map((x) => 2 * x))).toEqual([2, 4, 6, 8, 10]);
    expect(await tree.reduce(add, everywhere)).toBe(15);
    expect(await valuesOf(tree.accumulateUp(add, everywhere))).toEqual([15, 11, 3, 4, 5]);
    const signed = (value, child) => (child === 0 ? value : -value);
    expect(await valuesOf(tree.accumulateDown(add, signed, 0, everywhere))).toEqual([0, 1, -1, 3, -1]);
  });

  test('an Euler tour', async () => {
    const found = await eulerTour([0, 0, 1, 1], [1, 2, 3, 4], everywhere);
    expect(await found.tour.toArray()).toEqual([0, 1, 3, 1, 4, 1, 0, 2, 0]);
    expect(await found.parent.toArray()).toEqual([-1, 0, 0, 1, 1]);
    expect(await found.postorder.toArray()).toEqual([5, 3, 4, 1, 2]);
    expect(await found.level.toArray()).toEqual([0, 1, 1, 2, 2]);
    expect(await found.subtreeSize.toArray()).toEqual([5, 3, 1, 1, 1]);
  });
});

/** Maps x → m x + k modulo 251, in sequence. They do not commute. */
const then = (f, g) => ({ m: (f.m * g.m) % 251, k: (f.k * g.m + g.k) % 251 });
const affine = (i) => ({ m: 1 + (i % 250), k: (i * i) % 251 });
const lastNonZero = (a, b) => (b === 0 ? a : b);
const [earlier, later] = [(a) => a, (_, b) => b];
const AFFINE = { m: 'u8', k: 'u8' };

const FAMILIES = [
  { above: add, type: 'i8', value: (i) => (i % 200) - 100 },
  { above: then, type: AFFINE, value: affine },
  { above: add, type: 'value', value: (i) => (i % 9 === 0 ? i.toString(36) : '') },
  { above: add, type: 'i64', value: (i) => BigInt(i) * 2n ** 50n },
  { above: operator(add, { distributesOver: max }), beside: max, type: 'f64', value: (i) => (i % 17) - 8 },
  { above: operator(then, { distributesOver: later }), beside: later, type: AFFINE, value: affine },
  { above: operator(then, { distributesOver: earlier }), beside: earlier, type: AFFINE, value: affine },
  // No law joins these.
  { above: (a, b) => (a + b) % 7, beside: lastNonZero, type: 'f32', value: (i) => i % 7 },
  { above: (a, b) => (a + b).slice(-9), beside: (a, b) => (a + b).slice(0, 9), type: 'value', value: String },
];

describe('against plain loops', () => {
  test.each([...FAMILIES.entries()])(
    'accumulations and reduce, family %i',
    (family, { above, beside = above, type, value }) =>
      forRecords(
        trees,
        async ({ shape, size, seed, level, backend }) => {
          const options = { levels: [level], backend };
          const [parents, values] = [parentsOf(shape, size, seed), range(size).map(value)];
          using tree = await treeFrom(parents, await array.from(values, { type }), options);
          const up = plainUp(parents, values, above, beside);
          expect(await valuesOf(tree.accumulateUp(above, { ...options, siblings: beside }))).toEqual(up);
          expect(await tree.reduce(above, { ...options, siblings: beside })).toEqual(up[tree.root]);
          const weigh = (parent, k, child) => (k % 3 === 1 ? parent : child);
          const down = plainDown(parents, values, above, weigh, values[0]);
          expect(await valuesOf(tree.accumulateDown(above, weigh, values[0], options))).toEqual(down);
        },
        8,
        family,
      ),
  );

  test('Euler tours', () =>
    forRecords(
      trees,
      async ({ shape, size, seed, level, backend }) => {
        const random = randomFrom(seed);
        const edges = parentsOf(shape, size, seed).flatMap((parent, node) =>
          parent < 0 ? [] : [random(2) ? [parent, node] : [node, parent]],
        );
        const root = random(size);
        const neighbours = range(size).map(() => []);
        for (const [a, b] of edges.flatMap((edge) => [edge, edge.toReversed()])) neighbours[a].push(b);
        const each = (value) => Array(size).fill(value);
        const plain = { tour: [], parent: each(-1), level: each(0), postorder: each(0), subtreeSize: each(1) };
        let finished = 0;
        const visit = (v) => {
          const back = neighbours[v].indexOf(plain.parent[v]);
          plain.tour.push(v);
          for (const child of [...neighbours[v].slice(back + 1), ...neighbours[v].slice(0, Math.max(0, back))]) {
            [plain.parent[child], plain.level[child]] = [v, plain.level[v] + 1];
            visit(child);
            plain.subtreeSize[v] += plain.subtreeSize[child];
            plain.tour.push(v);
          }
          plain.postorder[v] = ++finished;
        };
        visit(root);
        const ends = [0, 1].map((side) => edges.map((edge) => edge[side]));
        const found = await eulerTour(...ends, { root, levels: [level], backend });
        for (const name in plain) assertSame(await found[name].toArray(), plain[name]);
      },
      30,
    ));

  test('NaN and -0', async () => {
    const parents = parentsOf('deep', 200, 1);
    const values = range(200).map((i) => (i === 77 ? NaN : -0));
    using tree = await treeFrom(parents, values);
    assertSame(await valuesOf(tree.accumulateUp(add, everywhere)), plainUp(parents, values, add, add));
    const own = (_parent, _k, child) => child;
    assertSame(await valuesOf(tree.accumulateDown(add, own, -0, everywhere)), plainDown(parents, values, add, own, -0));
  });
});

describe('in parallel', () => {
  test('a chain a million deep is compiled, and read by every location', async () => {
    const size = 1e6;
    const options = { backend: 'wasm' };
    using tree = await treeFrom(
      counting(size, { start: -1 }),
      transform(counting(size), () => 1),
      options,
    );
    const before = await stats();
    using sizes = await tree.accumulateUp(add, options);
    using depths = await tree.accumulateDown(add, () => 1, 0, options);
    const after = await stats();
    expect(after.locations.map(({ kernels }, i) => kernels.wasm > before.locations[i].kernels.wasm)).toEqual(
      Array(5).fill(true),
    );
    const misses = par(sizes.values).zip(depths.values, (below, depth) => +(below + depth !== size));
    expect([await misses.sum(), await depths.values.get(size - 1)]).toEqual([0, size - 1]);
  });

  test.each(['chain', 'caterpillar', 'star', 'spider'])('each location does about a fifth of a %s', async (shape) => {
    const { threadId } = await import('node:worker_threads');
    const size = 10_000;
    using tree = await treeFrom(parentsOf(shape, size, 1), counting(size));
    const worker = (...[, , child]) => [process.getBuiltinModule('node:worker_threads').threadId, child];
    const threads = (await valuesOf(tree.accumulateDown(later, worker, [threadId], everywhere))).map(([id]) => id);
    const shares = [...new Set(threads)].map((id) => threads.filter((other) => other === id).length);
    expect(shares.filter((share) => share > size / 6)).toHaveLength(5);
  });

  test('a tree travels to a gang, is worked on there, and comes back', async () => {
    const parents = parentsOf('deep', 500, 2);
    const tree = await treeFrom(parents, range(500));
    const [sums] = await spmd(async (here) => {
      if (here.id !== 0) return null;
      const [found] = await here.spawn([3, 1], (inner) => (inner.id === 0 ? tree.accumulateUp(add, everywhere) : null));
      return found;
    });
    tree.dispose();
    expect(await sums.values.toArray()).toEqual(plainUp(parents, range(500), add, add));
    expect(await sums.parents.toArray()).toEqual(parents);
    expect(await sums.reduce(max)).toBe(499 * 250);
  });
});

describe('edge cases and bad input', () => {
  test('an empty tree', async () => {
    const tree = await treeFrom([], []);
    expect([tree.size, tree.root, await tree.reduce(add)]).toEqual([0, -1, 0]);
    expect(await valuesOf(tree.accumulateUp(add))).toEqual([]);
    expect(await valuesOf(tree.accumulateDown(add, () => 1, 0))).toEqual([]);
    await expectFailure(tree.reduce(later), 'ARGUMENT', /nothing to reduce/);
  });

  test('a kernel reads a tree that it captures', async () => {
    const tree = await treeFrom([1, -1, 1], [10, 20, 30]);
    const parentValue = (value, node) => (node === tree.root ? value : tree.values.at(tree.parents.at(node)));
    expect(await valuesOf(tree.map(parentValue, { backend: 'wasm' }))).toEqual([20, 20, 20]);
  });

  test('trees that share a shape are freed one by one, and nothing is left by a failure', async () => {
    const live = async () => (await stats()).heap.containers;
    const before = await live();
    const tree = await treeFrom([0, 0, 1], [1, 2, 3]);
    const doubling = tree.map((x) => 2 * x);
    tree.dispose();
    const doubled = await doubling;
    await expectFailure(tree.reduce(add), 'DISPOSED');
    const failing = () => {
      throw new RangeError('no');
    };
    await expect(doubled.accumulateUp(failing, everywhere)).rejects.toThrow('no');
    await expectFailure(treeFrom([-1, 2, 1], [1, 2, 3]), 'CYCLE');
    expect(await doubled.reduce(add)).toBe(12);
    doubled.dispose();
    await expect.poll(live).toBeLessThanOrEqual(before);
  });

  test.each([
    [() => treeFrom([-1, -1, 0], [1, 2, 3]), 'ARGUMENT', /has 2, such as 0 and 1/],
    [() => treeFrom([1, 0], [1, 2]), 'CYCLE', /no node has the parent -1/],
    [() => treeFrom([-1, 0, 3, 4, 2], range(5), everywhere), 'CYCLE', /never lead to the root 0/],
    [() => treeFrom([-1, 2], [1, 2]), 'INDEX', /parent of node 1 is 2/],
    [() => treeFrom([-1, 0.5], [1, 2]), 'INDEX', /is 0.5/],
    [() => treeFrom([-1, NaN], [1, 2]), 'INDEX', /is NaN/],
    [() => treeFrom([-1, 'a'], [1, 2]), 'ELEMENT', /"a"/],
    [() => treeFrom([-1], [1, 2]), 'SHAPE', /a value for each/],
    [() => eulerTour([0, 1], [1, 0]), 'CYCLE', /not a tree/],
    [() => eulerTour([0, 2, 3, 4], [1, 3, 4, 2], everywhere), 'CYCLE', /not a tree/],
    // One tour covers these three edges, and misses two vertices.
    [() => eulerTour([0, 0, 0], [1, 1, 1]), 'CYCLE', /not a tree/],
    [() => eulerTour([0], [2]), 'INDEX', /vertices 0 to 1/],
    [() => eulerTour([0], [1], { root: 2 }), 'INDEX', /root is 2/],
    [() => eulerTour([0], []), 'SHAPE', /as many/],
    [async () => (await treeFrom([-1], [1])).reduce(add, { siblings: 1 }), 'ARGUMENT', /siblings must be/],
    [async () => (await treeFrom([-1], [1])).accumulateDown(add, () => 1), 'ARGUMENT', /initial value/],
    [async () => (await treeFrom([-1], [1])).parents.set(0, 1), 'READ_ONLY', /./],
  ])('is refused (%#)', (attempt, kind, message) => expectFailure(attempt(), kind, message));
});
