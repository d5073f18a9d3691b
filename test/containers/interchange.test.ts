import { inspect } from 'node:util';
import fc from 'fast-check';
import { array, configure, fromNdarray, matrix, multiarray, strided, toNdarray } from 'gangwork';
import { beforeAll, expect, test } from 'vitest';
import { range } from '../algorithms/skeletons/oracle.js';
import { expectFailure } from '../support/failures.js';
import { indicesOf } from './placements.js';

beforeAll(() => configure({ locations: 3 }));

const elementsOf = ({ data, shape, stride, offset }) =>
  indicesOf(shape).map((index) => data[index.reduce((place, i, axis) => place + i * stride[axis], offset)]);

test('an ndarray with any strides goes in, and comes out row-major', () => {
  const axes = fc.array(fc.tuple(fc.nat(4), fc.integer({ min: -6, max: 6 })), { minLength: 1, maxLength: 4 });
  const lists = fc.constantFrom(
    Int16Array.from(range(150)),
    BigInt64Array.from(range(150), BigInt),
    Buffer.from(range(150)),
    range(150),
    range(150).map(String),
  );
  const property = fc.asyncProperty(
    axes,
    lists,
    fc.constantFrom('row-major', 'column-major'),
    async (axes, data, order) => {
      const source = { data, shape: axes.map(([extent]) => extent), stride: axes.map(([, step]) => step), offset: 75 };
      const copy = await toNdarray(await fromNdarray(source, { order }));
      expect([copy.shape, elementsOf(copy), [...copy.data]]).toEqual([
        source.shape,
        elementsOf(source),
        elementsOf(source),
      ]);
    },
  );
  return fc.assert(property, { seed: 1, numRuns: 150 });
});

test('an ndarray may leave out its stride and offset, or have no axes', async () => {
  const data = Float32Array.of(1, 2, 3, 4);
  const copying = fromNdarray({ data, shape: [2, 2] });
  const reversed = await fromNdarray({ data: data.slice(), shape: [2, 2], stride: [-2, 1] }, 'u8');
  expect(await toNdarray(await copying)).toEqual({ data, shape: [2, 2], stride: [2, 1], offset: 0 });
  expect(await reversed.toTypedArray()).toEqual(Uint8Array.of(3, 4, 1, 2));
  expect(await (await fromNdarray({ data, shape: [], stride: [], offset: 2 })).toArray()).toEqual([3]);
  expect((await toNdarray(strided(reversed, { step: [1, 2] }))).data).toEqual(Uint8Array.of(3, 1));
});

const data = new Float64Array(6);
test.each([
  [null, 'ARGUMENT', /data must be/],
  [{ data, shape: [-1] }, 'ARGUMENT', /not -1/],
  [{ data, shape: [7] }, 'SHAPE', /from 0 to 6, but data has 6/],
  [{ data, shape: [2, 3], stride: [-3, 1], offset: 2 }, 'SHAPE', /from -1 to 4/],
  [{ data, shape: [2, 3], stride: [3] }, 'SHAPE', /stride must have/],
  [{ data, shape: [2], stride: [0.5] }, 'SHAPE', /whole number/],
  [{ data, shape: [2], offset: '1' }, 'ARGUMENT', /offset .* not "1"/],
  [{ data, shape: [2 ** 39], stride: [0] }, 'MEMORY', /out of memory/],
  [{ data: [1], shape: [2 ** 30], stride: [0] }, 'MEMORY', /out of memory/],
])('the ndarray %j is refused', (source, kind, message) => expectFailure(fromNdarray(source), kind, message));

async function iterated(collection) {
  const elements = [];
  for await (const element of collection) elements.push(element);
  return elements;
}

test('async iteration gives the elements in row-major order', async () => {
  for (const [type, element] of [
    ['f64', (n) => n],
    ['value', String],
    [{ n: 'i32' }, (n) => ({ n })],
  ]) {
    const options = { order: 'column-major', distribution: { blockCyclic: 50 } };
    const grid = await multiarray.generate(type, [3, 6000], (i, j) => element(6000 * i + j), options);
    expect(await iterated(grid)).toEqual(range(18_000).map(element));
  }
  const rows = await iterated(await array.nested('f64', [1, 0, 2], (i, j) => i + j));
  expect(await Promise.all(rows.map(iterated))).toEqual([[0], [], [2, 3]]);
});

test('iteration stops with an error when its container is disposed', async () => {
  const xs = await array.filled('u8', 20_000, 1);
  const iterator = xs[Symbol.asyncIterator]();
  await iterator.next();
  xs.dispose();
  await expectFailure(iterated(iterator), 'DISPOSED');
});

test.each([
  [() => array.from([], 'i8'), 'DistArray<i8>(0) []'],
  [
    () => array.generate('u32', 1e5, (i) => i),
    'DistArray<u32>(100000) [ 0, 1, 2, 3, 4, …, 99995, 99996, 99997, 99998, 99999 ]',
  ],
  [() => array.from(['a']), 'DistArray<value>(1)'],
  [
    () => array.filled({ x: 'f32', id: 'i64' }, 1, { x: 0.5, id: 1n }),
    'DistArray<{ x: f32, id: i64 }>(1) [\n  { x: 0.5, id: 1n }\n]',
  ],
  [
    () =>
      matrix.from(
        [
          [1, 2],
          [3, 4],
        ],
        { order: 'column-major' },
      ),
    'Matrix<f64>(2 x 2) [\n  [ 1, 2 ],\n  [ 3, 4 ]\n]',
  ],
  [() => array.nested('u8', [2, 0], (_i, j) => j), 'Nested<array<u8>>(2) [\n  [ 0, 1 ],\n  []\n]'],
  [() => multiarray.nested('u8', [1], [1, 2], () => 7), 'Nested<multiarray<u8>>(1) [\n  [\n    [ 7, 7 ]\n  ]\n]'],
  [() => array.from([1]).then((xs) => (xs.dispose(), xs)), 'DistArray<f64>(1) disposed'],
])('util.inspect shows %s', async (make, shown) => expect(inspect(await make())).toBe(shown));
