import { Code } from './generate-code.js';
import { EDGES } from './random.js';

/**
 * A case is the text of a kernel's factory, with the containers that it captures and a few sets of values for its
 * other variables. The kernel is called with each index below `size`.
 */

export const TYPES = {
  f64: Float64Array,
  f32: Float32Array,
  i32: Int32Array,
  u32: Uint32Array,
  i16: Int16Array,
  u16: Uint16Array,
  i8: Int8Array,
  u8: Uint8Array,
  u8clamped: Uint8ClampedArray,
};
const INTEGER_TYPES = ['i32', 'u32', 'i16', 'u16', 'i8', 'u8'];
const ATOMICS = ['Add', 'Sub', 'And', 'Or', 'Xor', 'Exchange'];

export function filled(random, type, length) {
  return { type, data: TYPES[type].from(random.list(length, () => random.number())) };
}

function tables(random) {
  const table = random.list(random.between(2, 5), () => random.number());
  return { table, typed: filled(random, random.pick(Object.keys(TYPES)), 4).data };
}

function mixOf(code) {
  return code.readable.filter((name) => /^v\d+/.test(name)).slice(-6);
}

/** Straight-line code, branches and short loops on one element. Its variables are all written out, to be compared. */
export function scalarCase(random, style) {
  const size = 24;
  const types = style === 'integer' ? INTEGER_TYPES : Object.keys(TYPES);
  const containers = {
    xs: filled(random, style === 'integer' ? 'i32' : 'f64', size),
    ys: filled(random, random.pick(types), size),
    log: filled(random, 'f64', 6 * size),
    out: filled(random, random.pick(Object.keys(TYPES)), size),
    counts: filled(random, random.pick(INTEGER_TYPES), 4),
  };
  const leaves = ['a', 'b', 'options.scale', 'table[1]', 'table.length', 'i', 'x', 'y'];
  const code = new Code(random, style, ['a', 'b']);
  const helper = code.function(style === 'lanes' ? 1 : 2).join(' => ');
  code.readable = style === 'lanes' ? leaves.filter((leaf) => leaf !== 'table[1]') : ['typed[i & 3]', ...leaves];
  code.functions.push('helper');
  if (style !== 'lanes') code.exits.push(() => `return ${code.number(2)};`);

  const lines = [code.declaration(), code.statements(3), code.statements(2)];
  if (style !== 'lanes' && random.chance(0.4)) {
    const [slot, operand] = [`${code.leaf()} & 3`, () => code.number(1)];
    const call = random.oneOf(
      () => `counts.atomic${random.pick(ATOMICS)}(${slot}, ${operand()})`,
      () =>
        `counts.atomicCompareExchange(${slot}, ${random.pick([`counts.atomicLoad(${slot})`, operand()])}, ${operand()})`,
      () => `(counts.atomicStore(${slot}, ${operand()}), counts.at(0))`,
    );
    const name = code.fresh();
    lines.push(`const ${name} = ${call};`);
    code.declare(name, false);
  }
  if (style !== 'lanes' && random.chance(0.15)) {
    const type = random.pick(['Error', 'RangeError', 'TypeError']);
    lines.push(`if (i > 9 && ${code.test()}) throw new ${type}(\`bad \${${code.leaf()}} at \` + i);`);
  }
  // Interleaved stores may overlap for all that the compiler knows, so vectorised code gets a run for each.
  mixOf(code).forEach((name, k) =>
    lines.push(`log.put(${style === 'lanes' ? `i + ${k} * size` : `6 * i + ${k}`}, ${name});`),
  );
  lines.push(`out.put(i, ${code.number()});`, `return ${code.number()};`);

  const number = () => (style === 'integer' && random.chance(0.8) ? Math.trunc(random.number()) : random.number());
  return {
    size,
    containers,
    factory: `({ xs, ys, log, out, counts, a, b, options, table, typed, size }) => {
      const helper = ${helper};
      return (i) => { const x = xs.at(i), y = ys.at(i);\n${lines.join('\n')} }; }`,
    runs: random.list(3, () => ({ a: number(), b: number(), options: { scale: number() }, size, ...tables(random) })),
  };
}

