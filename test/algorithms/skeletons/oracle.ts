/** What the skeletons mean, as plain sequential loops over plain arrays. */

export const TYPED = {
  f64: Float64Array,
  f32: Float32Array,
  i32: Int32Array,
  u32: Uint32Array,
  i16: Int16Array,
  u16: Uint16Array,
  i8: Int8Array,
  u8: Uint8Array,
  u8clamped: Uint8ClampedArray,
  i64: BigInt64Array,
  u64: BigUint64Array,
};

export const isBig = (type) => type === 'i64' || type === 'u64';
export const NUMBER_TYPES = Object.keys(TYPED).filter((type) => !isBig(type));
export const range = (size) => Array.from({ length: size }, (_, i) => i);
export const sizeOf = (shape) => shape.reduce((a, b) => a * b, 1);

/** The values as a container of `type` would hold them. */
export const stored = (values, type) => (type === 'value' ? values : Array.from(TYPED[type].from(values)));

export function scanned(values, operator) {
  const totals = [];
  values.forEach((value, i) => totals.push(i === 0 ? value : operator(totals[i - 1], value)));
  return totals;
}

export function indexOf(flat, shape) {
  return shape.map((extent, axis) => Math.floor(flat / sizeOf(shape.slice(axis + 1))) % extent);
}

export function stencilled(values, shape, fn, { boundary, radii, value = 0 }) {
  return values.map((own, flat) => {
    const index = indexOf(flat, shape);
    if (boundary === 'fixed' && index.some((x, axis) => x < radii[axis] || x >= shape[axis] - radii[axis])) return own;
    const at = (...offset) => {
      let place = 0;
      for (const [axis, extent] of shape.entries()) {
        let x = index[axis] + offset[axis];
        if (boundary === 'constant' && (x < 0 || x >= extent)) return value;
        if (boundary === 'clamped') x = Math.max(0, Math.min(extent - 1, x));
        while (x < 0) x += extent;
        place = place * extent + (x % extent);
      }
      return values[place];
    };
    return fn(at, ...index);
  });
}

/** Throws at the first element that differs. It tells -0 from 0, and is much quicker than `toEqual` on long lists. */
export function assertSame(actual, expected) {
  if (actual.length !== expected.length) throw new Error(`${actual.length} elements, not ${expected.length}`);
  const same = (a, b) =>
    Object.is(a, b) || (Array.isArray(a) && a.length === b?.length && a.every((x, i) => same(x, b[i])));
  const i = expected.findIndex((value, i) => !same(actual[i], value));
  if (i >= 0) throw new Error(`element ${i} is ${actual[i]}, not ${expected[i]}`);
}
