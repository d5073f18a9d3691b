import { inspect } from 'node:util';
import { array, configure, multiarray, par, spmd } from 'gangwork';
import { beforeAll, expect, test } from 'vitest';
import { indexOf, isBig, range, sizeOf, stored, TYPED } from '../algorithms/skeletons/oracle.js';
import { expectFailure } from '../support/failures.js';

const everywhere = { levels: ['par'] };

beforeAll(() => configure({ locations: 3 }));

test.each(Object.keys(TYPED))('an array of %s holds what its typed array would', async (type) => {
  const awkward = [0, -0, 0.1, -1.5, 2.5, 255.5, 300, -129, 2 ** 31, 2 ** 32 + 5, 1e40, NaN, -Infinity];
  const values = isBig(type) ? [0n, -1n, 2n ** 63n, 2n ** 64n + 5n] : awkward;
  const expected = TYPED[type].from(values);
  const generate = (backend) => array.generate(type, values.length, (i) => values[i], { ...everywhere, backend });
  for (const xs of await Promise.all([
    generate('auto'),
    generate('js'),
    array.from(values, type),
    array.from(expected),
  ])) {
    expect([xs.type, xs.size, xs.shape]).toEqual([type, values.length, [values.length]]);
    expect(await xs.toTypedArray()).toEqual(expected);
    await xs.set(0, values[3]);
    xs.put(1, values[2]);
    expect([xs.at(0), await xs.get(1)]).toEqual([expected[3], expected[2]]);
  }
  expect(await (await array.filled(type, 3, values[3])).toArray()).toEqual(
    stored(
      [3, 3, 3].map((i) => values[i]),
      type,
    ),
  );
});

test('JavaScript values come back as they went in', async () => {
  const values = ['a', null, undefined, 5n, [1, [2]], { a: new Map([[1, new Date(5)]]) }, new Uint8Array([7]), true];
  const xs = await array.from(values);
  expect([xs.type, await xs.toArray()]).toEqual(['value', values]);
  await xs.set(7, { b: 1 });
  expect(await xs.get(7)).toEqual({ b: 1 });
  expect(await (await array.from(new Array(5))).toArray()).toStrictEqual(range(5).map(() => undefined));
  expect(await (await array.from(new Set([3, 4]))).toTypedArray()).toEqual(new Float64Array([3, 4]));
});

test('each place of a filled array has an object of its own', async () => {
  const lists = await array.filled('value', 6, { items: [] });
  expect(
    await par(lists)
      .map(({ items }) => items.push(0))
      .max(),
  ).toBe(1);
});

test('a value can be read at once only on its owner', async () => {
  const words = await array.from(['a', 'b', 'c']);
  expect(await spmd(async (here) => words.at(here.id) + (await words.get(2 - here.id)))).toEqual(['ac', 'bb', 'ca']);
  await expectFailure(
    spmd(() => words.at(2)),
    'NOT_LOCAL',
    /lives on location 2/,
  );
  expect(() => words.at(0)).toThrow(/lives on location 0/);
});

test.each([[[5]], [[3, 4]], [[2, 0, 3]], [[3, 1, 5]], [[2, 3, 2, 3, 2]]])(
  'a multiarray of shape %j is in row-major order',
  async (shape) => {
    const indices = range(sizeOf(shape)).map((flat) => indexOf(flat, shape));
    const code = (i, j = 0, k = 0, l = 0, m = 0) => i + 10 * j + 100 * k + 1000 * l + 10_000 * m;
    for (const type of ['i32', 'value']) {
      const grid = await multiarray.generate(type, shape, code, everywhere);
      const expected = indices.map((index) => code(...index));
      expect(await grid.toArray()).toEqual(expected);
      expect(await Promise.all(indices.map((index) => grid.get(index)))).toEqual(expected);
    }
  },
);

test('a kernel sees the type, size and shape of what it captures', async () => {
  const captured = [await array.from([1, 2], 'i8'), await array.from(['a']), await multiarray.from([[1, 2]])];
  const describe = ({ type, size, shape }) => [type, size, [...shape]];
  expect(
    await par([0, 1, 2])
      .map((i) => describe(captured[i]))
      .toArray(),
  ).toEqual(captured.map(describe));
});

test('a kernel finds no view of the heap in a captured array', async () => {
  const xs = await array.from([1, 2]);
  expect(
    await par([0])
      .map(() => Object.values(xs).some(ArrayBuffer.isView))
      .toArray(),
  ).toEqual([false]);
});

