import { inspect } from 'node:util';
import {
  add,
  array,
  balanced,
  blockCyclic,
  columns,
  configure,
  counting,
  defineView,
  explain,
  filtered,
  flatten,
  kernel,
  map,
  matrix,
  multiarray,
  native,
  overlap,
  par,
  periodic,
  readOnly,
  reduce,
  repeated,
  reshape,
  reverse,
  rows,
  run,
  scan,
  slice,
  spmd,
  stats,
  stencil,
  strided,
  tiles,
  transform,
  transposed,
  zipped,
} from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { indicesOf, range } from './model.js';

beforeAll(() => configure({ locations: 3 }));

const compiled = { backend: 'wasm', levels: ['par'] };
const digits = (options) => array.generate('f64', 10, (i) => i, options);
const span = (first, last) => range(last - first + 1).map((i) => first + i);
const sum = (list) => list.reduce((a, b) => a + b, 0);

/** What each view makes of 0 to 9, dealt in blocks of 4. */
const EXAMPLES = [
  ['an index map', (A) => defineView({ shape: 5, read: (i) => A.at(2 * i) }), [0, 2, 4, 6, 8]],
  ['readOnly', (A) => readOnly(A), span(0, 9)],
  ['strided', (A) => strided(A, { step: 3, offset: 1 }), [1, 4, 7]],
  ['reverse', (A) => reverse(strided(A, { step: 3, offset: 1 })), [7, 4, 1]],
  ['slice', (A) => slice(A, { start: -4, end: 9 }), [6, 7, 8]],
  ['filtered', (A) => filtered(A, (x) => x % 2 === 1, compiled), [1, 3, 5, 7, 9]],
  ['transform', (A) => transform(A, (x) => x * x), [0, 1, 4, 9, 16, 25, 36, 49, 64, 81]],
  ['counting', () => counting(3, { start: 5 }), [5, 6, 7]],
  ['counting down', () => counting(3, { start: 1, step: -0.5 }), [1, 0.5, 0]],
  ['repeated', () => repeated(7, 4), [7, 7, 7, 7]],
  ['periodic', (A) => periodic(A), [9, ...span(0, 9), 0]],
  ['overlap', (A) => overlap(A, { core: 3, left: 2, right: 1 }), [span(0, 5), span(3, 8)]],
  [
    'clipped overlap',
    (A) => overlap(A, { core: 3, left: 2, right: 1, clip: true }),
    [span(0, 3), span(1, 6), span(4, 9), span(7, 9)],
  ],
  ['balanced', (A) => balanced(A, { parts: 3 }), [span(0, 3), span(4, 6), span(7, 9)]],
  [
    'blockCyclic',
    (A) => blockCyclic(A, { block: 2, parts: 2 }),
    [
      [0, 1, 4, 5, 8, 9],
      [2, 3, 6, 7],
    ],
  ],
  ['native', (A) => native(A), [span(0, 3), span(4, 7), span(8, 9)]],
  ['rows', (A) => rows(reshape(A, [2, 5])), [span(0, 4), span(5, 9)]],
  ['the order of rows', (A) => flatten(rows(reshape(A, [2, 5]))), span(0, 9)],
  ['the order of columns', (A) => flatten(columns(reshape(A, [2, 5]))), [0, 5, 1, 6, 2, 7, 3, 8, 4, 9]],
  ['a submatrix', (A) => flatten(slice(reshape(A, [2, 5]), { start: [1, 2] })), [7, 8, 9]],
  ['tiles', (A) => flatten(flatten(tiles(reshape(A, [2, 5]), { shape: 2 }))), [0, 1, 5, 6, 2, 3, 7, 8, 4, 9]],
  ['flatten', async () => flatten(await array.nested('f64', [1, 2], (i, j) => 1 + i + j)), [1, 2, 3]],
  [
    'flatten of clipped windows',
    (A) => flatten(overlap(A, { core: 6, left: 1, clip: true })),
    [...span(0, 5), ...span(5, 9)],
  ],
];

test.each(EXAMPLES)('%s: on the caller, as an input, in a kernel and in a task', async (_, make, expected) => {
  const view = await make(await digits({ distribution: { blocked: 4 } }));
  const isNested = Array.isArray(expected[0]);
  const totals = isNested ? expected.map(sum) : expected;
  const lasts = isNested ? expected.map((inner) => inner.at(-1)) : expected;
  const last = isNested ? (i) => view.at(i).at(view.at(i).size - 1) : (i) => view.at(i);

  expect(await view.toArray()).toEqual(expected);
  expect(await (await run(map(isNested ? reduce(add) : (x) => x), [view], compiled)).toArray()).toEqual(totals);
  expect(await (await array.generate('f64', view.size, last, compiled)).toArray()).toEqual(lasts);
  const inTasks = await spmd(async (here) => [
    await view.toArray(),
    here.id === 1 && (await (await array.generate('f64', view.size, last, compiled)).toArray()),
  ]);
  expect(inTasks).toEqual([
    [expected, false],
    [expected, lasts],
    [expected, false],
  ]);
});

