import { spawnSync } from 'node:child_process';
import { PassThrough, Readable, Writable } from 'node:stream';
import { pipeline as pipe } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { array, branches, configure, farm, kernel, par, pipeline, spmd } from 'gangwork';
import { beforeAll, describe, expect, it } from 'vitest';
import { harris, plainHarris } from '../../../examples/harris.js';
import { GROUPINGS } from '../../../examples/harris/stages.js';
import { ROOT } from '../../cli/helpers.js';
import { expectFailure } from '../../support/failures.js';
import { expectIdle, ids, sharedFlags } from '../../support/idle.js';
import { GANG_SIZES, kernelsBoundBy, LOCATIONS, locationsIn, nap } from '../tasks/support.js';
import { PROPERTY_TIMEOUT, sampling, traced } from '../tasks/support.js';

beforeAll(async () => {
  configure({ locations: LOCATIONS });
  await spmd((here) => void (globalThis.place = here.id));
}, 60_000);

async function collect(outputs) {
  const all = [];
  for await (const output of outputs) all.push(output);
  return all;
}

/** An endless source that counts what is read, and notes its closing. */
function endless() {
  const state = { read: 0, isClosed: false };
  const items = (async function* () {
    try {
      for (;;) yield state.read++;
    } finally {
      state.isClosed = true;
    }
  })();
  return { state, items };
}

const sorted = (numbers) => numbers.toSorted((a, b) => a - b);

/** Each has a stage, and the outputs that it should give for one item. Only a bare feedback loop leaves their order open. */
function model({ kind, parts, worker, k, ...options }) {
  const map = (x) => (31 * x + k) % 1009;
  const expand = function* (x) {
    for (let i = 0; i < (x + k) % 3; i++) yield map(x + i);
  };
  const all = (x) => [...expand(x)];
  if (kind === 'map') return { stage: map, of: (x) => [map(x)] };
  if (kind === 'async') return { stage: async (x) => (x % 50 ? map(x) : sleep(1, map(x))), of: (x) => [map(x)] };
  if (kind === 'expand') return { stage: expand, of: all };
  if (kind === 'async expand') {
    const stage = async function* (x) {
      yield* expand(x);
    };
    return { stage, of: all };
  }
  if (kind === 'farm') {
    const { stage, of } = model(worker);
    return { stage: farm(stage, options), of };
  }
  if (kind === 'loop') {
    const count = (x) => (x % 4 === 0 ? -1 - x : x - 1);
    const stage = pipeline(farm(count, { ...options, feedback: (x) => x >= 0 }), (x) => -x);
    return { stage, of: (x) => [1 + x - (x % 4)] };
  }
  const models = parts.map(model);
  const stages = models.map(({ stage }) => stage);
  if (kind === 'pipeline')
    return { stage: pipeline(...stages), of: (x) => models.reduce((xs, { of }) => xs.flatMap(of), [x]) };
  const fold = (tuple) => tuple.reduce((a, b) => (7 * a + b) % 1009);
  return { stage: pipeline(branches(...stages), fold), of: (x) => [fold(models.map(({ of }) => of(x)[0]))] };
}

function anyNest(depth, isOneToOne, ordered) {
  const kinds = isOneToOne ? ['map', 'async'] : ['map', 'async', 'expand', 'async expand'];
  const leaf = fc.record({ kind: fc.constantFrom(...kinds), k: fc.nat(9) });
  if (depth === 0) return leaf;
  const parts = (isOneToOne) => fc.array(anyNest(depth - 1, isOneToOne, ordered), { minLength: 1, maxLength: 3 });
  const options = {
    workers: fc.constantFrom(undefined, 1, 2, 3),
    ordered,
    deal: fc.constantFrom('on-demand', 'round-robin', (x) => -x),
  };
  return fc.oneof(
    leaf,
    fc.record({ kind: fc.constant('loop'), ...options }),
    { weight: 2, arbitrary: fc.record({ kind: fc.constant('pipeline'), parts: parts(isOneToOne) }) },
    fc.record({ kind: fc.constant('branches'), parts: parts(true) }),
    {
      weight: 2,
      arbitrary: fc.record({ kind: fc.constant('farm'), worker: anyNest(depth - 1, isOneToOne, ordered), ...options }),
    },
  );
}