/** A long counted loop over containers that may be the same one, with affine indices that may leave them. */
export function streamCase(random, style) {
  const length = 200;
  const type = () => random.pick(style === 'lanes' && random.chance(0.6) ? ['f64', 'f64', 'f32'] : Object.keys(TYPES));
  const shared = type();
  const containers = Object.fromEntries(
    ['p', 'q', 'r'].map((name) => [name, filled(random, random.chance(0.7) ? shared : type(), length)]),
  );
  const near = () => random.between(0, 3);
  const storeIndex = () =>
    random.pick(['k', 'k', `k + ${near()}`, 'k + offset', `2 * k + ${near()}`, `${length - 1} - k`, 'offset + 90 - k']);
  const index = () =>
    random.oneOf(storeIndex, storeIndex, () =>
      random.pick([
        `k - ${near()}`,
        'k * stride + offset',
        '100 + (k + 1) * stride',
        'offset',
        '3',
        '-k + 99',
        'i * 50 + k',
      ]),
    );
  const anyIndex = () =>
    style !== 'lanes' && random.chance(0.2)
      ? random.pick(['(k * k) % 200', 'k >> 1', 'k * stride - k * offset + 99', index()])
      : index();
  const loads = random.list(3, () => `${random.pick(['p', 'q', 'q', 'r'])}.at(${anyIndex()})`);
  const code = new Code(random, style, ['a', 'i', 'k', ...loads]);

  const carries = random.chance(style === 'lanes' ? 0.15 : 0.6);
  if (carries) code.declare('total');
  if (style !== 'lanes' && random.chance(0.3)) code.exits.push(() => random.pick(['continue;', 'continue;', 'break;']));
  const store = () =>
    `${random.pick(['p', 'p', 'r'])}.put(${style === 'lanes' ? storeIndex() : anyIndex()}, ${code.number(2)});`;
  const body = [random.chance(0.3) ? store() : '', code.statements(style === 'lanes' ? 2 : 0), store()];
  // A write that neighbouring iterations read, if the containers are one.
  if (random.chance(0.25))
    body.splice(0, 3, `p.put(k, k + i);`, `r.put(k + 100, q.at(k) + q.at(k + ${random.pick([1, 1, 1, -1, 2])}));`);
  else if (random.chance(0.15)) body.push(`last = ${code.leaf()};`);
  if (style !== 'lanes' && INTEGER_TYPES.includes(containers.p.type)) body.push(`total += p.atomicAdd(${index()}, k);`);

  const step = random.pick([1, 1, 1, 2, 3, style === 'lanes' ? 1 : 'step']);
  const head = random.pick([
    `k = from; k < to; k += ${step}`,
    `k = from; k <= to; k += ${step}`,
    `k = from; to > k; k++`,
    `k = to; k > from; k -= ${step}`,
    `k = to; k >= from; k--`,
    `k = ${random.pick([3, '-0'])}; k < ${random.between(10, 70)}; k++`,
  ]);
  const isOuter = random.chance(0.3);
  const rarely = (usual, ...others) => (random.chance(0.88) ? usual : random.pick(others));
  return {
    size: 2,
    containers,
    factory: `({ p, q, r, a, from, to, step, stride, offset }) => (i) => {
      let total = 0, last = 0${isOuter ? ', k' : ''};
      for (${isOuter ? '' : 'let '}${head}) {\n${body.join('\n')} }
      return total + 3 * last + ${isOuter ? 'k' : '(3 < p.size)'}; }`,
    runs: random.list(4, () => ({
      a: random.number(),
      from: rarely(random.between(3, 9), -0, 0, -1, 3.5, NaN),
      to: rarely(
        random.chance(0.8) ? random.between(10, 60) : random.pick([100, 200]) + random.between(-3, 2),
        0,
        40.5,
        99,
        100,
        199,
        200,
        230,
        NaN,
        -Infinity,
      ),
      step: rarely(random.between(1, 3), 0.5, 2 ** 32),
      stride: rarely(random.between(-1, 2), -3, 7, 0.5, 2 ** 32, 2 ** 40, -0),
      offset: rarely(random.between(0, 70), -4, 150, random.pick(EDGES)),
      // Names a container that stands in for another.
      aliases: random.pick([{}, {}, { q: 'p' }, { r: 'p' }, { q: 'p', r: 'p' }]),
    })),
  };
}

