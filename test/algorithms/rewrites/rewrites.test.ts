import fc from 'fast-check';
import {
  add,
  allreduce,
  array,
  broadcast,
  butterfly,
  compose,
  configure,
  explain,
  map,
  mapReduce,
  max,
  min,
  multiarray,
  multiply,
  operator,
  par,
  reduce,
  repeat,
  rows,
  run,
  scan,
  spmd,
  transposed,
  zip,
} from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { forRecords } from '../../support/for-records.js';
import { assertSame, range, scanned } from '../skeletons/oracle.js';

const plus = operator(add, { distributesOver: [max, min] });
const times = operator(multiply, { distributesOver: add });

const plain = async (result) => (result?.toArray ? await result.toArray() : result);

/** Runs a skeleton with the rules and without, and checks which fired. */
async function expectRules(rules, skeleton, inputs, expected, options = {}) {
  expect(explain(skeleton, inputs, options).rules).toEqual(rules);
  expect(await plain(await run(skeleton, inputs, options))).toEqual(expected);
  expect(explain(skeleton, inputs, { ...options, rewrites: false }).rules).toEqual([]);
  expect(await plain(await run(skeleton, inputs, { ...options, rewrites: false }))).toEqual(expected);
}

const everywhere = { levels: ['par'] };

beforeAll(() => configure({ locations: 3 }));

describe('the worked examples', () => {
  const xs = [1, 2, 3, 4];
  test.each([
    ['SR2', compose(scan(plus), reduce(max)), [1, -2, 4, -1], 3],
    ['SS2', compose(scan(times), scan(add)), xs, [1, 3, 9, 33]],
    ['SR', compose(scan(add), reduce(add)), xs, 20],
    ['SS', compose(scan(add), scan(add)), xs, [1, 4, 10, 20]],
    ['BS', compose(broadcast(4), scan(add)), 2, [2, 4, 6, 8]],
    ['BSS2', compose(broadcast(4), scan(times), scan(add)), 2, [2, 6, 14, 30]],
    ['BSS', compose(broadcast(4), scan(add), scan(add)), 2, [2, 6, 12, 20]],
    ['BR', compose(broadcast(4), reduce(add)), 2, 8],
    ['BSR2', compose(broadcast(4), scan(times), reduce(add)), 2, 30],
    ['BSR', compose(broadcast(4), scan(add), reduce(add)), 2, 20],
  ])('%s', async (rule, skeleton, input, expected) => {
    await expectRules([rule], skeleton, [input], expected, everywhere);
    const explanation = explain(skeleton, [input]);
    expect(String(explanation)).toContain(`rule ${rule}: `);
    expect(explanation.passes.map(({ backend }) => backend)).toEqual(['wasm']);
  });

  test('a polynomial at several points', async () => {
    const polynomial = compose(broadcast(3), scan(multiply), zip(multiply), reduce(add));
    await expectRules(['BS'], polynomial, [2, [1, 2, 3]], 34);
    await expectRules(['BS'], polynomial, [3, [1, 2, 3]], 102);
    const atOnce = compose(broadcast(3), scan(zip(multiply)), zip(zip(multiply)), reduce(zip(add)));
    await expectRules([], atOnce, [[2, 3], range(3).map((k) => k + 1)], [34, 102]);
  });

  test('an allreduce, place by place', async () => {
    const m = await multiarray.generate('f64', [2, 4], (i, j) => 4 * i + j + 1);
    const sums = [6, 8, 10, 12];
    await expectRules([], allreduce(zip(add)), [rows(m)], [sums, sums]);
  });

  test('a scan as a butterfly homomorphism', async () => {
    const pairs = map((x) => ({ s: x, r: x }));
    const swap = butterfly((lower, upper, isUpper) => ({
      s: isUpper ? lower.r + upper.s : lower.s,
      r: lower.r + upper.r,
    }));
    const firsts = map(({ s }) => s);
    await expectRules([], compose(pairs, swap, firsts), [xs], [1, 3, 6, 10]);
  });
});

/** Whole numbers modulo a prime keep every result exact. */
const sumMod = operator((a, b) => (a + b) % 251, { commutative: true, identity: 0 });
const productMod = operator((a, b) => (a * b) % 251, { distributesOver: sumMod });
/** Neither of these commutes: maps x → m x + k in sequence, over "keep the later". */
const later = (_, b) => b;
const earlier = (a) => a;
const affine = operator(([m, k], [n, l]) => [(m * n) % 251, (k * n + l) % 251], { distributesOver: [later, earlier] });
const joined = operator(add, { distributesOver: later });