describe('any nest of stages', () => {
  const anyItems = fc.oneof(fc.nat(3), fc.nat(150)).map(ids);
  const anyRun = fc.record({
    levels: fc.tuple(fc.constantFrom(...GANG_SIZES)),
    highWaterMark: fc.constantFrom(undefined, 1, 2, 5),
  });

  it.each([
    ['in order', fc.constant(true), (outputs) => outputs],
    ['in some order', fc.boolean(), sorted],
  ])('gives what flatMap does, %s', { timeout: PROPERTY_TIMEOUT }, async (_, ordered, arrange) => {
    const property = fc.asyncProperty(
      anyNest(3, false, ordered),
      anyItems,
      fc.boolean(),
      anyRun,
      async (nest, items, isAsync, options) => {
        const { stage, of } = model(nest);
        const outputs = await collect(pipeline(stage).run(isAsync ? Readable.from(items) : items, options));
        expect(arrange(outputs)).toEqual(arrange(items.flatMap(of)));
      },
    );
    await fc.assert(property, sampling(30, 1));
    await expectIdle();
  });

  it('can be left, aborted or failed at any moment', { timeout: PROPERTY_TIMEOUT }, async () => {
    const anyEnd = fc.constantFrom('break', 'abort', 'throw');
    const property = fc.asyncProperty(
      anyNest(2, true, fc.boolean()),
      anyEnd,
      fc.nat(40),
      anyRun,
      async (nest, end, after, options) => {
        const { state, items } = endless();
        const controller = new AbortController();
        const guard = (x) => {
          if (end === 'throw' && x === after) throw new Error('over');
          return x;
        };
        const reading = async (seen = 0) => {
          const outputs = pipeline(guard, model(nest).stage).run(items, { ...options, signal: controller.signal });
          while (!(await outputs.next()).done) {
            if (seen++ < after) continue;
            if (end === 'abort') controller.abort(new Error('over'));
            if (end === 'break') await outputs.return();
          }
          return 'left';
        };
        expect(await reading().catch(({ message }) => message)).toBe(end === 'break' ? 'left' : 'over');
        await expect.poll(() => state.isClosed, { interval: 1 }).toBe(true);
      },
    );
    await fc.assert(property, sampling(20, 2));
    await expectIdle();
  });
});

