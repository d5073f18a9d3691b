import { inspect } from 'node:util';
import { add, configure, defineContainer, explain, hashMap, hashSet, list, map, orderedMap } from 'gangwork';
import { orderedSet, par, reduce, run, spmd, stats, strided, vector } from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { ids } from '../../support/idle.js';

const everywhere = { levels: ['par'] };
const ownerCounts = (container, keys) => ids(3).map((id) => keys.filter((k) => container.locationOf(k) === id).length);

beforeAll(() => configure({ locations: 3 }));

describe('as inputs', () => {
  test('every container, and its keys and values, is read by skeletons', async () => {
    const entries = ids(100).map((i) => [i, 2 * i]);
    const scores = await hashMap.from(entries);
    for (const options of [{}, everywhere]) {
      const sources = [hashSet, orderedSet, list, vector].map((kind) => kind.from(ids(100), { on: [2, 0] }));
      for (const source of [...(await Promise.all(sources)), scores.keys()])
        expect(await par(source, options).sum()).toBe(4950);
      const differences = par(scores.values(), options).zip(scores.keys(), (value, key) => value - key);
      expect(await differences.sum()).toBe(4950);
      const lines = par(await orderedMap.from(entries), options).map(([key, value]) => `${key}:${value}`);
      expect(await lines.toArray()).toEqual(entries.map((entry) => entry.join(':')));
      const words = await vector.from(ids(700).map(String));
      expect(await par(words, options).reduce((a, b) => a + b)).toBe(ids(700).join(''));
      for (const kind of [hashSet, list, vector]) expect(await par(await kind.from([]), options).sum()).toBe(0);
    }
  });

  test("a map's snapshot is a copy that stays with the owners", async () => {
    const logs = await hashMap.from(ids(20).map((i) => [i, [i]]));
    const pending = logs.snapshot();
    await logs.applyMany(ids(20), (log) => (log.push('later'), log));
    const snapshot = await pending;
    const entries = await snapshot.toArray();
    expect(entries.map(([, log]) => log)).toEqual(entries.map(([key]) => [key]));
    expect(ids(20).map((i) => snapshot.locationOf(i))).toEqual(entries.map(([key]) => logs.locationOf(key)));
  });

  test('a vector of numbers or records is read in place by compiled kernels', async () => {
    const xs = await vector.from(ids(5000));
    const points = await vector.from([{ x: 1, y: 2 }], { type: { x: 'f64', y: 'i32' } });
    await points.push({ x: 3, y: 4.5 });
    const before = (await stats()).heap.allocatedBytes;
    expect(await par(xs, { backend: 'wasm', ...everywhere }).sum()).toBe(ids(5000).reduce(add));
    const products = par(points, { backend: 'wasm' }).map(({ x, y }) => x * y);
    expect(await products.sum()).toBe(14);
    expect((await stats()).heap.allocatedBytes - before).toBeLessThan(1000);
  });

  test('a run reads a vector as it was at the call, whatever is removed or added meanwhile', async () => {
    for (const type of ['f64', 'value']) {
      for (const change of [(xs) => xs.erase(0, 9), (xs) => xs.resize(5000, 1), (xs) => xs.dispose()]) {
        const xs = await vector.from(ids(1000), type);
        const [sum] = await Promise.all([par(xs, everywhere).sum(), xs.pop(), xs.push(-1), change(xs)]);
        expect(sum).toBe(499500);
      }
    }
  });

  test('explain asks for a snapshot, and plans on it', async () => {
    const xs = await vector.from([1, 2, 3]);
    expect(() => explain(reduce(add), [xs])).toThrow(/explain the skeleton on `await container.snapshot\(\)`/);
    expect(explain(reduce(add), [await xs.snapshot()])).toMatchObject({ shape: [3], passes: [{ backend: 'wasm' }] });
  });

  test('a kernel may capture a snapshot, but not the container', async () => {
    for (const captured of [await vector.from([5, 6]), await list.from([5, 6]), await orderedSet.from([5, 6])]) {
      const using = (xs) => par([1, 0]).map((i) => xs.at(i));
      await expectFailure(using(captured).toArray(), 'CAPTURE', /a container whose size changes/);
      expect(await using(await captured.snapshot()).toArray()).toEqual([6, 5]);
    }
  });
});

