import { add, array, compose, elem, map, reduce, run, zip } from 'gangwork';
import { expect, test } from 'vitest';
import { expectFailure } from '../../support/failures.js';

const ROWS = [
  [1, 2, 3],
  [4, 5, 6],
];
const rowsOf = () => array.nested('f64', [3, 3], (i, j) => 3 * i + j + 1);
const sumsOf = (fn) => ROWS.map((row) => row.map(fn).reduce((a, b) => a + b));

test('a plan serves again until its inputs, its policies or what it captured have changed', async () => {
  const settings = { scale: 2 };
  const weights = Float64Array.of(1, 10, 100);
  // Planning calls a span, which is how the plans are counted.
  const span = (shape) => (globalThis.plans++, shape);
  const skeleton = elem({ op: (x) => settings.scale * x * weights[x % 3], reads: [([i]) => i] }, { span });
  const [xs, ys] = [await array.from([1, 2, 3]), await array.from([4, 5])];
  async function isPlanned(input, options) {
    globalThis.plans = 0;
    const wanted = (await input.toArray()).map((x) => settings.scale * x * weights[x % 3]);
    expect(await (await run(skeleton, [input], options)).toArray()).toEqual(wanted);
    return globalThis.plans > 0;
  }
  const changes = [
    [() => {}, true],
    [() => xs.assign([7, 8, 9]), false],
    [() => (settings.scale = 0), true],
    [() => (settings.scale = -0), true],
    [() => (settings.scale = 3), true],
    [() => (weights[1] = 5), true],
    [() => {}, true, xs, { levels: [2] }],
    [() => {}, true, xs, { levels: [2], backend: 'js' }],
    [() => {}, true, ys],
  ];
  for (const [change, isNew, input = xs, options = {}] of changes) {
    await change();
    expect([await isPlanned(input, options), await isPlanned(input, options)]).toEqual([isNew, false]);
  }
  ys.dispose();
  await expectFailure(run(skeleton, [ys]), 'DISPOSED');
});

test('runs of one skeleton at once, and after one that failed, have tables and results of their own', async () => {
  const [rows, table] = [await rowsOf(), [0, 10, 20, 30, 40, 50, 60]];
  const skeleton = map(
    compose(
      map((x) => table[x]),
      reduce(add),
    ),
  );
  const sums = async () => (await run(skeleton, [rows], { levels: ['par'] })).toArray();
  const wanted = sumsOf((x) => table[x]);
  for (let round = 0; round < 2; round++)
    expect(await Promise.all([sums(), sums(), sums()])).toEqual([wanted, wanted, wanted]);
  table.pop();
  await expectFailure(sums(), 'INDEX');
  table.push(60);
  expect(await sums()).toEqual(wanted);
});

test('a destination is part of the plan', async () => {
  const [rows, first, second] = [await rowsOf(), await rowsOf(), await rowsOf()];
  const doubling = zip(zip((x) => 2 * x));
  for (const into of [first, first, second, rows, rows]) await run(doubling, [rows], { into });
  const times = (factor) => ROWS.map((row) => row.map((x) => factor * x));
  expect(await Promise.all([first, second, rows].map((each) => each.toArray()))).toEqual([2, 2, 4].map(times));
});
