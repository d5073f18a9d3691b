import {
  add,
  array,
  blockCyclic,
  compose,
  configure,
  map,
  multiarray,
  overlap,
  par,
  reduce,
  repeat,
  run,
  scan,
  spmd,
  stencil,
  strided,
} from 'gangwork';
import { beforeAll, expect, test } from 'vitest';
import { assertSame } from './algorithms/skeletons/oracle.js';

beforeAll(() => configure({ locations: 3 }));

test('the mean, variance and prefix sums of 1e7 elements', async () => {
  const xs = await array.generate('f64', 1e7, (i) => Math.sin(i));
  const mean = (await par(xs).sum()) / xs.size;
  const variance =
    (await par(xs)
      .map((x) => (x - mean) ** 2)
      .sum()) / xs.size;
  const prefix = await run(
    compose(
      map((x) => x * x),
      scan(add),
    ),
    [xs],
  );

  // The closed forms of the sums of sin(i) and of its square, for i below n.
  const sines = (n) => (Math.sin(n / 2) * Math.sin((n - 1) / 2)) / Math.sin(0.5);
  const squares = (n) => n / 2 - (Math.sin(n) * Math.cos(n - 1)) / (2 * Math.sin(1));
  expect(mean * 1e7).toBeCloseTo(sines(1e7), 7);
  expect(variance).toBeCloseTo(squares(1e7) / 1e7, 11);
  for (const i of [0, 1, 65_536, 3_333_333, 3_333_334, 6_666_667, 1e7 - 1]) {
    expect(await xs.get(i)).toBe(Math.sin(i));
    expect(await prefix.get(i)).toBeCloseTo(squares(i + 1), 1);
  }
  xs.dispose();
  prefix.dispose();
});

test('plain arrays go in and come out', async () => {
  const xs = await array.from([3, 1, 2]);
  expect([await xs.toArray(), await par([3, 1, 2]).sum()]).toEqual([[3, 1, 2], 6]);
});

test('100 Jacobi steps on a grid of 2050 by 2050', async () => {
  const u = await multiarray.generate('f64', [2050, 2050], (i, j) => (7 * i + j) % 13);
  const jacobi = stencil((at) => 0.25 * (at(-1, 0) + at(1, 0) + at(0, -1) + at(0, 1)), { boundary: 'fixed' });
  const v = await run(repeat(jacobi, 100), [u]);

  const n = 2050;
  const start = new Float64Array(n * n).map((_, k) => (7 * Math.floor(k / n) + (k % n)) % 13);
  const step = (from, to) => {
    for (let i = 1; i < n - 1; i++) {
      for (let k = i * n + 1; k < i * n + n - 1; k++)
        to[k] = 0.25 * (from[k - n] + from[k + n] + from[k - 1] + from[k + 1]);
    }
  };
  const grids = [start.slice(), start.slice()];
  for (let t = 0; t < 100; t++) step(grids[t % 2], grids[1 - (t % 2)]);
  expect(await v.get([3, 4])).toBe(grids[0][3 * n + 4]);
  assertSame(await v.toTypedArray(), grids[0]);
  assertSame(await u.toTypedArray(), start);
});

test('the totals of nested rows', async () => {
  const rows = await array.nested('f64', [3, 1e6, 7], (i, j) => i + j);
  const totals = await run(map(reduce(add)), [rows], { levels: ['par', 'seq'] });
  expect(await totals.toArray()).toEqual([3, (1e6 * (1e6 + 1)) / 2, 35]);
});

test('the totals of windows, and of blocks that are dealt round', async () => {
  const xs = await array.generate('f64', 13, (i) => i);
  const windows = await run(map(reduce(add)), [
    overlap(strided(xs, { step: 2, offset: 1 }), { core: 1, left: 1, right: 1 }),
  ]);
  const parts = await run(map(reduce(add)), [blockCyclic(xs, { block: 2, parts: 3 })]);
  expect(await windows.toArray()).toEqual([1 + 3 + 5, 3 + 5 + 7, 5 + 7 + 9, 7 + 9 + 11]);
  expect(await parts.toArray()).toEqual([0 + 1 + 6 + 7 + 12, 2 + 3 + 8 + 9, 4 + 5 + 10 + 11]);
});

test('a one-sided spawn', async () => {
  const byLocation = await spmd(async (here) => {
    if (here.id !== 0) return null;
    return here.spawn([1, 2], (inner) => inner.allreduce(inner.id + 1, add));
  });
  expect(byLocation).toEqual([[3, 3], null, null]);
});