test('a matrix of an array, and its transpose', async () => {
  const grid = reshape(await digits(), [2, 5]);
  expect([await grid.get([1, 2]), await transposed(grid).get([2, 1]), transposed(grid).shape]).toEqual([7, 7, [5, 2]]);
});

describe('multigrid restriction', () => {
  const restrict = map((window) => {
    let total = 0;
    for (let i = 0; i < 3; i++)
      for (let j = 0; j < 3; j++)
        for (let k = 0; k < 3; k++)
          total += window.at(i, j, k) / (2 << (Math.abs(i - 1) + Math.abs(j - 1) + Math.abs(k - 1)));
    return total;
  });
  const coarse = (grid) => strided(overlap(periodic(grid), { core: 1, left: 1, right: 1 }), { step: 2, offset: 0 });

  test('makes all ones into all fours', async () => {
    const result = await run(restrict, [coarse(await multiarray.filled('f64', [8, 8, 8], 1))], compiled);
    expect([result.shape, await result.toArray()]).toEqual([[4, 4, 4], new Array(64).fill(4)]);
  });

  test.each(['wasm', 'js'])('wraps round each axis, on %s', async (backend) => {
    const shape = [4, 6, 5];
    const cell = (i, j, k) => 100 * i + j * j + 7 * k;
    const weighted = (centre) =>
      indicesOf([3, 3, 3]).map((offsets) => {
        const index = centre.map((c, axis) => (2 * c + offsets[axis] - 1 + shape[axis]) % shape[axis]);
        return cell(...index) * [1 / 2, 1 / 4, 1 / 8, 1 / 16][offsets.filter((offset) => offset !== 1).length];
      });
    const result = await run(restrict, [coarse(await multiarray.generate('f64', shape, cell))], {
      backend,
      levels: ['par'],
    });
    expect(await result.toArray()).toEqual(indicesOf([2, 3, 3]).map((centre) => sum(weighted(centre))));
  });
});

test('a view allocates nothing, and neither does a sum through it', async () => {
  const [xs, grid] = [await array.generate('f64', 1e5, (i) => i % 7), await multiarray.filled('f64', [300, 300], 1)];
  const packed = await array.nested('f64', [5, 1e4], () => 1);
  const before = (await stats()).heap.allocatedBytes;
  const views = [
    reverse(strided(slice(readOnly(xs), { start: 1 }), { step: 2 })),
    transform(zipped(periodic(xs), counting(1e5 + 2), repeated(1, 1e5 + 2)), ([x, , one]) => x * one),
    flatten(overlap(xs, { left: 1 })),
    flatten(blockCyclic(xs, { block: 5, parts: 4 })),
    flatten(balanced(xs, { parts: 4 })),
    flatten(tiles(transposed(grid), { shape: 10 })),
    flatten(columns(reshape(xs, [100, 1000]))),
    flatten(rows(grid)),
    flatten(native(grid)),
    flatten(packed),
    defineView({ shape: 300, read: (i) => grid.at(i, i) }),
  ];
  for (const view of views) expect(await run(reduce(add), [view], compiled)).toBe(sum(await view.toArray()));
  expect((await stats()).heap.allocatedBytes).toBe(before);
  expect(await reverse(counting(2 ** 40)).get(0)).toBe(2 ** 40 - 1);
});

test('a loop through affine views, or over packed rows, vectorises', async () => {
  const views = [reverse(strided(await digits(), { step: 2 })), flatten(await array.nested('f64', [3, 4], () => 1))];
  for (const view of views)
    expect(
      explain(
        map((x) => 2 * x),
        [view],
      ).passes,
    ).toMatchObject([{ backend: 'wasm', vectorised: true }]);
});

test('scans and stencils take views', async () => {
  const view = transposed(reshape(await digits(), [2, 5]));
  expect(await (await run(scan(add), [view], compiled)).toArray()).toEqual([0, 5, 6, 12, 14, 21, 24, 32, 36, 45]);
  const above = stencil((at) => at(-1, 0), { boundary: 'periodic' });
  expect(await (await run(above, [view], compiled)).toArray()).toEqual([4, 9, 0, 5, 1, 6, 2, 7, 3, 8]);
});

