import { add, array, counting, kernel, multiarray, par, rows, slice, sort, spmd, stats } from 'gangwork';
import { describe, expect, test } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { drain, range } from './support.js';

const PAR = { levels: ['par'] };

describe('meanings', () => {
  test('dot and norm, with weights, and beyond the range of squares', async () => {
    const xs = par([3, 4], PAR);
    expect([await xs.dot([5, 6]), await xs.dot([5, 6], [2, -1])]).toEqual([39, 6]);
    expect([await xs.norm(), await xs.norm([8, 0.5625]), await par([]).norm()]).toEqual([5, 9, 0]);
    for (const unit of [2 ** 600, 2 ** -600, 0, Infinity, NaN])
      expect(await xs.map((x) => x * unit).norm()).toBe(5 * unit);
    expect(await par(BigInt64Array.of(2n ** 40n)).dot([2n ** 40n])).toBe(2n ** 80n);
  });

  test('adjacentDifference undoes a scan, and min and max take the first of equals', async () => {
    expect(await par([3, 5, -2]).scan(add).adjacentDifference().toArray()).toEqual([3, 5, -2]);
    const [words, byLength] = [par(['bb', 'a', 'cc', 'd'], PAR), (a, b) => a.length - b.length];
    expect([await words.min(byLength), await words.max(byLength)]).toEqual(['a', 'bb']);
  });

  test('stepping visits every distinct permutation once, in order, and both ways', async () => {
    const letters = (n) => [...n.toString(3).padStart(4, '0')];
    const all = range(81)
      .map(letters)
      .filter((word) => word.toSorted().join('') === '0112');
    for (const [i, word] of all.entries()) {
      expect(await drain(await par(word.map(Number)).nextPermutation())).toEqual(all[i + 1]?.map(Number));
      expect(await drain(await par(word).previousPermutation())).toEqual(all[i - 1]);
    }
    expect(await par([]).nextPermutation()).toBeUndefined();
  });

  test('a histogram puts an edge in the bin that it starts, and the end of a range in the last', async () => {
    const xs = par([-1, -0, 49, 48.9, 490, 490.1, NaN, Infinity]);
    expect(await drain(await xs.histogram(10, { range: [0, 490] }))).toEqual([2, 1, 0, 0, 0, 0, 0, 0, 0, 1]);
    expect(await drain(await par([-0.5, 0, 1.5, 2, 1n, true]).histogram(2))).toEqual([1, 3]);
  });

  test('mixed values have a natural order, and objects are equal by content', async () => {
    const sorted = [-1, 2n, 2.5, NaN, '', 'B', 'a', false, true, new Date(0), [1], [1, 'a'], [2], null, undefined];
    expect(await par(sorted).shuffle(1).sort().toArray()).toEqual(sorted);
    expect(
      await par([{ a: [1] }, { a: [1] }, { a: [2] }])
        .unique()
        .toArray(),
    ).toEqual([{ a: [1] }, { a: [2] }]);
  });

  test('fill and shift keep the element type only if it holds the value', async () => {
    const xs = par(Int8Array.of(1, 2));
    const results = await Promise.all([xs.fill(3), xs.fill(300, 1), xs.shift(1, 0.5)].map((p) => p.collect()));
    expect(results.map(({ type }) => type)).toEqual(['i8', 'f64', 'f64']);
    expect((await Promise.all(results.map(drain))).flat()).toEqual([3, 3, 1, 300, 0.5, 1]);
  });

  test('into sorts part of a container in place', async () => {
    const xs = await array.from([9, 3, 1, 2, 0]);
    const middle = slice(xs, { start: 1, end: -1 });
    expect(await par(middle).sort().into(middle)).toBe(middle);
    expect(await xs.toArray()).toEqual([9, 1, 2, 3, 0]);
  });

  test('the elements may be collections', async () => {
    const lines = par(rows(await multiarray.from([5, 6, 1, 2, 3, 4], [3, 2])), PAR);
    const byFirst = (a, b) => a.at(0) - b.at(0);
    expect(
      await lines
        .filter((row) => row.at(0) > 1)
        .sort(byFirst)
        .toArray(),
    ).toEqual([
      [3, 4],
      [5, 6],
    ]);
    expect(
      await lines
        .sortBy((row) => row.at(1))
        .flatMap((row) => row)
        .toArray(),
    ).toEqual([1, 2, 3, 4, 5, 6]);
    expect(await (await lines.nthElement(1, byFirst)).toArray()).toEqual([3, 4]);
    expect(await (await lines.find((row) => row.at(0) === 1)).toArray()).toEqual([1, 2]);
    const { groups } = await lines.groupBy((row) => +(row.at(0) > 1));
    expect(await drain(groups)).toEqual([
      [[1, 2]],
      [
        [5, 6],
        [3, 4],
      ],
    ]);
    const ragged = par(await array.nested('i32', [2, 0, 1], (i, j) => i + j));
    expect(await ragged.sortBy((row) => row.size).toArray()).toEqual([[], [2], [0, 1]]);
  });

  test('a comparator may come from a module', async () => {
    const descending = kernel.fromModule(new URL('./descending.mjs', import.meta.url));
    expect(await par([3, 2, 1]).upperBound(2, descending)).toBe(2);
    for (const xs of [
      [1, 3, 2],
      ['1', '3', '2'],
    ])
      expect(String(await drain(await sort(xs, descending)))).toBe('3,2,1');
  });
});

