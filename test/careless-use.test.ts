import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  add,
  array,
  compose,
  configure,
  flatten,
  map,
  max,
  multiarray,
  native,
  par,
  reduce,
  reverse,
  rows,
  run,
  scan,
  spmd,
  vector,
} from 'gangwork';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { expectFailure } from './support/failures.js';

beforeAll(() => configure({ locations: 2 }));

const ragged = () => array.nested('f64', [3, 0, 2], (i, j) => i + j);

describe.each(['wasm', 'js'])('kernels on %s', (backend) => {
  test('length is the size of an inner collection, a captured container or view, and an input', async () => {
    const xs = await array.from([1, 2, 3]);
    const [other, view] = [await array.from([1, 2]), reverse(xs)];
    expect(
      await par(await ragged(), { backend })
        .map((row) => row.length)
        .toArray(),
    ).toEqual([3, 0, 2]);
    const lengths = () => 100 * xs.length + 10 * other.length + view.length;
    expect(await par(xs, { backend }).map(lengths).toArray()).toEqual([323, 323, 323]);
  });

  test('put takes an index in a list, as the handle does', async () => {
    const out = await array.filled('f64', 2, 0);
    await par([0, 1], { backend })
      .map((i) => (out.put([i], i + 5), 0))
      .sum();
    expect(await out.toArray()).toEqual([5, 6]);
  });

  test('optional calls and members', async () => {
    const table = [4, 5];
    for (const options of [undefined, null, {}, { scale: 3, twice: (x) => 2 * x, inner: { by: 7 } }]) {
      const twice = options?.twice;
      const fn = (x, i) => {
        let calls = 0;
        const doubled = twice?.(table[i] + calls++) ?? -1;
        return (
          doubled + 100 * calls + (options?.scale ?? 1) * x + (options?.inner?.by ?? 0) + (options?.twice?.(x) ?? 0)
        );
      };
      expect(await par([1, 2], { backend }).map(fn).toArray()).toEqual([1, 2].map(fn));
    }
  });
});

test('an index in an optional chain stays unchecked', async () => {
  const table = [4, 5];
  const fn = (x) => table?.[x] ?? -1;
  expect(
    await par([1, 2], { levels: ['par'] })
      .map(fn)
      .toArray(),
  ).toEqual([5, -1]);
});

test('too many indices are refused, in a kernel and out of one, and nothing is written', async () => {
  const out = await array.filled('f64', 3, 0);
  for (const target of [out, reverse(out)]) {
    for (const use of [() => target.put(1, 1, 5), () => target.at(1, 2), () => target.put([1, 2], 5)]) {
      await expectFailure(
        par([0])
          .map(() => (use(), 0))
          .sum(),
        'INDEX',
      );
      await expectFailure(spmd(use), 'INDEX');
    }
    await expectFailure(target.set(1, 1, 5), 'INDEX', /in a list/);
  }
  await expectFailure(
    par(out)
      .map(() => out.at(1, 2))
      .sum(),
    'INDEX',
  );
  expect(await out.toArray()).toEqual([0, 0, 0]);
});

test('brackets and length work on a handle, in a task and on the caller', async () => {
  const out = await array.filled('f64', 3, 0);
  const view = reverse(out);
  await spmd((here) => void (view[here.id] = out.length + here.id));
  out[0] += 9;
  expect([out[0], view[0], await out.toArray(), Array.from(view)]).toEqual([9, 3, [9, 4, 3], [3, 4, 9]]);
  await expectFailure(
    spmd(() => (out[-1] = 1)),
    'INDEX',
  );
});

