import assert from 'node:assert/strict';
import { add, array, par, sort } from 'gangwork';
import { assertSame, digest, everywhere, observed, range } from '../evidence.mjs';

const SIZE = 100_003;
const PAR = { levels: ['par'] };
const valueAt = (i) => (i * i) % 9973;
const values = Float64Array.from(range(SIZE, valueAt));
const generated = () => array.generate('f64', SIZE, valueAt, PAR);

export async function sortsSpanProcesses() {
  const xs = await generated();
  assertSame(await (await everywhere('wasm', () => sort(xs, undefined, PAR))).toArray(), values.toSorted());
  const byTens = (a, b) => (a % 10) - (b % 10);
  assertSame(await par(xs, PAR).sort(byTens).toArray(), values.toSorted(byTens));
  const words = range(5000, (i) => `${valueAt(i)}`);
  assertSame(await par(words).sort().toArray(), words.toSorted());
  return digest(await par(xs, PAR).shuffle(1).toArray());
}

export async function countingAndSearchingSendNoElements() {
  const xs = par(await array.generate('f64', 2e6, (i) => i), PAR);
  const { result, bytes } = await observed(async () => [
    await (await everywhere('wasm', () => xs.histogram(4, { range: [0, 2e6] }))).toArray(),
    await xs.findIndex((x) => x > 1.9e6),
  ]);
  assert.deepEqual(result, [[5e5, 5e5, 5e5, 5e5], 1.9e6 + 1]);
  assert.ok(bytes < 1e6, `${bytes} bytes were sent`);
  return result;
}

export async function filtersMergesAndGroups() {
  const xs = par(await generated(), PAR);
  const isEven = (x) => x % 2 === 0;
  assertSame(await everywhere('wasm', () => xs.filter(isEven).toArray()), values.filter(isEven));
  const twice = (x) => Array(x % 3).fill(x);
  assertSame(await xs.flatMap(twice).toArray(), [...values].flatMap(twice));
  assertSame(await xs.sort().merge([0, 5000]).toArray(), Float64Array.from([...values, 0, 5000]).sort());
  const sums = await (await xs.reduceByKey((x) => x % 2, add)).values.toArray();
  assert.deepEqual(sums, [values.filter(isEven).reduce(add), values.filter((x) => !isEven(x)).reduce(add)]);
  return digest(await xs.scan(add, { exclusive: true, fromRight: true, startsSegment: (x) => x < 9 }).toArray());
}
