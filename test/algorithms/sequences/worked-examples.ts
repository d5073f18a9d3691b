import { accumulate, add, array, compose, map, max, par, run, scan, sort, zip } from 'gangwork';
import { describe, expect, test } from 'vitest';
import { startsOf } from '../../../algorithms/sequences/sort/starts.js';
import { drain } from './support.js';

const PAR = { levels: ['par'] };
const ABC = ['a', 'b', 'c'];

async function withTotal(skeleton, input) {
  const [list, total] = await run(skeleton, [input], PAR);
  return [await drain(list), total];
}

describe("SkeTo's list skeletons", () => {
  test('generate, the maps, the zips and reduce', async () => {
    const x = par(ABC, PAR);
    expect(await drain(await array.generate('f64', 3, (i) => i * i))).toEqual([0, 1, 4]);
    expect(await x.map((s) => s.toUpperCase()).toArray()).toEqual(['A', 'B', 'C']);
    expect(await x.map((s, i) => i + s).toArray()).toEqual(['0a', '1b', '2c']);
    const pairs = zip((a, b) => [a, b]);
    expect(await drain(await run(pairs, [[1], [2]]))).toEqual([[1, 2]]);
    expect(await x.zip(ABC, add).toArray()).toEqual(['aa', 'bb', 'cc']);
    expect(await x.reduce(add)).toBe('abc');
  });

  test('the four scans apply e once, and keep the order of the operands', async () => {
    const exclusive = { exclusive: true, initial: 'e', total: true };
    expect(await withTotal(scan(add, exclusive), ABC)).toEqual([['e', 'ea', 'eab'], 'eabc']);
    expect(await withTotal(scan(add, { ...exclusive, fromRight: true }), ABC)).toEqual([['bce', 'ce', 'e'], 'abce']);
    expect(await withTotal(scan(add, exclusive), [])).toEqual([[], 'e']);
    expect(await par(ABC, PAR).scan(add).toArray()).toEqual(['a', 'ab', 'abc']);
    expect(await par(ABC, PAR).scan(add, { fromRight: true }).toArray()).toEqual(['abc', 'bc', 'c']);
  });

  test('the shifts', async () => {
    const [x, xs] = [par(ABC, PAR), [1, 4, 9]];
    expect(await x.shift(-1, 'e').toArray()).toEqual(['b', 'c', 'e']);
    expect(await x.shift(1, 'e').toArray()).toEqual(['e', 'a', 'b']);
    const squares = par(xs, PAR)
      .shift(1, 0)
      .zip(xs, (before, x) => (x - before) ** 2);
    expect(await squares.sum()).toBe(35);
  });

  test("the general scan, by Horner's rule", async () => {
    const apply = (b, [m, k]) => b * m + k;
    const horner = (fromRight) =>
      compose(
        map((a) => [10, a]),
        scan(([m, k], [M, K]) => [m * M, k * M + K], { initial: 0, apply, exclusive: true, fromRight, total: true }),
      );
    expect(await withTotal(horner(false), [1, 2, 3])).toEqual([[0, 1, 12], 123]);
    expect(await withTotal(horner(true), [1, 2, 3])).toEqual([[32, 3, 0], 321]);
  });

  test('the variance', async () => {
    const xs = par([2, 4, 4, 4, 5, 5, 7, 9], PAR);
    const mean = (await xs.sum()) / 8;
    const deviations = xs.map((x) => x - mean);
    expect((await deviations.map((d) => d * d).sum()) / 8).toBe(4);
  });
});

describe('accumulate', () => {
  const concat = (a, b) => [...a, ...b];
  const listing = { finish: () => [], combine: concat };

  test('gives each element the state before it', async () => {
    const states = { initial: 100, change: (x) => 2 * x, advance: add, emit: (_, c) => [c], finish: (c) => [c] };
    const found = await run(accumulate({ ...states, combine: concat }), [[1, 2, 3, 4, 5, 6, 7, 8]], PAR);
    expect(found).toEqual([100, 102, 106, 112, 120, 130, 142, 156, 172]);
  });

  test('drops smaller elements', async () => {
    const emit = (x, c) => (x < c ? [] : [x]);
    const drop = accumulate({ initial: -Infinity, change: (x) => x, advance: max, emit, ...listing });
    expect(await run(drop, [[1, 4, 2, 3, 5, 7]], PAR)).toEqual([1, 4, 5, 7]);
  });

  test('finds the line of sight, compiled', async () => {
    const change = ({ d, a }) => a / d;
    const emit = (point, c) => (c <= change(point) ? 1 : 0);
    const visible = accumulate({ initial: -Infinity, change, advance: max, emit, finish: () => 0, combine: add });
    const points = await array.from(
      [1, 5, 2, 7, 19, 2].map((a, i) => ({ d: i + 1, a })),
      { type: { d: 'f64', a: 'f64' } },
    );
    expect(await run(visible, [points], { ...PAR, backend: 'wasm' })).toBe(3);
  });

  test.each([
    ['([x])', true],
    ['', true],
    ['([)]', false],
    ['(', false],
    [')(', false],
  ])('matches the tags of %j', async (text, expected) => {
    const openerOf = (tag) => ({ ')': '(', ']': '[' })[tag];
    const matching = accumulate({
      initial: [[], 0, 0],
      change: (x) => ('(['.includes(x) ? [[x], 1, 0] : [[], 0, openerOf(x) ? 1 : 0]),
      advance: ([s, n, m], [S, N, M]) => (n <= M ? [S, N, m + M - n] : [[...S, ...s.slice(M)], n + N - M, m]),
      emit: (x, [s, n]) => !openerOf(x) || (n > 0 && s[0] === openerOf(x)),
      finish: ([, n]) => n === 0,
      combine: (a, b) => a && b,
    });
    expect(await run(matching, [[...text]], PAR)).toBe(expected);
  });
});

describe("Huang's prefix sums", () => {
  test.each([1, 2, 3])('inclusive and exclusive, on %i locations', async (count) => {
    const x = par([3, 5, -2, 6, 2, 0, 4, 8], { levels: [count] });
    expect(await x.scan(add).toArray()).toEqual([3, 8, 6, 12, 14, 14, 18, 26]);
    expect(await x.scan(add, { exclusive: true }).toArray()).toEqual([0, 3, 8, 6, 12, 14, 14, 18]);
  });

  test("the radix sort's counting pass", async () => {
    expect(startsOf([1, 0, 1, 1, 1, 1, 1, 0], 4)).toEqual([0, 2, 3, 5, 1, 2, 4, 6]);
    const options = { levels: [{ mode: 2, grain: 1 }] };
    expect(await drain(await sort([2, 0, 3, 0, 2, 1], undefined, options))).toEqual([0, 0, 1, 2, 2, 3]);
  });

  test('partition', async () => {
    expect(startsOf([1, 2, 2, 1], 2)).toEqual([0, 3, 1, 5]);
    const parts = await par([1, 2, 3, 4, 5, 6], { levels: [2] }).partition((x) => x % 2 === 0);
    expect((await Promise.all(parts.map(drain))).flat()).toEqual([2, 4, 6, 1, 3, 5]);
  });
});