describe('native', () => {
  test.each([
    [undefined, [span(0, 3), span(4, 6), span(7, 9)]],
    ['replicated', [span(0, 3), span(4, 6), span(7, 9)]],
    [
      'cyclic',
      [
        [0, 3, 6, 9],
        [1, 4, 7],
        [2, 5, 8],
      ],
    ],
    [{ blockCyclic: 2 }, range(5).map((i) => [2 * i, 2 * i + 1])],
    [(i) => (i % 4 === 1 ? 0 : 2), [[1, 5, 9], [], [0, 2, 3, 4, 6, 7, 8]]],
  ])('gives the parts of distribution %#', async (distribution, expected) => {
    const parts = native(await digits({ distribution }));
    expect(await parts.toArray()).toEqual(expected);
    expect(await (await run(map(reduce(add)), [parts], compiled)).toArray()).toEqual(expected.map(sum));
  });

  test.each([
    [{}, [3]],
    [{ order: 'column-major', distribution: 'cyclic', on: [2, 0] }, [2]],
    [{ block: [2, 3], grid: [1, 3] }, [3, 3]],
    [{ block: [4, 2], grid: [3, 1], order: 'column-major' }, [2, 4]],
  ])('covers a matrix laid out as %j with parts that are each on one location', async (layout, shape) => {
    const grid = await matrix.generate('i32', [5, 7], (i, j) => 7 * i + j, layout);
    const parts = native(grid);
    expect(parts.shape).toEqual(shape);
    expect((await flatten(parts).toArray()).sort((a, b) => a - b)).toEqual(range(35));
    for await (const part of parts) {
      const owners = (await part.toArray()).map((cell) => grid.locationOf([Math.floor(cell / 7), cell % 7]));
      expect([...new Set(owners)]).toEqual(part.locations);
      expect(part.locations).toHaveLength(1);
    }
  });
});

test('flatten takes one level from packed containers, and writes to them', async () => {
  const deep = await array.nested('i32', [[1, 0, 2], [], [3]], (i, j, k) => 100 * i + 10 * j + k);
  expect(await flatten(deep).toArray()).toEqual([[0], [], [20, 21], [200, 201, 202]]);
  await flatten(flatten(deep)).assign(counting(6));
  expect(await deep.toArray()).toEqual([[[0], [], [1, 2]], [], [[3, 4, 5]]]);
  expect(await flatten(reverse(deep)).toArray()).toEqual([[3, 4, 5], [0], [], [1, 2]]);

  const grids = await multiarray.nested(
    'value',
    [2, 1],
    (i) => [2, i + 1],
    (i, _, k, l) => `${i}${k}${l}`,
  );
  expect(await flatten(grids).toArray()).toEqual(['000', '010', '100', '101', '110', '111']);
  expect(await flatten(reverse(grids)).toArray()).toEqual(['100', '101', '110', '111', '000', '010']);
});

describe('zipped', () => {
  test('writes a tuple to each source, in compiled kernels too', async () => {
    const [xs, points] = [await array.filled('u8', 3, 0), await array.filled({ x: 'f64' }, 3, { x: 0 })];
    const both = zipped(xs, reverse(points));
    await array.generate('u8', 3, (i) => (both.put(i, [i, { x: -1 - i }]), 0), compiled);
    expect(await both.apply(0, ([n, point]) => [n + 300, point])).toEqual([44, { x: -1 }]);
    expect([await xs.toArray(), await points.toArray()]).toEqual([
      [44, 1, 2],
      [{ x: -3 }, { x: -2 }, { x: -1 }],
    ]);
    await both.assign(reverse(both));
    expect(await both.toArray()).toEqual([
      [2, { x: -3 }],
      [1, { x: -2 }],
      [44, { x: -1 }],
    ]);
  });

  test('joins values that are on different locations', async () => {
    const words = await array.from(['a', 'b', 'c']);
    const pairs = zipped(words, reverse(await array.from(['x', 'y', 'z'])));
    await pairs.set(0, ['A', 'Z']);
    expect(
      await par(pairs)
        .map((pair) => pair.join(''))
        .toArray(),
    ).toEqual(['AZ', 'by', 'cx']);
  });

  test('holds inner collections', async () => {
    const grid = await matrix.from([
      [1, 2],
      [3, 4],
    ]);
    const pairs = zipped(rows(grid), columns(grid));
    expect(await pairs.toArray()).toEqual([
      [
        [1, 2],
        [1, 3],
      ],
      [
        [3, 4],
        [2, 4],
      ],
    ]);
    const dots = await run(
      map(([row, column]) => row.at(0) * column.at(0) + row.at(1) * column.at(1)),
      [pairs],
      compiled,
    );
    expect(await dots.toArray()).toEqual([7, 22]);
    const [, column] = await pairs.get(1);
    await column.set(0, 9);
    expect(await grid.toArray()).toEqual([1, 9, 3, 4]);
    expect(inspect(pairs)).toContain('[ collection(2), collection(2) ]');
  });
});

