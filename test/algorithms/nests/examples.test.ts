import {
  add,
  alltoall,
  array,
  build,
  butterfly,
  compose,
  configure,
  doWhile,
  elem,
  explain,
  fft,
  flow,
  gather,
  map,
  max,
  multiarray,
  nested,
  pointerJumping,
  reduce,
  repeat,
  reverseButterfly,
  run,
  scan,
  scatter,
  stencil,
  tiles,
  tree,
  wavefront,
  zip,
  zipReduce,
} from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { range } from './interpreter.js';

const WASM = { backend: 'wasm', levels: ['par'] };
const valuesOf = async (skeleton, inputs, options = WASM) => (await run(skeleton, inputs, options)).toArray();

beforeAll(() => configure({ locations: 4 }));

describe.each([true, false])('worked examples, with rewrites: %s', (rewrites) => {
  const options = { ...WASM, rewrites };

  test('a zip and a map', async () => {
    const doubled = compose(
      zip(add),
      map((x) => 2 * x),
    );
    const inputs = [
      [1, 2],
      [3, 4],
    ];
    expect(await valuesOf(doubled, inputs, options)).toEqual([8, 12]);
    expect(explain(doubled, inputs, options).passes).toHaveLength(rewrites ? 1 : 2);
  });

  test('a scan whose four parts total 8, 4, 2 and 12', async () => {
    expect(await valuesOf(scan(add), [[3, 5, 1, 3, 0, 2, 7, 5]], options)).toEqual([3, 8, 9, 12, 12, 14, 21, 26]);
  });

  test('the sum of the squares of the differences', async () => {
    const shifted = stencil((at) => at(-1), { boundary: 'constant' });
    const squares = flow({
      inputs: ['x'],
      let: { before: [shifted, 'x'], sum: [zipReduce((x, before) => (x - before) ** 2, add), 'x', 'before'] },
      result: 'sum',
    });
    expect(await run(squares, [[1, 4, 9]], options)).toBe(35);
  });

  test('the greatest sum of a segment', async () => {
    const join = ([b, p, s, t], [B, P, S, T]) => [Math.max(b, B, s + P), Math.max(p, t + P), Math.max(S, s + T), t + T];
    const best = compose(
      map((a) => [a, a, a, a]),
      reduce(join),
    );
    expect(await run(best, [[-2, 1, -3, 4, -1, 2, 1, -5, 4]], options)).toEqual([6, 2, 5, 1]);
  });

  test('a butterfly is an allreduce, and on pairs a scan', async () => {
    for (const form of [butterfly, reverseButterfly])
      expect(await valuesOf(form(add), [[1, 2, 3, 4]], options)).toEqual([10, 10, 10, 10]);
    const swap = ([s, r], [S, R], isUpper) => [isUpper ? r + S : s, r + R];
    const prefixes = compose(
      map((x) => [x, x]),
      butterfly(swap),
      map(([s]) => s),
    );
    expect(await valuesOf(prefixes, [[1, 2, 3, 4]], options)).toEqual([1, 3, 6, 10]);
  });
});

describe('fft', () => {
  const signal = (size, row = 0) => range(size).map((i) => ({ re: Math.sin(i * i + row), im: (i % 5) - 2 }));
  const dft = (xs) =>
    xs.map((_, k) =>
      xs.reduce(
        (sum, { re, im }, i) => {
          const angle = (-2 * Math.PI * ((i * k) % xs.length)) / xs.length;
          const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
          return { re: sum.re + re * cos - im * sin, im: sum.im + re * sin + im * cos };
        },
        { re: 0, im: 0 },
      ),
    );
  const near = (xs) => xs.map(({ re, im }) => ({ re: expect.closeTo(re, 9), im: expect.closeTo(im, 9) }));
  const COMPLEX = { re: 'f64', im: 'f64' };

  test.each([0, 1, 2, 16, 256])('agrees with a plain DFT, and has an inverse, at size %i', async (size) => {
    const xs = await array.from(signal(size), { type: COMPLEX });
    expect(await valuesOf(fft(), [xs])).toEqual(near(dft(signal(size))));
    expect(await valuesOf(compose(fft(), fft({ inverse: true })), [xs])).toEqual(near(signal(size)));
  });

  test('takes real numbers, and rows of different sizes', async () => {
    const sizes = [4, 1, 32, 0, 8];
    const rows = await array.nested('f64', sizes, (i, j) => Math.sin(j * j + i));
    const expected = sizes.map((size, row) => near(dft(signal(size, row).map(({ re }) => ({ re, im: 0 })))));
    for (const inner of ['seq', 'par'])
      expect(await valuesOf(map(fft()), [rows], { levels: ['par', inner] })).toEqual(expected);
  });
});

