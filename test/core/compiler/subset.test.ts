import { array, explain, kernel, map, multiarray, par, run, stats } from 'gangwork';
import { describe, expect, test } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { TYPES } from './generate-kernels.js';
import { EDGES } from './random.js';

const XS = Array.from({ length: 40 }, (_, i) => i - 7);
const BACKENDS = ['wasm', 'js'];

const mapped = (fn, backend, xs = XS) => par(xs, { backend }).map(fn, { type: 'f64' }).toArray();
const passOf = (fn) => explain(map(fn), [XS]).passes[0];
const fromText = (text) => new Function(`return ${text}`)();
const lines = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join('\n');

async function expectCompiled(fn) {
  for (const backend of BACKENDS) expect(await mapped(fn, backend)).toEqual(XS.map((x, i) => fn(x, i)));
}

async function compilationsOf(work) {
  const before = (await stats()).caller.compilations;
  await work();
  return (await stats()).caller.compilations - before;
}

test('a double of any magnitude wraps to 32 bits as in JavaScript', async () => {
  const edges = [0, 31, 32, 50, 51, 52, 53, 63, 64, 83, 84, 1023].map((power) => 2 ** power);
  const near = edges.flatMap((edge) => [edge - 1.5, edge - 0.5, edge, edge * (1 + 2 ** -52), edge * 1.7654321]);
  const xs = [...near, Number.MIN_VALUE, Infinity, NaN].flatMap((x) => [x, -x]);
  expect(await mapped((x) => x | 0, 'wasm', xs)).toEqual(xs.map((x) => x | 0));
});

test.each(Object.keys(TYPES))('%s elements are read and stored in lanes as a typed array would', async (type) => {
  const doubles = await array.from([...EDGES, 2 ** 83, 2 ** 84 + 2 ** 32, 253.5, 0, 0, 0, 0, 0, 0, 0, 0]);
  const stored = TYPES[type].from(await doubles.toArray());
  const [storing, reading] = [map((x) => x, { type }), map((x) => x / 4)];
  const result = await run(storing, [doubles]);
  expect(await result.toTypedArray()).toEqual(stored);
  expect(await (await run(reading, [result])).toArray()).toEqual([...stored].map((x) => x / 4));
  expect([explain(storing, [doubles]), explain(reading, [result])].map(({ passes }) => passes[0].vectorised)).toEqual([
    true,
    true,
  ]);
});

test('the length of a table that has been listed is a constant', async () => {
  for (const weights of [
    [1, 2, 3],
    [1, 2, 3, 4, 5],
  ]) {
    const fn = (x) => weights.reduce((sum, w, k) => sum + w * [x, 1, 2, 3, 4][weights.length - 1 - k], 0);
    await expectCompiled(fn);
  }
});

describe('compiling again', () => {
  test('a new value of a captured number, or a new table or container, causes no compile', async () => {
    const attempt = async (scale, table) => {
      const cells = await array.from(table);
      await expectCompiled((x, i) => x * scale + table[i % table.length] + cells.at(0));
    };
    expect(await compilationsOf(() => attempt(2, [1, 2]))).toBe(1);
    const scales = [3, 0.5, -0, NaN, 2 ** 60, -Infinity];
    for (const [i, scale] of scales.entries()) expect(await compilationsOf(() => attempt(scale, XS.slice(i)))).toBe(0);
  });

  test('a number used as an integer compiles once more when it stops being one', async () => {
    const attempt = (m) => compilationsOf(() => expectCompiled((x, i) => (i % m) + x));
    const counts = [];
    for (const m of [3, 4, 2 ** 32, 2.5, 7.25, NaN, 0, 5]) counts.push(await attempt(m));
    expect(counts).toEqual([1, 0, 0, 1, 0, 0, 0, 0]);
  });

  test('a captured boolean, string or function is part of the code', async () => {
    for (const choice of [true, false, 'double', '=> 1', null, fromText('string => 1')]) {
      const fn = (x) => (choice ? x : -x) + (choice === null ? 1 : 0);
      expect(await compilationsOf(() => expectCompiled(fn))).toBe(1);
    }
  });
});

