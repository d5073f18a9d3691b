import fc from 'fast-check';
import {
  add,
  compose,
  configure,
  doWhile,
  explain,
  mapReduce,
  max,
  multiarray,
  reduce,
  repeat,
  run,
  stencil,
  zipReduce,
} from 'gangwork';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { assertSame, indexOf, range, sizeOf, stencilled, stored } from './oracle.js';

const blend = (at) => 0.3 * at(-1, 1) + 0.2 * at(0, -1) + 0.49 * at(1, 0);
const cell = (i, j) => (7 * i + 3 * j) % 101;
const change = zipReduce((now, before) => Math.abs(now - before), max);

/** Each measure, and the same as a plain loop. The last is associative, and does not commute. */
const MEASURES = [
  [change, (now, before) => now.reduce((most, x, i) => Math.max(most, Math.abs(x - before[i])), 0)],
  [mapReduce((x) => Math.floor(x), add, 5), (now) => now.reduce((sum, x) => sum + Math.floor(x), 5)],
  [
    compose(
      zipReduce(
        (now, before) => (now < before ? now : -1),
        (a, b) => (b < 0 ? a : b),
      ),
    ),
    (now, before) => now.findLast((x, i) => x < before[i]) ?? -1,
  ],
];

test.each([1, 2, 3, 5])('a doWhile of stencils measures what a plain loop does, on %i locations', async (locations) => {
  configure({ locations });
  const cases = fc.record({
    shape: fc.constantFrom([1, 1], [2, 7], [9, 30], [130, 259]),
    type: fc.constantFrom('f64', 'f32', 'u8', 'value'),
    boundary: fc.constantFrom('fixed', 'periodic', 'clamped'),
    distribution: fc.constantFrom(undefined, undefined, 'cyclic'),
    backend: fc.constantFrom('auto', 'auto', 'js'),
    body: fc.constantFrom('one', 'one', 'chain', 'repeat'),
    measure: fc.constantFrom(...MEASURES),
    last: fc.integer({ min: 1, max: 3 }),
  });
  await fc.assert(
    fc.asyncProperty(cases, async ({ shape, type, boundary, distribution, backend, body, measure, last }) => {
      const step = stencil(blend, { boundary });
      const bodies = { one: step, chain: compose(step, step), repeat: repeat(step, 2) };
      const plainStep = (values) => stored(stencilled(values, shape, blend, { boundary, radii: [1, 1] }), type);
      let now = range(sizeOf(shape)).map((i) => cell(...indexOf(i, shape)));
      const expected = range(last).map(() => {
        const before = now;
        now = body === 'one' ? plainStep(now) : plainStep(plainStep(now));
        return measure[1](now, before);
      });
      const grid = await multiarray.generate(type, shape, cell, { distribution });
      const loop = doWhile(bodies[body], measure[0], (measured, steps) => {
        if (measured !== expected[steps - 1])
          throw new Error(`step ${steps} measured ${measured}, not ${expected[steps - 1]}`);
        return steps < last;
      });
      expect(explain(loop, [grid]).method).toBe('loops');
      assertSame(await (await run(loop, [grid], { backend })).toArray(), now);
      expect(await grid.get(shape.map((extent) => extent - 1))).toBe(cell(shape[0] - 1, shape[1] - 1));
    }),
    { seed: locations, numRuns: 9 },
  );
});

test('a stencil and its residual make one pass, in SIMD lanes', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'gangwork-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [trace, grid] = [join(folder, 'trace.json'), await multiarray.generate('f64', [200, 200], cell)];
  const loop = doWhile(stencil(blend), change, (_, steps) => steps < 7);
  expect(explain(loop, [grid]).passes).toMatchObject([
    { name: 'stencil + zip + reduce', backend: 'wasm', vectorised: true },
  ]);
  await run(loop, [grid], { trace, levels: [2] });
  const tasks = JSON.parse(readFileSync(trace, 'utf8')).traceEvents.filter(({ cat }) => cat === 'task');
  expect(tasks.map(({ name }) => name)).toEqual(new Array(2 * 7).fill('stencil + zip + reduce'));
});

test('loops nest, and a test that answers differently each time it is asked splits no gang', async () => {
  const grid = await multiarray.generate('f64', [20, 20], cell);
  const twice = doWhile(stencil(blend), change, (_, steps) => steps < 2);
  const [nested, flat] = await Promise.all(
    [repeat(twice, 3), repeat(stencil(blend), 6)].map((loop) => run(loop, [grid])),
  );
  assertSame(await nested.toArray(), await flat.toArray());
  const same = stencil((at) => at(0, 0));
  const fickle = repeat(
    doWhile(same, reduce(add), () => Math.random() < 0.5),
    50,
  );
  assertSame(await (await run(fickle, [grid])).toArray(), await grid.toArray());
});

test('a measure that takes more than the new elements and the old is refused', async () => {
  const grid = await multiarray.generate('f64', [4, 4], cell);
  const greedy = zipReduce((now, before, other) => now - before - other, add);
  const loop = doWhile(stencil(blend), greedy, () => false);
  await expect(run(loop, [grid])).rejects.toThrow('takes 3 inputs, but was given 2');
});

test('an endless one can be aborted, and an error in its test rejects the run', async () => {
  const grid = await multiarray.generate('f64', [20, 20], cell);
  const endless = doWhile(stencil(blend), change, () => true);
  await expect(run(endless, [grid], { signal: AbortSignal.timeout(100) })).rejects.toMatchObject({
    name: 'TimeoutError',
  });
  const failing = doWhile(stencil(blend), change, () => {
    throw new RangeError('diverged');
  });
  await expect(run(failing, [grid])).rejects.toThrow('diverged');
});
