import { add, array, counting, map, par, reduce, run, sort, stats } from 'gangwork';
import { describe, expect, test } from 'vitest';
import { assertSame } from '../skeletons/oracle.js';
import { drain, kernelsOnLocations, randomNumbers, range } from './support.js';

const SIZE = 150_001;
const COMPILED = { levels: ['par'], backend: 'wasm' };

const SHAPES = {
  uniform: (random) => random() - 0.5,
  'over 600 orders of magnitude': (random) => (random() < 0.5 ? -1 : 1) * 10 ** (600 * random() - 300),
  'with NaN, -0 and infinities': (random) => [NaN, -0, 0, Infinity, -Infinity][Math.floor(9 * random())] ?? random(),
  'with rare outliers': (random) => [NaN, -0, 0, 1e308, -1e308][Math.floor(9000 * random())] ?? random() - 0.5,
  'in clusters within clusters': (random) => range(6).reduce((x, k) => x + Math.floor(5 * random()) / 900 ** k, 0),
  denormal: (random) => Number.MIN_VALUE * Math.floor(5000 * random()),
  'all equal': () => 7,
  descending: (_, i) => -i,
};

function numbers(shape) {
  const random = randomNumbers(5);
  return new Float64Array(SIZE).map((_, i) => SHAPES[shape](random, i));
}

/** Runs `work`, and requires that every location ran compiled kernels, and no others. */
async function everywhereCompiled(work) {
  await par([1], { levels: ['par'] }).sum();
  const before = await kernelsOnLocations();
  const result = await work();
  const changes = (await kernelsOnLocations()).map(({ wasm, js }, id) => [wasm > before[id].wasm, js - before[id].js]);
  expect(changes).toEqual(range(3).map(() => [true, 0]));
  return result;
}

describe('sorting', () => {
  test.each(Object.keys(SHAPES))('numbers %s sort as a typed array does, and stay where they were', async (shape) => {
    const values = numbers(shape);
    const [xs, expected] = [await array.from(values), values.toSorted()];
    assertSame(await drain(await everywhereCompiled(() => sort(xs, undefined, COMPILED))), expected);
    const order = await par(xs, COMPILED).argsort().toArray();
    assertSame(
      order.map((i) => values[i]),
      expected,
    );
    expect(order.every((i, k) => !Object.is(expected[k], expected[k - 1]) || order[k - 1] < i)).toBe(true);
    expect(await par(xs, COMPILED).nthElement(100_000)).toBe(expected[100_000]);
    assertSame(await drain(xs), values);
  });

  test.each([Uint8Array, Int32Array, Float32Array])('a sort keeps the type of %o', async (Type) => {
    const values = Type.from(numbers('uniform'), (x) => x * 2 ** 32);
    const found = await (await sort(values)).toTypedArray();
    expect(found).toBeInstanceOf(Type);
    assertSame(found, values.toSorted());
  });

  test('records with many ties keep their order', async () => {
    const type = { key: 'i16', id: 'i32' };
    const records = await array.generate(type, SIZE, (id) => ({ key: (id * id) % 37, id }));
    const byKey = (a, b) => b.key - a.key;
    const found = await everywhereCompiled(() => sort(records, byKey, COMPILED));
    const ids = (list) => list.map(({ id }) => id);
    expect(found.type).toEqual(type);
    assertSame(ids(await drain(found)), ids((await drain(records)).sort(byKey)));
  });

  test('objects sort stably, and undefined goes last unseen', async () => {
    const people = range(20_000).map((id) => (id % 999 === 5 ? undefined : { name: `n${(id * id) % 101}`, id }));
    const byName = (a, b) => (a.name < b.name ? -1 : +(a.name > b.name));
    expect(JSON.stringify(await drain(await sort(people, byName)))).toBe(JSON.stringify(people.toSorted(byName)));
  });

  test.each([
    ['at random', () => Math.random() - 0.5],
    ['always after', () => 1],
    ['in a circle', (a, b) => ((((a - b + 1) % 3) + 3) % 3) - 1],
    ['by a boolean', (a, b) => a > b],
    ['as NaN', () => NaN],
  ])('a comparator that answers %s still gives a permutation', async (_, compare) => {
    const all = range(20_001);
    const restored = (list) => Float64Array.from(list).sort();
    assertSame(restored(await drain(await sort(all, compare, COMPILED))), all);
    assertSame(restored(await drain(await sort(all.map(String), compare))), all);
    const merged = par(all.slice(7000), COMPILED).merge(all.slice(0, 7000), compare);
    assertSame(restored(await merged.toArray()), all);
  });

  test.each([
    ['uniform', undefined],
    ['all equal', undefined],
    ['over 600 orders of magnitude', (a, b) => b - a],
  ])('besides its result, a sort of numbers %s allocates well under one copy', async (shape, compare) => {
    const xs = await array.from(numbers(shape));
    const before = (await stats()).heap;
    const sorted = await sort(xs, compare, COMPILED);
    const { allocatedBytes, containers } = (await stats()).heap;
    expect(allocatedBytes - before.allocatedBytes - 8 * SIZE).toBeLessThan(0.6 * 8 * SIZE);
    expect(containers).toBeLessThanOrEqual(before.containers + 1);
    for (const container of [xs, sorted]) container.dispose();
  });
});