describe('what compiles', () => {
  test('a table taken apart gives undefined past its end, whatever length it had before', async () => {
    for (const table of [[1, 2, 3], [4], [5, 6]]) {
      await expectCompiled((x) => {
        const [a, b = 10, ...rest] = table;
        return a * x + b + Math.max(...table) + rest.length;
      });
    }
  });

  test('absent options take their defaults', async () => {
    const scaled = (x, { by = 2, plus = 1 } = {}) => x * by + plus;
    for (const options of [{}, { by: 5 }]) await expectCompiled((x) => scaled(x) + scaled(x, options));
  });

  test('a lane that leaves an outer block stays out of it', async () => {
    const fn = (x) => {
      let y = 1;
      outer: {
        inner: {
          if (x > 5) break outer;
          if (x > 0) break inner;
          y = 2;
        }
        y += 10;
      }
      return y;
    };
    expect(passOf(fn).vectorised).toBe(true);
    await expectCompiled(fn);
  });

  test('a counter that starts far out keeps counting', async () => {
    await expectCompiled((x) => {
      let k = 1125899906842624;
      for (let left = x; left > 0; left -= 0.5) k++;
      return (255 >>> k) + 1 / ((k - 1125899906842624) % 2);
    });
  });

  test('a check before a loop does not lean on a comparison after it', async () => {
    const [from, to] = [await array.from(XS), await array.filled('f64', 40, 0)];
    const fn = (x) => {
      for (let k = 0; k < 20; k++) to.put(k, from.at(50));
      return x + (50 < from.size);
    };
    for (const backend of BACKENDS) await expectFailure(mapped(fn, backend), 'INDEX', /index 50 /);
  });
});

describe('what runs as JavaScript, and why', () => {
  const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));
  const [big, lookup, date] = [10n, new Map([[1, 2]]), new Date(5)];
  class Point {
    x = 3;
  }
  const point = new Point();
  const sum = (p) => p.x + 1;
  // prettier-ignore
  test.each([
    [/recursive/, (x) => factorial(x)],
    [/`length` of a string/, (x) => `${x}`.length],
    [/bigint/, (x) => Number(3n) + x],
    [/bigint/, (x) => Number(big) + x],
    [/Map/, (x) => lookup.get(x) ?? 0],
    [/Date/, (x) => date.getTime() + x],
    [/object of a class/, (x) => sum(point) + x],
    [/`new`|a class/, (x) => new Point().x + x],
    [/parseInt/, (x) => parseInt(x)],
    [/`filter` of an array/, (x) => [x].filter(() => true)[0]],
    [/regular expression/, (x) => +/1/.test(x)],
    [/`try`/, (x) => { try { return x; } catch { return 0; } }],
    [/length is not written as a number/, (x) => new Float64Array(x + 7).length],
    [/both a (number|boolean) and a (number|boolean)/, (x) => +(x > 0 ? x : false)],
    [/before it is given a number/, (x) => { let y; if (x > 0) y = x; return y ?? 1; }],
  ])('%s', async (reason, fn) => {
    expect(passOf(fn).backend).toBe('js');
    expect(passOf(fn).reason.split(', in `')[0]).toMatch(reason);
    expect(await mapped(fn, 'auto')).toEqual(XS.map(fn));
    await expectFailure(mapped(fn, 'wasm'), 'NOT_COMPILED', reason);
  });

  test('what a factory draws or reads once is not drawn or read again for each element', async () => {
    const drawn = kernel({}, () => {
      const value = Math.random();
      return () => value;
    });
    expect(
      new Set(
        await par(XS, { levels: ['seq'] })
          .map(drawn)
          .toArray(),
      ).size,
    ).toBe(1);
    const cells = await array.filled('i32', 1, 0);
    const read = kernel({ cells }, ({ cells }) => {
      const first = cells.at(0);
      return () => (cells.atomicAdd(0, 1), first);
    });
    expect(passOf(read).reason).toMatch(/keeps state/);
  });
});

