import {
  add,
  array,
  compose,
  configure,
  counting,
  elem,
  explain,
  map,
  multiarray,
  nested,
  reduce,
  run,
  scan,
  stats,
  stencil,
  wavefront,
  zip,
} from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { sharedFlags } from '../../support/idle.js';
import { range } from './interpreter.js';
import { distinct, raise, traced, waitFor } from './support.js';

const ALL = '0,1,2,3,4';
const onLevel = (tasks, wanted) => tasks.filter(({ level }) => level === wanted);
const gangsOn = (tasks, level) => distinct(onLevel(tasks, level).map(({ gang }) => gang));

beforeAll(() => configure({ locations: 5 }));

describe('a downstream block starts before its upstream skeleton has finished', () => {
  /** The first element of the upstream pass cannot end until the downstream pass has reached the middle. */
  function gate(size) {
    const flags = sharedFlags();
    const upstream = map((x, i) => (i === 0 && waitFor(flags), x + 1), { type: 'f64' });
    const reach = (i) => i === size / 2 && raise(flags);
    return { upstream, reach };
  }

  function expectOverlap(tasks, first, second) {
    const [before, after] = [first, second].map((name) => tasks.filter((task) => task.name === name));
    expect(distinct(before.map(({ location }) => location)).length).toBeGreaterThan(1);
    expect(Math.min(...after.map(({ start }) => start))).toBeLessThan(Math.max(...before.map(({ end }) => end)));
  }

  test.each([
    ['loops', 'par'],
    ['tasks', { mode: 'par', grain: 10 }],
    ['tasks', { mode: 'par', grain: 10, schedule: 'dynamic' }],
  ])('a stencil, as %s under %j', async (method, policy) => {
    const { upstream, reach } = gate(100);
    const chain = compose(
      upstream,
      stencil((at, i) => (reach(i), at(-1) + at(1)), { radius: 1, type: 'f64' }),
    );
    expect(explain(chain, [counting(100)], { levels: [policy] }).method).toBe(method);
    const { result, tasks } = await traced(chain, [counting(100)], { levels: [policy] });
    expect(await result.toArray()).toEqual(range(100).map((i) => (i % 99 === 0 ? i + 1 : 2 * i + 2)));
    expectOverlap(tasks, 'map', 'stencil');
  });

  test("a user's dependency", async () => {
    const { upstream, reach } = gate(100);
    const reads = [([i]) => Math.min(99, i + 25), { compute: ([i]) => i }];
    const chain = compose(upstream, elem({ op: (x, i) => (reach(i), x), reads }, { name: 'ahead', type: 'f64' }));
    const { result, tasks } = await traced(chain, [counting(100)], { levels: ['par'] });
    expect(await result.toArray()).toEqual(range(100).map((i) => Math.min(100, i + 26)));
    expectOverlap(tasks, 'map', 'ahead');
  });

  test('what follows a wavefront', async () => {
    const flags = sharedFlags();
    const sweep = wavefront((x, before) => (x === 99 && waitFor(flags), x + before), { type: 'f64' });
    const chain = compose(
      sweep,
      map((x) => (raise(flags), -x), { type: 'f64' }),
    );
    const { result, tasks } = await traced(chain, [counting(100)], { levels: ['par'] });
    expect(await result.get(99)).toBe(-4950);
    expectOverlap(tasks, 'wavefront', 'map');
  });

  test('an inner level of the next skeleton', async () => {
    const flags = sharedFlags();
    const rows = nested(await multiarray.generate('f64', [5, 2], (i) => i), [1, 1]);
    const first = map(map((x) => (x === 4 && waitFor(flags), x), { type: 'f64' }));
    const second = map(reduce((a, b) => (raise(flags), a + b)));
    const result = await run(compose(first, second), [rows], { levels: ['par', 'seq'] });
    expect(await result.toArray()).toEqual([0, 2, 4, 6, 8]);
  });
});

