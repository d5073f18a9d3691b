import fc from 'fast-check';
import { accumulate, add, array, map, max, multiarray, operator, par, run, scan } from 'gangwork';
import { expect, test } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { assertSame } from '../skeletons/oracle.js';
import { drain, POLICIES, range } from './support.js';

function plainScan(xs, op, { exclusive, fromRight, initial, startsSegment }) {
  const out = [];
  let total = initial;
  for (const i of fromRight ? range(xs.length).reverse() : range(xs.length)) {
    const head = fromRight ? i + 1 : i;
    if (head < xs.length && startsSegment?.(xs[head], head)) total = initial;
    out[i] = total;
    total = total === undefined ? xs[i] : fromRight ? op(xs[i], total) : op(total, xs[i]);
    if (!exclusive) out[i] = total;
  }
  return out;
}

/** Composes the maps x → ax + b modulo 101, each held as 101a + b. It compiles, and does not commute. */
function affine(f, g) {
  const [a, b, c, d] = [Math.floor(f / 101), f % 101, Math.floor(g / 101), g % 101];
  return ((a * c) % 101) * 101 + ((b * c + d) % 101);
}

const startsSegment = (x, i) => (i + `${x}`.length) % 5 === 0;
const startsCompiled = (x, i) => (i + x) % 5 === 0;
const VARIANTS = range(8).map((bits) => ({
  exclusive: !!(bits & 1),
  fromRight: !!(bits & 2),
  segmented: !!(bits & 4),
}));

test.each(VARIANTS)('a scan with %j agrees with a plain loop', async ({ segmented, ...variant }) => {
  const lists = fc.oneof(fc.array(fc.nat(10200), { maxLength: 3 }), fc.array(fc.nat(10200), { minLength: 20 }));
  const policies = fc.constantFrom(...POLICIES, { levels: ['par'], rewrites: false });
  const property = fc.asyncProperty(lists, policies, fc.boolean(), async (numbers, policy, hasInitial) => {
    for (const [xs, op, e, starts, backend] of [
      [numbers, affine, 207, startsCompiled, policy.backend ?? 'wasm'],
      [numbers.map(String), add, 'e', startsSegment, 'auto'],
    ]) {
      const initial = hasInitial || variant.exclusive ? e : undefined;
      const options = { ...variant, initial, startsSegment: segmented ? starts : undefined };
      const found = par(xs, { ...policy, backend }).scan(op, options);
      expect(await found.toArray()).toEqual(plainScan(xs, op, options));
    }
  });
  await fc.assert(property, { numRuns: 6, seed: 8, endOnFailure: true });
});

test('an exclusive scan starts from the identity, in the kind of its elements', async () => {
  const exclusive = (xs, op) => par(xs).scan(op, { exclusive: true }).toArray();
  expect(await exclusive([-0, NaN, 1], add)).toEqual([0, -0, NaN]);
  expect(await exclusive([2, 1], max)).toEqual([-Infinity, 2]);
  expect(await exclusive(['a', 'b'], add)).toEqual(['', 'a']);
  expect(await exclusive(BigInt64Array.of(5n, 6n), add)).toEqual([0n, 5n]);
  expect(await exclusive([5, 6], operator(affine, { identity: 101 }))).toEqual([101, 5]);
  expect(() => scan(affine, { exclusive: true })).toThrow(/needs an initial value, or an operator with an identity/);
  await expectFailure(run(scan(affine, { total: true }), [[]]), 'ARGUMENT', /nothing to reduce/);
});

test('a grid is scanned in row-major order, and keeps its shape', async () => {
  const [xs, options] = [range(24), { exclusive: true, fromRight: true, initial: 207 }];
  const found = await par(await multiarray.from(xs, [2, 3, 4]))
    .scan(affine, options)
    .collect();
  expect([found.shape, await drain(found)]).toEqual([[2, 3, 4], plainScan(xs, affine, options)]);
});

test.each([
  ['par', 'seq'],
  ['seq', 'par'],
])('scans and accumulate nest, over ragged rows, with levels %s and %s', async (...levels) => {
  const rows = await array.nested('f64', [3, 0, 70, 1], (i, j) => 150 * i + 37 * j);
  const plain = await rows.toArray();
  const options = { exclusive: true, fromRight: true, initial: 207, startsSegment: startsCompiled };
  const scanned = await run(map(scan(affine, options)), [rows], { levels, backend: 'wasm' });
  expect(await drain(scanned)).toEqual(plain.map((row) => plainScan(row, affine, options)));

  const emit = (x, state) => (x * state) % 10201;
  const nested = accumulate({
    initial: 207,
    change: (x) => x,
    advance: affine,
    emit,
    finish: (c) => c,
    combine: affine,
  });
  const recursive = ([x, ...rest], c) => (x === undefined ? c : affine(emit(x, c), recursive(rest, affine(c, x))));
  const totals = await run(map(nested), [rows], { levels, backend: 'wasm' });
  expect(await drain(totals)).toEqual(plain.map((row) => recursive(row, 207)));
});

test.each([
  [() => scan(add, { exclusiv: true }), /exclusiv/],
  [() => scan(add, { fromRight: 1 }), /fromRight must be one of true, false/],
  [() => scan(add, { apply: add }), /needs an initial state/],
  [() => scan(5, { exclusive: true }), /must be a function/],
  [() => scan(scan(add), { fromRight: true }), /takes no options/],
  [() => par([1]).scan(add, { total: true }), /run the scan as a skeleton/],
  [() => accumulate({ initial: 0 }), /the change of accumulate must be a function/],
])('bad options are refused: %s', (attempt, message) => expect(attempt).toThrow(message));

test('a long scan, whose second pass the members share, keeps the order of its operands', async () => {
  const xs = range(2 ** 18 + 5).map((i) => 101 + ((i * i) % 10_100));
  assertSame(
    await par(xs, { levels: ['par'], backend: 'wasm' })
      .scan(affine)
      .toArray(),
    plainScan(xs, affine, {}),
  );
});