describe.each(BACKENDS)('an index out of range, on %s', (backend) => {
  const BAD = [-1, 4, 0.5, NaN, Infinity, 2 ** 32, 2 ** 32 + 1, -(2 ** 32), 2 ** 53, 2 ** 64];

  test.each(BAD)('%d throws and touches nothing', async (at) => {
    const [before, cells, after] = await Promise.all([1, 2, 3].map((x) => array.filled('i32', 4, x)));
    const grid = await multiarray.filled('f64', [4, 4], 5);
    const [list, typed] = [[1, 2, 3, 4], Uint8Array.of(1, 2, 3, 4)];
    const kernels = [
      () => cells.at(at),
      () => cells[at],
      () => (cells.put(at, 9), 0),
      () => (cells[at] = 9),
      () => cells[at]++,
      () => cells.atomicAdd(at, 9),
      () => grid.at(0, at),
      () => (grid.put([at, 0], 9), 0),
      () => list[at],
      () => typed[at],
      () => new Float64Array(4)[at],
      () => (new Float64Array(4)[at] = 1),
    ];
    for (const fn of kernels) {
      const message = `index ${at} is out of range for size 4`;
      await expect(mapped(fn, backend)).rejects.toMatchObject({
        name: 'RangeError',
        code: 'ERR_GANGWORK_INDEX',
        message,
      });
    }
    const contents = await Promise.all([before, cells, after, grid].map((c) => c.toArray()));
    expect(contents.map((values) => [...new Set(values)])).toEqual([[1], [2], [3], [5]]);
  });

  test('the value to store is computed first', async () => {
    const calls = await array.filled('i32', 1, 0);
    const fn = (x) => (new Float64Array(2)[x] = calls.atomicAdd(0, 1));
    await expectFailure(mapped(fn, backend, [2]), 'INDEX');
    expect(await calls.get(0)).toBe(1);
  });
});

test('an empty captured array, and one indexed inside an optional call, are checked too', async () => {
  const [empty, list, identity] = [[], [1], (x) => x];
  await expectFailure(
    mapped((x, i) => empty[i], 'auto'),
    'INDEX',
    /size 0/,
  );
  await expectFailure(
    mapped((x, i) => identity?.(list[i]), 'auto'),
    'INDEX',
    /size 1/,
  );
});