const PAIRS = [
  { inner: plus, outer: max, law: '2', element: (i) => ((i * 37) % 101) - 50 },
  { inner: productMod, outer: sumMod, law: '2', element: (i) => 1 + ((i * 37) % 250) },
  { inner: sumMod, outer: sumMod, law: '', element: (i) => (i * 37) % 251 },
  { inner: add, outer: add, law: '', element: (i) => (i * 7) % 11 },
  { inner: affine, outer: later, law: '2', element: (i) => [1 + (i % 250), (i * i) % 251], isCompound: true },
  { inner: joined, outer: later, law: '2', element: (i) => (i % 50 === 0 ? i.toString(36) : ''), isCompound: true },
];

const backend = fc.constantFrom('auto', 'js');
const locations = fc.constantFrom('seq', 2, 'par');

describe('against plain loops', () => {
  test('a scan and then a reduce or a scan, as direct loops', () =>
    forRecords(
      { pair: fc.constantFrom(...PAIRS), size: fc.constantFrom(1, 2, 5, 100, 9001), backend, locations },
      async ({ pair: { inner, outer, law, element, isCompound }, size, backend, locations }) => {
        const [values, options] = [range(size).map(element), { backend, levels: [locations] }];
        const totals = scanned(scanned(values, inner), outer);
        const folded = compose(scan(inner), reduce(outer));
        expect(explain(folded, [values], options)).toMatchObject({ rules: [`SR${law}`], buffers: 0 });
        expect(await run(folded, [values], options)).toEqual(totals.at(-1));
        const twice = compose(scan(inner), scan(outer));
        expect(explain(twice, [values], options).rules).toEqual(isCompound ? [] : [`SS${law}`]);
        assertSame(await plain(await run(twice, [values], options)), totals);
      },
      30,
    ));

  test('totals are carried from chunk to chunk', async () => {
    const values = Float64Array.from(range(600_001), (i) => 1 + ((i * 37) % 250));
    for (const inner of [productMod, sumMod]) {
      const totals = scanned(scanned(values, inner), sumMod);
      const pipeline = par(values, { levels: [2] }).scan(inner);
      assertSame(await pipeline.scan(sumMod).toArray(), totals);
      expect(await pipeline.reduce(sumMod, 7)).toBe(sumMod(7, totals.at(-1)));
    }
  });

  test('a scan and a reduce inside a nest, with empty rows', () =>
    forRecords(
      {
        pair: fc.constantFrom(...PAIRS.slice(0, 4)),
        sizes: fc.array(fc.constantFrom(0, 1, 3, 200), { minLength: 2, maxLength: 4 }),
        initial: fc.constantFrom(undefined, 9),
        backend,
        inside: fc.constantFrom('seq', 'par'),
      },
      async ({ pair: { inner, outer, law, element }, sizes, initial, backend, inside }) => {
        const ragged = [...sizes, 2];
        const source = await array.nested('f64', ragged, (i, j) => element(i + j));
        const skeleton = map(compose(scan(inner), reduce(outer, initial)));
        const expected = (await source.toArray()).map((row) =>
          scanned(row, inner).reduce((a, b) => outer(a, b), initial ?? (outer === max ? -Infinity : 0)),
        );
        await expectRules([`SR${law}`], skeleton, [source], expected, { backend, levels: ['par', inside] });
      },
      6,
    ));

  test('folds of a broadcast', () =>
    forRecords(
      { pair: fc.constantFrom(...PAIRS), shape: fc.constantFrom([1], [2], [7], [3, 4], [37]), backend },
      async ({ pair: { inner, outer, law, element }, shape, backend }) => {
        // A list would be broadcast as a collection, so the value is made inside.
        const [value, copies] = [element(50), shape.reduce((a, b) => a * b)];
        const once = scanned(Array(copies).fill(value), inner);
        const twice = scanned(once, outer);
        const made = mapReduce(() => value, later);
        for (const [rule, folds, expected] of [
          ['BS', [scan(inner)], once],
          ['BR', [reduce(inner)], once.at(-1)],
          [`BSS${law}`, [scan(inner), scan(outer)], twice],
          [`BSR${law}`, [scan(inner), reduce(outer)], twice.at(-1)],
        ]) {
          const skeleton = compose(made, broadcast(shape), ...folds);
          expect(explain(skeleton, [[0]], { backend }).rules).toEqual([rule]);
          expect(await plain(await run(skeleton, [[0]], { backend }))).toEqual(expected);
        }
      },
      8,
    ));

  test.each(['auto', 'js'])('few long collections are folded place by place, in order (%s)', async (backend) => {
    const m = await multiarray.generate('i32', [5, 1500], (i, j) => (i * 31 + j) % 7);
    const lastNonZero = (a, b) => (b === 0 ? a : b);
    const expected = range(1500).map((j) =>
      range(5)
        .map((i) => (i * 31 + j) % 7)
        .reduce(lastNonZero),
    );
    const options = { ...everywhere, backend };
    expect(explain(reduce(zip(lastNonZero)), [rows(m)]).buffers).toBe(1);
    await expectRules(['decomposition'], reduce(zip(lastNonZero)), [rows(m)], expected, options);
    await expectRules(['decomposition'], allreduce(zip(lastNonZero)), [rows(m)], Array(5).fill(expected), options);
  });

  test('views, zips and repeats', async () => {
    const view = transposed(await multiarray.generate('f64', [3, 4], (i, j) => i - j));
    const values = await view.toArray();
    const twice = (xs) => scanned(scanned(xs, add), add);
    await expectRules(['SR'], compose(scan(add), reduce(add)), [view], twice(values).at(-1), everywhere);
    const products = values.map((x) => x * x);
    await expectRules(['SS'], compose(zip(multiply), scan(add), scan(add)), [values, values], twice(products));
    await expectRules(['SS'], repeat(compose(scan(add), scan(add)), 2), [values], twice(twice(values)), everywhere);
  });

  test('NaN and -0 come through', async () => {
    await expectRules(['SR2'], compose(scan(plus), reduce(max)), [[1, 2, NaN, 4, 5]], NaN, everywhere);
    await expectRules(
      ['SS'],
      compose(scan(add), scan(add)),
      [[-0, -0, -0, NaN, 1]],
      [-0, -0, -0, NaN, NaN],
      everywhere,
    );
    await expectRules(['BR'], compose(broadcast(5), reduce(add)), [-0], -0);
  });
});

