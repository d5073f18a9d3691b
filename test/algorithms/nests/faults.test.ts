import {
  add,
  array,
  compose,
  configure,
  doWhile,
  elem,
  map,
  multiarray,
  nested,
  reduce,
  repeat,
  run,
  scan,
  stats,
  wavefront,
} from 'gangwork';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { expectIdle, rejection, sharedFlags } from '../../support/idle.js';
import { dawdle } from './support.js';

let cube, bytes;

beforeAll(async () => {
  await configure({ locations: 3 });
  cube = nested(await multiarray.generate('f64', [3, 4, 30], (i, j, k) => 1000 * i + 100 * j + k), [1, 1, 1]);
});

beforeEach(async () => void ({ bytes } = (await stats()).heap));

afterEach(async () => {
  await expectIdle();
  await expect.poll(async () => (await stats()).heap.bytes, { timeout: 10_000 }).toBeLessThanOrEqual(bytes);
  expect(await run(compose(map(map(reduce(add))), map(reduce(add)), reduce(add)), [cube], { levels: [3, 2, 2] })).toBe(
    419_220,
  );
});

const DYNAMIC = { mode: 'par', grain: 1, schedule: 'dynamic' };
const started = (flags) =>
  expect.poll(() => Atomics.load(flags, 0), { timeout: 20_000, interval: 2 }).toBeGreaterThan(0);

describe.each([[['par', 'par', 'par']], [['seq', 2, 3]], [[DYNAMIC, DYNAMIC, DYNAMIC]]])('under %j', (levels) => {
  test('a compiled kernel that throws in the innermost gang rejects the run', async () => {
    const picky = (x, before) => {
      if (x === 1215) throw new RangeError(`not ${x}`);
      return x + before;
    };
    const nest = compose(wavefront(wavefront(wavefront(picky))), map(map(scan(add))));
    const error = await rejection(run(nest, [cube], { levels, backend: 'wasm' }));
    expect(error).toMatchObject({ name: 'RangeError', message: 'not 1215' });
    expect(error.gangPath.split(' > ')).toHaveLength(3);
  });

  test.each(['a throw', 'an abort'])('after %s has rejected the run, no inner gang is still at work', async (cause) => {
    const [calls, controller] = [sharedFlags(), new AbortController()];
    const throws = cause === 'a throw';
    const slow = (x) => {
      if (Atomics.add(calls, 0, 1) === 12 && throws) throw new Error('enough');
      dawdle(5);
      return String(x);
    };
    const outcome = rejection(
      run(map(map(compose(map(slow), scan(add)))), [cube], { levels, signal: controller.signal }),
    );
    if (!throws) await started(calls).then(() => controller.abort(new Error('enough')));
    expect((await outcome).message).toBe('enough');
    const made = Atomics.load(calls, 0);
    await sleep(60);
    expect(Atomics.load(calls, 0)).toBe(made);
    expect(made).toBeLessThan(360);
  });
});

test.each([
  ['outermost', ['par']],
  ['inner and parallel', ['par', 'par', 'par']],
  ['compiled into a sequential level', ['par', 'seq', 'seq']],
])('an endless doWhile that is %s can be aborted', async (place, levels) => {
  const [steps, controller] = [await array.filled('i32', 1, 0), new AbortController()];
  const endless = doWhile(
    map((x) => -x),
    reduce(add),
    () => (steps.atomicStore(0, 1), true),
  );
  const [nest, input] = place === 'outermost' ? [endless, [1, 2, 3]] : [map(map(endless)), cube];
  const outcome = rejection(run(nest, [input], { levels, backend: 'wasm', signal: controller.signal }));
  await expect.poll(() => steps.get(0), { timeout: 20_000, interval: 2 }).toBe(1);
  controller.abort(new Error('enough'));
  expect((await outcome).message).toBe('enough');
  steps.dispose();
});

test.each([1, 3])('a loop that has no elements to work on can be aborted, on %i locations', async (count) => {
  const controller = new AbortController();
  const idle = repeat(elem({ reads: [(index) => index] }), 1e12);
  const outcome = rejection(run(idle, [[]], { levels: [count], signal: controller.signal }));
  await sleep(200);
  // The locations answer only if the loop lets them.
  expect((await stats()).locations).toHaveLength(3);
  controller.abort(new Error('enough'));
  expect((await outcome).message).toBe('enough');
});

test('a worker that exits in an inner gang rejects the run', async () => {
  const fatal = map(map(map((x) => (x === 1215 ? process.exit(3) : x))));
  const error = await rejection(run(fatal, [cube], { levels: ['par', 'par', 'par'] }));
  expect(error.code).toMatch(/^ERR_GANGWORK_/);
  expect(error.message).toMatch(/exit/);
});

test('runs at the same time, of which one fails, do not disturb each other', async () => {
  const joined = (bad) =>
    map(
      map(
        compose(
          map((x) => (x === bad ? x.no.such : `${x % 10}`)),
          reduce(add),
        ),
      ),
    );
  const outcomes = await Promise.allSettled(
    [-1, 2107, -1].map((bad) => run(joined(bad), [cube], { levels: [DYNAMIC, 2, DYNAMIC] })),
  );
  expect(outcomes[1].reason.name).toBe('TypeError');
  for (const { value } of [outcomes[0], outcomes[2]]) {
    expect((await value.toArray()).flat()).toEqual(Array(12).fill('0123456789'.repeat(3)));
    value.dispose();
  }
});
