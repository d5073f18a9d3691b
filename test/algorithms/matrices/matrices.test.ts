import { createRequire } from 'node:module';
import fc from 'fast-check';
import {
  add,
  allreduce,
  array,
  columns,
  compose,
  configure,
  defineView,
  map,
  mapReduce,
  matmul,
  matrix,
  max,
  multiarray,
  multiply,
  reduce,
  reverse,
  rotateColumns,
  rotateRows,
  rows,
  run,
  scan,
  slice,
  spmd,
  stats,
  tiles,
  transposed,
  wavefront,
  zip,
  zipped,
  zipReduce,
} from 'gangwork';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { forRecords } from '../../support/for-records.js';
import { assertSame, range, scanned } from '../skeletons/oracle.js';

const everywhere = { levels: ['par'] };

/** The rows of a matrix, or the inner collections of a nested result. */
async function lines(result) {
  const found = await result;
  return (found.shape.length === 2 && found.type ? rows(found) : found).toArray();
}

let X;

beforeAll(async () => {
  configure({ locations: 5 });
  X = await matrix.from([1, 2, 3, 4, 5, 6], [2, 3]);
});
afterEach(() => vi.unstubAllEnvs());

const reduce2d = (down, across) => mapReduce(reduce(across), down);
const scan2d = (down, across) => compose(map(scan(across)), scan(zip(down)));

/** Runs a skeleton on one grouping of `source`, into the same grouping of a new matrix. */
async function through(view, skeleton, source = X) {
  const result = await multiarray.filled(source.type, source.shape, source.type === 'value' ? '' : 0);
  await run(skeleton, [view(source)], { ...everywhere, into: view(result) });
  return result;
}