test('filter, partition, merge, topK and histogram run compiled on every location', async () => {
  const values = numbers('uniform');
  const [xs, sorted] = [par(await array.from(values), COMPILED), values.toSorted()];
  const isRare = (x) => x > 0.499;
  assertSame(
    await everywhereCompiled(() => xs.filter((x) => x < 0).toArray()),
    values.filter((x) => x < 0),
  );
  const [rare, common] = await everywhereCompiled(() => xs.partition(isRare));
  assertSame(await drain(rare), values.filter(isRare));
  assertSame(
    await drain(common),
    values.filter((x) => !isRare(x)),
  );
  const twice = Float64Array.from([...sorted, ...sorted]).sort();
  assertSame(await everywhereCompiled(() => par(sorted, COMPILED).merge(sorted).toArray()), twice);
  assertSame(await everywhereCompiled(() => xs.topK(5000).toArray()), sorted.toReversed().slice(0, 5000));

  const [counts, sums, weights] = [Array(8).fill(0), Array(8).fill(0), range(SIZE)];
  values.forEach((x, i) => {
    if (x < -0.25 || x > 0.25) return;
    counts[Math.floor(16 * x + 4)]++;
    sums[Math.floor(16 * x + 4)] += i;
  });
  const bounds = { range: [-0.25, 0.25] };
  expect(await drain(await everywhereCompiled(() => xs.histogram(8, bounds)))).toEqual(counts);
  expect(await drain(await xs.histogram(8, { ...bounds, weights }))).toEqual(sums);
});

test('the searches stop early, however much is left', async () => {
  const endless = par(counting(2 ** 40), COMPILED).map((x) => 2 * x);
  expect(await everywhereCompiled(() => endless.find((x) => x > 3e6))).toBe(3e6 + 2);
  expect(await endless.findIndex((x) => x > 3e6)).toBe(1.5e6 + 1);
  expect([await endless.some((x) => x === 10), await endless.every((x) => x < 10)]).toEqual([true, false]);
  expect(await endless.mismatch(counting(2 ** 40))).toBe(1);
  expect(await endless.search([2e6, 2e6 + 2])).toBe(1e6);
  expect(await par(counting(2 ** 40, { step: -1 })).isSorted()).toBe(false);
  expect(await par(counting(2 ** 40)).lowerBound(2 ** 39 + 0.5)).toBe(2 ** 39 + 1);
});

test('a search for a pattern that nearly matches everywhere stays linear', async () => {
  const text = await array.generate('u8', 4e6, (i) => +(i === 4e6 - 1));
  expect(await par(text).search(new Uint8Array(1e6).with(-1, 1))).toBe(3e6);
});

test('groups of very different sizes go to a nested skeleton, and reduce by key', async () => {
  const keyOf = (i) => (i % 10 === 0 ? i % 1000 : -1);
  const totals = new Map([[-1, 0]]);
  for (const i of range(SIZE)) totals.set(keyOf(i), (totals.get(keyOf(i)) ?? 0) + i);
  const xs = par(counting(SIZE), COMPILED);
  const { keys, groups } = await xs.groupBy(keyOf);
  expect(await drain(keys)).toEqual([...totals.keys()]);
  expect(await drain(await run(map(reduce(add)), [groups]))).toEqual([...totals.values()]);
  expect(await drain((await xs.reduceByKey(range(SIZE).map(keyOf), add)).values)).toEqual([...totals.values()]);
});

describe('shuffle', () => {
  test('is a permutation that depends on the seed, and not on the locations or the back end', async () => {
    const shuffled = (seed, options) => par(counting(9000), options).shuffle(seed).toArray();
    const first = await shuffled(1, COMPILED);
    assertSame(Float64Array.from(first).sort(), range(9000));
    assertSame(await shuffled(1, { levels: [2], backend: 'js' }), first);
    for (const seed of [2, -1, 2 ** 32 + 1])
      expect((await shuffled(seed)).filter((x, i) => x === first[i]).length).toBeLessThan(10);
  });

  test('gives each order of three about as often', async () => {
    const counts = {};
    for (const seed of range(300)) {
      const order = String(await par([0, 1, 2]).shuffle(seed).toArray());
      counts[order] = (counts[order] ?? 0) + 1;
    }
    expect(Object.keys(counts)).toHaveLength(6);
    // Chi-squared with 5 degrees of freedom is below this 999 times in 1000.
    expect(Object.values(counts).reduce((sum, count) => sum + (count - 50) ** 2 / 50, 0)).toBeLessThan(20.5);
  });
});
