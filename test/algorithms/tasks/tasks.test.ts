import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { add, array, configure, divideAndConquer, max, operator, parallelFor, spmd, stats } from 'gangwork';
import { beforeAll, describe, expect, it } from 'vitest';
import { countQueens } from '../../../examples/queens.js';
import { searchTree } from '../../../examples/uts.js';
import { sha1 } from '../../../examples/uts/sha1.js';
import { childCount, TREES } from '../../../examples/uts/trees.js';
import { expectFailure } from '../../support/failures.js';
import { expectIdle, ids, sharedFlags } from '../../support/idle.js';
import { GANG_SIZES, kernelsBoundBy, LOCATIONS, locationsIn, nap } from './support.js';
import { PROPERTY_TIMEOUT, composed, sampling, traced } from './support.js';

beforeAll(async () => {
  configure({ locations: LOCATIONS });
  await spmd((here) => void (globalThis.place = here.id));
}, 60_000);

const fib = { isBase: (n) => n < 2, base: (n) => n, divide: (n) => [n - 1, n - 2] };
const mix = (x) => Math.imul(x ^ (x >>> 15), 0x2c1b3c6d) >>> 8;
const anyRun = fc.record({
  levels: fc.tuple(fc.constantFrom(...GANG_SIZES)),
  backend: fc.constantFrom('auto', 'js'),
  chunk: fc.constantFrom('auto', 'auto', 1, 2, 7, 1000),
});

/**
 * A problem is a range of ids, of which the first is its own. The rest are cut unevenly among its children, so that
 * trees run from bushes to combs, and some problems that are no base case have no children.
 */
function treeOf(seed, skew, division) {
  const cut = ([start, end], i, count) => {
    const share = i === count ? 1 : (i / count) ** (mix(start + seed) % 4 === 0 ? skew : 1 / skew);
    return start + 1 + Math.floor((end - start - 1) * share);
  };
  const childCount = ([start, end]) =>
    Math.min(end - start - 1, mix(start * 7 + seed) % 16 === 0 ? 40 : 1 + (start % 3));
  const child = (problem, i) => [cut(problem, i, childCount(problem)), cut(problem, i + 1, childCount(problem))];
  const isBase = ([start, end]) => end - start < 1 || (end - start === 1 && start % 5 !== 0);
  const three = (problem) => [0, 1, 2].map((i) => [cut(problem, i, 3), cut(problem, i + 1, 3)]);
  const listed = (problem) => Array.from({ length: childCount(problem) }, (_, i) => child(problem, i));
  const children = division === 'tuple' ? three : listed;
  return { children, recursion: division === 'indexed' ? { isBase, childCount, child } : { isBase, divide: children } };
}

const anyTree = fc.record({
  size: fc.oneof(fc.nat(3), fc.integer({ min: 100, max: 20_000 })),
  seed: fc.nat(1000),
  skew: fc.constantFrom(1, 3, 9),
  division: fc.constantFrom('tuple', 'list', 'indexed'),
  cutoff: fc.constantFrom(0, 30),
});

const partitioner = (cutoff) => (cutoff ? { isSequential: ([start, end]) => end - start < cutoff } : {});