describe('the 2-D skeletons', () => {
  const firsts = map(([a]) => a);
  const backwards = (m) => rows(reverse(m));
  // prettier-ignore
  test.each([
    ['zipWith', () => run(zip(add), [X, X]), [[2, 4, 6], [8, 10, 12]]],
    ['zip and unzip', () => run(firsts, [zipped(X, reverse(X))]), [[1, 2, 3], [4, 5, 6]]],
    ['scan', () => through(rows, scan2d(add, add)), [[1, 3, 6], [5, 12, 21]]],
    ['scan in one pass', () => run(wavefront((x, above, left) => [above + left + x, above + left + x, left + x]), [X]), [[1, 3, 6], [5, 12, 21]]],
    ['scanr', () => through(backwards, scan2d(add, add)), [[21, 16, 9], [15, 11, 6]]],
    ['scanDown', () => through(columns, map(scan(add))), [[1, 2, 3], [5, 7, 9]]],
    ['scanRight', () => through(rows, map(scan(add))), [[1, 3, 6], [4, 9, 15]]],
    ['rows', () => rows(X), [[1, 2, 3], [4, 5, 6]]],
    ['cols', () => columns(X), [[1, 4], [2, 5], [3, 6]]],
    ['reduceRows', () => run(map(reduce(add)), [rows(X)]), [6, 15]],
    ['reduceCols', () => run(reduce(zip(add)), [rows(X)]), [5, 7, 9]],
    ['allReduceRows', () => through(rows, map(allreduce(add))), [[6, 6, 6], [15, 15, 15]]],
    ['allReduceCols', () => through(columns, map(allreduce(add))), [[5, 7, 9], [5, 7, 9]]],
    ['mapRows', () => run(map((row) => range(row.size).map((j) => row.at(row.size - 1 - j))), [rows(X)]), [[3, 2, 1], [6, 5, 4]]],
    ['transpose', () => rows(transposed(X)), [[1, 4], [2, 5], [3, 6]]],
    ['reverse', () => backwards(X), [[6, 5, 4], [3, 2, 1]]],
    ['rotRows', () => run(rotateRows((k) => k), [X]), [[1, 2, 3], [6, 4, 5]]],
    ['rotCols', () => run(rotateColumns((k) => k), [X]), [[1, 5, 3], [4, 2, 6]]],
    ['dist', () => tiles(X, { shape: [2, 2] }), [[1, 2, 4, 5], [3, 6]]],
    ['gather', () => through((m) => tiles(m, { shape: [2, 2] }), map(map((x) => x))), [[1, 2, 3], [4, 5, 6]]],
  ])('%s', async (_name, compute, expected) => expect(await lines(compute())).toEqual(expected));

  test('reduce goes along the rows first, which matters only if the operators do not abide', async () => {
    expect(await run(reduce2d(add, add), [rows(X)])).toBe(21);
    const unit = await matrix.from([1, 0, 0, 1], [2, 2]);
    expect(await run(reduce2d(max, add), [rows(unit)])).toBe(1);
    expect(await run(reduce2d(add, max), [columns(unit)])).toBe(2);
  });

  test('scans, folds and rotations keep operands in order', () =>
    forRecords(
      {
        height: fc.constantFrom(1, 2, 5),
        width: fc.constantFrom(1, 4),
        level: fc.constantFrom('seq', 2, 5),
        step: fc.integer({ min: -7, max: 7 }),
      },
      async ({ height, width, level, step }) => {
        const options = { levels: [level] };
        const cells = range(height).map((i) => range(width).map((j) => `${i}${j} `));
        const source = await matrix.from(cells.flat(), [height, width]);
        const totals = scanned(
          cells.map((row) => scanned(row, add)),
          (above, row) => row.map((cell, j) => above[j] + cell),
        );
        expect(await lines(run(scan2d(add, add), [rows(source)], options))).toEqual(totals);
        expect(await run(reduce2d(add, add), [rows(source)], options)).toBe(totals.at(-1).at(-1));
        const moved = (from) => cells.map((row, i) => row.map((_, j) => from(i, j)));
        const by = (k) => step * k - 1;
        expect(await lines(run(rotateRows(by), [source], options))).toEqual(
          moved((i, j) => cells[i].at((j - by(i)) % width)),
        );
        expect(await lines(run(rotateColumns(step), [source], options))).toEqual(
          moved((i, j) => cells.at((i - step) % height)[j]),
        );
      },
      4,
    ));

  test('rotations compile, take no elements, and refuse what they cannot do', async () => {
    expect(await lines(run(rotateRows(-1), [X], { backend: 'wasm' }))).toEqual([
      [2, 3, 1],
      [5, 6, 4],
    ]);
    expect((await run(rotateRows(1), [await matrix.filled('f64', [2, 0], 0)])).shape).toEqual([2, 0]);
    await expectFailure(run(rotateRows(1), [[1, 2]]), 'SHAPE', /two axes/);
    await expectFailure(
      run(
        rotateColumns(() => 0.5),
        [X],
      ),
      'ARGUMENT',
      /whole numbers/,
    );
    expect(() => rotateRows('1')).toThrow(/must be a function/);
  });

  test("Cannon's multiply", async () => {
    let a = await run(
      rotateRows((k) => -k),
      [await matrix.from([1, 2, 3, 4], [2, 2])],
    );
    let b = await run(
      rotateColumns((k) => -k),
      [await matrix.from([5, 6, 7, 8], [2, 2])],
    );
    let c = await matrix.filled('f64', [2, 2], 0);
    for (let step = 0; step < 2; step++) {
      c = await run(
        zip((sum, x, y) => sum + x * y),
        [c, a, b],
      );
      [a, b] = [await run(rotateRows(1), [a]), await run(rotateColumns(1), [b])];
    }
    expect(await c.toArray()).toEqual([19, 22, 43, 50]);
  });

  test('the maximum rectangle sum', async () => {
    const cells = await matrix.from([0, 0, 0, 1, -2, 3, -4, 5, 6, 7, -8, 2], [4, 3]);
    const sums = await through(columns, map(scan(add)), cells);
    const bands = defineView({ shape: [4, 4], read: (top, bottom) => [top, bottom] });
    const bestIn = ([top, bottom]) => {
      let [best, ending] = [-Infinity, 0];
      for (let j = 0; j < 3 && top < bottom; j++) {
        ending = Math.max(ending, 0) + sums.at(bottom, j) - sums.at(top, j);
        best = Math.max(best, ending);
      }
      return best;
    };
    expect(await run(mapReduce(bestIn, max), [bands])).toBe(12);
  });

  test('eight queens, from the placements of the first two', async () => {
    const count = (placed) => {
      const [last, before] = [placed.at(-1), placed.slice(0, -1)];
      if (before.some((column, row) => column === last || Math.abs(column - last) === before.length - row)) return 0;
      return placed.length === 8 ? 1 : range(8).reduce((sum, column) => sum + count([...placed, column]), 0);
    };
    const counts = await matrix.generate('i32', [8, 8], (first, second) => count([first, second]));
    expect(await run(reduce2d(add, add), [rows(counts)])).toBe(92);
  });
});

