import { inspect } from 'node:util';
import { configure, defineContainer, hashMap, hashSet, list, orderedMap, orderedSet, par } from 'gangwork';
import { spmd, stats, vector } from 'gangwork';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { expectIdle, ids, rejection } from '../../support/idle.js';

beforeAll(() => configure({ locations: 3 }));

const oneOfEach = () =>
  Promise.all([
    hashMap.from(ids(20).map((i) => [i, { i }])),
    orderedSet.from(ids(20)),
    list.from(ids(20)),
    vector.from(ids(20)),
    vector.from(ids(600), 'value'),
    defineContainer({ local: () => new Set() }).empty(),
  ]);

async function expectNothingHeld() {
  const held = async () => {
    const { heap, locations } = await stats();
    return [heap.bytes, heap.containers, ...locations.map(({ valueParts }) => valueParts)];
  };
  await expect.poll(held, { timeout: 10_000, interval: 10 }).toEqual([0, 0, 0, 0, 0]);
}

test('disposal, from any location, frees everything and refuses later use', async () => {
  const all = await oneOfEach();
  await Promise.all([all[0].redistribute({ on: [1] }), all[3].resize(999), all[4].resize(2000)]);
  for (const container of all) {
    await par(container).toArray();
    for await (const element of container) if (element !== undefined) break;
  }
  const sizes = all.map((container) => container.size());
  await spmd((here) => all.forEach((container, i) => i % 4 === here.id && container.dispose()));
  for (const container of all) container.dispose();
  expect(await Promise.all(sizes)).toEqual([20, 20, 20, 999, 2000, 0]);
  for (const container of all) {
    for (const use of [container.size(), par(container).toArray(), spmd(() => container.size())].map(rejection))
      expect(await use).toMatchObject({ code: 'ERR_GANGWORK_DISPOSED' });
  }
  await expectNothingHeld();
  await expectIdle();
});

test('a container that cannot be filled leaves nothing behind', async () => {
  await expectFailure(hashMap.from([[{}, 1]]), 'ARGUMENT', /for other keys, give a hash/);
  await expectFailure(hashSet.from([1], { mapper: () => 3 }), 'SHAPE', /does not cover the domain: the mapper gives 3/);
  await expectFailure(list.from([Symbol()]), 'CAPTURE', /symbol/);
  await expectFailure(vector.from([Symbol()]), 'CAPTURE', /symbol/);
  await expectNothingHeld();
});

test('forgotten containers are reclaimed when memory runs short', async () => {
  const { heap } = await stats();
  configure({ memoryLimit: 2 ** 23 });
  onTestFinished(() => configure({ memoryLimit: 2 ** 32 }));
  for (let i = 0; i < 12; i++) await (await vector.empty('f64')).resize(2 ** 17);
  expect((await stats()).heap.allocatedBytes - heap.allocatedBytes).toBeGreaterThan(2 ** 23);
});

