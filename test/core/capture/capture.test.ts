import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import * as os from 'node:os';
import path, { basename } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { gunzipSync, gzip } from 'node:zlib';
import { array, configure, kernel, par, spmd } from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { expectFailure } from '../../support/failures.js';

const XS = [0, 1, 2, 3, 4, 5];
const fromText = (text) => new Function(`return ${text}`)();

/** The ways in which a function of a number gets to run. */
const PLACES = {
  'on the caller': (fn) => par(XS).map(fn).toArray(),
  'on the locations': (fn) =>
    par(XS, { levels: ['par'] })
      .map(fn)
      .toArray(),
  'in a task': async (fn) => (await spmd(() => XS.map((x) => fn(x))))[1],
};

beforeAll(() => configure({ locations: 2 }));

describe.each(Object.entries(PLACES))('a kernel %s', (_, apply) => {
  const expectSame = async (fn) => expect(await apply(fn)).toEqual(XS.map((x) => fn(x)));

  test('sees captured values as they are when the run starts', async () => {
    let offset = 1;
    const list = [1, 2];
    const fn = (x) => x + offset + list[0];
    const running = apply(fn);
    [offset, list[0]] = [100, 200];
    expect(await running).toEqual(XS.map((x) => x + 2));
    await expectSame(fn);
  });

  test('sees every kind of cloneable value, with its cycles', async () => {
    const ring = { name: 'ring', items: [null, undefined, 5n] };
    ring.self = ring;
    const values = {
      map: new Map([[ring, 1]]),
      set: new Set('ab'),
      date: new Date(7),
      pattern: /b+/,
      bytes: Buffer.from('hi'),
    };
    const view = new DataView(Uint8Array.of(1, 2).buffer);
    await expectSame((x) => {
      const { map, set, date, pattern, bytes } = values;
      const found = [map.get(ring.self.self), set.has('b'), date.getTime(), pattern.exec('abb')[0], bytes.toString()];
      return [x, ...found, ring, view.getUint16(0)];
    });
  });

  test('calls recursive, mutually recursive and bound functions, and methods', async () => {
    const isEven = (n) => n === 0 || isOdd(n - 1);
    function isOdd(n) {
      return n !== 0 && isEven(n - 1);
    }
    const shape = {
      side: 3,
      area(x) {
        return this.side * x;
      },
      get double() {
        return 2 * this.side;
      },
      classify(n) {
        return n > 0 ? classify(n - 1) : 'done';
      },
      *upTo(n) {
        for (let i = 0; i < n; i++) yield i;
      },
    };
    const { classify } = shape;
    const [bound, atLeastTwo] = [shape.area.bind({ side: 10 }), Math.max.bind(null, 2)];
    await expectSame((x) => [
      isEven(x),
      shape.area(x),
      shape.double,
      classify(x),
      bound(x),
      atLeastTwo(x),
      [...shape.upTo(x)],
    ]);
  });

  test('uses classes and their instances', async () => {
    const unit = 2;
    class Shape {
      static sides = 4;
      constructor(size) {
        this.size = size;
      }
      add(x) {
        return new this.constructor(this.size + x * unit);
      }
    }
    class Square extends Shape {
      get area() {
        return super.add(0).size ** 2;
      }
    }
    Shape.sides = 5;
    Square.smallest = new Square(1);
    const square = new Square(3);
    function Old(size) {
      this.size = size;
    }
    Old.prototype.twice = function () {
      return 2 * this.size;
    };
    await expectSame((x) => [
      square.add(x).area,
      new Square(x).area,
      square instanceof Shape,
      Square.sides,
      Square.smallest.area,
      new Old(x).twice(),
    ]);
  });

  test('uses Node built-ins however they were imported', async () => {
    const load = createRequire(import.meta.url);
    const { format } = load('node:util');
    const querystring = load('querystring');
    const Encoder = TextEncoder;
    await expectSame((x) => [
      basename(`/a/${x}`),
      path.posix.join('a', 'b'),
      os.EOL + os.platform(),
      createHash('sha1').update(String(x)).digest('hex'),
      fs.existsSync('/no/such/file'),
      format('%d', x),
      querystring.stringify({ x }),
      load('node:path').sep,
      new Encoder().encode('é').length,
      new URL('file:///a').pathname,
    ]);
  });

  test('sees globals that the program set, and locals that shadow standard ones', async () => {
    globalThis.gangworkTestScale = 7;
    const escape = (x) => x + 1;
    await expectSame((x) => gangworkTestScale * escape(x) + (typeof neverDefined).length);
    delete globalThis.gangworkTestScale;
  });

  test('takes only the members of an object that it names', async () => {
    const settings = { limits: { most: 3, pending: Promise.resolve() }, registry: new WeakMap() };
    await expectSame((x) => Math.min(x, settings.limits.most));
  });

  test('may change what it made itself', async () => {
    const [list, options] = [[3, 1, 2], { a: 1 }];
    await expectSame((x) => {
      const [copy, own] = [[...list].sort(), { ...options }];
      copy.push(x);
      own.a++;
      [own.b, copy[0]] = [x, x];
      own.missing?.list.push(1);
      delete own.a;
      return [copy, own];
    });
  });

  test('keeps hostile strings, keys and names as text', async () => {
    const text = '\'"`${process.exit(1)}`\\\n\u2028*/ </script> \ud800 $gw $& //# sourceURL=x';
    const record = JSON.parse('{"__proto__": {"polluted": 1}, "constructor": 2, "a-b); throw 1; (": 3}');
    const named = Object.defineProperty((x) => x, 'name', { value: '}); throw 1; ({' });
    await expectSame((x) => [text, Object.entries(record), record.polluted, named(x)]);
    await expectSame(kernel({ [text]: 1 }, (variables) => () => Object.keys(variables)));
    await expectSame(
      fromText(
        '(($gw, $gw$1, __proto__, value) => (x) => [$gw][0] + $gw$1 + __proto__ + value + x /* [ */ + "]"[0])(1, 2, 3, 4)',
      ),
    );
    await expectSame(
      fromText(
        '(x)=>{const a=[[Array]],o={f:()=>1};let{f}=o;for(o.k of[x]);return[new a[0][0](2).length,(a) /* [ */ [0].length,f(),o.k]}',
      ),
    );
  });

  describe('is refused, by name, when it changes', () => {
    let count = 0;
    const [list, typed, rows, map, set] = [[1, 2], new Float64Array(2), [[1], [2]], new Map(), new Set()];
    const [state, date, bytes] = [{ inner: { n: 0 } }, new Date(0), Buffer.alloc(4)];
    const poke = (target) => (target[0] = 1);
    const same = (value) => value;
    const bump = () => ++count;
    function memo(x) {
      return (memo.last = x);
    }
    class Counter {
      static made = 0;
      n = 0;
      static make() {
        return this.made++;
      }
      next() {
        return this.n++;
      }
    }
    const counter = new Counter();
    test.each([
      ['count', (x) => (count += x)],
      ['count', (x) => ([count] = [x])],
      ['count', () => bump()],
      ['list', (x) => list.push(x)],
      ['list', (x) => (list[0] = x)],
      ['list', () => same(list).sort()],
      ['list', () => poke(list)],
      ['list', () => (same(list).length = 0)],
      ['rows[…]', (x) => (rows[0][0] = x)],
      ['typed', (x) => (typed[0] = x)],
      ['typed', () => poke(typed)],
      ['typed', () => poke(typed.subarray(1))],
      ['typed', (x) => same(typed).fill(x)],
      ['map', (x) => map.set(x, x)],
      ['map', () => same(map).clear()],
      ['set', (x) => same(set).add(x)],
      ['date', (x) => date.setTime(x)],
      ['bytes', (x) => bytes.writeUInt8(x)],
      ['state.inner', () => state.inner.n++],
      ['state.inner', () => delete same(state).inner.n],
      ['state', (x) => ([state.added] = [x])],
      ['memo', (x) => memo(x)],
      ['same', (x) => (same.last = x)],
      ['Counter', () => Counter.made++],
      ['Counter', () => Counter.make()],
      ['counter', () => counter.next()],
      [
        'list',
        kernel(
          { list },
          ({ list }) =>
            (x) =>
              (list[0] = x),
        ),
      ],
    ])('%s, in %s', async (name, fn) => {
      await expect(apply(fn)).rejects.toMatchObject({
        code: 'ERR_GANGWORK_CAPTURE',
        message: expect.stringContaining(`\`${name}\``),
      });
      expect([count, list, [...typed], map.size, state, Counter.made]).toEqual([
        0,
        [1, 2],
        [0, 0],
        0,
        { inner: { n: 0 } },
        0,
      ]);
    });
  });

  test('is refused, by name, when it captures what cannot be copied', async () => {
    class Secret {
      #value = 1;
      read() {
        return this.#value;
      }
    }
    const values = [
      Symbol('own'),
      Promise.resolve(),
      new WeakMap(),
      new Secret(),
      new AbortController(),
      [].values(),
      new URL('file:///'),
    ];
    for (const value of values) {
      const holder = { value };
      await expectFailure(
        apply(() => String(holder.value)),
        'CAPTURE',
        /`holder\.value` cannot be copied/,
      );
    }
    const withThis = function () {
      return (x) => x * this.scale;
    };
    await expectFailure(apply(withThis.call({ scale: 2 })), 'CAPTURE', /`this` cannot be captured/);
    await expectFailure(apply(fromText('function (x) { with (Math) return abs(x); }')), 'CAPTURE', /strict mode/);
    const chain = Array.from({ length: 600 }).reduce((next) => ({ next }), {});
    await expectFailure(
      apply(() => String(chain)),
      'LIMIT',
      /nests more than/,
    );
  });
});