describe('a vector', () => {
  test('is written through a view, until its size changes', async () => {
    for (const resize of [(xs) => xs.push(1), (xs) => xs.pop(), (xs) => xs.insert(0, 1), (xs) => xs.resize(99)]) {
      const xs = await vector.from(ids(6));
      const evens = strided(await xs.snapshot(), { step: 2 });
      await Promise.all([evens.set(1, 20), xs.set(4, 40), xs.push()]);
      expect([await xs.get(2), await evens.toArray()]).toEqual([20, [0, 20, 40]]);
      await resize(xs);
      for (const use of [
        () => evens.get(0),
        () => evens.set(0, 1),
        () => par(evens).sum(),
        () =>
          run(
            map((i) => evens.at(i)),
            [[0]],
          ),
      ])
        await expectFailure(use(), 'STALE', /resized since this view/);
    }
  });

  test('grows geometrically, and gives room back', async () => {
    const xs = await vector.empty('f64');
    const { heap } = await stats();
    await Promise.all(ids(1000).map((i) => xs.push(i)));
    expect((await stats()).heap.allocatedBytes - heap.allocatedBytes).toBeLessThan(4 * 8000);
    await xs.clear();
    await expect.poll(async () => (await stats()).heap.bytes).toBeLessThanOrEqual(heap.bytes);
  });

  test('fills with zeros, or with separate copies', async () => {
    const [records, bags] = [await vector.empty({ x: 'f32', n: 'u64' }), await vector.empty('value')];
    await Promise.all([records.resize(1), bags.resize(2, []), bags.resize(3), bags.apply(0, (b) => (b.push(1), b))]);
    expect([await records.toArray(), await bags.toArray()]).toEqual([[{ x: 0, n: 0n }], [[1], [], undefined]]);
  });
});

describe('maps', () => {
  test('hold vectors, which are pushed to from anywhere and reduced by a nested skeleton', async () => {
    const groups = await orderedMap.empty();
    for (const key of ['a', 'b', 'c']) await groups.set(key, await vector.empty('f64'));
    await groups.redistribute();
    await spmd(async (here) => {
      void (await groups.get('a')).push(here.id);
      void groups.apply('c', (inner) => (void inner.push(10, 20), inner));
    });
    expect(await (await run(map(reduce(add)), [groups.values()])).toArray()).toEqual([3, 0, 90]);
  });

  test('can be made inside a gang, and outlive it', async () => {
    const [[made]] = await spmd(
      (here) => here.id === 0 && here.spawn([2, 1], (inner) => inner.id === 0 && hashMap.from([['a', 1]])),
    );
    expect([made.locations, await made.toArray()]).toEqual([[2, 1], [['a', 1]]]);
  });

  test('copy arguments at the call, even during a redistribution', async () => {
    const boxes = await hashMap.empty();
    const box = { n: 0 };
    const moving = ids(4).map((i) => boxes.redistribute({ on: [i % 3] }));
    const writes = [];
    for (; box.n < 40; box.n++) {
      writes.push(boxes.set(box.n, box));
      if (box.n % 8 === 0) await moving[box.n / 8 - 1];
    }
    await Promise.all(writes);
    expect(await boxes.getMany(ids(40))).toEqual(ids(40).map((n) => ({ n })));
  });

  test('take any keys with a hash, and a partition and mapper of their own', async () => {
    class Point {
      constructor(x, y) {
        Object.assign(this, { x, y });
      }
    }
    const options = { hash: ({ x }) => x, partition: ({ x }) => x, mapper: (part) => (part < 2 ? 2 : 0) };
    const cells = await hashMap.from([[new Point(1, 1), 'a']], options);
    await cells.setMany([1, 2].map((y) => [new Point(1, y), y]));
    expect([await cells.size(), await cells.get(new Point(1, 1))]).toEqual([2, 1]);
    expect([1, 5].map((x) => cells.locationOf({ x }))).toEqual([2, 0]);
    const names = await hashSet.from(['Ab', 'aB'], { hash: (s) => s.toLowerCase(), equals: () => true });
    expect(await names.toArray()).toEqual(['Ab']);
  });

  test('keep their entries when a redistribution fails', async () => {
    const set = await hashSet.from(ids(50));
    await expectFailure(set.redistribute({ partition: (key) => (key === 33 ? -1 : key) }), 'SHAPE', /gives -1 for 33/);
    expect(await set.hasMany(ids(50))).toEqual(ids(50).map(() => true));
    await set.redistribute({ partition: (key) => Math.floor(key / 20) });
    expect([ownerCounts(set, ids(50)), await set.size()]).toEqual([[20, 20, 10], 50]);
  });

  test('that are ordered start balanced, and rebalance as keys crowd one end', async () => {
    const set = await orderedSet.from(ids(10).reverse());
    expect(ownerCounts(set, ids(10))).toEqual([4, 3, 3]);
    for (let start = 0; start < 9000; start += 500) await set.addMany(ids(500).map((i) => start + i));
    expect(Math.max(...ownerCounts(set, ids(9000)))).toBeLessThanOrEqual(4500);
    expect(ownerCounts(await set.redistribute(), ids(9000))).toEqual([3000, 3000, 3000]);
    expect(await set.range({ from: 2998, limit: 4 })).toEqual([2998, 2999, 3000, 3001]);
    expect(await set.toArray()).toEqual(ids(9000));
  });

  test('that are ordered follow a comparator', async () => {
    const days = [3, 1, 4, 1, 5, 9, 2].map((day) => new Date(2020, 0, day));
    const latestFirst = await orderedSet.from(days, { compare: (a, b) => b - a });
    await latestFirst.redistribute({ on: [1, 0] });
    expect((await latestFirst.range({ below: days[6] })).map((day) => day.getDate())).toEqual([9, 5, 4, 3]);
  });
});

