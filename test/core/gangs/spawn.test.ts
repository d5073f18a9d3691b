import { add, array, configure, construct, map, par, repeat, run, spmd, stats, stencil } from 'gangwork';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { expectIdle, ids, sharedFlags } from '../../support/idle.js';

beforeAll(() => configure({ locations: 3 }));
afterEach(expectIdle);

describe('spawn', () => {
  it('is one-sided: members that have left, or wait in another gang, take part', async () => {
    const results = await spmd(async (here) => {
      const spawned = here.id === 0 && (await here.spawn([2, 1], (inner) => inner.allgather(inner.location)));
      const pair = await here.split(here.id < 2 ? 0 : 1);
      if (here.id === 2) return null;
      const later = here.id === 0 && (await here.spawn([1, 2], (inner) => inner.allreduce(inner.id + 1, add)));
      await pair.barrier();
      return [spawned, later];
    });
    expect(results[0]).toEqual([
      [
        [2, 1],
        [2, 1],
      ],
      [3, 3],
    ]);
  });

  it('is asynchronous: the spawner carries on while the gang runs', async () => {
    const flag = sharedFlags();
    const [result] = await spmd(async (here) => {
      if (here.id !== 0) return null;
      const child = here.spawn([0, 1], async () => {
        while (Atomics.load(flag, 0) === 0) await sleep(1);
        return Atomics.load(flag, 0);
      });
      await sleep(20);
      Atomics.store(flag, 0, 7);
      return child;
    });
    expect(result).toEqual([7, 7]);
  });

  it('nests two thousand deep, with ids relative to each gang', async () => {
    const descend = async (here, depth) => {
      if (depth === 0) return here.locations;
      if (here.id !== 0) return null;
      return (await here.spawn([1, 2, 0], (inner) => descend(inner, depth - 1)))[0];
    };
    expect((await spmd((here) => descend(here, 2000)))[0]).toEqual([2, 0, 1]);
  });

  it('refuses to nest without end', async () => {
    const descend = (here) => here.spawn([0], descend);
    await expect(spmd((here) => here.id === 0 && descend(here))).rejects.toThrow(/nest more than 10000 deep/);
  });

  it('runs overlapping gangs at once, each with its own collectives', async () => {
    const results = await spmd((here) =>
      Promise.all(
        [
          [0, 1],
          [1, 2],
          [2, 0],
          [2, 1, 0],
        ].map((members, tag) =>
          here
            .spawn(members, async (inner) => {
              let total = 0;
              for (let i = 0; i < 50; i++) total += await inner.allreduce(tag + 10 * here.id + 1, add);
              return total;
            })
            .then(([total]) => total),
        ),
      ),
    );
    expect(results).toEqual(ids(3).map((id) => [2, 2, 2, 3].map((size, tag) => 50 * size * (tag + 10 * id + 1))));
  });

  it("takes a container's or an object's gang", async () => {
    const xs = await array.generate('f64', 10, (i) => i, { levels: [2] });
    const [result] = await spmd(async (here) => {
      if (here.id !== 0) return null;
      const object = await here.construct([2, 1], (inner) => ({ owner: inner.location }));
      const owners = await here.spawn(object, () => object.local.owner);
      await object.dispose();
      return [owners, await here.spawn(xs, (inner) => [inner.location, xs.at(inner.id)])];
    });
    expect(result).toEqual([
      [2, 1],
      [
        [0, 0],
        [1, 1],
      ],
    ]);
  });

  it('waits, before a gang ends, for the gangs that it spawned and did not await', async () => {
    const flag = sharedFlags();
    await spmd((here) => void here.spawn([2], () => sleep(30).then(() => Atomics.add(flag, 0, 1))));
    expect(flag[0]).toBe(3);
  });

  it.each([
    [[], /at least one id/],
    [[0, 3], /listed member is 3, but the gang's ids run from 0 to 2/],
    [[-1], /listed member is -1/],
    [[0.5], /listed member is 0.5/],
    [['0'], /listed member is "0"/],
    [[1, 2, 1], /member 1 is listed twice/],
    [2, /list of at least one id/],
    [null, /list of at least one id/],
  ])('refuses the location list %j', async (members, message) => {
    await expect(spmd((here) => here.spawn(members, () => 0))).rejects.toThrow(message);
  });

  it('refuses a task that is no function, and an unknown option', async () => {
    await expect(spmd(3)).rejects.toThrow(/task must be a function/);
    await expect(spmd(() => 0, { singal: 1 })).rejects.toThrow(/no option "singal"/);
  });
});

describe("a gang's life", () => {
  const states = async () =>
    (await stats()).locations.map(({ gangs, objects }) => [gangs.running, gangs.alive, objects]);

  it('goes from running, to alive while it has objects, to nothing', async () => {
    const [[during, first, second]] = await spmd(async (here) => {
      const objects = [await here.register({}), await here.register({})];
      const during = here.id === 0 && (await states());
      await here.barrier();
      return [during, ...objects];
    });
    expect(during).toEqual(ids(3).map(() => [1, 0, 2]));
    expect(await states()).toEqual(ids(3).map(() => [0, 1, 2]));
    await first.dispose();
    expect(await states()).toEqual(ids(3).map(() => [0, 1, 1]));
    await second.dispose();
    expect(await states()).toEqual(ids(3).map(() => [0, 0, 0]));
  });

  it('has no collectives once its task is over', async () => {
    const object = await construct((here) => ({ meet: () => here.barrier() }));
    await expect(object.call(0, 'meet')).rejects.toThrow(/task is over/);
    await object.dispose();
  });
});

describe('skeletons inside a gang', () => {
  const compiledRuns = async () => (await stats()).locations.map(({ kernels }) => kernels.wasm);

  it('run on that gang alone', async () => {
    const xs = await array.generate('f64', 1e6, (i) => i);
    const square = map((x) => x * x);
    const before = await compiledRuns();
    const [[[squares, total]]] = await spmd((here) => {
      if (here.id !== 0) return null;
      return here.spawn([2, 1], async (inner) => {
        if (inner.id !== 0) return null;
        await sleep(1);
        return [await run(square, [xs]), await par(xs).sum()];
      });
    });
    expect(total).toBe((1e6 * (1e6 - 1)) / 2);
    expect([squares.locations, await squares.get(999_999)]).toEqual([[2, 1], 999_999 ** 2]);
    expect((await compiledRuns()).map((count, i) => count > before[i])).toEqual([false, true, true]);
  });

  it('may be called by every member at once, and on values that live elsewhere', async () => {
    const words = await array.from(['a', 'b', 'c', 'd', 'e']);
    const results = await spmd(async (here) => {
      const { id } = here;
      const [joined] = await here.spawn([id], () =>
        par(words)
          .map((word) => word + id)
          .reduce(add),
      );
      const smooth = repeat(
        stencil((at) => at(-1) + at(1) + id, { boundary: 'periodic' }),
        2,
      );
      return [joined, await (await run(smooth, [[1, 0, 0, 0]], { levels: ['par'] })).toArray()];
    });
    expect(results).toEqual(
      ids(3).map((id) => [[...'abcde'].map((w) => w + id).join(''), [2, 0, 2, 0].map((x) => x + 3 * id)]),
    );
  });
});

describe('controls', () => {
  it('runs many programs at once from one caller', async () => {
    const runs = ids(30).map((k) =>
      spmd(async (here) => (await here.allreduce(k, add)) + (await par([k], { levels: ['par'] }).sum())),
    );
    expect(await Promise.all(runs)).toEqual(ids(30).map((k) => [4 * k, 4 * k, 4 * k]));
  });

  it('passes progress up from any depth', async () => {
    const heard = [];
    await spmd((here) => here.id === 1 && here.spawn([2, 0], (inner) => inner.progress({ at: inner.location })), {
      onProgress: ({ at }) => heard.push(at),
    });
    expect(heard.sort()).toEqual([0, 2]);
  });

  it('writes a trace of gangs and tasks whose slices nest on each track', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'gangwork-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const trace = join(folder, 'trace.json');
    const sum = (inner) =>
      inner.id === 0 &&
      par([1, 2, 3])
        .map((x) => x * 2)
        .sum();
    await spmd((here) => here.id === 0 && Promise.all([here.spawn([1, 2], sum), here.spawn([2], () => sleep(5))]), {
      trace,
    });

    const { traceEvents } = JSON.parse(readFileSync(trace, 'utf8'));
    const names = new Map(traceEvents.filter(({ ph }) => ph === 'M').map(({ pid, args }) => [pid, args.name]));
    const slices = traceEvents.filter(({ ph }) => ph === 'X');
    const described = slices.map(({ cat, name, pid, args }) => `${cat} ${name} ${args.path} @ ${names.get(pid)}`);
    expect(described).toEqual(
      expect.arrayContaining([
        'gang task [0,1,2] @ location 0',
        'gang task [0,1,2] > [1,2] @ location 2',
        'gang task [0,1,2] > [2] @ location 2',
        'task map + reduce [0,1,2] > [1,2] > [1,2] @ location 1',
      ]),
    );
    const crosses = (a, b) =>
      a.pid === b.pid && a.tid === b.tid && a.ts < b.ts && b.ts < a.ts + a.dur && a.ts + a.dur < b.ts + b.dur;
    expect(slices.filter((a) => slices.some((b) => crosses(a, b)))).toEqual([]);
  });
});
