import fc from 'fast-check';
import {
  add,
  array,
  compose,
  configure,
  explain,
  map,
  max,
  min,
  multiarray,
  par,
  reduce,
  repeat,
  run,
  scan,
  stats,
  stencil,
  zip,
} from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { assertSame, isBig, NUMBER_TYPES, range, scanned, sizeOf, stencilled, stored, TYPED } from './oracle.js';

const RUNS = Number(process.env.GANGWORK_PROPERTY_RUNS ?? 16);
const P = 251;

/** Each family's functions keep to whole numbers, or short strings, so that regrouping cannot change a result. */
const FAMILIES = {
  numbers: {
    types: [...NUMBER_TYPES, 'value'],
    element: (i, salt) => ((i * 37 + salt * 11) % 301) - 40,
    maps: [
      (x) => (x * 3 + 1) % 1000,
      (x, i) => (x + i) % 97,
      (x) => Math.abs(x % 300) - 7,
      (x) => Number(String(x % 77)),
    ],
    zip: (...xs) => xs.reduce((total, x) => (total * 3 + x) % 1009),
    zips: {
      2: (a, b) => (a - 2 * b) % 500,
      3: (a, b, c) => (a - b * 2 + c * 3) % 500,
      4: (a, b, c, d) => (a - b + 2 * c - 3 * d) % 500,
    },
    scans: [max, min, (a) => a, (_, b) => b, (a, b) => (b % 5 === 0 ? b : a)],
    sums: [add],
    blend: (a, b) => (a + 2 * b) % 120,
    outside: 3,
  },
  bigints: {
    types: ['i64', 'u64', 'value'],
    element: (i, salt) => BigInt(i * 37 + salt) * 1234567890123n - 99n,
    maps: [(x) => (x * 3n + 1n) % 2n ** 60n, (x, i) => (x + BigInt(i)) % 97n],
    zip: (...xs) => xs.reduce((total, x) => (total * 3n + x) % 1009n),
    scans: [max, min, (_, b) => b],
    blend: (a, b) => (a + 2n * b) % 2n ** 61n,
    outside: 3n,
  },
  strings: {
    types: ['value'],
    element: (i, salt) => (i * 7 + salt).toString(36),
    maps: [(s) => s.toUpperCase(), (s, i) => (s + i).slice(-4)],
    zip: (...xs) => xs.join('').slice(-6),
    scans: [(a, b) => (a + b).slice(-9), (a, b) => (a + b).slice(0, 9)],
    blend: (a, b) => (a + b).slice(1, 5),
    outside: '#',
  },
};

const shapes = fc.oneof(
  fc.constantFrom(0, 1, 2, 3, 4, 7, 64, 1031, 4095, 4096, 5003).map((size) => [size]),
  fc.array(fc.integer({ min: 0, max: 9 }), { minLength: 1, maxLength: 3 }),
  fc.constantFrom([67, 71], [17, 16, 19]),
);

function stagesIn(family, depth) {
  const leaves = [
    fc.record({
      map: fc.constantFrom(...family.maps),
      type: fc.option(fc.constantFrom(...family.types), { nil: undefined, freq: 2 }),
    }),
    fc.record({ scan: fc.constantFrom(...family.scans) }),
    fc.record({ boundary: fc.constantFrom('fixed', 'constant', 'periodic', 'clamped') }),
  ];
  const loop = () => fc.record({ times: fc.integer({ min: 0, max: 4 }), body: stagesIn(family, depth - 1) });
  return fc.array(fc.oneof(...leaves, ...(depth > 0 ? [loop()] : [])), { minLength: 1, maxLength: 3 });
}

function neighbourly({ blend }, rank) {
  return [(at) => blend(at(-1), at(1)), (at) => blend(at(-1, 0), at(1, 1)), (at) => blend(at(-1, 0, 1), at(0, 1, 0))][
    rank - 1
  ];
}

function skeletonOf(stage, family, rank) {
  if (stage.map) return map(stage.map, { type: stage.type });
  if (stage.scan) return scan(stage.scan);
  if (stage.body) return repeat(compose(...stage.body.map((inner) => skeletonOf(inner, family, rank))), stage.times);
  const { boundary } = stage;
  return stencil(
    neighbourly(family, rank),
    boundary === 'constant' ? { boundary, value: family.outside } : { boundary },
  );
}