describe('stages', () => {
  const place = () => globalThis.place;

  it('are dealt round the locations, and work at the same time', async () => {
    const stamp = (places) => [...places, place()];
    expect(await collect(pipeline(stamp, stamp, stamp).run([[]], { levels: [2] }))).toEqual([[0, 1, 0]]);
    const arrived = sharedFlags();
    const meet = () => {
      for (Atomics.add(arrived, 0, 1); Atomics.load(arrived, 0) < 3;) nap(1);
      return place();
    };
    const { result, events } = await traced((trace) => collect(branches(meet, meet, meet).run([0], { trace })));
    expect([result, locationsIn(events)]).toEqual([[[0, 1, 2]], [0, 1, 2]]);
  });

  it('in a farm get items in turn, by key, or as they become free', async () => {
    const placesBy = (deal, worker = place) => collect(farm(worker, { workers: 2, deal }).run(ids(24)));
    expect(await placesBy('round-robin')).toEqual(ids(24).map((i) => i % 2));
    expect(await placesBy((i) => i >> 2)).toEqual(ids(24).map((i) => (i >> 2) % 2));
    const done = sharedFlags();
    const stuckOnFirst = (i) => {
      if (i > 0) Atomics.add(done, 0, 1);
      else while (Atomics.load(done, 0) < 20) nap(1);
      return i;
    };
    const outputs = await collect(farm(stuckOnFirst, { workers: 2, ordered: false }).run(ids(24)));
    expect(outputs.indexOf(0)).toBeGreaterThan(2);
    expect(sorted(outputs)).toEqual(ids(24));
  });

  it.each([true, false])('feed back outputs that breed, with ordered %s', async (ordered) => {
    const split = function* ({ root, n }) {
      if (n < 2) yield root;
      else yield* [n - 1, n - 2].map((n) => ({ root, n }));
    };
    const stage = farm(split, { ordered, feedback: (output) => typeof output === 'object' });
    const outputs = await collect(
      stage.run(
        [12, 1, 9].map((n, root) => ({ root, n })),
        { highWaterMark: 4 },
      ),
    );
    expect(ordered ? outputs : sorted(outputs)).toEqual(
      [233, 1, 55].flatMap((leaves, root) => Array(leaves).fill(root)),
    );
  });

  it('pass on any value, and keep a state for each copy', async () => {
    const values = [undefined, null, NaN, -0, 1n, 'é', [1], new Map([[1, 2]]), Buffer.from('a'), Float32Array.of(1)];
    expect(
      await collect(
        farm(
          pipeline(
            (x) => x,
            (x) => x,
          ),
        ).run(values),
      ),
    ).toEqual(values);
    const counter = kernel({}, () => {
      let count = 0;
      return () => ++count;
    });
    expect(await collect(farm(counter, { workers: 2, deal: 'round-robin' }).run(ids(5), { levels: [1] }))).toEqual([
      1, 1, 2, 2, 3,
    ]);
  });

  it('are compiled for numbers, if they are worth it', async () => {
    const steps = (n) => {
      let count = 0;
      for (; n > 1; count++) n = n % 2 ? 3 * n + 1 : n / 2;
      return count;
    };
    const run = (items, options) => kernelsBoundBy(() => collect(pipeline(steps).run(items, options)));
    expect(await run([27, 1])).toEqual({ result: [111, 0], wasm: 1, js: 0 });
    expect(await run([27, '6'])).toEqual({ result: [111, 8], wasm: 1, js: 1 });
    expect(await run([27], { backend: 'js' })).toEqual({ result: [111], wasm: 0, js: 1 });
    await expectFailure(run(['6'], { backend: 'wasm' }), 'NOT_COMPILED', /only for items that are numbers/);
    await expectFailure(collect(pipeline((x) => `${x}`).run([1], { backend: 'wasm' })), 'NOT_COMPILED', /string/);
  });

  it('read containers, start runs of their own, and run inside any gang', async () => {
    using xs = await array.from([1, 2, 3]);
    const scaled = farm(async (k) =>
      par(xs)
        .map((x) => k * x)
        .sum(),
    );
    const stage = pipeline(
      (i) => xs.at(i),
      scaled,
      (sum) => [sum, place()],
    );
    const [results] = await spmd((here) =>
      here.id === 0 ? here.spawn([3, 1], () => collect(stage.run([2, 0]))) : null,
    );
    expect(results).toEqual(
      [0, 1].map(() => [
        [18, 1],
        [6, 1],
      ]),
    );
  });

  it('report progress that rises to 1', async () => {
    const fractions = [];
    await collect(pipeline(() => nap(5)).run(ids(40), { onProgress: (done) => fractions.push(done) }));
    expect(fractions.length).toBeGreaterThan(1);
    expect(fractions).toEqual([...new Set(fractions)].sort());
    expect(fractions.at(-1)).toBe(1);
  });

  it.each([
    [() => pipeline(), 'ARGUMENT', /at least one stage/],
    [() => branches(place, 3), 'ARGUMENT', /stage 2 of branches must be a function or a stage, not 3/],
    [() => farm(place, { workers: 0 }), 'ARGUMENT', /workers/],
    [() => farm(place, { order: true }), 'ARGUMENT', /no option "order"/],
    [() => farm(place, { feedback: async () => false }), 'ARGUMENT', /cannot be async/],
    [() => farm(place).run(5), 'ARGUMENT', /source must be an iterable/],
    [() => farm(place).run([], { highWaterMark: 0 }), 'ARGUMENT', /highWaterMark/],
    [() => collect(farm(place, { deal: () => 'a' }).run([1])), 'ARGUMENT', /deal must give a whole number/],
    [() => collect(branches(place, function* () {}).run([1])), 'SHAPE', /branch 2 gave no output/],
    [
      () =>
        collect(
          branches(function* () {
            yield* [1, 2];
          }, place).run([1]),
        ),
      'SHAPE',
      /branch 1 gave several/,
    ],
    [() => collect(farm(place).run([new WeakMap()])), 'CAPTURE', /WeakMap/],
    [() => collect(pipeline(() => new WeakMap()).run([1])), 'CAPTURE', /WeakMap/],
    [() => ids(40).reduce((stage) => pipeline(stage, stage), place), 'LIMIT', /at most 1000 stages/],
    [() => collect(farm(farm(place, { workers: 900 }), { workers: 900 }).run([])), 'LIMIT', /at most 1000 stages/],
  ])('refuse bad input %#', (attempt, kind, message) => expectFailure((async () => attempt())(), kind, message));
});