describe("a user's own container", () => {
  class Bag {
    counts = new Map();
    add(word, times = 1) {
      this.counts.set(word, this.count(word) + times);
    }
    count(word) {
      return this.counts.get(word) ?? 0;
    }
    distinct() {
      return this.counts.size;
    }
    [Symbol.iterator]() {
      return this.counts.entries();
    }
  }

  test('has parts by its partition and mapper, which move whole', async () => {
    const bags = defineContainer({ local: () => new Bag(), partition: (word) => word.length, mapper: (p) => p % 2 });
    const bag = await bags.empty({ on: [2, 1] });
    await spmd(() => void bag.callMany('add', [['a'], ['to', 2], ['be'], ['four']]));
    expect(['a', 'to'].map((word) => bag.locationOf(word))).toEqual([1, 2]);
    await bag.redistribute({ on: [0, 1, 2], mapper: (part, members) => part % members });
    await bag.call('add', 'to');
    expect([await bag.call('count', 'to'), await bag.callAll('distinct'), await bag.size()]).toEqual([7, [1, 2, 1], 4]);
    const counts = par(bag).map(([, count]) => count);
    expect(await counts.sum()).toBe(16);
    await expectFailure(bag.call('remove', 'a'), 'ARGUMENT', /Bag has no method "remove"/);
  });

  test('can be made in a task, from a built-in class', async () => {
    const sets = defineContainer({ local: () => new Set() });
    const [tags] = await spmd((here) => here.id === 0 && sets.empty());
    await tags.callMany('add', [['x'], ['y'], ['x']]);
    expect((await tags.toArray()).sort()).toEqual(['x', 'y']);
  });
});

test('containers print what and where they are', async () => {
  const [xs, names] = [await vector.from([1, 2], 'i32'), await orderedMap.empty({ on: [2, 0] })];
  expect([inspect(xs), inspect(names)]).toEqual([
    'Vector<i32>(2) on locations 0, 1, 2',
    'OrderedMap on locations 2, 0',
  ]);
  for (const container of [xs, names]) container[Symbol.dispose]();
  expect([inspect(xs), inspect(names)]).toEqual(['Vector<i32> disposed', 'OrderedMap disposed']);
});
