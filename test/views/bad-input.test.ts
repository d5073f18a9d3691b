import { inspect } from 'node:util';
import {
  add,
  array,
  balanced,
  blockCyclic,
  columns,
  configure,
  counting,
  defineView,
  filtered,
  flatten,
  map,
  multiarray,
  native,
  overlap,
  periodic,
  readOnly,
  reduce,
  repeated,
  reshape,
  reverse,
  rows,
  run,
  slice,
  spmd,
  strided,
  tiles,
  transform,
  transposed,
  vector,
  zipped,
} from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { expectFailure } from '../support/failures.js';
import { range } from './model.js';

beforeAll(() => configure({ locations: 3 }));

const digits = () => array.generate('f64', 10, (i) => i);

test.each([
  ['ARGUMENT', /step must be a whole number, 1 or more, not 0/, (xs) => strided(xs, { step: 0 })],
  ['ARGUMENT', /step must be .* not 0/, () => counting(3, { step: 0 })],
  ['ARGUMENT', /start must be .* not NaN/, () => counting(3, { start: NaN })],
  ['ARGUMENT', /core must be .* not 0/, (xs) => overlap(xs, { core: 0 })],
  ['ARGUMENT', /left must be .* not -1/, (xs) => overlap(xs, { left: -1 })],
  ['ARGUMENT', /clip must be true or false/, (xs) => overlap(xs, { clip: 'yes' })],
  ['ARGUMENT', /has no option "width"/, (xs) => overlap(xs, { width: 3 })],
  ['ARGUMENT', /block's length .* not 0/, (xs) => blockCyclic(xs, { block: 0, parts: 2 })],
  ['ARGUMENT', /number of parts .* not undefined/, (xs) => blockCyclic(xs, { block: 2 })],
  ['ARGUMENT', /number of parts .* not 0/, (xs) => balanced(xs, { parts: 0 })],
  ['ARGUMENT', /tile's extent .* not 1.5/, (xs) => tiles(xs, { shape: 1.5 })],
  ['ARGUMENT', /width must be .* not -1/, (xs) => periodic(xs, { width: -1 })],
  ['ARGUMENT', /end must be a whole number, not NaN/, (xs) => slice(xs, { end: NaN })],
  ['ARGUMENT', /options of slice must be an object, not 1/, (xs) => slice(xs, 1, 2)],
  ['ARGUMENT', /reverse takes a container or a view, not \[1, 2\]/, () => reverse([1, 2])],
  ['ARGUMENT', /await it first/, () => flatten(digits())],
  ['ARGUMENT', /zipped takes a container or a view, not undefined/, () => zipped()],
  ['ARGUMENT', /native takes an array or a multiarray/, (xs) => native(reverse(xs))],
  ['ARGUMENT', /transform must be a function/, (xs) => transform(xs, 2)],
  ['ARGUMENT', /predicate must be a function/, (xs) => filtered(xs)],
  ['ARGUMENT', /read must be a function/, () => defineView({ shape: 2 })],
  ['ARGUMENT', /extent must be .* not -2/, (xs) => reshape(xs, [-2, -5])],
  ['ARGUMENT', /shape must list/, () => repeated(1, [])],
  ['SHAPE', /\[3, 3\] has 9 elements, but the source has 10/, (xs) => reshape(xs, [3, 3])],
  ['SHAPE', /an entry for each axis of \[10\]/, (xs) => tiles(xs, { shape: [2, 2] })],
  ['SHAPE', /different axes, from 0 to 0/, (xs) => reverse(xs, { axes: [1] })],
  ['SHAPE', /different axes/, (xs) => reverse(xs, { axes: [0, 0] })],
  ['SHAPE', /each of the 2 axes once/, (xs) => transposed(reshape(xs, [2, 5]), [0, 0])],
  ['SHAPE', /rows needs two axes/, (xs) => rows(xs)],
  ['SHAPE', /columns needs two axes/, (xs) => columns(xs)],
  ['SHAPE', /\[10\] and \[9\]/, (xs) => zipped(xs, counting(9))],
  ['LIMIT', /at most 1099511627776 elements/, () => repeated(1, [2 ** 30, 2 ** 30])],
  ['LIMIT', /inner collections of unequal sizes/, (xs) => flatten(balanced(xs, { parts: 2 ** 30 }))],
  ['INDEX', /index 5 is out of range for size 5/, (xs) => slice(xs, { end: 5 }).get(5)],
  ['ELEMENT', /list of 2 items/, async (xs) => zipped(xs, await digits()).set(0, [1])],
  ['ELEMENT', /flatten them/, (xs) => run(reduce(add), [tiles(xs, { shape: 2 })])],
  ['READ_ONLY', /its windows overlap/, async (xs) => (await overlap(xs, { left: 1 }).get(0)).set(0, 1)],
  ['READ_ONLY', /its windows overlap/, (xs) => flatten(overlap(xs, { right: 1 })).assign(counting(18))],
  ['READ_ONLY', /its elements are collections/, (xs) => tiles(xs, { shape: 2 }).set(0, xs)],
  ['READ_ONLY', /repeats the elements at its ends/, (xs) => reverse(periodic(xs)).put(3, 1)],
  [
    'READ_ONLY',
    /it is read-only/,
    (xs) =>
      run(
        map((x) => x),
        [xs],
        { into: readOnly(xs) },
      ),
  ],
  [
    'READ_ONLY',
    /it is read-only/,
    (xs) =>
      readOnly(tiles(xs, { shape: 2 }))
        .at(0)
        .put(0, 1),
  ],
  ['READ_ONLY', /its elements are computed/, (xs) => transform(xs, (x) => x).apply(0, (x) => x)],
  ['READ_ONLY', /zips a container with itself/, (xs) => zipped(xs, reverse(xs)).set(0, [1, 2])],
  ['READ_ONLY', /stores nothing/, (xs) => zipped(xs, counting(10)).set(0, [1, 2])],
  ['READ_ONLY', /without a write/, () => defineView({ shape: 1, read: () => 0 }).set(0, 1)],
])('%s: %s', async (kind, message, attempt) => {
  const xs = await digits();
  await expectFailure(async () => attempt(xs), kind, message);
  expect(await xs.toArray()).toEqual(range(10));
});

test.each(['wasm', 'js'])('a kernel on %s can neither leave its window nor write to it', async (backend) => {
  const xs = await digits();
  const attempt = (fn) => run(map(fn), [overlap(slice(xs, { end: 8 }), { left: 1 })], { backend, levels: ['par'] });
  await expectFailure(
    attempt((window) => window.at(2)),
    'INDEX',
    /index 2 is out of range for size 2/,
  );
  await expectFailure(
    attempt((window) => (window.put(0, 1), 0)),
    'READ_ONLY',
    /its windows overlap/,
  );
  expect(await xs.toArray()).toEqual(range(10));
});

test('a view of a disposed container cannot be made, read, written, captured or sent', async () => {
  const [xs, ys] = [await digits(), await digits()];
  const views = [reverse(xs), transform(ys, (y) => y + xs.at(0)), zipped(ys, xs), await filtered(xs, (x) => x > 2)];
  xs.dispose();
  await expectFailure(async () => reverse(xs), 'DISPOSED');
  await expectFailure(async () => defineView({ shape: 1, read: () => xs.at(0) }), 'DISPOSED');
  await expectFailure(views[0].set(0, 1), 'DISPOSED');
  for (const view of views) {
    await expectFailure(view.toArray(), 'DISPOSED');
    await expectFailure(
      run(
        map(() => 1),
        [view],
      ),
      'DISPOSED',
    );
    await expectFailure(
      array.generate('u8', 1, () => view.size + view.at(0)),
      'DISPOSED',
    );
    await expectFailure(
      spmd(() => view.get(0)),
      'DISPOSED',
    );
    expect(inspect(view)).toMatch(/disposed$/);
  }
});

test('a view is stale once a vector that it shows, zips or captures is resized', async () => {
  const [xs, growing] = [await digits(), await vector.from(range(10))];
  const before = await growing.snapshot();
  const views = [flatten(tiles(before, { shape: 3 })), zipped(xs, before), transform(xs, (_, i) => before.at(i))];
  await growing.pop();
  for (const view of views) {
    await expectFailure(view.get(0), 'STALE', /resized since this view/);
    await expectFailure(
      run(
        map(() => 1),
        [view],
      ),
      'STALE',
    );
  }
});

test('a stack of 32 views compiles, and a deeper one is refused', async () => {
  const xs = await digits();
  const stack = (depth, wrap) => range(depth).reduce((view) => wrap(view), xs);
  for (const view of [stack(32, reverse), stack(16, (view) => flatten(tiles(view, { shape: 3 })))]) {
    expect(await run(reduce(add), [view], { backend: 'wasm', levels: ['par'] })).toBe(45);
    await expectFailure(async () => reverse(view), 'LIMIT', /at most 32 views/);
  }
  const wraps = [(view) => zipped(view, view), (view) => defineView({ shape: 10, read: (i) => view.at(i) })];
  for (const wrap of wraps) await expectFailure(async () => stack(1e6, wrap), 'LIMIT', /at most 32 views/);
});

test("a transform's error reaches whoever reads it, but not whoever logs it", async () => {
  const view = transform(await digits(), (x) => {
    if (x === 3) throw new RangeError('no threes');
    return x;
  });
  await expect(view.toArray()).rejects.toThrow('no threes');
  await expect(filtered(view, () => true, { levels: ['par'] })).rejects.toThrow('no threes');
  expect(inspect(view)).toMatch(/threw RangeError: no threes$/);
});

describe.each([
  ['f64', 400_000, (i) => i],
  [{ x: 'i32' }, 40_000, (i) => ({ x: i })],
  ['value', 400, (i) => `#${i}`],
])('output that aliases input gives the out-of-place answer, for %j', (type, size, make) => {
  const isSame = async (xs, sourceOf) =>
    JSON.stringify(await xs.toArray()) === JSON.stringify(range(size).map((i) => make(sourceOf(i))));

  test('by assign', async () => {
    const xs = await array.generate(type, size, make);
    await xs.assign(reverse(xs));
    expect(await isSame(xs, (i) => size - 1 - i)).toBe(true);
    // Here the alias is hidden in a closure.
    await xs.assign(transform(counting(size), (i) => xs.at(size - 1 - i)));
    expect(await isSame(xs, (i) => i)).toBe(true);
    await slice(xs, { start: 1 }).assign(slice(xs, { end: -1 }));
    expect(await isSame(xs, (i) => Math.max(0, i - 1))).toBe(true);
  });

  test('by into', async () => {
    const grid = await multiarray.generate(type, [size / 20, 20], (i, j) => make(20 * i + j));
    await run(
      map((x) => x, { type }),
      [grid],
      { into: reverse(grid), levels: ['par'] },
    );
    expect(await isSame(grid, (i) => size - 1 - i)).toBe(true);
  });
});

test.each(['wasm', 'js'])(
  'a kernel on %s may read an input of its run that it captures, but not write it',
  async (backend) => {
    const xs = await array.generate('i32', 10, (i) => i);
    const [mirror, options] = [reverse(xs), { backend, levels: ['par'] }];
    const attempts = [
      () =>
        run(
          map((x, i) => (xs.put(9 - i, x), 0)),
          [xs],
          options,
        ),
      () =>
        run(
          map((x, i) => (xs.put(i, x), 0)),
          [mirror],
          options,
        ),
      () =>
        run(
          map((x, i) => (mirror.put(i, x), 0)),
          [mirror],
          options,
        ),
      () =>
        run(
          map(() => (xs.atomicAdd(0, 1), 0)),
          [tiles(xs, { shape: 2 })],
          options,
        ),
      () => run(map(reduce((a, b) => (xs.put(0, a), a + b))), [tiles(xs, { shape: 2 })], options),
      () => filtered(xs, (x) => (mirror.put(0, x), true), options),
    ];
    for (const attempt of attempts) await expectFailure(attempt(), 'READ_ONLY', /an input of its own run/);
    const sums = await run(
      map((x, i) => x + mirror.at(i) + xs[xs.size - 1]),
      [xs],
      options,
    );
    expect([await sums.toArray(), await xs.toArray()]).toEqual([new Array(10).fill(18), range(10)]);
  },
);