test('nested lists give their shape', async () => {
  const grid = await multiarray.from([new Uint8Array([1, 2, 3]), [4, 5, 6]]);
  await grid.set([0, 1], 9);
  expect([grid.shape, grid.at(1, 0), await grid.toArray()]).toEqual([[2, 3], 4, [1, 9, 3, 4, 5, 6]]);
  expect(inspect(grid)).toBe('MultiArray<f64>(2 x 3) [\n  [ 1, 9, 3 ],\n  [ 4, 5, 6 ]\n]');
});

test('atomic updates from every location all count', async () => {
  const [counts, big] = [await array.filled('i32', 2, 0), await array.filled('i64', 1, 0n)];
  await par(range(30_000), everywhere)
    .map((x) => counts.atomicAdd(x % 2, 1))
    .sum();
  await spmd((here) => big.atomicOr(0, 1n << BigInt(40 + here.id)));
  expect([await counts.toArray(), big.atomicLoad(0)]).toEqual([[15_000, 15_000], 7n << 40n]);
  expect([counts.atomicCompareExchange(0, 15_000, 1), counts.atomicExchange(0, 2)]).toEqual([15_000, 1]);
});

test.each([-1, 3, 0.5, NaN, '1', 'length', undefined, 1n])('%s is no index of an array of 3', async (index) => {
  for (const type of ['i32', 'value']) {
    const xs = await array.from([1, 2, 3], type);
    for (const use of [() => xs.get(index), () => xs.set(index, 0), () => xs.at(index), () => xs.put(index, 0)]) {
      await expectFailure((async () => use())(), 'INDEX', /out of range for size 3/);
    }
    expect(await xs.toArray()).toEqual([1, 2, 3]);
  }
});

test.each([
  [() => array.generate('f16', 1, () => 0), 'ARGUMENT', /element type .* not "f16"/],
  [() => array.generate('f64', -1, () => 0), 'ARGUMENT', /size .* not -1/],
  [() => array.generate('f64', 1, 0), 'ARGUMENT', /must be a function/],
  [() => array.filled('f64', NaN, 0), 'ARGUMENT', /not NaN/],
  [() => array.filled('f64', 1, '1'), 'ELEMENT', /store "1"/],
  [async () => array.filled('value', 2, { row: await array.from([1]) }), 'ARGUMENT', /cannot hold a container/],
  [
    () =>
      array.from([1]).then((xs) =>
        par([0])
          .map((i) => xs.get(i))
          .sum(),
      ),
    'STATE',
    /reads with at/,
  ],
  [
    () =>
      array.from(['a']).then((xs) =>
        par([0])
          .map((i) => xs.atomicAdd(i, 1))
          .sum(),
      ),
    'ELEMENT',
    /integers/,
  ],
  [() => array.from(7), 'ARGUMENT', /iterable, not 7/],
  [() => array.from([1, null], 'f32'), 'ELEMENT', /store null/],
  [() => array.from([1], 'u64'), 'ELEMENT', /store 1 in a container of u64/],
  [async () => (await array.from([1])).set(0, undefined), 'ELEMENT', /store undefined/],
  [async () => (await array.from(['a'])).toTypedArray(), 'ELEMENT', /use toArray/],
  [async () => (await array.from([1])).atomicAdd(0, 1), 'ELEMENT', /integers, not of f64/],
  [async () => (await array.from(['a'])).atomicLoad(0), 'ELEMENT', /integers, not of JavaScript values/],
  [async () => (await array.from([1], 'i32')).atomicAdd(0), 'ELEMENT', /undefined/],
  [() => multiarray.filled('f64', 4, 0), 'ARGUMENT', /shape must list/],
  [() => multiarray.filled('f64', [2, 1.5], 0), 'ARGUMENT', /not 1.5/],
  [() => multiarray.filled('f64', range(33), 0), 'LIMIT', /at most 32 axes/],
  [() => multiarray.from([[1, 2], [3]]), 'SHAPE', /length 2, but one is \[3\]/],
  [() => multiarray.from([1, [2]]), 'SHAPE', /\[2\] lies deeper/],
  [() => multiarray.from([1, 2, 3], [2, 2]), 'SHAPE', /needs 4 values, but 3/],
  [async () => (await multiarray.from([[1, 2]])).get([0]), 'INDEX', /needs 2 numbers/],
  [async () => (await multiarray.from([[1], [2]])).get([0, 1]), 'INDEX', /index 1 is out of range for size 1/],
])('%s is refused', (attempt, kind, message) => expectFailure(attempt(), kind, message));

test('numbers outlive a restart of the locations, and values are reported lost', async () => {
  const [numbers, words] = [await array.from([1, 2]), await array.from(['a'])];
  configure({ locations: 2 });
  expect(await par(numbers, everywhere).sum()).toBe(3);
  await expectFailure(words.get(0), 'LOST');
});
