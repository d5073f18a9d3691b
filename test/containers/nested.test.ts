import fc from 'fast-check';
import { add, array, compose, configure, map, multiarray, reduce, run, spmd, stats } from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { range } from '../algorithms/skeletons/oracle.js';
import { expectFailure } from '../support/failures.js';
import { indicesOf } from './placements.js';

const compiled = { levels: ['par'], backend: 'wasm' };
const code = (a, b = 0, c = 0, d = 0, e = 0, f = 0) => 1 + a + 10 * (b + 10 * (c + 10 * (d + 10 * (e + 10 * f))));
const sum = (list) => list.flat(Infinity).reduce((a, b) => a + b, 0);

function modelOf(sizes, element, path = []) {
  if (Array.isArray(sizes)) return sizes.map((inner, i) => modelOf(inner, element, [...path, i]));
  return range(sizes).map((i) => element(...path, i));
}

const sizeLists = (depth) => fc.array(depth === 1 ? fc.nat(6) : sizeLists(depth - 1), { maxLength: 5 });
const shapes = (rank) => fc.array(fc.constantFrom(0, 1, 1, 2, 2, 3, 3, 4), { minLength: rank, maxLength: rank });

describe.each([1, 2, 3, 5])('on %i locations', (locations) => {
  beforeAll(() => configure({ locations }));
  const gangs = fc.shuffledSubarray(range(locations), { minLength: 1 });
  const check = (numRuns, ...rest) =>
    fc.assert(fc.asyncProperty(...rest), { seed: locations, numRuns, endOnFailure: true });

  test.each([1, 2, 3])('arrays with %i levels of sizes equal plain arrays', (depth) =>
    check(
      8,
      sizeLists(depth).filter((sizes) => sizes.flat(depth).length > 0),
      gangs,
      async (sizes, on) => {
        const model = modelOf(sizes, code);
        using rows = await array.nested('f64', sizes, code, { on, ...compiled });
        expect([await rows.toArray(), rows.locations]).toEqual([model, on]);
        const total = range(depth - 1).reduce((inner) => compose(map(inner), reduce(add)), reduce(add));
        expect(await (await run(map(total), [rows], compiled)).toArray()).toEqual(model.map(sum));
        for (const [type, element] of [
          ['value', (...index) => index.join()],
          [{ code: 'i32', i: 'u8' }, (...index) => ({ code: code(...index), i: index[0] })],
        ]) {
          using others = await array.nested(type, sizes, element, { on, levels: ['par'] });
          expect(await others.toArray()).toEqual(modelOf(sizes, element));
        }
      },
    ),
  );

  test('multiarrays of multiarrays equal plain arrays', () => {
    const anyShape = fc.integer({ min: 1, max: 3 }).chain(shapes);
    return check(12, anyShape, anyShape, fc.boolean(), gangs, async (outer, inner, isRagged, on) => {
      const shapeAt = (...index) =>
        inner.map((extent, axis) => (isRagged ? (extent + sum(index) * (axis + 1)) % 4 : extent));
      const modelWith = (element) =>
        indicesOf(outer).map((index) => indicesOf(shapeAt(...index)).map((at) => element(...index, ...at)));
      using grids = await multiarray.nested('f64', outer, isRagged ? shapeAt : inner, code, { on, ...compiled });
      const totals = await run(map(reduce(add)), [grids], compiled);
      expect([await grids.toArray(), totals.shape, await totals.toArray()]).toEqual([
        modelWith(code),
        outer,
        modelWith(code).map(sum),
      ]);
      expect((await grids.getMany(indicesOf(outer))).map(({ shape }) => shape)).toEqual(
        indicesOf(outer).map((index) => shapeAt(...index)),
      );
      const label = (...index) => index.join();
      using labels = await multiarray.nested('value', outer, isRagged ? shapeAt : inner, label, { on });
      expect(await labels.toArray()).toEqual(modelWith(label));
    });
  });

  test('a huge inner container spans every location, and each small one sits on one', async () => {
    const sizes = [3, 0, 200_000, 7, 1];
    const rows = await array.nested('f64', sizes, (i, j) => i + j);
    const grids = await multiarray.nested(
      'f64',
      [5],
      (i) => (i === 2 ? [400, 500] : [1, sizes[i]]),
      (i, r, c) => i + 500 * r + c,
    );
    for (const nested of [rows, grids]) {
      const gangsOf = (await nested.getMany([0, 2, 3, 4])).map((inner) => inner.locations);
      expect(gangsOf).toEqual([[0], range(locations), [locations - 1], [locations - 1]]);
      for (const levels of [
        ['par', 'seq'],
        ['seq', 'par'],
      ]) {
        const totals = await run(map(reduce(add)), [nested], { levels });
        expect(await totals.toArray()).toEqual(modelOf(sizes, (i, j) => i + j).map(sum));
      }
    }
  });

  test('small inner containers are never cut, and cost no object', async () => {
    const sizes = range(10_000).map((i) => i % 21);
    const before = await stats();
    const rows = await array.nested('f64', sizes, (i, j) => i + j);
    const after = await stats();
    expect(after.heap.containers - before.heap.containers).toBeLessThanOrEqual(4);
    expect(after.heap.bytes - before.heap.bytes).toBeLessThan(1.1 * 8 * sum(sizes));
    const few = await multiarray.nested('value', [7], [3, 3], () => 'x');
    const inners = [
      ...(await few.getMany(range(7))),
      ...(await rows.getMany(range(10_000).filter((i) => sizes[i] > 0))),
    ];
    expect(inners.filter((inner) => inner.locations.length !== 1)).toEqual([]);
    expect(new Set(inners.map((inner) => inner.locations[0])).size).toBe(locations);
  });

  test.each(['i32', 'value'])('inner containers of %s are written in place, from anywhere', async (type) => {
    const rows = await array.nested(type, [1, 2, 3], () => 0);
    const grids = await multiarray.nested(type, [1, 2], [2, 2], () => 0);
    await spmd(async () => {
      await (await rows.get(2)).apply(1, (x) => x + 1);
      await (await grids.get([0, 1])).apply([1, 0], (x) => x + 1);
    });
    await (await rows.get(1)).set(0, 9);
    expect(await rows.toArray()).toEqual([[0], [9, 0], [0, locations, 0]]);
    expect(await grids.toArray()).toEqual([
      [0, 0, 0, 0],
      [0, 0, locations, 0],
    ]);
    await expectFailure((await rows.get(0)).get(1), 'INDEX', /size 1/);
    await expectFailure(rows.set(0, [1]), 'READ_ONLY', /write to their elements/);
    grids.dispose();
    await expectFailure(grids.get([0, 0]), 'DISPOSED');
  });

  test('an array of whole containers keeps the gang and distribution of each', async () => {
    const gangOf = (i) => (i === 0 ? range(locations).reverse() : [i % locations]);
    const inners = range(4).map((i) =>
      array.generate(i % 2 ? 'value' : 'f64', 10 * i + 5, (j) => j, { on: gangOf(i), distribution: 'cyclic' }),
    );
    const outer = await array.from(await Promise.all(inners), { distribution: 'cyclic' });
    await outer.redistribute('balanced');
    const fetched = await outer.getMany(range(4));
    expect(fetched.map((inner) => [inner.locations, inner.locationOf(1)])).toEqual(
      range(4).map((i) => [gangOf(i), gangOf(i)[1] ?? gangOf(i)[0]]),
    );
    await fetched[3].set(0, 1000);
    expect(await (await run(map(reduce(add)), [outer])).toArray()).toEqual([10, 105, 300, 1595]);
  });
});