describe('a task', () => {
  test('awaits promisified built-ins', async () => {
    const [stat, compress, pause] = [promisify(fs.stat), promisify(gzip), promisify(setTimeout)];
    const file = fileURLToPath(import.meta.url);
    const measure = async () => {
      await Promise.all([delay(1), pause(1)]);
      return [
        (await stat(file)).size,
        (await fs.promises.stat(file)).size,
        gunzipSync(await compress('abc')).toString(),
      ];
    };
    expect((await spmd(measure))[1]).toEqual(await measure());
  });

  test('passes on the closures, classes and methods that it makes', async () => {
    const results = await spmd(async (here) => {
      const scale = here.id + 2;
      class Box {
        content = scale;
      }
      const tools = {
        pack(x) {
          const box = new Box();
          box.content *= [x].map((y) => y + 1)[0];
          return box.content + new TextEncoder().encode('a').length;
        },
      };
      const { pack } = tools;
      return [
        await here.spawn([0], () => pack(1)),
        await par([1, 2], { backend: 'wasm' })
          .map((x) => Math.min(x * scale, Infinity))
          .sum(),
      ];
    });
    expect(results).toEqual([
      [[5], 6],
      [[7], 9],
    ]);
  });

  test('writes to containers and to shared memory', async () => {
    const [cells, shared] = [await array.filled('i32', 2, 0), new Int32Array(new SharedArrayBuffer(8))];
    await spmd(({ id }) => {
      cells.put(id, 5);
      shared[id] = 6;
    });
    expect([await cells.toArray(), [...shared]]).toEqual([
      [5, 5],
      [6, 6],
    ]);
  });
});

describe('kernel.fromModule', () => {
  const url = new URL('scale.mjs', import.meta.url);

  test('runs an export, which keeps its state on each location', async () => {
    for (const module of [url, url.href, fileURLToPath(url)]) {
      expect(await PLACES['on the locations'](kernel.fromModule(module))).toEqual(XS.map((x) => 3 * x));
    }
    const visits = await PLACES['on the locations'](kernel.fromModule(url, 'visit'));
    for (const own of Object.values(
      visits.reduce((all, v) => ({ ...all, [v.threadId]: [...(all[v.threadId] ?? []), v.calls] }), {}),
    )) {
      expect(own.toSorted()).toEqual(own.map((_, i) => i + 1));
    }
  });

  test('says what is missing', async () => {
    expect(() => kernel.fromModule('./scale.mjs')).toThrow(/file URL or an absolute path/);
    await expect(PLACES['on the caller'](kernel.fromModule(url, 'absent'))).rejects.toThrow(/no function named absent/);
    await expect(PLACES['on the locations'](kernel.fromModule(new URL('absent.mjs', url)))).rejects.toThrow(
      /absent\.mjs/,
    );
  });
});
