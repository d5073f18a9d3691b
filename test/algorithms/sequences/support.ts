import fc from 'fast-check';
import { array, multiarray, reverse, stats, strided, transform, transposed, vector } from 'gangwork';

export const range = (size) => Array.from({ length: size }, (_, i) => i);

/** The natural order, by way of a typed array's own sort for numbers. */
export function natural(a, b) {
  if (Object.is(a, b)) return 0;
  if (typeof a !== 'number') return a < b ? -1 : 1;
  return Object.is(Float64Array.of(a, b).sort()[0], a) ? -1 : 1;
}

export const same = (a, b) => [a].includes(b);

const SPECIAL = [NaN, -0, 0, Infinity, -Infinity, Number.MAX_VALUE, -Number.MAX_VALUE, Number.MIN_VALUE];

/** Elements of each type, with many ties. */
export const FAMILIES = {
  f64: fc.oneof(fc.constantFrom(...SPECIAL), fc.integer({ min: -4, max: 4 }), fc.double()),
  i16: fc.integer({ min: -20, max: 20 }),
  i64: fc.oneof(fc.bigInt(-3n, 3n), fc.bigInt(2n ** 62n, 2n ** 62n + 9n)),
  value: fc.string({ unit: fc.constantFrom('a', 'b', 'é'), maxLength: 3 }),
};

export const listsOf = (element) =>
  fc.oneof(fc.array(element, { maxLength: 4 }), fc.array(element, { maxLength: 200, size: 'max' }));

/** Ways to hold the same elements. Each gives the input, and then what to dispose of. */
export const HOLDERS = {
  async array(values, type) {
    const xs = await array.from(values, type);
    return [xs, xs];
  },
  async cyclic(values, type) {
    const xs = await array.from(values, { type, distribution: 'cyclic' });
    return [xs, xs];
  },
  async reversed(values, type) {
    const xs = await array.from(values.toReversed(), type);
    return [reverse(xs), xs];
  },
  async computed(values, type) {
    const xs = await array.from(
      values.flatMap((x) => [x, x]),
      type,
    );
    return [transform(strided(xs, { step: 2 }), (x) => x), xs];
  },
  async grid(values, type) {
    const xs = await multiarray.from(values, [values.length, 1], type);
    return [transposed(xs), xs];
  },
  async growable(values, type) {
    const xs = await vector.from(values, type);
    return [xs, xs];
  },
  plain: async (values) => [values],
};

/** A small grain makes many chunks and buckets of few elements. */
export const POLICIES = [
  {},
  { levels: ['par'] },
  { levels: ['seq'] },
  { levels: [{ mode: 2, grain: 16 }] },
  { levels: [{ mode: 'par', grain: 4 }] },
  { levels: [{ mode: 'par', grain: 9, schedule: 'dynamic' }], backend: 'js' },
];

/** How many kernels the locations have started on each back end. */
export async function kernelsOnLocations() {
  return (await stats()).locations.map(({ kernels }) => kernels);
}

/** The elements of a container, which is then freed. */
export async function drain(container) {
  const elements = await container?.toArray();
  container?.dispose();
  return elements;
}

/** A seeded generator of numbers from 0 up to 1. */
export function randomNumbers(seed) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}