describe('divideAndConquer', () => {
  it('visits every problem once, and reduces as a plain recursion does', { timeout: PROPERTY_TIMEOUT }, async () => {
    const property = fc.asyncProperty(anyTree, anyRun, async ({ size, seed, skew, division, cutoff }, options) => {
      const { recursion, children } = treeOf(seed, skew, division);
      const value = ([start, end]) => (end > start ? mix(start) % 1000 : 1);
      const plain = (problem) =>
        recursion.isBase(problem) ? value(problem) : children(problem).reduce((sum, next) => sum + plain(next), 3);
      using visits = await array.filled('i32', size + 1, 0);
      const visit = ([start, end]) => visits.atomicAdd(end > start ? start : size, 1);
      const base = (problem) => (visit(problem), value(problem));
      const inner = (problem) => (visit(problem), 3);
      const backend = options.backend === 'auto' && division !== 'list' ? 'wasm' : options.backend;
      const definition = { ...recursion, ...partitioner(cutoff), base, inner, reduce: add };
      expect(await divideAndConquer([0, size], definition, { ...options, backend })).toBe(plain([0, size]));
      expect((await visits.toArray()).slice(0, size).filter((count) => count !== 1)).toEqual([]);
    });
    await fc.assert(property, sampling(40, 1));
  });

  it("joins each problem's children in order", { timeout: PROPERTY_TIMEOUT }, async () => {
    const property = fc.asyncProperty(anyTree, anyRun, async ({ size, seed, skew, division, cutoff }, options) => {
      const { recursion, children } = treeOf(seed, skew, division);
      const base = ([start, end]) => [2 + (start % 1000), end];
      const join = ([start], results) => results.reduce((a, b) => composed(a, b), [3, start]);
      const plain = (problem) =>
        recursion.isBase(problem) ? base(problem) : join(problem, children(problem).map(plain));
      const backend = options.backend === 'auto' && division === 'tuple' ? 'wasm' : options.backend;
      const definition = { ...recursion, ...partitioner(cutoff), base, join };
      expect(await divideAndConquer([0, size], definition, { ...options, backend })).toEqual(plain([0, size]));
    });
    await fc.assert(property, sampling(40, 2));
  });

  it('gives the values of Fibonacci, compiled where the functions allow', async () => {
    for (const combining of [{ reduce: add }, { join: (_, [a, b]) => a + b }]) {
      const run = await kernelsBoundBy(() => divideAndConquer(30, { ...fib, ...combining }));
      expect(run).toMatchObject({ result: 832040, js: 0 });
      expect(run.wasm).toBeGreaterThan(0);
      expect(await divideAndConquer(1, { ...fib, ...combining })).toBe(1);
    }
    const byLoop = (n) => ids(n).reduce(([a, b]) => [b, a + b], [0, 1])[0];
    const run = await kernelsBoundBy(() =>
      divideAndConquer(54, { ...fib, isBase: (n) => n < 36, base: byLoop, reduce: add }),
    );
    expect(run).toMatchObject({ result: 86267571272, wasm: 0 });
  });

  it.each(['wasm', 'js'])('completes a recursion 10^6 deep, as %s', async (backend) => {
    const options = { backend, levels: [2] };
    const chain = { isBase: (n) => n === 0, base: () => 0, divide: (n) => [n - 1] };
    expect(await divideAndConquer(1e6, { ...chain, inner: () => 1, reduce: add }, options)).toBe(1e6);
    expect(await divideAndConquer(1e6, { ...chain, join: (n, [below]) => n - below }, options)).toBe(5e5);
    // Every level leaves a problem waiting.
    const comb = { isBase: (n) => n <= 0, base: (n) => -n, divide: (n) => [n - 1, -n] };
    expect(await divideAndConquer(1e6, { ...comb, reduce: add }, options)).toBe(500000500000);
    expect(await divideAndConquer(1e6, { ...comb, join: (_, [below, n]) => n - below }, options)).toBe(5e5);
  });

  it.each([
    ['a list', { divide: () => ids(12).map((i) => i + 1), reduce: add }],
    ['an index', { childCount: () => 12, child: (_, i) => i + 1, reduce: add }],
    ['a join', { divide: () => ids(12).map((i) => i + 1), join: (_, results) => results.reduce((a, b) => a + b) }],
  ])('shares out a few long base cases, with %s', async (_, rest) => {
    const recursion = { isBase: (n) => n > 0, base: (n) => (nap(10), n), ...rest };
    const { result, events } = await traced((trace) => divideAndConquer(0, recursion, { levels: [3], trace }));
    expect([result, locationsIn(events)]).toEqual([78, [0, 1, 2]]);
  });

  it.each([{ reduce: add }, { join: (_, [a, b]) => a + b }])(
    'keeps a sequential problem in one place: %o',
    async (rest) => {
      const { events } = await traced((trace) =>
        divideAndConquer(25, { ...fib, isSequential: (n) => n === 25, ...rest }, { trace }),
      );
      expect(locationsIn(events)).toEqual([0]);
    },
  );

  it('takes more at a time when its loot is soon done, unless the chunk is given', async () => {
    const comb = { isBase: (n) => n <= 0, base: () => 1, divide: (n) => (nap(0.5), [n - 1, 0, 0, 0]), reduce: add };
    const chunksWith = async (chunk) => {
      const { events } = await traced((trace) => divideAndConquer(200, comb, { levels: [2], chunk, trace }));
      return new Set(events.filter(({ location }) => location === 1).map(({ args }) => args.chunk));
    };
    expect([...(await chunksWith('auto'))]).toEqual(expect.arrayContaining([1, 2, 4]));
    expect([...(await chunksWith(3))]).toEqual([3]);
  });

  it('keeps every number and boolean of a problem exactly', async () => {
    const root = { n: 0, isOdd: false, rest: [[], { zero: 0, third: 1 }, 2 ** 31 - 2] };
    const divide = ({ n, isOdd, rest: [, { zero, third }, big] }) => [
      { n: (n + 1) | 0, isOdd: !isOdd, rest: [[], { zero: -zero, third: third / 3 }, big + 1] },
    ];
    const recursion = { isBase: ({ n }) => n === 3, base: (problem) => problem, divide, join: (_, [only]) => only };
    const expected = { n: 3, isOdd: true, rest: [[], { zero: -0, third: 1 / 3 / 3 / 3 }, 2 ** 31 + 1] };
    expect(await divideAndConquer(root, recursion, { backend: 'wasm' })).toEqual(expected);
  });

  it('runs as JavaScript when a child or a result has another form, and can say why', async () => {
    const growing = { isBase: (path) => path.length === 8, base: () => 1, reduce: add };
    const recursion = {
      ...growing,
      divide: (path) => [
        [...path, 0],
        [...path, 1],
      ],
    };
    expect(await divideAndConquer([], recursion)).toBe(256);
    await expectFailure(divideAndConquer([], recursion, { backend: 'wasm' }), 'NOT_COMPILED', /child is not laid out/);
    const lists = { ...fib, base: (n) => [n], join: (_, [a, b]) => [...a, ...b] };
    expect(await divideAndConquer(4, lists)).toEqual([1, 0, 1, 1, 0]);
    expect(await divideAndConquer(2, { ...fib, base: (n) => n, join: (_, [a, b]) => a > b })).toBe(true);
  });

  it('takes any values, generators, and a root that it may change', async () => {
    const words = ids(3000).map((i) => String(mix(i)));
    const sorting = divideAndConquer(words, {
      isBase: (list) => list.length < 10,
      base: (list) => list.sort(),
      *divide(list) {
        yield list.splice(0, list.length >> 1);
        yield list;
      },
      join: (_, halves) => halves.flat().sort(),
    });
    const expected = words.splice(0).sort();
    expect(await sorting).toEqual(expected);
    expect(await divideAndConquer(20, { ...fib, base: BigInt, reduce: add })).toBe(6765n);
  });

  it('runs for its effects, with a join after those of the children', async () => {
    using xs = await array.filled('f64', 2 ** 15, 1);
    const halves = {
      isBase: ([start, end]) => end - start === 1,
      divide: ([start, end]) => [
        [start, (start + end) / 2],
        [(start + end) / 2, end],
      ],
    };
    const doubling = { ...halves, base: ([i]) => xs.put(i, 2 * xs.at(i)) };
    expect(await divideAndConquer([0, xs.size], doubling, { backend: 'wasm' })).toBeUndefined();
    const join = ([start, end]) => xs.put(start, xs.at(start) + xs.at((start + end) / 2));
    await divideAndConquer([0, xs.size], { ...doubling, join }, { backend: 'wasm' });
    expect(await xs.get(0)).toBe(4 * xs.size);
    const carried = {
      isBase: ({ n }) => n === 0,
      base: ({ xs }) => xs.at(1),
      divide: ({ xs, n }) => [0, 1].map(() => ({ xs, n: n - 1 })),
    };
    expect(await divideAndConquer({ xs, n: 10 }, { ...carried, reduce: add })).toBe(4096);
  });

  it('reduces nothing to the initial value or an identity, and else says so', async () => {
    const barren = { isBase: () => false, base: () => 1, divide: () => [] };
    expect(await divideAndConquer(0, { ...barren, reduce: max })).toBe(-Infinity);
    expect(await divideAndConquer(0, { ...barren, reduce: operator((a, b) => a * b, { identity: 1 }) })).toBe(1);
    expect(await divideAndConquer(0, { ...barren, reduce: add, initial: 7 })).toBe(7);
    expect(await divideAndConquer(20, { ...fib, reduce: add, initial: 7 })).toBe(6772);
    await expectFailure(divideAndConquer(0, { ...barren, reduce: (a, b) => a + b }), 'ARGUMENT', /nothing to reduce/);
  });

  it.each([
    [{ ...fib, divide: undefined }, {}, /either divide, or childCount and child/],
    [{ ...fib, divide: undefined, childCount: () => 2 }, {}, /child must be a function/],
    [{ ...fib, combine: add }, {}, /no option "combine"/],
    [{ ...fib, reduce: add, join: add }, {}, /not both/],
    [{ ...fib, inner: () => 1 }, {}, /inner is of no use without reduce/],
    [{ ...fib, base: async () => 1 }, {}, /base is a kernel, so it cannot be async/],
    [{ ...fib, divide: () => {} }, {}, /divide must give a list of problems, not undefined/],
    [{ ...fib, divide: undefined, childCount: () => 1.5, child: () => 0 }, {}, /childCount must give.*not 1.5/],
    [fib, { chunk: 0 }, /chunk.*must be a whole number/],
  ])('refuses bad input %#', (recursion, options, message) =>
    expectFailure(divideAndConquer(5, recursion, options), 'ARGUMENT', message),
  );

  it('refuses a recursion that never ends', () =>
    expectFailure(
      divideAndConquer(0, { ...fib, isBase: () => false, divide: (n) => [n | 0, 0] }, { levels: [1] }),
      'LIMIT',
      /base case/,
    ));
});