describe('a rule fires only on declared laws, and where it pays', () => {
  test('the library declares no distributivity, which doubles obey only roughly', async () => {
    await expectRules([], compose(scan(add), reduce(max)), [[1, -2, 4, -1]], 3);
    await expectRules([], compose(scan(plus), reduce(multiply)), [[1, 2, 3]], 18);
  });

  test('an operator that is not said to commute is not taken to', async () => {
    const sum = (a, b) => a + b;
    await expectRules([], compose(scan(sum), reduce(sum)), [[1, 2, 3, 4]], 20);
    await expectRules([], compose(scan(add), reduce(add)), [['a', 'b', 'c']], 'aababc', everywhere);
    const words = [['a', 'b', 'c'], range(3)];
    await expectRules([], compose(zip(add), scan(add), scan(add)), words, ['a0', 'a0a0b1', 'a0a0b1a0b1c2'], everywhere);
    await expectRules(['BS'], compose(broadcast(2), scan(add), reduce(add)), ['ab'], 'ababab');
  });

  test('a scan that wraps round is stored', async () => {
    const big = BigInt64Array.of(2n ** 62n, 2n ** 62n);
    await expectRules([], compose(scan(plus), reduce(max)), [big], 2n ** 62n);
  });

  test('a long broadcast is scanned, and only folded by doubling', async () => {
    expect(explain(compose(broadcast(1e5), scan(add)), [2]).rules).toEqual([]);
    expect(await run(compose(broadcast(2 ** 31), scan(sumMod), reduce(sumMod)), [1])).toBe(
      Number((2n ** 30n * (2n ** 31n + 1n)) % 251n),
    );
  });

  test('laws travel with their operator', async () => {
    const found = await spmd(() => explain(compose(scan(productMod), reduce(sumMod)), [[1, 2]]).rules);
    expect(found[0]).toEqual(['SR2']);
  });
});

describe('declaring', () => {
  test('an identity is the fold of nothing, and only then is it used', async () => {
    const concat = operator((a, b) => [...a, ...b], { identity: [] });
    await expectRules([], reduce(concat), [[]], []);
    await expectRules([], compose(scan(plus), reduce(max)), [[]], -Infinity);
    await expectRules([], reduce(operator((a, b) => a + b, { identity: 0 })), [[-0]], -0);
    const source = await array.nested('f64', [2, 0], () => 1);
    await expectFailure(run(map(compose(scan(joined), reduce(later))), [source]), 'ARGUMENT', /nothing to reduce/);
  });

  test('a commutative operator is folded in lanes', () => {
    const xs = new Float64Array(5000);
    const sum = (a, b) => a + b;
    const isVectorised = (op) => explain(reduce(op), [xs]).passes[0].vectorised;
    expect([sum, operator(sum, { commutative: true })].map(isVectorised)).toEqual([false, true]);
  });

  test.each([
    [() => operator(3, {}), /must be a function/],
    [() => operator(zip(add), {}), /not a skeleton/],
    [() => operator(add, { associative: true }), /no option "associative"/],
    [() => operator(add, { commutative: 1 }), /commutative must be/],
    [() => operator(add, { distributesOver: ['max'] }), /distributesOver must be a function/],
  ])('refuses bad laws (%#)', (attempt, message) => expect(attempt).toThrow(message));
});