describe('inner levels run on the gangs that the policy asks for', () => {
  const sums = map(reduce(add));
  /** Two rows, each on half of the locations, which share the middle one. */
  const halves = async () => nested(await multiarray.filled('f64', [2, 5000], 1), [1, 1]);

  async function summed(rows, levels) {
    const { result, tasks } = await traced(sums, [rows], { backend: 'wasm', levels });
    expect(await result.toArray()).toEqual((await rows.toArray()).map((row) => row.length));
    const inner = onLevel(tasks, 2).filter(({ name }) => name === 'reduce');
    const gangOf = (row) => distinct(inner.filter(({ at }) => at[0] === row).map(({ gang }) => gang));
    for (const { at, gang } of inner) {
      const workers = inner.filter((task) => task.at[0] === at[0]).map(({ location }) => location);
      if (levels) expect(distinct(workers)).toEqual(distinct(gang));
    }
    return { tasks, gangs: range(rows.size).flatMap(gangOf) };
  }

  test("'par' takes the owners", async () => {
    expect((await summed(await halves(), ['par', 'par'])).gangs).toEqual(['0,1,2', '2,3,4']);
  });

  test("'par' takes the gang around a collection that has one owner, beginning there", async () => {
    const rows = nested(await multiarray.filled('f64', [5, 40], 1), [1, 1]);
    const { gangs } = await summed(rows, ['seq', 'par']);
    expect(gangs).toEqual([ALL, '1,2,3,4,0', '2,3,4,0,1', '3,4,0,1,2', '4,0,1,2,3']);
  });

  test('a count takes so many, the owners first', async () => {
    expect((await summed(await halves(), ['par', 2])).gangs).toEqual(['0,1', '2,3']);
    const { tasks, gangs } = await summed(await halves(), [1, 4]);
    expect(gangs).toEqual(['0,1,2,3', '2,3,4,0']);
    expect(distinct(onLevel(tasks, 1).map(({ location }) => location))).toEqual(['0']);
  });

  test("'seq' spawns none", async () => {
    const { tasks, gangs } = await summed(await halves(), ['par', 'seq']);
    expect(gangs).toEqual([]);
    expect(distinct(tasks.map(({ path }) => path))).toEqual([`[${ALL}]`]);
  });

  test("'auto' spawns one for a huge row only", async () => {
    const sizes = range(200).map((i) => (i === 77 ? 3e6 : 5));
    const rows = await array.nested('u8', sizes, () => 1);
    const { result, tasks } = await traced(sums, [rows], { backend: 'wasm' });
    expect(await result.toArray()).toEqual(sizes);
    expect(distinct(onLevel(tasks, 2).map(({ at }) => at))).toEqual(['77']);
    expect(gangsOn(tasks, 2)).toEqual([ALL]);
  });

  test("'auto' plans no gang if even the longest row is light", async () => {
    const levelsWith = async (longest) => {
      const sizes = range(200).map((i) => (i === 77 ? longest : 2e4));
      return explain(sums, [await array.nested('u8', sizes, () => 1)]).innerLevels;
    };
    expect([await levelsWith(3e4), await levelsWith(3e6)].map(({ length }) => length)).toEqual([0, 1]);
  });

  test('three levels are parallel at once', async () => {
    const cube = nested(await multiarray.filled('f64', [2, 3, 500], 1), [1, 1, 1]);
    const { result, tasks } = await traced(map(sums), [cube], { backend: 'wasm', levels: [2, 3, 2] });
    expect(await result.toArray()).toEqual(Array(2).fill([500, 500, 500]));
    expect(gangsOn(tasks, 2)).toEqual(['0,1,2', '2,3,4']);
    expect(distinct(onLevel(tasks, 3).map(({ at }) => at))).toHaveLength(6);
    expect(distinct(onLevel(tasks, 3).map(({ gangs }) => gangs.map(({ length }) => length)))).toEqual(['5,3,2']);
  });

  test('an inner wavefront is shared, through zips', async () => {
    const zones = nested(
      await multiarray.generate('f64', [2, 2, 1, 1, 6, 6], (i, j, _, __, r, c) => i + j + r * c),
      [2, 1, 1, 2],
    );
    const sweep = wavefront(zip(zip(wavefront((x, above, left) => (x + above + 2 * left) % 1009))));
    const { result, tasks } = await traced(sweep, [zones], { backend: 'wasm', levels: ['par', 'seq', 'seq', 3] });
    const alone = await run(sweep, [zones], { backend: 'js', levels: ['seq', 'seq', 'seq', 'seq'] });
    expect(await result.toArray()).toEqual(await alone.toArray());
    const inner = onLevel(tasks, 4).filter(({ name }) => name === 'wavefront');
    const sets = distinct(inner.map(({ at }) => at));
    expect(sets).toHaveLength(4);
    for (const set of sets)
      expect(distinct(inner.filter(({ at }) => `${at}` === set).map(({ location }) => location))).toHaveLength(3);
  });
});