test('bad input is refused by name, and changes nothing', async () => {
  const [scores, sorted] = [await hashMap.from([['a', 1]]), await orderedMap.from([['a', 1]])];
  const [xs, words, items] = [await vector.from([1, 2]), await vector.from(['a']), await list.from([1, 2])];
  const [erased, foreign] = [await items.pushBack(3), await (await list.from([1])).first()];
  await items.erase(erased);
  const cursor = await items.pushBack(4);
  const later = async (x) => x;
  const cases = [
    [() => scores.get(null), 'ARGUMENT', /a key must be a string, a number or a bigint, not null/],
    [() => scores.deleteMany(['a', true]), 'ARGUMENT', /not true/],
    [() => scores.setMany([['b']]), 'ARGUMENT', /an entry must be a pair/],
    [() => scores.getMany('a'), 'ARGUMENT', /the keys must be an array/],
    [() => scores.apply('a', 1), 'ARGUMENT', /the update must be a function/],
    [() => scores.apply('a', later), 'ARGUMENT', /cannot be async/],
    [() => scores.redistribute({ on: [7] }), 'INDEX', /is 7/],
    [() => sorted.set([1], 1), 'ARGUMENT', /for other keys, give compare/],
    [() => sorted.range({ to: 'b' }), 'ARGUMENT', /no option "to"/],
    [() => sorted.range({ limit: -1 }), 'ARGUMENT', /limit/],
    [() => orderedSet.from([1], { compare: (a, b) => a < b }), 'ARGUMENT', /compare must give a number/],
    [() => orderedSet.from([1], { compare: (a, b) => (a < b ? -1 : 1) }), 'ARGUMENT', /0 for equal keys/],
    [() => orderedSet.empty({ compare: 'up' }), 'ARGUMENT', /compare must be a function/],
    [() => hashSet.from([{}], { hash: (key) => key }), 'ARGUMENT', /a hash must give/],
    [() => hashSet.empty({ equals: Object.is }), 'ARGUMENT', /equals needs a hash/],
    [() => xs.push(3, 'four'), 'ELEMENT', /cannot store "four" in a container of f64/],
    [() => xs.get(2), 'INDEX', /index 2 is out of range for size 2/],
    [() => xs.setMany([0, 5], [7, 7]), 'INDEX', /index 5/],
    [() => xs.setMany([0], [7, 7]), 'SHAPE', /1 indices, but 2 values/],
    [() => xs.insert(3, 0), 'INDEX', /index 3/],
    [() => xs.erase(1, 2), 'INDEX', /cannot erase 2 from index 1/],
    [() => xs.resize(1.5), 'ARGUMENT', /whole number/],
    [() => xs.resize(2 ** 39), 'MEMORY', /out of memory/],
    [() => xs.apply(0, () => {}), 'ELEMENT', /cannot store undefined/],
    [() => words.apply(0, later), 'ARGUMENT', /cannot be async/],
    [() => words.resize(3, xs), 'ARGUMENT', /cannot hold a container/],
    [() => vector.empty(), 'ARGUMENT', /an element type must be/],
    [() => items.get(0), 'ARGUMENT', /a list has no indices/],
    [() => items.next(undefined), 'ARGUMENT', /only its own cursors/],
    [() => items.erase(foreign), 'ARGUMENT', /only its own cursors/],
    [() => items.set(erased, 0), 'STALE', /has been erased/],
    [() => items.setMany([cursor], []), 'SHAPE', /1 cursors, but 0 values/],
    [async () => items.pushLocal(0), 'NOT_LOCAL', /the caller has no part/],
    [async () => defineContainer({}), 'ARGUMENT', /local must be a function/],
    [async () => (await defineContainer({ local: () => ({}) }).empty()).call('f', 1), 'ARGUMENT', /can be iterated/],
  ];
  for (const [attempt, kind, message] of cases) await expectFailure(attempt(), kind, message);
  const contents = await Promise.all([scores, sorted, xs, words, items].map((container) => container.toArray()));
  expect(contents).toEqual([[['a', 1]], [['a', 1]], [1, 2], ['a'], [1, 2, 4]]);
});

test('a failure that nobody awaits fails the gang, or the update that started it', async () => {
  const inner = await vector.empty('f64');
  const outer = await hashMap.from([['a', inner]]);
  const pushing = outer.apply('a', (xs) => (void xs.push('one'), xs));
  await expectFailure(pushing, 'ELEMENT', /"one"/);
  const task = async (here) => {
    if (here.id === 1) void inner.get(0);
    await here.fence();
    await new Promise(() => {});
  };
  await expectFailure(spmd(task), 'INDEX');
});

test('containers are lost when a worker exits, even in mid-redistribution, and new ones work', async () => {
  const all = await oneOfEach();
  const moving = rejection(all[0].redistribute({ partition: () => process.exit(3) }));
  await all[0].has(0);
  const putOff = rejection(all[0].get(1));
  for (const error of [await moving, await putOff]) expect(error.code).toBe('ERR_GANGWORK_WORKER');
  const fresh = await oneOfEach();
  for (const container of all) {
    await expectFailure(container.size(), 'LOST');
    expect(inspect(container)).toMatch(/ lost$/);
    container.dispose();
  }
  expect(await Promise.all(fresh.map((container) => container.size()))).toEqual([20, 20, 20, 20, 600, 0]);
});

test('a worker that exits is blamed by operations that were between two steps', async () => {
  const inner = await vector.empty('f64', { on: [0] });
  const outer = await hashMap.from(
    [0, 1].map((key) => [key, inner]),
    { partition: (key) => key },
  );
  const update = (xs, key) => (key === 0 ? (void xs.push(1), xs) : process.exit(3));
  await expectFailure(outer.applyMany([0, 1], update), 'WORKER', /location 1 exited/);

  const set = await hashSet.from(ids(9));
  const moves = [set.redistribute({ partition: () => process.exit(3) }), set.redistribute({ on: [0] })];
  for (const error of await Promise.all(moves.map(rejection))) expect(error.code).toMatch(/_(WORKER|LOST)$/);
});

test('an update that throws still waits for the operations that it started', async () => {
  const [inner, outer] = [await vector.from([0], { on: [1] }), await hashMap.from([['a', 0]], { on: [0] })];
  const view = await inner.snapshot();
  const slowly = (x) => (Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200), x + 1);
  const update = () => {
    void inner.apply(0, slowly);
    throw new Error('late');
  };
  await expect(outer.apply('a', update)).rejects.toThrow('late');
  expect(view.at(0)).toBe(1);
});
