import fc from 'fast-check';
import { array, explain, map, run } from 'gangwork';
import { expect, test } from 'vitest';

const SIZE = 60;
const values = Array.from({ length: SIZE }, (_, i) => Math.sin(i) * 1e3);

/** Plain arrays with the methods, and the refusals, of containers. */
const model = (items) => ({
  items,
  at(i) {
    if (items[i] === undefined) throw new RangeError(`index ${i + 0} is out of range for size ${items.length}`);
    return items[i];
  },
  put: (i, value) => void (items[i] = value),
});

async function compare(make, parameters) {
  const [xs, out] = [await array.from(values), await array.filled('f64', SIZE, -1)];
  const expectedOut = model(new Array(SIZE).fill(-1));
  const outcome = (promise) =>
    promise.then(
      (result) => result.get(0),
      (error) => error.message.replace('-0', '0'),
    );
  const expected = await outcome((async () => array.from([make(model(values), expectedOut, ...parameters)()]))());
  const skeleton = map(make(xs, out, ...parameters));
  expect(await outcome(run(skeleton, [[0]], { backend: 'wasm' }))).toBe(expected);
  expect(await out.toArray()).toEqual(expectedOut.items);
  return explain(skeleton, [[0]]).passes[0].vectorised;
}

const EDGES = {
  wrapped: (xs, out, from, to, shift, n) => () => {
    for (let i = from; i < to; i++) {
      const p = i + shift;
      out.put(i, xs.at(p < 0 ? p + n : p < n ? p : p - n));
    }
    return 0;
  },
  'clamped, strided': (xs, out, from, to, shift, n) => () => {
    for (let i = from; i < to; i++) {
      const p = 3 * i + shift;
      out.put(i, xs.at(p <= 0 ? 0 : p) - xs.at(p >= n ? n - 1 : p));
    }
    return 0;
  },
  'mirrored, descending': (xs, out, from, to, shift, n) => () => {
    for (let i = to - 1; i >= from; i -= 2) {
      const p = shift - i + 30;
      out.put(i, xs.at(p > 0 ? p : -p) + xs.at(n < i ? n : i));
    }
    return 0;
  },
  'guessed wrongly': (xs, out, from, to, shift, n) => () => {
    for (let i = from; i < to; i++) out.put(i, xs.at(i < 25 ? i : i + shift) * xs.at(i > n ? i - n : 0));
    return 0;
  },
};

test.each(Object.keys(EDGES))('a loop with a %s index vectorises between its edges, and stays exact', async (name) => {
  const extents = fc.oneof(fc.integer({ min: 0, max: SIZE + 2 }), fc.constantFrom(SIZE, SIZE, 20.5));
  const parameters = fc.tuple(
    fc.nat(12),
    fc.integer({ min: 0, max: SIZE }),
    fc.integer({ min: -25, max: 12 }),
    extents,
  );
  await fc.assert(
    fc.asyncProperty(parameters, async (given) => void expect(await compare(EDGES[name], given)).toBe(true)),
    { seed: 1, numRuns: 80 },
  );
});

test('two totals that take turns vectorise, and stay exact', async () => {
  const alternating = (xs, out, from, to) => () => {
    let [older, newer] = [0.1, -0];
    for (let i = from; i < to; i++) {
      const next = older * 0.7 + xs.at(i) / 4;
      older = newer;
      newer = next;
    }
    out.put(0, older);
    return newer;
  };
  const separate = (xs, out, from, to) => () => {
    let older = 0.1;
    let newer = -0;
    for (let i = from; i < to; i++) {
      const next = older * 0.7 + xs.at(i) + newer;
      older = newer;
      newer = next;
    }
    out.put(0, newer);
    return older;
  };
  await fc.assert(
    fc.asyncProperty(fc.nat(9), fc.nat(SIZE + 1), async (from, to) => {
      expect([await compare(alternating, [from, to]), await compare(separate, [from, to])]).toEqual([true, false]);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test.each([2, 4])('loads %i apart share lanes, unless a store comes between them', async (gap) => {
  const shifted = (xs, out, to, shift) => () => {
    for (let i = 0; i < SIZE; i++) out.put(i, xs.at(i));
    if (gap === 2) for (let i = 10; i < to; i++) out.put(i + shift, out.at(i - 1) - 2 * out.at(i + 1));
    else for (let i = 10; i < to; i++) out.put(i + shift, out.at(i - 2) - 2 * out.at(i + 2));
    return 0;
  };
  // The last shift takes the stores clear of the loads.
  for (const shift of [-3, -2, -1, 0, 1, 2, 3, 25]) expect(await compare(shifted, [30, shift])).toBe(true);
});
