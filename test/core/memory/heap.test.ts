import {
  add,
  array,
  compose,
  configure,
  map,
  multiarray,
  par,
  reduce,
  repeat,
  run,
  scan,
  spmd,
  stats,
  stencil,
  zip,
} from 'gangwork';
import { afterEach, beforeAll, describe, expect, test } from 'vitest';
import { expectFailure } from '../../support/failures.js';

const everywhere = { levels: ['par'] };
const MB = 2 ** 20;
const heap = async () => (await stats()).heap;
const valueParts = async () => (await stats()).locations.map((location) => location.valueParts);
const increment = map((x) => x + 1);

beforeAll(() => configure({ locations: 2 }));

describe('with everything disposed', () => {
  afterEach(() => expect.poll(heap).toMatchObject({ bytes: 0, containers: 0 }));

  test.each([
    ['zip, map, reduce', compose(zip(add), increment, reduce(add)), 2, 0],
    ['map, map, map', compose(increment, increment, increment), 1, 1],
    ['map, scan, map', compose(increment, scan(add), increment), 1, 1],
    [
      'a map in JavaScript, reduce',
      compose(
        map((x) => String(x).length),
        reduce(add),
      ),
      1,
      0,
    ],
    [
      '100 stencils',
      repeat(
        stencil((at) => at(1)),
        100,
      ),
      1,
      2,
    ],
  ])('%s allocates only what it must', async (_, skeleton, inputs, buffers) => {
    const xs = await array.generate('f64', 10_000, (i) => i);
    const before = await heap();
    const result = await run(skeleton, new Array(inputs).fill(xs), everywhere);
    const after = await heap();
    expect(after.allocatedBytes - before.allocatedBytes).toBe(buffers * 80_000);
    expect(after.bytes - before.bytes).toBe(Math.min(buffers, 1) * 80_000);
    result.dispose?.();
    xs.dispose();
  });

  test('dispose and Symbol.dispose free at once, and may be repeated', async () => {
    const [xs, grid, words] = [
      await array.filled('f64', 100, 1),
      await multiarray.filled('u8', [3, 3], 1),
      await array.from(['a', 'b']),
    ];
    expect([(await heap()).bytes, await valueParts()]).toEqual([809, [1, 1]]);
    xs.dispose();
    xs.dispose();
    expect((await heap()).bytes).toBe(9);
    grid[Symbol.dispose]();
    words.dispose();
    expect([(await heap()).bytes, await valueParts()]).toEqual([0, [0, 0]]);
  });

  test.each(['auto', 'par'])('a run at level %s outlives the disposal of what it uses', async (level) => {
    for (const backend of ['auto', 'js']) {
      const [xs, table] = [await array.filled('f64', 500, 1), await array.filled('f64', 500, 2)];
      const skeleton = compose(
        repeat(
          map((x, i) => x + table.at(i)),
          20,
        ),
        map((x, i) => x * table.at(i)),
        reduce(add),
      );
      const total = run(skeleton, [xs], { levels: [level], backend });
      xs.dispose();
      table.dispose();
      const usurpers = await Promise.all([0, 1, 2].map(() => array.from(new Float64Array(500).fill(NaN))));
      expect(await total).toBe(500 * 82);
      for (const usurper of usurpers) usurper.dispose();
    }
  });

  test('a copy under way outlives disposal, and never sees a later container', async () => {
    const xs = await array.filled('u8', 2 * MB, 1);
    const copying = xs.toTypedArray();
    xs.dispose();
    const meanwhile = await array.from(new Uint8Array(2 * MB).fill(2));
    const copy = await copying;
    const later = await array.filled('u8', 2 * MB, 3);
    expect(copy.every((x) => x === 1)).toBe(true);
    expect(copy.buffer).toBeInstanceOf(ArrayBuffer);
    meanwhile.dispose();
    later.dispose();
  });

  test.each([
    ['i32', 'here'],
    ['value', 'here'],
    ['i32', 'on a location'],
    ['value', 'on a location'],
  ])('every use of %s elements throws once they are disposed %s', async (type, where) => {
    const [xs, grid] = [await array.from([1, 2], type), await multiarray.from([1, 2], [1, 2], type)];
    if (where === 'here') for (const container of [xs, grid]) container.dispose();
    else await spmd(async (here) => (await here.barrier(), xs.dispose(), grid.dispose()));
    const successor = await array.from([8, 9], type);
    const uses = [
      () => xs.get(0),
      () => xs.set(0, 1),
      () => xs.at(0),
      () => xs.put(0, 1),
      () => xs.toArray(),
      () => xs.atomicAdd(0, 1),
      () => grid.get([0, 0]),
      () => grid.at(0, 0),
      () => grid.toArray(),
      () => par(xs).sum(),
      () => par([1, 2]).zip(xs, add).sum(),
      () => run(increment, [grid], everywhere),
      () =>
        par([0])
          .map((i) => xs.at(i))
          .sum(),
      () => array.generate('f64', 1, (i) => grid.at(i, i)),
      () => spmd(() => xs.at(0)),
      ...(type === 'value' ? [] : [() => xs.toTypedArray()]),
    ];
    for (const use of uses) await expectFailure((async () => use())(), 'DISPOSED', /has been disposed/);
    expect(await successor.toArray()).toEqual([8, 9]);
    successor.dispose();
  });

  test('absurd sizes are refused', async () => {
    await expectFailure(array.filled('f64', 2 ** 39, 0), 'MEMORY', /out of memory/);
    await expectFailure(array.filled('u8', Number.MAX_SAFE_INTEGER, 0), 'MEMORY', /out of memory/);
    await expectFailure(array.filled('value', 2 ** 31, 0), 'MEMORY', /out of memory/);
    await expectFailure(multiarray.filled('f64', [2 ** 40, 2 ** 40], 0), 'MEMORY', /out of memory/);
  });

  test('a run that passes the memory limit rejects, and the next works', async () => {
    configure({ memoryLimit: 20 * MB });
    const xs = await array.filled('f64', MB, 1);
    await expectFailure(run(repeat(increment, 2), [xs]), 'MEMORY', /need 8388608 bytes.* limit is 20971520/);
    await expectFailure(
      spmd(() => array.filled('f64', 2 * MB, 1)),
      'MEMORY',
      /out of memory/,
    );
    const next = await run(increment, [xs]);
    expect(await par(next).sum()).toBe(2 * MB);
    next.dispose();
    xs.dispose();
  });
});

describe('under a limit that two containers would pass', () => {
  beforeAll(() => configure({ memoryLimit: 12 * MB }));

  test('forgotten containers make room, wherever their handles were', async () => {
    const rounds = [
      async (k) => par(await array.filled('f64', MB, k)).max(),
      async (k) => (await array.filled('f64', MB, k).then((xs) => spmd(() => xs.at(5))))[1],
      async (k) => (await spmd(async (here) => here.id === 1 && (await array.filled('f64', MB, k)).at(5)))[1],
    ];
    for (let k = 0; k < 9; k++) expect(await rounds[k % 3](k)).toBe(k);
  });

  test('a list is read when the call is made, even if room must be made first', async () => {
    await array.filled('f64', MB, 0).then(() => {});
    const bytes = Buffer.alloc(8 * MB, 1);
    const copying = array.from(bytes);
    bytes.fill(2);
    expect(await par(await copying).max()).toBe(1);
  });
});
