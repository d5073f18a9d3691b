import assert from 'node:assert/strict';
import { add, array, blockCyclic, columns, compose, doWhile, filtered, map, max, multiarray, overlap } from 'gangwork';
import { par, reduce, repeat, reverse, run, scan, spmd, stats, stencil, strided, tiles, transposed } from 'gangwork';
import { wavefront, zip, zipReduce } from 'gangwork';
import { check, randomRun } from '../../algorithms/nests/random-runs.ts';
import { assertSame, digest, everywhere, observed, range } from '../evidence.mjs';

const PAR = { levels: ['par'] };
const cell = (i, j) => (7 * i + j) % 13;

export async function foldsKeepTheirOrder() {
  const letters = await array.generate('value', 500, (i) => String.fromCharCode(97 + (i % 26)));
  const expected = await letters.toArray();
  assert.equal(await run(reduce(add), [letters]), expected.join(''));
  assert.equal(await (await run(scan(add), [letters])).get(499), expected.join(''));
  const xs = await array.generate('f64', 100_000, (i) => Math.sin(i));
  const sums = await everywhere('wasm', () =>
    run(
      compose(
        map((x) => x * x),
        scan(add),
      ),
      [xs],
      PAR,
    ),
  );
  return [digest(await sums.toTypedArray()), await par(xs, PAR).sum()];
}

export async function viewsReadAndWriteOtherProcesses() {
  const size = 60_000;
  for (const backend of ['wasm', 'js']) {
    const xs = await array.generate('f64', size, (i) => i);
    const options = { backend, levels: ['par'] };
    const read = async (skeleton, ...inputs) =>
      (await everywhere(backend, () => run(skeleton, inputs, options))).toArray();
    assertSame(
      await read(
        zip((a, b) => a - b),
        xs,
        reverse(xs),
      ),
      range(size, (i) => 2 * i + 1 - size),
    );
    const windows = overlap(strided(xs, { step: 2, offset: 1 }), { left: 1, right: 1 });
    assertSame(
      await read(map(reduce(add)), windows),
      range(size / 2 - 2, (i) => 6 * i + 9),
    );
    assertSame(
      await read(map(reduce(max)), blockCyclic(xs, { block: 2, parts: 12 })),
      range(12, (i) => size - 23 + 2 * i),
    );
    const odd = await filtered(xs, (x) => x % 2, options);
    assertSame(
      await odd.toArray(),
      range(size / 2, (i) => 2 * i + 1),
    );
    await run(
      map((x) => -x),
      [xs],
      { ...options, into: reverse(xs) },
    );
    assertSame(
      await xs.toArray(),
      range(size, (i) => -(size - 1 - i)),
    );

    const grid = await multiarray.generate('f64', [40, 1500], (i, j) => 1500 * i + j);
    assertSame(
      await read(
        map((x) => x),
        transposed(grid),
      ),
      range(size, (at) => 1500 * (at % 40) + Math.floor(at / 40)),
    );
    assertSame(
      await read(map(reduce(add)), columns(grid)),
      range(1500, (j) => 40 * j + 1500 * 780),
    );
  }
}

/** Each element is a nest of loops that is checked once, over a dense hull of pages or a sparse one. */
export async function loopNestsReachOtherProcesses() {
  const size = 120_000;
  const xs = await array.generate('f64', size, (i) => i % 97);
  for (const stride of [8, 14_000]) {
    const out = await array.filled('f64', size, 0);
    const startOf = (k) => (stride === 8 ? size - 64 - 9973 * k : 8 * k);
    const copying = (k) => {
      const start = startOf(k);
      for (let row = 0; row < 8; row++)
        for (let column = 0; column < 8; column++)
          out.put(start + row * stride + column, xs.at(size - 1 - start - row * stride - column) + 1);
      return 0;
    };
    await everywhere('wasm', () => run(map(copying), [range(12)], PAR));
    const expected = new Float64Array(size);
    for (const k of range(12))
      for (const at of range(64, (i) => startOf(k) + (i >> 3) * stride + (i & 7)))
        expected[at] = ((size - 1 - at) % 97) + 1;
    assertSame(await out.toTypedArray(), expected);
  }
}

function plainJacobi(side, steps, wraps) {
  let grid = Float64Array.from(range(side * side, (at) => cell(Math.floor(at / side), at % side)));
  for (let step = 0; step < steps; step++) {
    const last = grid;
    const at = (i, j) => last[((i + side) % side) * side + ((j + side) % side)];
    grid = last.map((value, place) => {
      const [i, j] = [Math.floor(place / side), place % side];
      const isEdge = i === 0 || j === 0 || i === side - 1 || j === side - 1;
      return isEdge && !wraps ? value : 0.25 * (at(i - 1, j) + at(i + 1, j) + at(i, j - 1) + at(i, j + 1));
    });
  }
  return grid;
}

const average = (at) => 0.25 * (at(-1, 0) + at(1, 0) + at(0, -1) + at(0, 1));

/** The larger grid is tiled over time steps. */
export async function stencilsGiveTheSameBits() {
  for (const [side, boundary, backend] of [
    [90, 'periodic', 'js'],
    [130, 'fixed', 'wasm'],
    [400, 'periodic', 'wasm'],
  ]) {
    const grid = await multiarray.generate('f64', [side, side], cell);
    const jacobi = repeat(stencil(average, { boundary }), 19);
    const result = await everywhere(backend, () => run(jacobi, [grid], { ...PAR, backend }));
    assertSame(await result.toTypedArray(), plainJacobi(side, 19, boundary === 'periodic'));
  }
}

