import assert from 'node:assert/strict';
import {
  add,
  array,
  doWhile,
  map,
  max,
  multiarray,
  par,
  repeat,
  run,
  scan,
  stats,
  stencil,
  vector,
  zip,
  zipReduce,
} from 'gangwork';

/** Run with segments of 8 MiB, so that operands lie in several. Prints the kernels that each case bound as JavaScript. */

const OPTIONS = { levels: ['par'] };
const boundAs = async (backend) => (await stats()).locations.reduce((sum, { kernels }) => sum + kernels[backend], 0);

async function check(name, compute, expected) {
  const before = await boundAs('js');
  const result = await compute();
  const js = (await boundAs('js')) - before;
  if (typeof expected === 'number') assert.equal(result, expected, name);
  else {
    const actual = await result.toTypedArray();
    assert.equal(actual.length, expected.length, name);
    assert.equal(
      actual.findIndex((x, i) => x !== expected[i]),
      -1,
      name,
    );
    result.dispose();
  }
  console.log(JSON.stringify({ name, js }));
}

function plainSteps(values, width, steps, wraps) {
  const height = values.length / width;
  for (let step = 0; step < steps; step++) {
    const from = values;
    const at = (i, j) => from[((i + height) % height) * width + ((j + width) % width)];
    values = from.map((own, cell) => {
      const j = cell % width;
      const i = (cell - j) / width;
      if (!wraps && (i === 0 || j === 0 || i === height - 1 || j === width - 1)) return own;
      return 0.3 * at(i - 1, j + 1) + 0.2 * at(i, j - 1) + 0.49 * at(i + 1, j);
    });
  }
  return values;
}

const blend = (at) => 0.3 * at(-1, 1) + 0.2 * at(0, -1) + 0.49 * at(1, 0);
const WIDTH = 901;

// The first size fits a segment, but not twice. The second is cut into pieces.
for (const [kind, height] of [
  ['whole', 701],
  ['pieces', 1301],
]) {
  const size = height * WIDTH;
  const plain = new Float64Array(size).map((_, i) => (7 * i) % 13);
  const grid = await multiarray.generate('f64', [height, WIDTH], (i, j) => (7 * (i * WIDTH + j)) % 13, OPTIONS);
  const xs = await array.generate('f64', size, (i) => (7 * i) % 13, OPTIONS);
  const ys = await array.generate('i32', size, (i) => i % 5, OPTIONS);
  const table = Array.from({ length: 13 }, (_, i) => i * i);
  let total = 0;

  await check(
    `${kind}: map`,
    () =>
      run(
        map((x, i) => table[x] + i),
        [xs],
        OPTIONS,
      ),
    plain.map((x, i) => x * x + i),
  );
  await check(
    `${kind}: zip`,
    () =>
      run(
        zip((x, y) => x - y),
        [xs, ys],
        OPTIONS,
      ),
    plain.map((x, i) => x - (i % 5)),
  );
  await check(
    `${kind}: dot`,
    () =>
      par(xs, OPTIONS)
        .zip(ys, (x, y) => x * y)
        .sum(),
    plain.reduce((sum, x, i) => sum + x * (i % 5), 0),
  );
  await check(
    `${kind}: scan`,
    () => run(scan(add), [xs], OPTIONS),
    plain.map((x) => (total += x)),
  );
  const thrice = plainSteps(plain, WIDTH, 3, false);
  await check(`${kind}: repeat`, () => run(repeat(stencil(blend), 3), [grid], OPTIONS), thrice);
  const change = zipReduce((now, before) => Math.abs(now - before), max);
  await check(
    `${kind}: doWhile`,
    () =>
      run(
        doWhile(stencil(blend), change, (_, steps) => steps < 3),
        [grid],
        OPTIONS,
      ),
    thrice,
  );
  const torus = repeat(stencil(blend, { boundary: 'periodic' }), 2);
  await check(`${kind}: periodic`, () => run(torus, [grid], OPTIONS), plainSteps(plain, WIDTH, 2, true));
  await check(
    `${kind}: captured`,
    () =>
      run(
        map((y, i) => y + xs.at(size - 1 - i)),
        [ys],
        OPTIONS,
      ),
    plain.map((_, i) => (i % 5) + plain[size - 1 - i]),
  );
  const strictly = run(torus, [grid], { ...OPTIONS, backend: 'wasm' });
  if (kind === 'pieces') await assert.rejects(strictly, { code: 'ERR_GANGWORK_NOT_COMPILED', message: /segments/ });
  else (await strictly).dispose();
  for (const container of [grid, xs, ys]) container.dispose();
}

const LONG = 1_100_000;
const counting = new Float64Array(LONG).map((_, i) => i);

// A captured container in pieces may be shorter than the range that a kernel goes through.
const [wide, narrow] = [await array.from(counting), await array.generate('u8', 2 * LONG, (i) => i % 7, OPTIONS)];
const lookingUp = map((x, i) => (i % 2 ** 16 === 0 ? wide.at(i >> 1) : x), { type: 'i32' });
const found = await run(lookingUp, [narrow], OPTIONS);
assert.deepEqual([await found.get(2 ** 21), await found.get(2 ** 21 + 1)], [2 ** 20, (2 ** 21 + 1) % 7]);
for (const container of [wide, narrow, found]) container.dispose();

// A vector in pieces shifts its elements in place, once it has room to spare.
const growing = await vector.from(counting);
await growing.insert(0, -1);
await growing.insertMany(0, [-4, -3, -2]);
await growing.erase(0, 2);
const shifted = await (await growing.snapshot()).toTypedArray();
assert.deepEqual([shifted.length, shifted.findIndex((x, i) => x !== i - 2)], [LONG + 2, -1]);