/** `isPending` marks the results of an untyped map, which the next map or scan sees before they are stored. */
function interpret(stages, state, family, shape, inRepeat = false) {
  const untyped = (type) =>
    inRepeat && !NUMBER_TYPES.includes(type) ? type : family === FAMILIES.numbers ? 'f64' : 'value';
  const store = (values, type) => ({ values: stored(values, type), type });
  const settle = ({ values, type, isPending }) => (isPending ? store(values, untyped(type)) : { values, type });
  for (const stage of stages) {
    const { values, type, isPending } = state;
    if (stage.map) {
      const mapped = values.map(stage.map);
      state = stage.type ? store(mapped, stage.type) : { values: mapped, type, isPending: true };
    } else if (stage.scan) {
      state = store(scanned(values, stage.scan), isBig(type) && !isPending ? type : untyped(type));
    } else if (stage.body) {
      state = settle(state);
      for (let i = 0; i < stage.times; i++) state = interpret(stage.body, state, family, shape, true);
    } else {
      state = settle(state);
      const options = { boundary: stage.boundary, radii: shape.map(() => 1), value: family.outside };
      state = store(stencilled(state.values, shape, neighbourly(family, shape.length), options), state.type);
    }
  }
  return settle(state);
}

function optionsFor(locations) {
  return fc.record({
    levels: fc.constantFrom(['par'], ['par'], ['auto'], ['seq'], [Math.ceil(locations / 2)]),
    backend: fc.constantFrom('auto', 'auto', 'js'),
  });
}

function cases(family, locations) {
  return fc.record({
    shape: shapes,
    inputs: fc.array(fc.record({ type: fc.constantFrom(...family.types), isList: fc.boolean() }), {
      minLength: 1,
      maxLength: 4,
    }),
    stages: stagesIn(family, 2),
    fold: fc.option(fc.constantFrom(...family.scans, ...(family.sums ?? [])), { freq: 2 }),
    options: optionsFor(locations),
  });
}

async function check(family, { shape, inputs, stages, fold, options }) {
  const lists = inputs.map(({ type }, salt) =>
    stored(
      range(sizeOf(shape)).map((i) => family.element(i, salt)),
      type,
    ),
  );
  const given = await Promise.all(
    inputs.map(({ type, isList }, k) => {
      if (shape.length > 1) return multiarray.from(lists[k], shape, type);
      if (isList && type !== 'value') return type === 'f64' ? [...lists[k]] : TYPED[type].from(lists[k]);
      return array.from(lists[k], type);
    }),
  );
  const zipper = inputs.length > 1 && (family.zips?.[inputs.length] ?? family.zip);
  const first = zipper ? lists[0].map((_, i) => zipper(...lists.map((list) => list[i]))) : lists[0];
  const expected = interpret(stages, { values: first, type: inputs[0].type, isPending: !!zipper }, family, shape);
  const parts = [...(zipper ? [zip(zipper)] : []), ...stages.map((stage) => skeletonOf(stage, family, shape.length))];

  if (fold) {
    const total = await run(compose(...parts, reduce(fold, family.outside)), given, options);
    expect(total).toBe(expected.values.reduce((a, b) => fold(a, b), family.outside));
  } else {
    const result = await run(compose(...parts), given, options);
    assertSame(await result.toArray(), expected.values);
    expect(result.shape).toEqual(shape);
    if (result.size > 0) expect(result.type).toBe(expected.type);
    result.dispose();
  }
  for (const [k, input] of given.entries()) {
    assertSame(input.toArray ? await input.toArray() : Array.from(input), lists[k]);
    input.dispose?.();
  }
}

const MONOIDS = {
  concatenation: { lift: (x) => String.fromCharCode(97 + (x % 26)), operator: add },
  matrices: {
    lift: (x) => [x % P, 1, 1, 0],
    operator: (a, b) => [
      (a[0] * b[0] + a[1] * b[2]) % P,
      (a[0] * b[1] + a[1] * b[3]) % P,
      (a[2] * b[0] + a[3] * b[2]) % P,
      (a[2] * b[1] + a[3] * b[3]) % P,
    ],
  },
  'affine maps': {
    lift: (x) => (1 + (x % (P - 1))) * P + ((x * 7) % P),
    operator: (f, g) =>
      ((Math.floor(f / P) * Math.floor(g / P)) % P) * P + ((Math.floor(g / P) * (f % P) + (g % P)) % P),
  },
  booleans: { lift: (x) => x % 3 === 0, operator: (a, b) => a !== b },
};