describe('the published counts', () => {
  it.each([
    [8, 92],
    [10, 724],
    [12, 14200],
  ])('of %i queens', async (size, solutions) => {
    expect(await countQueens(size, { backend: 'wasm' })).toBe(solutions);
    expect(await countQueens(size, { backend: 'wasm', chunk: 2 }, 0)).toBe(solutions);
  });

  if (process.env.GANGWORK_STRESS_RUNS) {
    it('of 16 queens', { timeout: 600_000 }, async () => {
      expect(await countQueens(16)).toBe(14772512);
    });
  }

  it("of UTS's first nodes", () => {
    const hex = (words) => words.map((word) => (word >>> 0).toString(16).padStart(8, '0')).join('');
    const root = sha1([0, 0, 0, 0, 19]);
    expect([hex(root), childCount(TREES.T1, root[4], 0)]).toEqual(['c6988ab70cc9559ae4d6cba254e29a845a85f86b', 5]);
    expect(hex(sha1([...root, 0]))).toBe('2fb3131030280c1617a81d6a49c1e29effb19645');
    expect(hex(sha1([0x61626364]))).toBe(createHash('sha1').update('abcd').digest('hex'));
  });

  it.each([
    [{ ...TREES.T5, d: 6, seed: 0 }, 1732, 6, 1050],
    [{ ...TREES.T1, d: 7 }, 63914, 7, 51124],
    [{ ...TREES.T3, q: 0.12 }, 62689, 124, 55102],
    [TREES.T1, 4130071, 10, 3305118],
    [TREES.T3, 4112897, 1572, 3599034],
  ])('of UTS tree %#', async (tree, nodes, depth, leaves) => {
    const { result, events } = await traced((trace) => searchTree(tree, { levels: [2], backend: 'wasm', trace }));
    expect([result, locationsIn(events)]).toEqual([{ nodes, depth, leaves }, [0, 1]]);
  });
});

