import {
  add,
  array,
  compose,
  configure,
  counting,
  elem,
  flow,
  map,
  multiarray,
  reduce,
  repeat,
  run,
  spmd,
  stencil,
  wavefront,
  zip,
} from 'gangwork';
import * as gangwork from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { sharedFlags } from '../../support/idle.js';
import * as plain from './interpreter.js';
import { dawdle, raise, traced, waitFor } from './support.js';

/** One location is slow, so that any other that does not wait for it reads or overwrites too early. */

const { grid, range, toPlain } = plain;
const SIZE = 20;
const F64 = { type: 'f64' };

beforeAll(() => configure({ locations: 5 }));

/** Each is made from the library or the interpreter, and `pause`, which is called with the index being worked on. */
const CHAINS = {
  'stencils of two radii': (s, pause) =>
    s.repeat(
      s.compose(
        s.stencil((at, i) => (pause(i), (at(-1) + 2 * at(1)) % 1009), { boundary: 'periodic', radius: 1 }),
        s.map((x, i) => (pause(i), x + 1), F64),
        s.stencil((at, i) => (pause(i), (3 * at(-5) + at(5)) % 1009), { boundary: 'clamped', radius: 5 }),
      ),
      3,
    ),
  'a stencil and a scan': (s, pause) =>
    s.repeat(
      s.compose(
        s.stencil((at, i) => (pause(i), (at(-2) + 2 * at(1)) % 1009), { boundary: 'periodic', radius: 2 }),
        s.scan((a, b) => a + b),
      ),
      3,
    ),
  'reads that move with the step': (s, pause) =>
    s.repeat(
      s.elem({
        op: (x, i) => (pause(i), (3 * x + i) % 1009),
        reads: [([i], { step }) => (i + 7 * step + 3) % SIZE, { compute: ([i]) => i }],
      }),
      4,
    ),
  'sweeps from both ends': (s, pause) => {
    const index = s.elem({ reads: [{ compute: ([i]) => i }] });
    const sweep = (end) => s.wavefront((x, i, before) => (pause(i), (x + 2 * before) % 1009), { corner: [end] });
    const lets = { i: [index, 'x'], down: [sweep(0), 'x', 'i'], up: [sweep(1), 'down', 'i'] };
    return s.repeat(s.flow({ inputs: ['x'], let: lets, result: 'up' }), 2);
  },
};

describe.each([
  ['the default', 'par'],
  ['static tasks', { mode: 'par', grain: 2, schedule: 'static' }],
  ['dynamic tasks', { mode: 'par', grain: 3, schedule: 'dynamic' }],
])('under %s', (_, policy) => {
  test.each(Object.keys(CHAINS))('%s wait for a slow block', async (name) => {
    const [expected] = CHAINS[name](plain, () => {}).apply([grid([SIZE], ([i]) => i)]);
    for (const slow of [0, 9]) {
      const chain = CHAINS[name](gangwork, (i) => i === slow && dawdle(8));
      const result = await run(chain, [await array.from(range(SIZE))], { levels: [policy] });
      expect(await result.toArray()).toEqual(toPlain(expected));
    }
  });
});

test('time-tiled rounds wait for a slow neighbour, and so do the passes around them', async () => {
  const size = 200_000;
  const blend = (at) => 0.25 * at(-3) + 0.75 * at(2);
  const round = (slow) =>
    compose(
      map((x, i) => (i === slow && dawdle(40), x + 1), F64),
      repeat(stencil(blend, { boundary: 'periodic' }), 35),
      stencil((at, i) => (i === slow && dawdle(40), at(-4) - at(4)), { boundary: 'periodic', radius: 4 }),
    );
  const xs = await array.generate('f64', size, (i) => (i * i) % 1013);
  const expected = await (await run(repeat(round(-1), 2), [xs], { levels: ['seq'] })).toArray();
  for (const slow of [0, 119_999]) {
    const { result, tasks } = await traced(repeat(round(slow), 2), [xs], { levels: ['par'] });
    expect(tasks.map(({ name }) => name)).toContain('stencil, 32 steps');
    expect((await result.toArray()).findIndex((x, i) => x !== expected[i])).toBe(-1);
  }
});

test('the faces that leave an empty grid are read only once they have entered', async () => {
  const empty = await multiarray.filled('f64', [0, SIZE], 0);
  const lets = {
    top: [map((x) => (x === 0 && dawdle(100), x + 1), F64), 'xs'],
    faces: [
      wavefront((x, above, left) => x + above + left, { takesFaces: true, result: 'faces' }),
      'grid',
      'top',
      'side',
    ],
    mirrored: [elem({ reads: [([i]) => SIZE - 1 - i] }), 'faces'],
  };
  const through = flow({ inputs: ['grid', 'xs', 'side'], let: lets, result: 'mirrored' });
  const result = await run(through, [empty, counting(SIZE), 0], { levels: ['par'] });
  expect(await result.toArray()).toEqual(range(SIZE).map((i) => SIZE - i));
});

test("steps of a loop take turns with an inner level's buffers, though none reads the one before", async () => {
  // Step 1 gives step 2 time to overtake it, and would then overwrite what that is summing.
  const flags = sharedFlags();
  const sum = (row) => (row.at(0) === 2 && (raise(flags), dawdle(100)), row.at(0) + row.at(1) + row.at(2) + row.at(3));
  const inner = compose(
    zip((x, step) => (x === 0 && step === 1 && Atomics.wait(flags, 0, 0, 400), x + step), F64),
    elem({ op: sum, reads: [{}] }, { span: [], type: 'f64' }),
  );
  const rows = await array.nested('f64', [4, 4], (i, j) => 100 * i + j);
  const sums = elem({ op: inner, reads: [{ input: 1, at: ([i]) => i }, { compute: (_, { step }) => step }] });
  const levels = [{ mode: 'par', grain: 1, schedule: 'dynamic' }, 'seq'];
  const result = await run(repeat(sums, 3), [[0, 0], rows], { levels });
  expect(await result.toArray()).toEqual([14, 414]);
});

test('an inner gang may reach a location before its run does', async () => {
  // Location 4 is held up until it has both messages, and it reads the spawn from 0 before the start from 3.
  const flags = sharedFlags();
  const rows = await array.nested('f64', [40], (_, j) => j);
  const sums = async () => (await run(map(reduce(add)), [rows], { levels: ['seq', 5] })).toArray();
  const results = await spmd(async (here) => {
    if (here.id === 3) await sums();
    await here.barrier();
    if (here.id === 4) return (raise(flags), dawdle(200));
    return here.id === 3 && (waitFor(flags), sums());
  });
  expect(results[3]).toEqual([780]);
});
