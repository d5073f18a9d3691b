import fc from 'fast-check';
import { configure, par, stats } from 'gangwork';
import { describe, expect, test } from 'vitest';
import { drain, FAMILIES, HOLDERS, listsOf, natural, POLICIES, range, same } from './support.js';

// These work on numbers, bigints and strings alike, and compile for numbers.
const isLow = (x, i) => (typeof x === 'string' ? x.length < 2 : x < 1) || i % 7 === 6;
const isRare = (x, i) => i > 2 && (typeof x === 'string' ? x === 'ab' : x > 3);
const classOf = (x) => (typeof x === 'string' ? x.length : x < 0 ? 0 : x > 2 ? 2 : 1);
const byClass = (a, b) => classOf(a) - classOf(b);
const second = (_, later) => later;

const sortedBy = (xs, compare) => xs.toSorted(compare);
const indexOrder = (xs, compare) => range(xs.length).sort((i, j) => compare(xs[i], xs[j]));
const firstBest = (xs, isBetter) => xs.reduce((best, x, i) => (best < 0 || isBetter(x, xs[best]) ? i : best), -1);
const firstNaN = (xs) => (xs.some(Number.isNaN) ? xs.findIndex(Number.isNaN) : undefined);
const mismatch = (xs, ys, equals) =>
  range(Math.max(xs.length, ys.length)).findIndex((i) => i >= xs.length || i >= ys.length || !equals(xs[i], ys[i]));

function grouped(xs, keyOf) {
  const groups = new Map();
  xs.forEach((x, i) => groups.set(keyOf(x, i), [...(groups.get(keyOf(x, i)) ?? []), x]));
  const keys = [...groups.keys()].sort(natural);
  return [keys, keys.map((key) => groups.get(key))];
}

/** Each has the pipeline's way and the plain way. `ys` are more elements, `v` is one, and `k` is a small integer. */
const CASES = {
  filter: [(p) => p.filter(isLow).toArray(), (xs) => xs.filter(isLow)],
  partition: [
    async (p) => Promise.all((await p.partition(isLow)).map(drain)),
    (xs) => [xs.filter(isLow), xs.filter((x, i) => !isLow(x, i))],
  ],
  unique: [(p) => p.unique().toArray(), (xs) => xs.filter((x, i) => i === 0 || !same(xs[i - 1], x))],
  flatMap: [
    (p) => p.flatMap((x, i) => (i % 3 === 2 ? x : Array(i % 4).fill(x))).toArray(),
    (xs) => xs.flatMap((x, i) => (i % 3 === 2 ? x : Array(i % 4).fill(x))),
  ],
  'flatMap of pairs': [(p) => p.flatMap((x, i) => [i, x]).toArray(), (xs) => xs.flatMap((x, i) => [i, x])],
  keys: [(p) => p.keys().toArray(), (xs) => [...xs.keys()]],
  fill: [(p, { v, k }) => p.fill(v, k, -1).toArray(), (xs, { v, k }) => [...xs].fill(v, k, -1)],
  replace: [(p, { v }) => p.replace(v, 0.5).toArray(), (xs, { v }) => xs.map((x) => (same(x, v) ? 0.5 : x))],
  reverse: [(p) => p.reverse().toArray(), (xs) => xs.toReversed()],
  rotate: [(p, { k }) => p.rotate(k).toArray(), (xs, { k }) => xs.map((_, i) => xs.at((i - k) % xs.length))],
  shift: [(p, { v, k }) => p.shift(k, v).toArray(), (xs, { v, k }) => xs.map((_, i) => xs[i - k] ?? v)],
  adjacentDifference: [
    (p) => p.adjacentDifference(byClass).toArray(),
    (xs) => xs.map((x, i) => (i === 0 ? x : byClass(x, xs[i - 1]))),
  ],
  searches: [
    (p) => Promise.all([p.find(isRare), p.findIndex(isRare), p.some(isRare), p.every(isLow), p.count(isLow)]),
    (xs) => [xs.find(isRare), xs.findIndex(isRare), xs.some(isRare), xs.every(isLow), xs.filter(isLow).length],
  ],
  comparisons: [
    (p, { near }) => Promise.all([p.equal(near), p.mismatch(near), p.compare(near)]),
    (xs, { near }) => {
      const [first, at] = [mismatch(xs, near, same), mismatch(xs, near, Object.is)];
      const hasEnded = at < 0 || at >= Math.min(xs.length, near.length);
      return [first < 0, first, hasEnded ? Math.sign(xs.length - near.length) : natural(xs[at], near[at])];
    },
  ],
  search: [
    (p, { pattern }) => p.search(pattern),
    (xs, { pattern }) =>
      range(xs.length + 1).findIndex((i) => pattern.every((y, j) => i + j < xs.length && same(xs[i + j], y))),
  ],
  extremes: [
    (p) => Promise.all([p.minIndex(), p.maxIndex(), p.maxIndex(byClass)]),
    (xs) => [
      firstNaN(xs) ?? firstBest(xs, (a, b) => natural(a, b) < 0),
      firstNaN(xs) ?? firstBest(xs, (a, b) => natural(a, b) > 0),
      firstBest(xs, (a, b) => byClass(a, b) > 0),
    ],
  ],
  sort: [(p) => p.sort().toArray(), (xs) => sortedBy(xs, natural)],
  'sort with a comparator': [(p) => p.sort(byClass).toArray(), (xs) => sortedBy(xs, byClass)],
  sortBy: [(p) => p.sortBy(classOf).toArray(), (xs) => sortedBy(xs, byClass)],
  argsort: [(p) => p.argsort().toArray(), (xs) => indexOrder(xs, natural)],
  topK: [
    (p, { k }) => p.topK(k * k, byClass).toArray(),
    (xs, { k }) => sortedBy(xs, (a, b) => byClass(b, a)).slice(0, k * k),
  ],
  nthElement: [
    (p, { k }) => p.nthElement(3 * k).catch(({ code }) => code),
    (xs, { k }) => sortedBy(xs, natural).at(3 * k) ?? 'ERR_GANGWORK_INDEX',
  ],
  merge: [
    (p, { ys }) => p.sort(byClass).merge(sortedBy(ys, byClass), byClass).toArray(),
    (xs, { ys }) => sortedBy([...xs, ...ys], byClass),
  ],
  isSorted: [
    (p) => Promise.all([p.isSorted(), p.sort().isSorted()]),
    (xs) => [mismatch(xs, sortedBy(xs, natural), Object.is) < 0, true],
  ],
  'binary searches': [
    (p, { v, ys }) => {
      const s = p.sort();
      const many = [s.lowerBounds(ys).toArray(), s.upperBounds(ys).toArray()];
      return Promise.all([s.lowerBound(v), s.upperBound(v), s.binarySearch(v), ...many]);
    },
    (xs, { v, ys }) => {
      const lower = (y) => xs.filter((x) => natural(x, y) < 0).length;
      const upper = (y) => xs.filter((x) => natural(x, y) <= 0).length;
      return [lower(v), upper(v), upper(v) > lower(v) ? lower(v) : -1, ys.map(lower), ys.map(upper)];
    },
  ],
  isPermutation: [
    (p, { near }) => p.isPermutation(near.toReversed()),
    (xs, { near }) => mismatch(sortedBy(xs, natural), sortedBy(near, natural), same) < 0,
  ],
  groupBy: [
    async (p) => Promise.all(Object.values(await p.groupBy((x) => x)).map(drain)),
    (xs) => grouped(xs, (x) => x),
  ],
  reduceByKey: [
    async (p) => Promise.all(Object.values(await p.reduceByKey(classOf, second)).map(drain)),
    (xs) => [grouped(xs, classOf)[0], grouped(xs, classOf)[1].map((group) => group.reduce(second))],
  ],
  histogram: [
    async (p) => drain(await p.map(classOf).histogram(3)),
    (xs) => range(3).map((bin) => xs.filter((x) => classOf(x) === bin).length),
  ],
  'a chain': [
    (p) => p.filter(isLow).reverse().map(classOf).sort().unique().toArray(),
    (xs) => [...new Set(xs.filter(isLow).map(classOf))].sort(),
  ],
};

