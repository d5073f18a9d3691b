import { Code } from './generate-code.js';
import { filled, TYPES } from './generate-kernels.js';
import { EDGES } from './random.js';

const LENGTH = 3000;

/** A nest of counted loops over containers that are read as grids: what may run with no checks, in lanes and in tiles. */
export function rectangleCase(random, style) {
  const usually = (usual, ...others) => (random.chance(0.93) ? usual : random.pick(others));
  const type = () => random.pick(style === 'lanes' ? ['f64', 'f64', 'f64', 'f32'] : Object.keys(TYPES));
  // A sum with an extreme term hides the others, so most grids have none.
  const tame = (type) => ({ type, data: new TYPES[type](LENGTH).map(() => 100 * random.fraction()) });
  const grid = () => (random.chance(0.85) ? tame(type()) : filled(random, type(), LENGTH));
  const containers = Object.fromEntries(['p', 'q', 'r', 's'].map((name) => [name, grid()]));
  containers.flags = { type: 'i32', data: Int32Array.from([0, 1, 1, 0]) };

  // Each counter has a bound, and a pitch that is usually enough to keep its rows apart.
  const axes = { h: ['few', 'fewPitch'], j: ['rows', 'rowPitch'], k: ['columns', 'pitch'], m: ['depth', 'depthPitch'] };
  const head = (name) => {
    const [bound] = axes[name];
    const forms = [`0; ${name} < ${bound}; ${name} += 1`, `from; ${name} < ${bound}; ${name}++`];
    const rarer = [`${bound} - 1; ${name} >= 0; ${name}--`, `from; ${name} <= ${bound} - 1; ${name} += 2`];
    return `for (let ${name} = ${usually(random.pick([...forms, ...forms, ...rarer]), `-0; ${name} < ${bound}; ${name} += 1`)})`;
  };
  const along = (name) =>
    random.chance(0.85)
      ? name
      : random.pick([
          `(${axes[name][0]} - ${name})`,
          `((flags.at(i) ? ${axes[name][0]} : 0) + ${name} - 2 * flags.at(i) * ${name})`,
          `(-${name} + 13)`,
          `(${name} + ${name})`,
          `(${name} << 1)`,
          `((${name} + shift) | 0)`,
          `(${name} * stride)`,
        ]);
  const index = (names) => {
    const inOrder = random.chance(0.7) ? names : names.toReversed();
    const times = random.pick([(a, b) => `(${a}) * ${b}`, (a, b) => `(Math.imul(${a}, ${b}) >>> 0)`]);
    const place = inOrder.reduce((above, name) => `${times(above, axes[name][1])} + ${along(name)}`, '0');
    return place + random.pick(['', '', '', ' + 1', ' + shift']);
  };
  const some = (names) => names.filter(() => random.chance(0.7)).slice(-3);
  const source = () => usually(random.pick(['q', 's']), 'p');
  const loads = (names) => random.list(3, () => `${source()}.at(${index(some(names))})`);
  const value = (names, ...more) => new Code(random, style, ['a', ...names, ...loads(names), ...more]).number(2);
  const extra = (names) =>
    usually(
      random.pick(['', '', `if (flags.at(i) > limit) throw new RangeError('flag ' + i);`]),
      `total += ${value(names)};`,
      `last = ${names.at(-1)};`,
      `if (${names.at(-1)} === 6) continue;`,
      `if (${names.at(-1)} > 2) total += q.at(${index(names.slice(-2))} - 3);`,
      `r.put(${index(some(names))}, a);`,
      `flags.put(i, ${names.at(-1)} & 1);`,
    );

  const outer = random.chance(0.3) ? ['h', 'j', 'k'] : ['j', 'k'];
  const inner = [...outer, 'm'];
  const own = index(usually(outer, ['k'], ['j']));
  const term = () =>
    random.chance(0.75)
      ? `sum + ${source()}.at(${index(['m', 'k'])}) * ${random.pick([`s.at(${index(['j', 'm'])})`, 'j', `q.at(${index(['j'])})`])}`
      : value(inner, 'sum');
  const fold = () => `let sum = ${random.pick(['0', 'k', `p.at(${own})`, `q.at(${own})`])};
    ${head('m')} { ${random.pick(['', '', '', 'if (m !== 1)', 'if (j !== m)'])} sum = ${term()}; ${extra(inner)} }
    p.put(${own}, ${random.pick(['sum', 'sum', `sum - ${value(outer)}`])}); ${extra(outer)}`;
  const pointwise = () =>
    `const x = ${random.pick(['p', 'q'])}.at(${random.pick([own, own, own, `${own} + 1`, `${own} + shift`])});
    p.put(${own}, x + ${value(outer, 'x')}); ${random.pick(['', `r.put(${index(some(outer))}, x);`])} ${extra(outer)}`;
  const recurrence = () => {
    const cell = index(random.pick([inner.slice(-3), inner.slice(-3), ['k', 'm'], ['j', 'm']]));
    const read = random.pick([`p.at(${cell})`, `p.at(${cell})`, `p.at(${cell} + shift)`, `q.at(${cell})`]);
    return `let sum = ${random.pick(['a', `r.at(${own})`])};
      ${head('m')} { sum = ${term()} + ${read}; p.put(${cell}, sum); ${extra(inner)} }
      ${random.pick(['', `r.put(${own}, sum);`])}`;
  };
  const byTurns = () => `const next = total / 2 + q.at(${own}); total = last; last = next;`;
  const nest = () =>
    `${outer.map(head).join(' ')} { ${random.pick([fold, fold, fold, recurrence, recurrence, pointwise, pointwise, byTurns])()} }`;
  const nests = random.chance(0.15) ? `for (let twice = 0; twice < 2; twice += 1) { ${nest()} ${nest()} }` : nest();

  const odd = (usual) => (random.chance(0.97) ? usual : random.pick([0, 1, 2, -1, 2.5, 400, 2 ** 32 + usual, -0, NaN]));
  const bound = (usual) => (random.chance(0.97) ? usual : random.pick([0, 1, -1, usual + 0.5, NaN]));
  return {
    size: 2,
    containers,
    factory: `({ p, q, r, s, flags, a, from, stride, shift, limit, ${Object.values(axes).flat()} }) => (i) => {
      let total = i, last = 0;
      ${nests}
      return total + 3 * last; }`,
    runs: random.list(4, () => {
      const [few, rows, columns, depth] = [
        2,
        random.pick([4, 8, random.between(1, 9)]),
        random.pick([8, random.between(2, 17)]),
        random.between(2, 7),
      ];
      return {
        ...Object.fromEntries(Object.entries({ few, rows, columns, depth }).map(([name, n]) => [name, bound(n)])),
        fewPitch: odd(few),
        rowPitch: odd(rows + random.pick([0, 0, 1, 1, -1])),
        pitch: odd(columns + random.pick([0, 0, 1, 1, -1])),
        depthPitch: odd(depth),
        a: random.number(),
        from: usually(random.between(0, 1), -0, -1, 0.5),
        stride: odd(random.between(0, 2)),
        shift: usually(random.between(0, 3), -1, LENGTH - rows * columns + random.between(-1, 1), random.pick(EDGES)),
        limit: usually(1, 0),
        aliases: random.chance(0.8) ? {} : random.pick([{ q: 'p' }, { r: 'p' }, { s: 'r' }]),
      };
    }),
  };
}
