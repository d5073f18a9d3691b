import {
  add,
  array,
  compose,
  configure,
  explain,
  map,
  max,
  multiarray,
  multiply,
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
import { beforeAll, expect, test } from 'vitest';
import { assertSame, range, scanned } from './oracle.js';

const everywhere = { levels: ['par'] };
const increment = map((x) => x + 1);

beforeAll(() => configure({ locations: 3 }));

test('small jobs start no workers', async () => {
  const xs = await array.generate('f64', 100, (i) => i);
  const skeleton = compose(
    increment,
    repeat(
      stencil((at) => at(1), { boundary: 'periodic' }),
      3,
    ),
    scan(add),
    reduce(max),
  );
  expect(await run(skeleton, [xs])).toBe(5050);
  expect(
    await par([1, 2, 3])
      .zip(new Int8Array([4, 5, 6]), multiply)
      .toArray(),
  ).toEqual([4, 10, 18]);
  expect(explain(skeleton, [xs]).gang).toBe('caller');
  const { locations, caller } = await stats();
  expect(locations).toEqual([]);
  expect(caller.kernels.wasm).toBeGreaterThan(0);
});

test('explain reports the fused passes, the buffers, and why a kernel is not compiled', () => {
  const skeleton = compose(
    zip(add),
    increment,
    scan(add),
    map((x) => x.toFixed(1)),
  );
  const explanation = explain(skeleton, [range(9), range(9)], { levels: [2] });
  expect(explanation).toMatchObject({
    gang: [0, 1],
    buffers: 1,
    passes: [
      { name: 'zip + map + scan', backend: 'wasm' },
      { name: 'map', backend: 'js', reason: expect.stringContaining('toFixed') },
    ],
  });
  expect(String(explanation)).toContain('1. zip + map + scan: WebAssembly');
});

test('with no elements, a reduction gives its initial value or the identity', async () => {
  const none = par([]);
  expect(await Promise.all([none.sum(), none.min(), none.max(), none.reduce(multiply), none.reduce(add, '')])).toEqual([
    0,
    Infinity,
    -Infinity,
    1,
    '',
  ]);
  expect(await par(new BigInt64Array(0)).sum()).toBe(0n);
});

test.each(['auto', 'par'])('at level %s, a result that is the initial tuple can be changed', async (level) => {
  const pairs = par([1, 2], { levels: [level] }).map((x, i) => [x, i]);
  const best = await pairs.reduce((a, b) => (b[0] > a[0] ? b : a), [9, -1]);
  best.push(0);
  expect(best).toEqual([9, -1, 0]);
});

test('a zip whose function takes a rest or default parameter accepts further inputs', async () => {
  const inputs = [[1], [2], [4]];
  expect(
    await run(
      compose(
        zip((a, b, c = 0) => a + b + c),
        reduce(add),
      ),
      inputs,
    ),
  ).toBe(7);
  expect(
    await run(
      compose(
        zip((a, ...rest) => a + rest.length),
        reduce(add),
      ),
      inputs,
    ),
  ).toBe(3);
});

test('a chain too long for one kernel is cut, and still right', async () => {
  expect(await run(compose(...range(150).map(() => increment), reduce(add)), [range(10)])).toBe(1545);
});

test('inputs, variables and initial values are read when the run starts', async () => {
  const [a, b, initial] = [[1, 2], new Int32Array([10, 20]), { total: 1000 }];
  let scale = 2;
  const inputs = [a, b];
  const summing = reduce((x, y) => ({ total: x.total + y.total }), initial);
  const result = run(
    compose(
      zip((x, y) => ({ total: scale * (x + y) })),
      summing,
    ),
    inputs,
  );
  [a[0], b[0], initial.total, scale, inputs.length] = [0, 0, 0, 0, 0];
  expect(await result).toEqual({ total: 1066 });
});

test('a captured multiarray is read and written by compiled kernels', async () => {
  const grid = await multiarray.generate('i32', [5, 7], (i, j) => 10 * i + j);
  const flipped = await multiarray.filled('i32', [7, 5], 0);
  const flip = (i, j) => (flipped.put([j, i], grid.at(i, j)), 0);
  await multiarray.generate('u8', grid.shape, flip, { ...everywhere, backend: 'wasm' });
  expect(await flipped.toArray()).toEqual(range(35).map((k) => 10 * (k % 5) + Math.floor(k / 5)));
});

test('concurrent runs keep to their own data, and one failure spoils no other', async () => {
  const outcomes = await Promise.allSettled(
    range(24).map(async (k) => {
      const shift = map((x) => (k === 7 ? x.no.such : x + k));
      const result = await run(compose(repeat(shift, 3), scan(add)), [range(3000)], {
        levels: [['par', 'auto', 2][k % 3]],
      });
      assertSame(
        await result.toArray(),
        scanned(
          range(3000).map((x) => x + 3 * k),
          add,
        ),
      );
    }),
  );
  expect(outcomes.map(({ status }) => status)).toEqual(range(24).map((k) => (k === 7 ? 'rejected' : 'fulfilled')));
});

test('skeletons run inside a gang, on values that live elsewhere', async () => {
  const words = await array.from([...'abcdefgh']);
  const joined = await spmd((here) => here.spawn([2, 0], () => par(words).scan(add).toArray()));
  expect(joined.flat()).toEqual(range(6).map(() => scanned([...'abcdefgh'], add)));
});

test('a signal stops a run that would not end, and one that has not begun', async () => {
  const controller = new AbortController();
  const reason = new Error('enough');
  const options = { signal: controller.signal, onProgress: () => controller.abort(reason) };
  await expect(run(repeat(increment, 2 ** 40), [range(10)], options)).rejects.toBe(reason);
  await expect(run(increment, [range(10)], options)).rejects.toBe(reason);
  await expect(array.generate('f64', 1, (i) => i, options)).rejects.toBe(reason);
  expect(await par(range(10), everywhere).sum()).toBe(45);
});

test('progress rises and ends at 1', async () => {
  const slow = (x) => (Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 15), x);
  const seen = [];
  await run(compose(map(slow), scan(add), repeat(map(slow), 2)), [range(18)], {
    onProgress: (done) => seen.push(done),
  });
  expect(seen.length).toBeGreaterThan(2);
  expect(seen.every((done, i) => done > (seen[i - 1] ?? 0))).toBe(true);
  expect(seen.at(-1)).toBe(1);

  const small = [];
  await run(increment, [[1]], { onProgress: (done) => small.push(done) });
  expect(small).toEqual([1]);
});
