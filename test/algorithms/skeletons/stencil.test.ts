import fc from 'fast-check';
import { array, configure, explain, multiarray, repeat, run, stats, stencil } from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { assertSame, range, sizeOf, stencilled, stored } from './oracle.js';

const RUNS = Number(process.env.GANGWORK_PROPERTY_RUNS ?? 20);
const BOUNDARIES = ['fixed', 'constant', 'periodic', 'clamped'];

/** The ways to write a stencil. Each gives the function, its reach along each axis, and whether that must be stated. */
const STYLES = {
  written({ offsets }) {
    const terms = offsets.map((offset, k) => `${0.1 + k / 7} * at(${offset})`);
    const radii = offsets[0].map((_, axis) => Math.max(...offsets.map((offset) => Math.abs(offset[axis]))));
    return { fn: new Function(`return (at) => ${terms.join(' - ')}`)(), radii };
  },
  captured({ offsets: [[a, b, c]], rank }) {
    const fn = [
      (at, i) => at(a) / 3 + i,
      (at, i, j) => at(a, b) / 3 + i - j,
      (at, i, j, k) => at(a, b, c) / 3 + i - j * k,
    ][rank - 1];
    return { fn, radii: [a, b, c].slice(0, rank).map(Math.abs) };
  },
  looping({ reach, rank }) {
    const line = (read) => {
      let total = 0;
      for (let d = -reach; d <= reach; d++) total = total * 0.3 + read(d);
      return total;
    };
    const fn = [(at) => line(at), (at) => line((d) => at(d, -d)), (at) => line((d) => at(d, 0, d))][rank - 1];
    return { fn, radii: [[reach], [reach, reach], [reach, 0, reach]][rank - 1] };
  },
  dataDependent({ reach, rank }) {
    const step = (x) => (Math.floor(Math.abs(x)) % (2 * reach + 1)) - reach;
    const fn = [
      (at) => at(step(at(0))) + 1.5,
      (at) => at(step(at(0, 0)), reach) + 1.5,
      (at) => at(-reach, 0, step(at(0, 0, 0))) + 1.5,
    ][rank - 1];
    return { fn, radii: range(rank).map(() => reach), radius: reach };
  },
};

const cases = fc.integer({ min: 1, max: 3 }).chain((rank) => {
  const perAxis = (min, max) => fc.array(fc.integer({ min, max }), { minLength: rank, maxLength: rank });
  return fc.record({
    rank: fc.constant(rank),
    shape: fc.oneof(perAxis(0, 5), perAxis(6, [300, 40, 14][rank - 1])),
    offsets: fc.array(perAxis(-4, 4), { minLength: 1, maxLength: 4 }),
    reach: fc.integer({ min: 0, max: 4 }),
    style: fc.constantFrom(...Object.keys(STYLES)),
    boundary: fc.constantFrom(...BOUNDARIES),
    type: fc.constantFrom('f64', 'f64', 'f32', 'i32', 'u8', 'u8clamped', 'i16', 'value'),
    times: fc.integer({ min: 1, max: 4 }),
    backend: fc.constantFrom('auto', 'auto', 'js'),
  });
});

async function check({ shape, style, boundary, type, times, backend, ...drawn }) {
  const { fn, radii, radius } = STYLES[style](drawn);
  const value = boundary === 'constant' ? 2.5 : undefined;
  const values = stored(
    range(sizeOf(shape)).map((i) => 100 * Math.sin(i)),
    type,
  );
  let expected = values;
  for (let i = 0; i < times; i++) expected = stored(stencilled(expected, shape, fn, { boundary, radii, value }), type);

  const grid = await multiarray.from(values, shape, type);
  const once = stencil(fn, { boundary, value, radius });
  const options = { levels: ['par'], backend: backend === 'auto' && type !== 'value' ? 'wasm' : backend };
  const result = await run(times === 1 ? once : repeat(once, times), [grid], options);
  assertSame(await result.toArray(), expected);
  assertSame(await grid.toArray(), values);
}

describe.each([1, 2, 3, 5])('on %i locations', (locations) => {
  beforeAll(() => configure({ locations }));

  test('random stencils equal the sequential loop, bit for bit', async () => {
    await fc.assert(fc.asyncProperty(cases, check), { seed: locations, numRuns: 2 * RUNS, endOnFailure: true });
    const used = (await stats()).locations.map(({ kernels }) => kernels.wasm > 0 && kernels.js > 0);
    expect(used).toEqual(range(locations).map(() => true));
  });

  test('a grid of many chunks is vectorised, and right at their seams', async () => {
    const [shape, boundary] = [[271, 263], BOUNDARIES[locations % 4]];
    const fn = (at) => 0.25 * (at(-2, 0) + at(1, 0) + at(0, -1) + at(0, 1));
    const grid = await multiarray.generate('f64', shape, (i, j) => (7 * i + j) % 13);
    const step = (values) => stencilled(values, shape, fn, { boundary, radii: [2, 1] });
    const skeleton = repeat(stencil(fn, { boundary }), 2);
    expect(explain(skeleton, [grid]).passes).toMatchObject([{ backend: 'wasm', vectorised: true, times: 2 }]);
    const result = await run(skeleton, [grid], { levels: ['par'] });
    assertSame(await result.toArray(), step(step(await grid.toArray())));
  });

  test.each(BOUNDARIES)('strings and bigints cross a %s boundary', async (boundary) => {
    const fn = (at) => at(-2) + at(1);
    for (const [type, values, value] of [
      ['value', [...'abcdefg'], null],
      ['i64', range(7).map(BigInt), 9n],
    ]) {
      const result = await run(stencil(fn, boundary === 'constant' ? { boundary, value } : { boundary }), [
        await array.from(values, type),
      ]);
      expect(await result.toArray()).toEqual(stencilled(values, [7], fn, { boundary, radii: [2], value }));
    }
  });
});

test('a captured radius is a constant, so that its offsets vectorise, and the next run may have another', async () => {
  const xs = await array.generate('f64', 40, (i) => i * i);
  for (const radius of [2, 3]) {
    const wide = stencil((at) => at(-radius) + at(radius) + radius);
    expect(explain(wide, [xs]).passes).toMatchObject([{ vectorised: true }]);
    for (const backend of ['wasm', 'js']) {
      const sums = await run(wide, [xs], { backend, levels: ['par'] });
      expect(await sums.get(10)).toBe((10 - radius) ** 2 + (10 + radius) ** 2 + radius);
    }
  }
});