function plainProduct(a, b, height, depth, width) {
  return range(height * width).map((cell) => {
    let sum = 0;
    for (let k = 0; k < depth; k++) sum += a[Math.floor(cell / width) * depth + k] * b[k * width + (cell % width)];
    return sum;
  });
}

/** The same elements, in each way that a matrix may have them. */
const FORMS = {
  rowMajor: (shape, fn) => matrix.generate('f64', shape, fn),
  columnMajor: (shape, fn) => matrix.generate('f64', shape, fn, { order: 'column-major', block: [2, 3] }),
  single: (shape, fn) => matrix.generate('f32', shape, fn),
  values: (shape, fn) => multiarray.generate('value', shape, fn),
  transposed: async ([h, w], fn) => transposed(await matrix.generate('f64', [w, h], (j, i) => fn(i, j))),
  sliced: async ([h, w], fn) => slice(await matrix.generate('f64', [h + 1, w + 1], fn), { start: 1 }),
  computed: (shape, read) => defineView({ shape, read }),
};

const products = {
  height: fc.constantFrom(0, 1, 2, 7, 67),
  depth: fc.constantFrom(0, 1, 9, 263),
  width: fc.constantFrom(0, 1, 8, 29),
  left: fc.constantFrom(...Object.keys(FORMS)),
  right: fc.constantFrom(...Object.keys(FORMS)),
  level: fc.constantFrom('auto', 1, 2, 3, 4, 5),
};

async function checkProduct({ height, depth, width, left, right, level }, element, options) {
  const [a, b] = [await FORMS[left]([height, depth], element), await FORMS[right]([depth, width], element)];
  const product = await matmul(a, b, { levels: [level], ...options });
  expect([product.rows, product.columns]).toEqual([height, width]);
  assertSame(await product.toArray(), plainProduct(await a.toArray(), await b.toArray(), height, depth, width));
}

const fraction = (i, j) => 1 / (3 * i - 7 * j + 0.5);
const whole = (i, j) => 1 + ((5 * i + 3 * j) % 11);
const PLAIN = { left: 'rowMajor', right: 'rowMajor' };