function scenarios(type, holders) {
  const element = FAMILIES[type];
  return fc.record({
    xs: listsOf(element),
    ys: listsOf(element),
    v: element,
    k: fc.integer({ min: -9, max: 9 }),
    cut: fc.nat(),
    holder: fc.constantFrom(...holders),
    options: fc.constantFrom(...POLICIES),
  });
}

async function check(name, type, holders, numRuns, seed) {
  const [inParallel, plainly] = CASES[name];
  const property = fc.asyncProperty(scenarios(type, holders), async ({ xs, cut, holder, options, ...given }) => {
    const [at, { v, k }] = [cut % (xs.length + 1), given];
    given.near = [xs, xs.toSpliced(at, 1, v), xs.slice(0, at)][cut % 3];
    given.pattern = [...xs.slice(at, at + k * k), ...(k < 0 ? [v] : [])];
    const [input, owner] = await HOLDERS[holder](xs, type);
    expect(await inParallel(par(input, options), given)).toEqual(plainly(xs, given));
    await owner?.dispose();
  });
  await fc.assert(property, {
    numRuns: numRuns * Number(process.env.GANGWORK_SEQUENCE_RUNS ?? 1),
    seed,
    endOnFailure: true,
  });
}

describe('on 3 locations', () => {
  test.each(Object.keys(CASES))('%s agrees with the plain way, and leaves nothing behind', async (name) => {
    const before = (await stats()).heap.containers;
    const seed = Object.keys(CASES).indexOf(name);
    await check(name, 'f64', ['array', 'cyclic', 'plain', 'growable'], 10, seed);
    await check(name, 'value', Object.keys(HOLDERS), 5, seed);
    await check(name, 'i64', ['array', 'reversed'], 2, seed);
    await check(name, 'i16', [['reversed', 'computed', 'grid'][seed % 3]], 2, seed);
    await expect.poll(async () => (await stats()).heap.containers).toBeLessThanOrEqual(before);
  });
});

test('the algorithms that cut their input agree on 5 locations', async () => {
  configure({ locations: 5 });
  for (const name of ['partition', 'unique', 'flatMap', 'searches', 'search', 'sort', 'topK', 'merge', 'groupBy']) {
    for (const type of ['f64', 'value']) await check(name, type, ['array'], 3, 5);
  }
});