/** The oracle has two stencils in its body, and so goes step by step. */
export async function tiledStencilsRecomputeTheirGhostCells() {
  const last = (await stats()).locationCount - 1;
  const shapes = [[150_001], [431, 397], [120, 37, 41]];
  for (const [k, boundary] of ['periodic', 'clamped', 'fixed', 'periodic'].entries()) {
    const shape = shapes[k % 3];
    const grid = await multiarray.generate('f64', shape, (i, j = 0, l = 0) => Math.sin(7 * i + 3 * j + l));
    const source = await array.generate('f64', shape[0], (i) => i % 5);
    const blends = [
      (at, i) => 0.3 * at(-3) + 0.49 * at(2) + source.at(i),
      (at, i) => 0.3 * at(-1, 2) + 0.49 * at(2, -2) + source.at(i),
      (at) => 0.3 * at(-1, 1, 1) + 0.49 * at(1, -1, 0),
    ];
    const step = stencil(blends[k % 3], { boundary });
    const tiled = await run(repeat(step, 22), [grid], { levels: [k === 2 ? last : 'par'] });
    const plain = await run(repeat(compose(step, step), 11), [grid], PAR);
    assertSame(await tiled.toTypedArray(), await plain.toTypedArray());
  }
}

export async function stencilsSendOnlyHalos() {
  const side = 1500;
  const grid = await multiarray.generate('f64', [side, side], cell);
  const { result, bytes, processCount } = await observed(() => run(stencil(average), [grid]));
  const cuts = processCount - 1;
  assert.ok(bytes < 12 * cuts * 8 * side + 1, `${bytes} bytes`);
  return par(result).sum();
}

export async function loopsThatTest() {
  const grid = await multiarray.generate('f64', [80, 80], cell);
  const change = zipReduce((now, before) => Math.abs(now - before), max);
  const settled = await everywhere('wasm', () =>
    run(
      doWhile(stencil(average), change, (_, steps) => steps < 7),
      [grid],
      PAR,
    ),
  );
  assertSame(await settled.toTypedArray(), plainJacobi(80, 7, false));
}

export async function wavefrontsPassTheirFaces() {
  const side = 240;
  const grid = await multiarray.generate('f64', [side, side], cell);
  const step = (x, above, left) => (x + 2 * above + 3 * left) % 1001;
  const expected = [];
  for (let at = 0; at < side * side; at++)
    expected.push(
      step(cell(Math.floor(at / side), at % side), expected[at - side] ?? 0, at % side ? expected[at - 1] : 0),
    );
  for (const schedule of ['static', 'dynamic']) {
    const sweep = () => run(wavefront(step), [grid], { levels: [{ mode: 'par', schedule }] });
    const swept = await (schedule === 'static' ? everywhere('wasm', sweep) : sweep());
    assertSame(await swept.toArray(), expected);
  }
  const byTiles = await run(wavefront(wavefront(step)), [tiles(grid, { shape: 60 })], { levels: ['par', 2] });
  assert.equal((await byTiles.get([3, 3])).at(59, 59), expected.at(-1));
}

export async function innerGangsGoToTheirData() {
  const sizes = [3, 400_000, 0, 7];
  const rows = await array.nested('f64', sizes, (i, j) => i + j);
  const expected = sizes.map((size, i) => range(size, (j) => i + j).reduce(add, 0));
  for (const levels of [[], ['par', 'seq']])
    assertSame(await (await run(map(reduce(add)), [rows], { levels })).toArray(), expected);
  assertSame(
    await (await everywhere('wasm', () => run(map(reduce(add)), [rows], { levels: ['seq', 'par'] }))).toArray(),
    expected,
  );
}

export async function runsStartInAnyProcess() {
  const xs = await array.generate('f64', 50_000, (i) => i);
  const table = Float64Array.from(range(6000));
  const totals = await spmd((here) => {
    const { id } = here;
    return par(xs, PAR)
      .map((x) => table[x % 6000] * id)
      .sum();
  });
  assertSame(
    totals,
    totals.map((_, id) => id * range(50_000, (i) => i % 6000).reduce(add)),
  );
}

export async function aKernelsErrorReachesTheScript() {
  const [xs, table] = [await array.generate('f64', 100_000, (i) => i), await array.filled('f64', 99_999, 1)];
  const last = (await stats()).locationCount - 1;
  for (const backend of ['wasm', 'js']) {
    const failing = run(
      map((x) => table.at(x)),
      [xs],
      { ...PAR, backend },
    );
    await assert.rejects(failing, { name: 'RangeError', message: /index 99999 is out of range/, location: last });
  }
}

export async function randomNestsAgreeWithTheInterpreter() {
  const { locationCount } = await stats();
  const outcomes = [];
  for (const seed of range(Number(process.env.GANGWORK_PROPERTY_RUNS ?? 5))) {
    const trial = randomRun(seed, locationCount);
    outcomes.push(await check(trial).catch((cause) => Promise.reject(new Error(trial.title, { cause }))));
  }
  assert.ok(outcomes.includes('answered'));
  return outcomes;
}