describe('matmul', () => {
  test('the worked example, and as skeletons', async () => {
    const [a, b] = [await matrix.from([1, 2, 3, 4], [2, 2]), await matrix.from([5, 6, 7, 8], [2, 2])];
    expect(await (await matmul(a, b)).toArray()).toEqual([19, 22, 43, 50]);
    expect(await run(zipReduce(multiply, add), [await rows(a).get(1), await columns(b).get(0)])).toBe(43);
  });

  test("gives a plain loop's bits", () =>
    forRecords(
      { ...products, backend: fc.constantFrom('auto', 'auto', 'js') },
      (product) => checkProduct(product, fraction, { blas: false, backend: product.backend }),
      18,
    ));

  test('is compiled on every location, and crosses the edges of its blocks', async () => {
    const before = await stats();
    await checkProduct({ ...PLAIN, height: 3, depth: 257, width: 5 * 513, level: 5 }, fraction, { backend: 'wasm' });
    const { locations } = await stats();
    for (const [i, { kernels }] of locations.entries()) expect(kernels.js).toBe(before.locations[i].kernels.js);
    await checkProduct({ ...PLAIN, height: 131, depth: 513, width: 17, level: 1 }, fraction, { backend: 'wasm' });
  });

  test('NaN, infinities and -0 reach only their own sums', async () => {
    const odd = (i, j) => (i === 2 && j === 2 ? NaN : i === 4 && j === 4 ? Infinity : i === j ? 1 : -0);
    await checkProduct({ ...PLAIN, height: 9, depth: 9, width: 9, level: 2 }, odd, { blas: false });
  });

  test('a matrix times a vector, and a vector times a matrix', () =>
    forRecords(
      { ...products, backend: fc.constantFrom('auto', 'js'), isPlain: fc.boolean() },
      async ({ height, depth, left, level, backend, isPlain }) => {
        const a = await FORMS[left]([height, depth], fraction);
        const [elements, options] = [await a.toArray(), { levels: [level], backend }];
        const [x, y] = [depth, height].map((size) => range(size).map(Math.sin));
        const given = (values) => (isPlain ? values : array.from(values));
        assertSame(
          await (await matmul(a, await given(x), options)).toArray(),
          plainProduct(elements, x, height, depth, 1),
        );
        assertSame(
          await (await matmul(await given(y), a, options)).toArray(),
          plainProduct(y, elements, 1, height, depth),
        );
      },
      10,
    ));

  test('runs on the gang that calls it', async () => {
    const [found] = await spmd(async (here) =>
      here.id > 0 ? null : here.spawn([4, 2], (inner) => (inner.id > 0 ? null : matmul(X, transposed(X), everywhere))),
    );
    expect(found[0].locations).toEqual([4, 2]);
    expect(await found[0].toArray()).toEqual([14, 32, 32, 77]);
  });

  test('stops when it is aborted', async () => {
    const ones = defineView({ shape: [2048, 2 ** 28], read: () => 1 });
    const signal = AbortSignal.timeout(100);
    await expect(matmul(ones, transposed(ones), { blas: false, signal })).rejects.toMatchObject({
      name: 'TimeoutError',
    });
  });

  test.each([
    [() => matmul(X, X), 'SHAPE', /agree, not shapes \[2, 3\] and \[2, 3\]/],
    [() => matmul([1], [1]), 'SHAPE', /two matrices, or a matrix and a vector/],
    [() => matmul([[1]], [[1]]), 'ARGUMENT', /matrix.from/],
    [() => matmul(X, 3), 'ARGUMENT', /not 3/],
    [() => matmul(X, ['a', 2, 3]), 'ELEMENT', /"a"/],
    [() => matmul(X, rows(transposed(X))), 'ELEMENT', /not collections/],
    [async () => matmul(X, await array.filled('i64', 3, 1n)), 'ELEMENT', /not i64/],
    [() => matmul(X, [1, 2, 3], { blas: 'yes' }), 'ARGUMENT', /blas must be/],
  ])('refuses bad input (%#)', (attempt, kind, message) => expectFailure(attempt(), kind, message));

  test('has had no need of koffi so far', () => {
    expect(Object.keys(createRequire(import.meta.url).cache).filter((path) => path.includes('koffi'))).toEqual([]);
  });

  test('says so if the BLAS that is named cannot be loaded', async () => {
    vi.stubEnv('GANGWORK_BLAS', './no-such-blas.so');
    await expectFailure(matmul(X, transposed(X), { blas: true }), 'STATE', /cannot use .*no-such-blas/);
    expect(await (await matmul(X, transposed(X), { blas: false })).toArray()).toEqual([14, 32, 32, 77]);
  });
});

describe('matmul by a BLAS', () => {
  const requireBlas = async ({ skip }) => {
    try {
      await matmul(X, transposed(X), { blas: true });
    } catch (error) {
      if (process.env.GANGWORK_REQUIRE_ALL === '1' || error.code !== 'ERR_GANGWORK_STATE') throw error;
      skip(error.message);
    }
  };

  test('takes any operands', async (context) => {
    await requireBlas(context);
    await forRecords(products, (product) => checkProduct(product, whole, { blas: true }), 12);
    for (const overOneBlock of [
      { height: 1027, width: 2, left: 'columnMajor', right: 'transposed' },
      { height: 2, width: 1027, left: 'sliced', right: 'rowMajor' },
    ])
      await checkProduct({ ...overOneBlock, depth: 1025, level: 1 }, whole, { blas: true });
  });

  test('is the default, and reads conforming operands with no kernel of ours', async (context) => {
    await requireBlas(context);
    const [a, b] = [await FORMS.rowMajor([70, 50], whole), await FORMS.columnMajor([50, 60], whole)];
    const kernels = async () => (await stats()).locations.map(({ kernels }) => kernels);
    const before = await kernels();
    const product = await matmul(a, b, everywhere);
    expect(await kernels()).toEqual(before);
    assertSame(await product.toArray(), plainProduct(await a.toArray(), await b.toArray(), 70, 50, 60));
  });
});