describe('schedules', () => {
  const placesOf = (tasks) => tasks.toSorted((a, b) => a.block - b.block).map(({ location }) => location);

  test('static gives each location an equal run of tasks of the grain', async () => {
    const { tasks } = await traced(
      map((x) => -x),
      [counting(60)],
      { levels: [{ mode: 'par', grain: 3, schedule: 'static' }] },
    );
    expect(placesOf(tasks)).toEqual(range(20).map((block) => block >> 2));
  });

  test.each([1, 2])(
    'dynamic lets the others take all the work of a location that is held up, on level %i',
    async (level) => {
      const flags = sharedFlags(2);
      const work = (x) => {
        if (x === 0) waitFor(flags);
        else if (Atomics.add(flags, 1, 1) === 18) raise(flags);
        return x;
      };
      const policy = { mode: 'par', grain: 1, schedule: 'dynamic' };
      const { tasks } = await (level === 1
        ? traced(map(work), [counting(20)], { levels: [policy] })
        : traced(map(map(work)), [await array.nested('f64', [20], (_, j) => j)], { levels: ['seq', policy] }));
      const [held, ...others] = placesOf(onLevel(tasks, level));
      expect(others).toHaveLength(19);
      expect(others).not.toContain(held);
    },
  );
});

describe('rewrites', () => {
  const cube = async () => nested(await multiarray.generate('f64', [10, 20, 50], (i, j, k) => i + j + k), [1, 1, 1]);

  test('sequential levels are one compiled kernel', async () => {
    const nest = map(compose(map(compose(scan(add), reduce(add))), reduce(add)));
    const [input, options] = [await cube(), { backend: 'wasm', levels: ['par', 'seq', 'seq'] }];
    expect(explain(nest, [input], options)).toMatchObject({ innerLevels: [], passes: [{ backend: 'wasm' }] });
    const before = await stats();
    const { tasks } = await traced(nest, [input], options);
    const started = (await stats()).locations.map(({ kernels }, i) => kernels.wasm - before.locations[i].kernels.wasm);
    expect(started).toEqual([1, 1, 1, 1, 1]);
    expect(distinct(tasks.map(({ level }) => level))).toEqual(['1']);
  });

  test('fusion allocates only the result, at any depth, and without it every stage is stored', async () => {
    const deep = (work) => map(map(map(work)));
    const nest = compose(
      deep((x) => x + 1),
      deep((x) => 2 * x),
      map(
        map(
          compose(
            map((x) => x - 2),
            reduce(add),
          ),
        ),
      ),
    );
    const input = await cube();
    const allocating = async (rewrites) => {
      const before = (await stats()).heap.allocatedBytes;
      const result = await run(nest, [input], { backend: 'wasm', levels: ['par', 'seq', 'seq'], rewrites });
      const bytes = (await stats()).heap.allocatedBytes - before;
      expect((await result.toArray())[3][4]).toBe(2 * (50 * 7 + 1225));
      return Math.floor(bytes / (8 * 10 * 20 * 50));
    };
    expect([await allocating(true), await allocating(false)]).toEqual([0, 3]);
    expect([true, false].map((rewrites) => explain(nest, [input], { rewrites }).buffers)).toEqual([1, 4]);
  });
});
