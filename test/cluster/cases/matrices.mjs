import assert from 'node:assert/strict';
import { add, array, compose, eulerTour, matmul, matrix, max, operator, reduce, run, scan } from 'gangwork';
import { transposed, treeFrom } from 'gangwork';
import { assertSame, digest, everywhere, range } from '../evidence.mjs';

const levels = ['par'];
const cell = (i, j) => (7 * i + 3 * j) % 11;

export async function productsSpanTheProcesses() {
  const [rows, depth] = [90, 1030];
  const a = await matrix.generate('f64', [rows, depth], cell, { levels });
  const dot = (i, j) => range(depth).reduce((sum, k) => sum + cell(i, k) * cell(j, k), 0);
  const first = range(rows, (i) => dot(i, 0));
  const expected = range(rows * rows, (at) => dot(Math.floor(at / rows), at % rows));
  assertSame(await (await everywhere('wasm', () => matmul(a, transposed(a), { blas: false }))).toArray(), expected);
  // This is by the BLAS, if there is one.
  assertSame(await (await matmul(a, transposed(a))).toArray(), expected);
  const row = range(depth, (k) => cell(0, k));
  assertSame(await (await matmul(a, row, { levels })).toArray(), first);
  return digest(expected);
}

export async function scansAreRewritten() {
  const xs = await array.generate('f64', 20_000, (i) => (i % 7) - 3, { levels });
  const totals = (values) =>
    values.map(
      (
        (sum) => (x) =>
          (sum += x)
      )(0),
    );
  const once = totals(await xs.toArray());
  assertSame(await (await run(compose(scan(add), scan(add)), [xs], { levels })).toArray(), totals(once));
  const highest = compose(scan(operator(add, { distributesOver: max })), reduce(max));
  assert.equal(await run(highest, [xs], { levels }), Math.max(...once));
}

export async function deepTreesAccumulate() {
  const size = 20_000;
  const parents = range(size, (i) => (i === 0 ? -1 : (i - 1) & ~1));
  const { level, subtreeSize } = await eulerTour(parents.slice(1), range(size).slice(1), { levels });
  const tree = await treeFrom(parents, Array(size).fill(1), { levels });
  const sizes = await everywhere('wasm', () => tree.accumulateUp(add, { levels }));
  assertSame(await sizes.values.toArray(), await subtreeSize.toArray());
  const depths = await tree.accumulateDown(add, () => 1, 0, { levels });
  assertSame(await depths.values.toArray(), await level.toArray());
  assert.equal(await tree.reduce(add, { siblings: max, levels }), 1 + size / 2);
  const words = await treeFrom(parents.slice(0, 50), range(50, String), { levels });
  assert.equal(await words.reduce(add, { levels }), range(50).join(''));
  return (await words.accumulateUp(add, { levels })).values.toArray();
}