describe.each([1, 2, 3, 5])('on %i locations', (locations) => {
  beforeAll(() => configure({ locations }));
  const everywhere = { levels: ['par'] };

  test.each(Object.keys(FAMILIES))('random pipelines over %s equal the sequential interpreter', async (name) => {
    const before = await stats();
    const property = fc.asyncProperty(cases(FAMILIES[name], locations), (drawn) => check(FAMILIES[name], drawn));
    await fc.assert(property, { seed: locations, numRuns: RUNS, endOnFailure: true });
    const after = await stats();
    expect(after.heap.containers).toBeLessThanOrEqual(before.heap.containers);
    for (const backend of name === 'numbers' ? ['wasm', 'js'] : ['js']) {
      const gains = after.locations.map(
        ({ kernels }, id) => kernels[backend] - (before.locations[id]?.kernels[backend] ?? 0),
      );
      expect(gains.map((gain) => gain > 0)).toEqual(range(locations).map(() => true));
    }
  });

  test.each(Object.keys(MONOIDS))('%s fold and scan in order', async (name) => {
    const { lift, operator } = MONOIDS[name];
    for (const size of [1, 2, 4, 1031, 4099, 140_003]) {
      const xs = range(size).map((i) => (i * i + 3) % 1013);
      const totals = scanned(xs.map(lift), operator);
      for (const backend of ['auto', 'js']) {
        const lifted = par(xs, { ...everywhere, backend }).map(lift);
        expect(await lifted.reduce(operator)).toEqual(totals.at(-1));
        if (size < 2000 || name === 'affine maps') assertSame(await lifted.scan(operator).toArray(), totals);
      }
    }
  });

  test('float reductions repeat from run to run and on both back ends, and are close to the plain sum', async () => {
    const xs = await array.generate('f64', 200_003, (i) => Math.sin(i) * 10 ** (i % 9));
    const sum = (backend) => par(xs, { ...everywhere, backend }).sum();
    const sums = await Promise.all(['wasm', 'wasm', 'js', 'wasm'].map(sum));
    expect(new Set(sums).size).toBe(1);
    expect(sums[0] / (await xs.toArray()).reduce((a, b) => a + b)).toBeCloseTo(1, 8);
    expect(explain(reduce(add), [xs], everywhere)).toMatchObject({
      gang: range(locations),
      passes: [{ backend: 'wasm', vectorised: true }],
    });
  });

  test.each(['wasm', 'js'])('fused functions run once for each element, on %s', async (backend) => {
    const size = 70_001;
    for (const last of [map((x) => x + 1), scan(add), reduce(add), reduce((a, b) => a + b)]) {
      const calls = await array.filled('i32', size, 0);
      const counting = map((x, i) => x + calls.atomicAdd(i, 1));
      await run(compose(counting, last), [new Float64Array(size)], { ...everywhere, backend });
      expect(new Set(await calls.toTypedArray())).toEqual(new Set([1]));
    }
  });

  test('a map that gives one string among numbers keeps every element', async () => {
    for (const odd of [0, 50, 99]) {
      const fn = (x) => (x === odd ? 'odd' : x / 2);
      const result = await par(range(100), everywhere)
        .map((x) => x, { type: 'f64' })
        .map(fn)
        .toArray();
      expect(result).toEqual(range(100).map(fn));
    }
  });

  test('a repeat passes through other kinds of element when their types are stated', async () => {
    const body = compose(
      map((x) => String(x), { type: 'value' }),
      scan(add),
      map((s) => s.length, { type: 'i32' }),
    );
    const step = (xs) => scanned(xs.map(String), add).map((s) => s.length);
    const result = await run(repeat(body, 3), [range(40)], everywhere);
    expect([result.type, await result.toArray()]).toEqual(['i32', step(step(step(range(40))))]);
  });
});