/** A counted loop with loops inside, each of whose iterations stores a fold: what can go through them in lanes. */
export function nestCase(random, style) {
  const containers = Object.fromEntries(
    ['p', 'q', 'r', 's'].map((name) => [name, filled(random, random.pick(['f64', 'f64', 'f32']), 400)]),
  );
  const usually = (usual, ...others) => (random.chance(0.9) ? usual : random.pick(others));
  const along = () => random.pick(['k', 'k + 1', '2 * k', 'k + offset', '150 - k', 'k * stride + 150']);
  const across = () => random.pick(['j', 'j * stride + 40', '7 * j', 'j * to', '(j * j) % 31', 'q.size - 300 - j']);
  const index = () =>
    usually(random.pick([`${across()} + ${along()}`, across(), along()]), 'j + (k >> 1)', 'k + j / 2');
  const loads = () => random.list(3, () => `${random.pick(['q', 's'])}.at(${index()})`);
  const term = () => {
    const leaves = ['a', 'j', 'k', 'sum', ...loads()];
    const [x, y, z] = random.list(3, () => random.pick(leaves));
    return random.chance(0.2)
      ? new Code(random, style, leaves).number(2)
      : random.pick([
          `${x} * ${y} + sum`,
          `Math.max(sum, ${x} - ${y})`,
          `sum + (a < k ? j : a) * ${z}`,
          `sum / 3 - ${x}`,
        ]);
  };
  const update = () =>
    usually(
      random.pick([
        `sum = ${term()};`,
        `if (j % 3 !== 1) sum = ${term()}; else other += j;`,
        `other = other * a + ${term()};`,
      ]),
      `if (j === from + 9) throw new RangeError('at ' + k);`,
      'if (j > 11) break;',
      'if (sum > 5) continue;',
      'total += j;',
    );
  const inner = () => `for (let j = 0; j < ${usually('count', 'k', '0')}; j++) { ${update()} ${update()} }`;
  const own = random.pick(['k', 'k + offset', '2 * k + 1', '399 - k']);
  const body = [
    `let sum = ${random.pick(['0', 'k', `p.at(${own})`, 'q.at(k)'])}, other = a;`,
    random.chance(0.3) ? `for (let twice = 0; twice < from; twice++) ${inner()}` : inner(),
    `p.put(${usually(own, 'offset', 'k + 1')}, sum + other);`,
    usually('', 'r.put(k, q.at(k + offset));', 'r.put(k, p.at(k + 1));', inner()),
  ];
  const head = random.pick([
    'k = from; k < to; k++',
    'k = from; k <= to; k += 2',
    'k = to; k > from; k--',
    'k = -0; k < to; k++',
  ]);
  return {
    size: 2,
    containers,
    factory: `({ p, q, r, s, a, from, to, count, stride, offset }) => (i) => {
      let total = i;
      for (let ${head}) {\n${body.join('\n')} }
      return total; }`,
    runs: random.list(4, () => ({
      a: random.number(),
      from: usually(random.between(0, 3), -0, -1, 2.5),
      to: usually(random.between(8, 30), 0, 20.5, 160, NaN),
      count: usually(random.between(0, 12), 40, 2.5),
      stride: usually(random.between(-1, 3), 20, 0.5, 2 ** 32, -0),
      offset: usually(random.between(0, 70), -4, 385, 2 ** -44, random.pick(EDGES)),
      aliases: usually({}, { q: 'p' }, { r: 'p' }, { s: 'r' }),
    })),
  };
}