describe('parallelFor', () => {
  it('multiplies matrices a row at a time, as the plain loops do', async () => {
    const n = 40;
    const [a, b] = [3, 7].map((period) => Float64Array.from({ length: n * n }, (_, i) => (i % period) - 1));
    const entry = (i, j) => {
      let sum = 0;
      for (let k = 0; k < n; k++) sum += a[i * n + k] * b[k * n + j];
      return sum;
    };
    using product = await array.filled('f64', n * n, NaN);
    const row = (i) => {
      for (let j = 0; j < n; j++) product.put(i * n + j, entry(i, j));
    };
    await parallelFor(n, row, { schedule: 'dynamic', grain: 8, backend: 'wasm' });
    expect(await product.toArray()).toEqual(ids(n * n).map((at) => entry(Math.floor(at / n), at % n)));
  });

  it('relaxes a grid by a copy and a reduction for each sweep, as the plain loops do', async () => {
    const n = 32;
    let expected = ids(n * n).map((at) => at % 11);
    using u = await array.from(expected);
    using old = await array.filled('f64', n * n, 0);
    const residual = (grid, at) =>
      grid.at(at) - 0.25 * (grid.at(at - 1) + grid.at(at + 1) + grid.at(at - n) + grid.at(at + n));
    const relaxRow = (i) => {
      let squares = 0;
      for (let at = i * n + 1; at < (i + 1) * n - 1; at++) {
        u.put(at, old.at(at) - 0.5 * residual(old, at));
        squares += residual(old, at) ** 2;
      }
      return squares;
    };
    const isInner = (at) => [Math.floor(at / n), at % n].every((place) => place > 0 && place < n - 1);
    for (let sweep = 0; sweep < 3; sweep++) {
      await parallelFor(n * n, (at) => old.put(at, u.at(at)), { levels: ['par'] });
      const squares = await parallelFor({ start: 1, end: n - 1 }, relaxRow, {
        schedule: 'dynamic',
        grain: 10,
        reduce: add,
      });
      const residuals = expected.map((_, at) => (isInner(at) ? residual(expected, at) : 0));
      expected = expected.map((value, at) => value - 0.5 * residuals[at]);
      expect(squares).toBe(residuals.reduce((sum, r) => sum + r * r, 0));
    }
    expect(await u.toArray()).toEqual(expected);
  });

  const anyLoop = fc.record({
    start: fc.integer({ min: -50, max: 50 }),
    count: fc.oneof(fc.nat(6), fc.nat(30_000)),
    step: fc.constantFrom(1, 1, -1, 3, -7),
    levels: fc.tuple(fc.constantFrom('auto', ...GANG_SIZES)),
    backend: fc.constantFrom('wasm', 'js'),
    schedule: fc.constantFrom('static', 'dynamic'),
    grain: fc.constantFrom(undefined, 1, 8, 5000),
  });

  it('runs each iteration once, and reduces them in order', { timeout: PROPERTY_TIMEOUT }, async () => {
    const property = fc.asyncProperty(anyLoop, async ({ start, count, step, ...options }) => {
      const range = { start, end: start + (count - 1) * step + Math.sign(step), step };
      const value = (i) => [2 + (i & 255), i & 1023];
      const expected = ids(count).reduce((total, k) => composed(total, value(start + k * step)), [5, 6]);
      expect(await parallelFor(range, value, { ...options, reduce: composed, initial: [5, 6] })).toEqual(expected);
      using visits = await array.filled('i32', count, 0);
      await parallelFor(range, (i) => visits.atomicAdd(Math.abs((i - start) / step), 1), options);
      expect((await visits.toArray()).filter((visited) => visited !== 1)).toEqual([]);
      const sum = count * start + (step * count * (count - 1)) / 2;
      expect(await parallelFor(range, (i) => i, { ...options, reduce: add })).toBe(sum + 0);
    });
    await fc.assert(property, sampling(40, 3));
  });

  /** The location of each iteration. Those in `meetings` wait for each other, so nothing is stolen before all have begun. */
  async function placesOf(count, options, meetings = []) {
    const arrived = sharedFlags();
    const body = (i) => {
      if (meetings.includes(i)) for (Atomics.add(arrived, 0, 1); Atomics.load(arrived, 0) < meetings.length;) nap(1);
      return String(globalThis.place);
    };
    return parallelFor(count, body, { levels: [3], reduce: add, ...options });
  }

  it('gives each location a block, or deals chunks round', async () => {
    expect(await placesOf(10, {})).toBe('0000111222');
    expect(await placesOf(11, { grain: 2 })).toBe('00112200112');
  });

  it('starts 100 iterations in chunks of 8 on 3 locations at 0, 40 and 72', async () => {
    const places = await placesOf(100, { schedule: 'dynamic', grain: 8 }, [0, 40, 72]);
    expect([0, 40, 72].map((i) => places.slice(i, i + 8))).toEqual(['00000000', '11111111', '22222222']);
    expect(places).toMatch(/^(0{8}|1{8}|2{8})+(0{4}|1{4}|2{4})$/);
  });

  it('moves long iterations to idle locations only if it is dynamic', async () => {
    const body = (i) => (i < 30 ? (nap(10), String(globalThis.place)) : '');
    const placesWith = async (schedule) => new Set(await parallelFor(60, body, { schedule, levels: [2], reduce: add }));
    expect([(await placesWith('static')).size, (await placesWith('dynamic')).size]).toEqual([1, 2]);
  });

  it('gives a dot product that starts at 5, in place if it is small', async () => {
    for (const size of [100, 1e6]) {
      using xs = await array.generate('f64', size, (i) => i % 10);
      const dot = () => parallelFor(size, (i) => xs.at(i) * xs.at(i), { reduce: add, initial: 5, backend: 'wasm' });
      const { result, wasm } = await kernelsBoundBy(dot);
      expect([result, wasm > 0]).toEqual([5 + 28.5 * size, size > 100]);
    }
    await expectFailure(
      parallelFor(0, (i) => i, { reduce: (a, b) => a + b }),
      'ARGUMENT',
      /nothing to reduce/,
    );
  });

  it.each([
    [-1, {}, 'ARGUMENT', /number of iterations/],
    [{ end: 1.5 }, {}, 'ARGUMENT', /end must be a whole number, not 1.5/],
    [{ end: 5, step: 0 }, {}, 'ARGUMENT', /step cannot be 0/],
    [{ stop: 5 }, {}, 'ARGUMENT', /no option "stop"/],
    [5, { schedule: 'guided' }, 'ARGUMENT', /schedule must be one of/],
    [5, { grain: 0 }, 'ARGUMENT', /grain/],
    [2 ** 41, {}, 'LIMIT', /2\^40 iterations/],
  ])('refuses bad input %#', (range, options, kind, message) =>
    expectFailure(
      parallelFor(range, () => 0, options),
      kind,
      message,
    ),
  );
});