describe('a stream', () => {
  const failing = (x) => {
    if (Number(x) === 3) throw Object.assign(new RangeError('no 3'), { code: 'THREE' });
    return x;
  };

  it("fits in Node's pipeline and compose", async () => {
    const shout = farm((chunk) => String(chunk).toUpperCase());
    const written = [];
    const sink = new Writable({
      highWaterMark: 1,
      write: (chunk, _, done) => (written.push(String(chunk)), setImmediate(done)),
    });
    await pipe(Readable.from(['a', 'b', 'c']), shout.run, sink);
    expect(written).toEqual(['A', 'B', 'C']);
    expect(await Readable.from(['d', 'e']).compose(shout.run).toArray()).toEqual(['D', 'E']);
  });

  it('rejects with what a stage throws, and destroys a source that is waiting for data', async () => {
    for (const read of [
      (source) => collect(farm(failing).run(source)),
      (source) => pipe(source, farm(failing).run, new PassThrough().resume()),
    ]) {
      const source = new PassThrough();
      source.write('3');
      await expect(read(source)).rejects.toMatchObject({ name: 'RangeError', code: 'THREE', location: 0 });
      expect(source.destroyed).toBe(true);
    }
  });

  it('closes the source of a run that cannot start, or that fails while nobody reads', async () => {
    const [unread, weak] = [new PassThrough(), new WeakMap()];
    await expectFailure(collect(farm(() => weak).run(unread)), 'CAPTURE');
    expect(unread.destroyed).toBe(true);
    const begun = endless();
    await begun.items.next();
    await expect(collect(farm(failing).run(begun.items, { signal: AbortSignal.abort('no') }))).rejects.toBe('no');
    await expect.poll(() => begun.state.isClosed).toBe(true);

    const { state, items } = endless();
    const gate = sharedFlags();
    const outputs = pipeline(async (x) => {
      while (x === 1 && Atomics.load(gate, 0) === 0) await sleep(1);
      return failing(x);
    }).run(items);
    await outputs.next();
    Atomics.store(gate, 0, 1);
    await expect.poll(() => state.isClosed).toBe(true);
    await expect(outputs.next()).rejects.toThrow('no 3');
  });

  it('gives the outputs from before its source threw, and then that error', async () => {
    const outputs = [];
    const source = function* () {
      for (const x of ids(9)) yield failing(x);
    };
    const reading = async () => {
      for await (const x of farm((x) => 2 * x).run(source())) outputs.push(x);
    };
    await expect(reading()).rejects.toThrow('no 3');
    expect(outputs).toEqual([0, 2, 4]);
  });

  it('can be left while its source and a stage wait for ever, and ends generators', async () => {
    const [source, closed] = [new PassThrough({ objectMode: true }), sharedFlags()];
    source.write(0);
    const counting = function* (x) {
      try {
        for (;;) yield x++;
      } finally {
        Atomics.store(closed, 0, 1);
      }
    };
    for await (const x of pipeline(counting, async (x) => (x === 0 ? x : new Promise(() => {}))).run(source))
      if (x === 0) break;
    expect([source.destroyed, closed[0]]).toEqual([true, 1]);
    await expectIdle();
  });

  it('reads an endless source no further ahead of a slow consumer than its edges hold', async () => {
    const same = (x) => x;
    const stage = pipeline(
      same,
      farm(branches(same, same), { workers: 2 }),
      farm(same, { ordered: false, workers: 2 }),
    );
    const { state, items } = endless();
    let [taken, lead] = [0, 0];
    for await (const pair of stage.run(items, { highWaterMark: 4 })) {
      lead = Math.max(lead, state.read - ++taken);
      if (taken % 10 === 0) await sleep(10);
      if (pair[0] >= 300) break;
    }
    // An item lies on one of fewer than 20 edges, which hold 4 each, or in a hub.
    expect(lead).toBeGreaterThan(8);
    expect(lead).toBeLessThan(20 * 4);
  });

  it('reads only so far past a slow item, even if the rest give no output', async () => {
    const { state, items } = endless();
    const stuckOnFirst = async function* (x) {
      if (x === 0) yield await new Promise(() => {});
    };
    const controller = new AbortController();
    const stage = farm(stuckOnFirst, { workers: 2 });
    const reading = collect(stage.run(items, { levels: [2], highWaterMark: 256, signal: controller.signal }));
    await expect.poll(() => state.read, { timeout: 50_000 }).toBeGreaterThanOrEqual(1024);
    await sleep(100);
    controller.abort('enough');
    await expect(reading).rejects.toBe('enough');
    expect(state.read).toBeLessThanOrEqual(1024 + 256);
  });

  it('stays flat in memory with large items, and lets the process exit when it is left open', () => {
    const program = `
      import { farm, pipeline } from 'gangwork';
      const source = (function* () { for (;;) yield new Uint8Array(2 ** 18).fill(1); })();
      const outputs = pipeline(farm((x) => x), (x) => x).run(source);
      const sizes = [];
      for (let i = 1; i <= 900; i++) {
        await outputs.next();
        if (i % 4 === 0) await new Promise((resolve) => setTimeout(resolve, 1));
        if (i % 300 === 0) sizes.push(process.resourceUsage().maxRSS / 1024);
      }
      console.log(sizes[2] - sizes[0]);`;
    const env = { ...process.env, GANGWORK_LOCATIONS: '2' };
    const options = { cwd: ROOT, env, input: program, encoding: 'utf8', timeout: 50_000 };
    const { status, stdout, stderr } = spawnSync(process.execPath, ['--input-type=module'], options);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    // In MiB, while 150 more pass through each of three threads.
    expect(parseFloat(stdout)).toBeLessThan(100);
  });

  it('does not hold up the task that leaves it open', async () => {
    const leaveOpen = async () =>
      (
        await pipeline((x) => x)
          .run(ids(5000))
          .next()
      ).value;
    expect(await spmd((here) => (here.id === 1 ? leaveOpen() : null))).toContain(0);
    await expectIdle();
  });
});

describe('the Harris detector', () => {
  it.each(Object.keys(GROUPINGS))(
    'finds the corners of a square, and equals the plain loop, grouped %s',
    async (grouping) => {
      const inside = (at) => at >= 4 && at <= 11;
      const grey = Float32Array.from(ids(256), (i) => +(inside(i >> 4) && inside(i & 15)));
      const response = await harris({ width: 16, height: 16, grey }, GROUPINGS[grouping], 5);
      expect([response.reduce((a, b) => a + b), Math.max(...response)]).toEqual([490, 33.6875]);
      const corners = ids(144).filter((i) => response[i] === 33.6875);
      expect(corners.map((i) => [2 + Math.floor(i / 12), 2 + (i % 12)])).toEqual([
        [4, 4],
        [4, 11],
        [11, 4],
        [11, 11],
      ]);

      const noise = {
        width: 37,
        height: 61,
        grey: Float32Array.from(ids(37 * 61), (i) => Math.imul(i * i, 0x9e3779b1) >>> 24),
      };
      expect(await harris(noise, GROUPINGS[grouping], 4)).toEqual(plainHarris(noise));
    },
  );
});
