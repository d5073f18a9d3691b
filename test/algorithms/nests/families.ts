/**
 * Kinds of element. Each keeps to whole numbers or short strings, so results are exact. `mix` obeys no law, and so shows any
 * change of order or grouping. `join` is associative and does not commute: it mostly composes maps x → ax + b modulo 251.
 */
export const FAMILIES = {
  numbers: {
    types: ['f64', 'f64', 'i32', 'value'],
    compiles: true,
    of: (n) => (n * 7919 + 13) % 62750,
    key: (x) => x,
    mix: (x, y) => (x * 31 + y * 17 + 5) % 62750,
    join: (x, y) =>
      (((((x / 251) | 0) + 1) * (((y / 251) | 0) + 1)) % 251) * 251 -
      251 +
      (((x % 251) * (((y / 251) | 0) + 1) + y) % 251),
  },
  records: {
    types: [{ a: 'f64', b: 'f64' }, { a: 'i32', b: 'u8' }, 'value'],
    compiles: true,
    of: (n) => ({ a: 1 + (n % 250), b: (n * 7) % 251 }),
    key: (x) => x.a + 3 * x.b,
    mix: (x, y) => ({ a: 1 + ((x.a * 3 + y.b) % 250), b: (x.b * 5 + y.a * 2) % 251 }),
    join: (x, y) => ({ a: (x.a * y.a) % 251, b: (x.b * y.a + y.b) % 251 }),
  },
  tuples: {
    types: ['value'],
    of: (n) => [1 + (n % 250), (n * 7) % 251],
    key: (x) => x[0] + 3 * x[1],
    mix: (x, y) => [1 + ((x[0] * 3 + y[1]) % 250), (x[1] * 5 + y[0] * 2) % 251],
    join: (x, y) => [(x[0] * y[0]) % 251, (x[1] * y[0] + y[1]) % 251],
  },
  bigints: {
    types: ['i64', 'value'],
    of: (n) => BigInt(n) * 1234567890123n,
    key: (x) => Number(x % 1009n),
    mix: (x, y) => (x * 31n + y * 17n + 5n) % 2n ** 61n,
    join: (x, y) => (y % 3n === 0n ? y : x),
  },
  strings: {
    types: ['value'],
    of: (n) => `#${n.toString(36)}`,
    key: (x) => [...x].reduce((hash, letter) => (hash * 7 + letter.charCodeAt(0)) % 1009, 0),
    mix: (x, y) => [...`${x},${y}`].reduce((hash, c) => (hash * 31 + c.charCodeAt(0)) % 46649, 0).toString(36),
    join: (x, y) => (x + y).slice(-24),
  },
};