describe('a run', () => {
  test('reads every variable and plain array when it starts', async () => {
    let limit = 2;
    const [xs, ys] = [
      [3, 1, 2],
      [10, 20],
    ];
    const sorted = par(xs).sort();
    const found = sorted
      .filter((x) => x >= limit)
      .zip(ys, (x, y) => x + y + limit)
      .toArray();
    [limit, xs[0], ys[0]] = [0, 0, 0];
    expect(await found).toEqual([14, 25]);
  });

  test('of one step finishes although its input is disposed of meanwhile', async () => {
    const xs = await array.from([3, 1, 2]);
    const sorted = sort(xs, undefined, PAR);
    xs.dispose();
    expect(await drain(await sorted)).toEqual([1, 2, 3]);
    await expectFailure(sort(xs), 'DISPOSED');
  });

  test('calls a map, a predicate and a key once for each element', async () => {
    const calls = await array.filled('i32', 3, 0);
    const noting = (cell) => (x) => (calls.atomicAdd(cell, 1), x);
    await par(counting(1001), PAR).map(noting(0)).filter(noting(1)).sortBy(noting(2)).sum();
    expect(await drain(calls)).toEqual([1001, 1001, 1000]);
  });

  test('inside a gang keeps to that gang', async () => {
    const results = await spmd(async (here) => {
      if (here.id !== 0) return null;
      return here.spawn([1, 2], async (inner) => {
        if (inner.id !== 0) return null;
        const words = await par(['c', 'a', 'b', 'a'], { levels: ['par'] })
          .sort()
          .unique()
          .collect();
        const numbers = await sort([3, 1, 2], (a, b) => b - a, { levels: ['par'] });
        return [await words.toArray(), words.locations, await numbers.toArray(), numbers.locations];
      });
    });
    expect(results[0][0]).toEqual([
      ['a', 'b', 'c'],
      [1, 2],
      [3, 2, 1],
      [1, 2],
    ]);
  });

  test('reports progress that rises to 1, and can be aborted', async () => {
    const seen = [];
    await par(counting(1e5), { onProgress: (done) => seen.push(done) })
      .shuffle(1)
      .sort()
      .sum();
    expect([seen.length > 2, seen.at(-1), seen]).toEqual([true, 1, [...new Set(seen)].sort((a, b) => a - b)]);
    const endless = par(counting(2 ** 40), { signal: AbortSignal.timeout(50) });
    await expect(endless.some((x) => x < 0)).rejects.toMatchObject({ name: 'TimeoutError' });
  });
});

describe('bad input', () => {
  const failing = (a, b) => {
    if (a == 7777 || b == 7777) throw new RangeError('no sevens');
    return a - b;
  };

  test.each([
    ['sort', (p) => p.sort(failing).collect()],
    ['filter', (p) => p.sort().filter(failing).collect()],
    ['groupBy', (p) => p.groupBy(failing)],
    ['flatMap', (p) => p.flatMap(failing).collect()],
  ])('a function that throws rejects %s with its error, and nothing is left', async (_, attempt) => {
    const before = (await stats()).heap.containers;
    for (const xs of [range(9000).reverse(), range(9000).map(String)])
      await expect(attempt(par(xs, PAR))).rejects.toMatchObject({ name: 'RangeError', message: 'no sevens' });
    await expect.poll(async () => (await stats()).heap.containers).toBeLessThanOrEqual(before);
  });

  test('a search meets an error only if a plain loop would', async () => {
    const xs = par(counting(9000), { levels: [{ mode: 'par', grain: 10 }] });
    expect(await xs.findIndex((x) => failing(x, 0) === 7769)).toBe(7769);
    await expect(xs.findIndex((x) => failing(x, 0) === 7780)).rejects.toThrow('no sevens');
  });

  test.each([
    [
      () =>
        par([1])
          .filter(() => false)
          .reduce((a, b) => a + b),
      'ARGUMENT',
      /nothing to reduce/,
    ],
    [() => par([]).min((a, b) => a - b), 'ARGUMENT', /nothing to reduce/],
    [() => par([1]).nthElement(1), 'INDEX', /index 1 is out of range for size 1/],
    [() => sort([1], 'ascending'), 'ARGUMENT', /comparator must be a function/],
    [() => sort([1], async () => 0), 'ARGUMENT', /cannot be async/],
    [() => sort([1], undefined, { level: 2 }), 'ARGUMENT', /level/],
    [() => sort(5), 'ARGUMENT', /not 5/],
    [() => sort([{}, {}]), 'ELEMENT', /no natural order/],
    [() => sort(counting(2 ** 31)), 'LIMIT', /at most 2147483647/],
    [() => sort(['a'], undefined, { backend: 'wasm' }), 'NOT_COMPILED', /because/],
    [() => par([1]).find(), 'ARGUMENT', /predicate must be a function/],
    [() => par([1]).some((x) => x, { signal: undefined }), 'ARGUMENT', /par\(xs, options\)/],
    [() => par([1]).sortBy([1, 2]).collect(), 'SHAPE', /1 elements, but 2 keys/],
    [
      () =>
        par([1])
          .zip([1, 2], add)
          .some((x) => x),
      'SHAPE',
      /one shape/,
    ],
    [() => par([1]).merge(null).collect(), 'ARGUMENT', /not null/],
    [() => par([1]).histogram(0), 'ARGUMENT', /number of bins/],
    [() => par([1]).histogram(2, { range: [1, 1] }), 'ARGUMENT', /the lesser first/],
    [() => par([1]).histogram(2, { weights: [1, 2] }), 'SHAPE', /one shape/],
    [() => par(['1']).histogram(2), 'ELEMENT', /of type string/],
    [async () => par([1]).rotate(0.5), 'ARGUMENT', /whole number/],
    [async () => par([1]).shuffle(), 'ARGUMENT', /seed/],
    [async () => par([1]).topK(-1), 'ARGUMENT', /k must be/],
    [async () => par([1]).sort().explain(), 'ARGUMENT', /maps, zips and scans/],
  ])('%s is refused', (attempt, kind, message) => expectFailure(attempt(), kind, message));
});