test('the variables of a view are read when it is made, and its containers when it is read', async () => {
  const [xs, weights] = [await array.from([1, 2]), await array.from([10, 20])];
  const [settings, point] = [{ shift: 1 }, { x: 1 }];
  const views = [
    transform(xs, (x, i) => x * weights.at(i) + settings.shift),
    transform(
      xs,
      kernel(
        { weights, settings },
        ({ weights, settings }) =>
          (x, i) =>
            x * weights.at(i) + settings.shift,
      ),
    ),
    defineView({ shape: 2, read: (i) => xs.at(i) * weights.at(i) + settings.shift }),
  ];
  const points = repeated(point, [1, 2]);
  [settings.shift, point.x] = [100, 100];
  await weights.set(1, 30);
  for (const view of views)
    expect([await view.toArray(), await run(reduce(add), [view], compiled)]).toEqual([[11, 61], 72]);
  expect(await points.toArray()).toEqual([{ x: 1 }, { x: 1 }]);
});

test("a banded matrix of the user's own works with other views and with skeletons", async () => {
  const bands = await multiarray.generate('f64', [4, 3], (_, band) => (band === 1 ? 2 : -1));
  const banded = defineView({
    shape: [4, 4],
    read: (i, j) => (Math.abs(i - j) <= 1 ? bands.at(i, j - i + 1) : 0),
    write: (x, i, j) => {
      if (Math.abs(i - j) <= 1) bands.put([i, j - i + 1], x);
      else if (x !== 0) throw new RangeError('outside the band');
    },
  });
  await banded.set([1, 2], 5);
  expect(await (await run(map(reduce(add)), [rows(banded)], compiled)).toArray()).toEqual([1, 6, 0, 1]);
  await banded.assign(transposed(banded));
  expect(await (await rows(banded).get(2)).toArray()).toEqual([0, 5, 2, -1]);
  await expect(banded.set([0, 3], 1)).rejects.toThrow('outside the band');
});

test('filtered keeps order across locations, tests each element once, and frees only its table', async () => {
  const [xs, calls] = [await array.generate('i32', 300_001, (i) => (i * 7919) % 1000), await array.filled('i32', 1, 0)];
  const before = (await stats()).heap.containers;
  const small = await filtered(xs, (x) => calls.atomicAdd(0, 1) >= 0 && x < 3, compiled);
  expect(await small.toArray()).toEqual((await xs.toArray()).filter((x) => x < 3));
  expect(await calls.get(0)).toBe(xs.size);
  small.dispose();
  await expect(small.get(0)).rejects.toThrow('disposed');
  expect((await stats()).heap.containers).toBeLessThanOrEqual(before);
  expect(await xs.get(1)).toBe(919);
});

test('a kernel may index a window with brackets, and write to its own tile', async () => {
  const xs = await digits();
  const steps = await run(
    map((window) => window[1] * window[0]),
    [overlap(xs, { core: 3, right: 1 })],
  );
  expect(await steps.toArray()).toEqual([0, 12, 42]);
  await run(
    map((tile) => (tile.put(0, -tile.size), 0)),
    [tiles(xs, { shape: 4 })],
    compiled,
  );
  expect(await xs.toArray()).toEqual([-4, 1, 2, 3, -4, 5, 6, 7, -2, 9]);
});

test('an empty row of bigints sums to a bigint', async () => {
  const parts = balanced(await array.from([5n], 'i64'), { parts: 2 });
  expect(await (await run(map(reduce(add)), [parts])).toArray()).toEqual([5n, 0n]);
});

test('a few values are copied out of many, and a list may hold itself', async () => {
  const words = await array.generate('value', 1000, (i) => `w${i}`, { distribution: 'cyclic' });
  expect(await slice(words, { start: -2 }).toArray()).toEqual(['w998', 'w999']);
  const loop = [1];
  loop.push(loop);
  const [found] = await repeated(loop, 1).toArray();
  expect(found[1]).toBe(found);
});

test.each(['wasm', 'js'])('brackets on a window or a captured view mean at, on %s', async (backend) => {
  const [xs, mirror] = [await digits(), reverse(await digits())];
  const picked = await run(
    map((window, i) => (window[0] ? window[i % 2] : mirror[i])),
    [tiles(xs, { shape: 4 })],
    { backend },
  );
  expect(await picked.toArray()).toEqual([9, 5, 8]);
});

test("a view's kernel may ask for a captured array's shape", async () => {
  const xs = await digits();
  expect(await defineView({ shape: 1, read: () => xs.shape[0] }).toArray()).toEqual([10]);
});