test('sizes may be empty, or come from a container', async () => {
  expect(await (await array.nested('f64', [], code)).toArray()).toEqual([]);
  for (const type of ['u8', 'value']) {
    const rows = await array.nested('f64', await array.from([1, 2, 3], type), (_i, j) => j);
    expect(await rows.toArray()).toEqual([[0], [0, 1], [0, 1, 2]]);
  }
});

test('a compiled kernel indexes captured inner containers, and is checked', async () => {
  const grids = await multiarray.nested('f64', [2, 2], (i, j) => [i + 1, j + 2], code);
  const read = (row) => array.generate('f64', 2, (i) => grids.at(1, i).at(row, 1), compiled);
  expect(await (await read(1)).toArray()).toEqual([code(1, 0, 1, 1), code(1, 1, 1, 1)]);
  await expectFailure(read(2), 'INDEX', /index 2/);
});

test.each([
  [() => array.nested('f64', [1, -1], code), 'ARGUMENT', /size .* not -1/],
  [() => array.nested('f64', [[1], 2], code), 'SHAPE', /equally deep/],
  [() => array.nested('f64', [2 ** 41], code), 'MEMORY', /at most/],
  [() => multiarray.nested('f64', [2], 3, code), 'ARGUMENT', /shape must list/],
  [() => multiarray.nested('f64', [2], () => [0.5], code), 'ARGUMENT', /not 0.5/],
  [() => multiarray.nested('f64', [2], (i) => [[1], [1, 1]][i], code), 'SHAPE', /1 axes, but at \[1\]/],
  [() => multiarray.nested('f64', [2 ** 30], [2 ** 30], code), 'MEMORY', /at most/],
  [() => multiarray.nested('f64', [2 ** 30], () => [1], code), 'LIMIT', /at most/],
])('%s is refused', (attempt, kind, message) => expectFailure(attempt(), kind, message));