describe('recursions and loops', () => {
  const failing = (n) => {
    if (n === 1) throw new RangeError(`no ${n}`);
    return n;
  };
  const starts = {
    reduce: (base, options) => divideAndConquer(70, { ...fib, base, reduce: add }, options),
    join: (base, options) => divideAndConquer(70, { ...fib, base, join: (_, [a, b]) => a + b }, options),
    static: (body, options) => parallelFor(2 ** 40, body, { reduce: add, ...options }),
    dynamic: (body, options) =>
      parallelFor(2 ** 40, body, { reduce: add, schedule: 'dynamic', grain: 2 ** 36, ...options }),
  };

  it.each(Object.keys(starts))('stop on an error or an abort, and leave nothing behind: %s', async (form) => {
    const before = (await stats()).heap.allocatedBytes;
    const { bytes } = (await stats()).heap;
    for (const backend of ['wasm', 'js']) {
      await expect(starts[form](failing, { backend })).rejects.toMatchObject({ name: 'RangeError', message: 'no 1' });
      const signal = AbortSignal.timeout(40);
      await expect(starts[form]((n) => n, { backend, signal })).rejects.toMatchObject({ name: 'TimeoutError' });
    }
    await expectIdle();
    expect((await stats()).heap.allocatedBytes).toBeGreaterThan(before);
    await expect.poll(async () => (await stats()).heap.bytes).toBeLessThanOrEqual(bytes);
  });

  it('run inside any gang, several at once', async () => {
    const [results] = await spmd(async (here) => {
      if (here.id !== 0) return null;
      const task = async ({ id }) => [
        await divideAndConquer(20 + id, { ...fib, reduce: add }),
        await divideAndConquer(20 + id, { ...fib, join: (_, [a, b]) => a + b }),
        await parallelFor(1000, () => String(globalThis.place), { reduce: add, levels: ['par'], grain: 250 }),
      ];
      return Promise.all([here.spawn([3, 1], task), here.spawn([2], task)]);
    });
    const [pair, alone] = [['3', '1', '3', '1'].map((place) => place.repeat(250)).join(''), '2'.repeat(1000)];
    expect(results).toEqual([
      [
        [6765, 6765, pair],
        [10946, 10946, pair],
      ],
      [[6765, 6765, alone]],
    ]);
  });

  it('report progress that rises to 1', async () => {
    const fractions = [];
    await parallelFor(60, () => nap(5), {
      levels: [2],
      schedule: 'dynamic',
      onProgress: (done) => fractions.push(done),
    });
    expect(fractions.length).toBeGreaterThan(1);
    expect(fractions).toEqual([...new Set(fractions)].sort());
    expect(fractions.at(-1)).toBe(1);
  });
});