test('toArray gives plain arrays for inner containers that are values, as its type says', async () => {
  const sums = await run(map(scan(add)), [await ragged()]);
  expect(await sums.toArray()).toEqual([[0, 1, 3], [], [2, 5]]);
  expect(await reverse(sums).toArray()).toEqual([[2, 5], [], [0, 1, 3]]);
  const deep = await array.nested('f64', [[1, 2], [3]], (i, j, k) => i + j + k);
  expect(await (await run(map(map(map((x) => -x - 1))), [deep])).toArray()).toEqual([[[-1], [-2, -3]], [[-2, -3, -4]]]);

  const [kept] = await (await vector.from([await sums.get(0)])).toArray();
  expect(await kept.get(2)).toBe(3);
  const loop = await array.filled('value', 1, 0);
  await loop.set(0, loop);
  await expectFailure(loop.toArray(), 'LIMIT');
});

describe('a nested skeleton that makes several runs', () => {
  const skeleton = compose(
    map((row) => [...row, 1]),
    map(scan(add)),
    map(reduce(max)),
    reduce(add),
  );

  test('has one progress and one trace', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'gangwork-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const gangsTraced = async (body, input) => {
      const [trace, seen] = [join(folder, 'trace.json'), []];
      await run(body, [input], { trace, onProgress: (fraction) => seen.push(fraction) });
      expect(seen).toEqual([...new Set(seen)].sort((a, b) => a - b));
      expect(seen.at(-1)).toBe(1);
      return JSON.parse(readFileSync(trace, 'utf8')).traceEvents.filter(({ cat }) => cat === 'gang').length;
    };
    const one = await gangsTraced(map(scan(add)), [[1, 2]]);
    expect(one).toBeGreaterThan(0);
    expect(
      await gangsTraced(map(scan(add)), [
        [1, 2],
        [3, 4],
      ]),
    ).toBe(2 * one);
    expect(
      await gangsTraced(skeleton, [
        [1, 2],
        [3, 4],
      ]),
    ).toBeGreaterThan(4 * one);
    expect(await gangsTraced(map(scan(add)), [])).toBe(0);
  });

  test('heeds its signal even with nothing to do', async () => {
    await expect(run(map(scan(add)), [[]], { signal: AbortSignal.abort('stop') })).rejects.toBe('stop');
  });
});

test("native gives each member's innermost elements of a nested container", async () => {
  const nested = await array.nested({ x: 'i32' }, [[3], [1, 2]], (i, j, k) => ({ x: 100 * i + 10 * j + k }));
  const parts = await native(nested).toArray();
  expect(parts.map((part) => part.map(({ x }) => x))).toEqual([
    [0, 1, 2],
    [100, 110, 111],
  ]);
  expect((await native(nested).get(1)).locations).toEqual([1]);
  const zones = await multiarray.nested('f64', [2], [2, 2], (i, r, c) => 4 * i + 2 * r + c);
  expect(await flatten(native(zones)).toArray()).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
});

test("the library's operators combine plain arrays in a collective, and refuse other objects", async () => {
  expect(await spmd((here) => here.allreduce([here.id, [2]], add))).toEqual([
    [1, [4]],
    [1, [4]],
  ]);
  await expectFailure(
    spmd((here) => here.allreduce({ x: 1 }, add)),
    'ELEMENT',
    /cannot combine/,
  );
});

test('slips are named', async () => {
  const xs = await array.from([1, 2]);
  const signal = AbortSignal.abort();
  for (const method of ['sum', 'min', 'max', 'collect', 'toArray'])
    await expectFailure(par(xs)[method]({ signal }), 'ARGUMENT', /par\(xs, options\)/);
  await expectFailure(par(xs).reduce(add, 0, { signal }), 'ARGUMENT', /par\(xs, options\)/);
  await expectFailure(
    par(xs)
      .map(async (x) => x)
      .collect(),
    'ARGUMENT',
    /cannot be async/,
  );
  await expectFailure(array.from(array.from([1])), 'ARGUMENT', /await it first/);
  await expectFailure(array.from(rows(await multiarray.from([[1]]))), 'ARGUMENT', /toArray/);
  await expectFailure(run(reduce(add), xs), 'ARGUMENT', /instance of DistArray/);
  await expectFailure(run(reduce(add), [par(xs)]), 'ARGUMENT', /instance of Par$/);
});