describe('huge kernels', () => {
  const doubling = (first, next) => `const a0 = ${first}; ${lines(60, (i) => `const a${i + 1} = ${next(`a${i}`)};`)}`;
  test.each([
    ['many statements', `(x) => { ${lines(5000, (i) => `x = x * 0.5 + ${i};`)} return x; }`, /too large/],
    [
      'calls that double',
      `(x) => { ${doubling('() => 1', (f) => `() => ${f}() + ${f}()`)} return x > 99 ? a60() : x; }`,
      /too large/,
    ],
    [
      'nested short loops',
      `(x) => { if (x > 99) ${lines(14, (i) => `for (let i${i} = 0; i${i} < 9; i${i}++)`)}; return x; }`,
      /too large/,
    ],
    [
      'arrays that double',
      `(x) => { if (x > 99) { ${doubling('[x]', (a) => `[...${a}, ...${a}]`)} } return x; }`,
      /parts/,
    ],
    [
      'arrays that nest',
      `(x) => { ${doubling('[x]', (a) => `[${a}, ${a}]`)} let y = a60; y = a60; return x; }`,
      /parts/,
    ],
    [
      'strings that double',
      `(x) => { if (x > 99) { ${doubling("'a'", (a) => `${a} + ${a}`)} } return x; }`,
      /characters/,
    ],
    ['many arguments', `(x) => Math.hypot(${lines(1200, () => 'x,')})`, /arguments/],
    ['deep branches', `(x) => { ${lines(150, (i) => `if (x > ${i - 140})`)} x++; return x; }`, /nests too deeply/],
    [
      'many captured numbers',
      `((t) => (x) => x ${lines(950, (i) => `+ t.n${i}`)})({ ${lines(950, (i) => `n${i}: ${i},`)} })`,
      /inputs|nests/,
    ],
  ])('%s fall back', async (_, text, reason) => {
    const fn = fromText(text);
    expect(passOf(fn).reason).toMatch(reason);
    expect(await mapped(fn, 'auto')).toEqual(XS.map(fn));
  });

  test.each([
    ['branches', `(x) => { ${lines(90, (i) => `if (x > ${i - 80})`)} x++; return x; }`],
    ['loops', `(x) => { ${lines(45, (i) => `for (let i${i} = x; i${i} < x + 1; i${i}++)`)} var y = 1; return x; }`],
    ['cases', `(x) => { switch (x) { ${lines(90, (i) => `case ${i}: return ${i * i};`)} } return x; }`],
    ['statements', `(x) => { ${lines(2000, (i) => `x = x * 0.5 + ${i};`)} return x; }`],
    ['arguments', `(x) => Math.max(${lines(1200, (i) => `x * ${i % 7},`)})`],
  ])('as many %s as fit still run', async (_, text) => {
    const fn = fromText(text);
    expect(await mapped(fn, 'wasm')).toEqual(XS.map(fn));
  });

  test('text that is too long, or too deep to parse, is refused', async () => {
    await expectFailure(mapped(fromText(`(x) => /* ${'.'.repeat(2 ** 20)} */ x`), 'auto'), 'LIMIT', /longer than/);
    await expectFailure(mapped(fromText(`(x) => x${' + x'.repeat(50_000)}`), 'auto'), 'LIMIT', /nests too deeply/);
  });
});

test('an error thrown by compiled code keeps its text as text', async () => {
  const text = '")) (unreachable) ;; \\ ${x} \n \u2028 \0';
  const fn = kernel({ text }, ({ text }) => (x) => {
    if (x > 3) throw new TypeError(`${text}${x / 8}`);
    return x;
  });
  await expect(run(map(fn), [XS], { backend: 'wasm' })).rejects.toMatchObject({
    name: 'TypeError',
    message: `${text}0.5`,
  });
});

describe('array methods on short lists', () => {
  const weights = [0.5, -2, 3];
  const steps = [(x) => x + 1, (x) => x * 3];
  test.each([
    (x) => [x, 2, x * x].map((y, k) => y * k + 1).reduce((a, b) => 2 * a - b),
    (x, i) => [x, i, 7].slice(1).reduce((total, y, k, all) => total * 3 + y * k + all.length, x),
    (x, i) => [x, i, 7, 9].slice(-3, -1).with(-1, x / 2)[1] + [x].slice(2).length,
    (x) => weights.reduce((total, weight) => total * x + weight, 0) + weights.map((w) => -w)[1],
    (x) => steps.reduce((y, step) => step(y), x),
    (x, i) => {
      let total = 0;
      [x, i].forEach((y, k) => void (total = total * 5 + y + k));
      return total;
    },
    (x) => +Array.isArray([x]) + 2 * Array.isArray(x) + 4 * Array.isArray({ x }) + 8 * Array.isArray(weights),
  ])('%s compiles', (fn) => expectCompiled(fn));

  test('a position that is known only at run time is left to JavaScript', async () => {
    const fn = (x, i) => [x, 1, 2].slice(i % 3)[0];
    expect(passOf(fn).reason).toMatch(/gives `slice` a number that is not a constant/);
    expect(await mapped(fn, 'auto')).toEqual(XS.map(fn));
  });
});

test('code compiled for one function under two names is not reused for two functions', async () => {
  const scaling = (by) => (x) => x * by;
  const both = (first, second) => (x) => first(x) + 100 * second(x);
  const twice = scaling(2);
  await expectCompiled(both(twice, twice));
  await expectCompiled(both(scaling(3), scaling(5)));
});
