import { add, array, configure, hashMap, map, reduce, run, spmd, strided, vector } from 'gangwork';
import { beforeAll, expect, test } from 'vitest';

beforeAll(() => configure({ locations: 3 }));

test('a run over a view, or over inner containers, stays on the gang of their elements', async () => {
  const xs = await array.generate('f64', 1e6, (i) => i, { on: [2, 1] });
  const rows = await array.nested('f64', [2, 3], (_i, j) => j, { on: [1] });
  const [halves, totals] = [
    await run(
      map((x) => x / 2),
      [strided(xs, { step: 2 })],
    ),
    await run(map(reduce(add)), [rows]),
  ];
  expect([halves.locations, await halves.get(7), totals.locations, await totals.toArray()]).toEqual([
    [2, 1],
    7,
    [1],
    [1, 3],
  ]);
});

test('`here` stands for its gang', async () => {
  const make = async (inner) => (await hashMap.empty({ on: inner })).locations;
  expect((await spmd((here) => here.id === 0 && here.spawn([2, 0], make)))[0]).toEqual([
    [2, 0],
    [2, 0],
  ]);
});

test('a task that captures a stale view is refused as such', async () => {
  const numbers = await vector.from([1, 2]);
  const view = await numbers.snapshot();
  await numbers.resize(999);
  await expect(spmd(() => view.at(0))).rejects.toMatchObject({ code: 'ERR_GANGWORK_STALE' });
});
