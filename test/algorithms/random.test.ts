import fc from 'fast-check';
import { array, configure, par, randomAt, spmd } from 'gangwork';
import { beforeAll, expect, test } from 'vitest';
import { expectFailure } from '../support/failures.js';

beforeAll(() => configure({ locations: 2 }));

/** Threefry-2x32-20 in bigints. Its arguments and result are 64 bits each, with the first word lowest. */
function threefry(key, counter) {
  const word = (bits) => BigInt.asUintN(32, bits);
  const keys = [word(key), word(key >> 32n), word(key ^ (key >> 32n) ^ 0x1bd11bdan)];
  let [x, y] = [word(counter + keys[0]), word((counter >> 32n) + keys[1])];
  for (let round = 0; round < 20; round++) {
    const by = [13n, 15n, 26n, 6n, 17n, 29n, 16n, 24n][round % 8];
    x = word(x + y);
    y = word((y << by) | (y >> (32n - by))) ^ x;
    const injection = (round + 1) / 4;
    if (Number.isInteger(injection))
      [x, y] = [word(x + keys[injection % 3]), word(y + keys[(injection + 1) % 3] + BigInt(injection))];
  }
  return (y << 32n) | x;
}

const fraction = (block) => Number(block >> 11n) / 2 ** 53;
const oracle = (seed, index) => fraction(threefry(BigInt(seed), BigInt(index)));

test("it gives Random123's known answers, and so does the oracle", () => {
  expect(threefry(0n, 0n)).toBe(0x99ba4efe_6b200159n);
  expect(threefry(-1n, -1n)).toBe(0xbb002be7_1cb996fcn);
  expect(threefry(0x03707344_13198a2en, 0x85a308d3_243f6a88n)).toBe(0x483df7a0_c4923a9cn);
  expect(randomAt(0, 0)).toBe(fraction(0x99ba4efe_6b200159n));
  expect(randomAt(-1, -1)).toBe(fraction(0xbb002be7_1cb996fcn));
});

const edges = [0, -0, 1, 2 ** 31, 2 ** 32 - 1, 2 ** 32, -(2 ** 32), 2 ** 53 - 1, 1 - 2 ** 53];
const whole = fc.oneof(fc.maxSafeInteger(), fc.integer(), fc.constantFrom(...edges));
const pairs = fc.sample(fc.tuple(whole, whole), { numRuns: 2000, seed: 1 });
const expected = pairs.map(([seed, index]) => oracle(seed, index));

test.each(['wasm', 'js'])('it equals the oracle for any safe integers, on the %s back end', async (backend) => {
  const seeds = par(
    pairs.map(([seed]) => seed),
    { backend, levels: ['par'] },
  );
  const indices = pairs.map(([, index]) => index);
  expect(await seeds.zip(indices, randomAt).toArray()).toEqual(expected);
});

test('a captured seed may change from small to large, and tasks draw the same', async () => {
  for (const seed of [7, -(2 ** 40)]) {
    const drawn = await array.generate('f64', 3, (i) => randomAt(seed, i), { backend: 'wasm' });
    expect(await drawn.toArray()).toEqual([0, 1, 2].map((i) => oracle(seed, i)));
    expect(await spmd((here) => randomAt(seed, here.id))).toEqual([0, 1].map((i) => oracle(seed, i)));
  }
});

test.each([0.5, NaN, Infinity, 2 ** 53])('%d is refused as a seed and as an index', async (bad) => {
  const draw = (fn) => array.generate('f64', 1, fn, { backend: 'wasm' });
  await expectFailure(
    draw((i) => randomAt(bad, i)),
    'ARGUMENT',
    new RegExp(`the seed .* not ${bad}`),
  );
  await expectFailure(
    draw((i) => randomAt(i, bad)),
    'ARGUMENT',
    new RegExp(`the index .* not ${bad}`),
  );
});

test('a missing index is refused', () => expect(() => randomAt(1)).toThrow(/the index .* not undefined/));