test('a wavefront of wavefronts on tiles computes what one does on the grid', async () => {
  const grid = await multiarray.generate('f64', [11, 14], (i, j) => (i * 7 + j * j) % 10);
  const cheapest = (cost, above, left) => cost + Math.min(above, 2 * left);
  const whole = await run(wavefront(cheapest, { corner: [1, 0], inflow: 3 }), [grid], WASM);
  const tiled = wavefront(wavefront(cheapest), { corner: [1, 0], inflow: 3 });
  expect(await valuesOf(tiled, [tiles(grid, { shape: 4 })], { ...WASM, levels: ['par', 'par'] })).toEqual(
    await tiles(whole, { shape: 4 }).toArray(),
  );
});

test('a corner and a read may depend on the indices around them', async () => {
  const rows = nested(await multiarray.generate('f64', [2, 3], (_, j) => j + 1), [1, 1]);
  const running = wavefront(add, { corner: (row) => [row] });
  expect(await valuesOf(map(running), [rows])).toEqual([
    [1, 3, 6],
    [6, 5, 3],
  ]);
  const turned = elem({ reads: [([j], { outer: [row] }) => (j + row) % 3] });
  expect(await valuesOf(map(turned), [rows])).toEqual([
    [1, 2, 3],
    [2, 3, 1],
  ]);
});

test.each(['flat', 'butterfly', 'hybrid'])('a %s alltoall moves buckets of any size', async (exchange) => {
  const sizes = range(12).map((i) => range(12).map((j) => (i * 5 + j) % 3));
  const buckets = await array.nested('i32', sizes, (i, j, k) => 1000 * i + 10 * j + k);
  const expected = range(12).map((j) => sizes.flatMap((row, i) => range(row[j]).map((k) => 1000 * i + 10 * j + k)));
  expect(await valuesOf(compose(alltoall({ exchange }), map(gather())), [buckets])).toEqual(expected);
});

describe('folds by a skeleton', () => {
  test('do not round their results to the type of the input', async () => {
    const bytes = nested(await multiarray.filled('u8', [3, 2], 200), [1, 1]);
    const sums = [
      [200, 200],
      [400, 400],
      [600, 600],
    ];
    expect(await valuesOf(scan(zip(add)), [bytes])).toEqual(sums);
    expect(await valuesOf(pointerJumping(zip(add)), [bytes, [-1, 0, 1]])).toEqual(sums);
    expect(await valuesOf(tree(reduce(zip(add))), [bytes])).toEqual(sums[2]);
  });

  test('take collections of several axes, and of different sizes', async () => {
    const pairs = nested(await multiarray.generate('f64', [2, 2, 2], (i, j, k) => 2 * i + j + 10 * k), [2, 1]);
    expect(await valuesOf(reduce(zip(add)), [pairs])).toEqual([6, 46]);
    expect(await valuesOf(scan(zip(add)), [pairs])).toEqual([
      [0, 10],
      [1, 21],
      [3, 33],
      [6, 46],
    ]);
    const uneven = tiles(nested(await multiarray.generate('f64', [5, 2], (i, k) => i + 10 * k), [1, 1]), { shape: 3 });
    expect(await valuesOf(map(reduce(zip(add))), [uneven])).toEqual([
      [3, 33],
      [7, 27],
    ]);
    expect(await valuesOf(map(scan(zip(add))), [uneven])).toEqual([
      [
        [0, 10],
        [1, 21],
        [3, 33],
      ],
      [
        [3, 13],
        [7, 27],
      ],
    ]);
  });
});

describe('a loop whose shapes do not depend on the step is not unrolled', () => {
  const count = build(
    (counts, keys) => {
      for (let i = 0; i < keys.size; i++) counts.put(keys.at(i) % 5, counts.at(keys.at(i) % 5) + 1);
    },
    { span: [5] },
  );

  test('with an uneven scatter, and a tree, inside a doWhile', async () => {
    const histogram = compose(scatter(3), map(count), reduce(zip(add)));
    const steady = doWhile(histogram, tree(reduce(max)), (_, steps) => steps < 2);
    expect(await valuesOf(steady, [[1, 1, 4, 1, 0]])).toEqual([2, 2, 0, 1, 0]);
  });

  test('with a tree inside a long repeat', async () => {
    const lets = { top: [tree(reduce(max)), 'x'], next: [zip((x, top) => x + +(x === top)), 'x', 'top'] };
    const growing = repeat(flow({ inputs: ['x'], let: lets, result: 'next' }), 300);
    expect(await valuesOf(growing, [[1, 5, 2]], { backend: 'wasm', levels: ['seq'] })).toEqual([1, 305, 2]);
  });
});
