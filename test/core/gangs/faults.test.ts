import { add, array, configure, construct, map, par, repeat, run, spmd, stats, stencil } from 'gangwork';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, beforeAll, describe, expect, it } from 'vitest';
import { expectIdle, rejection, sharedFlags } from '../../support/idle.js';

// How soon a fault is reported is measured by `npm run bench -- faults`.

beforeAll(() => configure({ locations: 3, locationHeapLimit: 2 ** 27 }));
afterEach(async () => {
  expect(await spmd((here) => here.allreduce(1, add))).toEqual([3, 3, 3]);
  await expectIdle();
});

const started = (flag) => expect.poll(() => Atomics.load(flag, 0), { timeout: 20_000, interval: 5 }).toBeGreaterThan(0);

describe('a throw', () => {
  it.each([0, 1, 4])('at depth %i gives the original error, its location and its gang path', async (depth) => {
    const descend = async (here, left) => {
      await here.register({});
      if (left > 0 && here.id === 0) await here.spawn([2, 0, 1], (inner) => descend(inner, left - 1));
      if (left === 0 && here.id === 1) throw Object.assign(new SyntaxError('deep', { cause: 42 }), { code: 'E_DEEP' });
      await here.barrier();
    };
    const error = await rejection(spmd((here) => descend(here, depth)));
    const path = ['[0,1,2]', '[2,0,1]', '[1,2,0]', '[0,1,2]', '[2,0,1]'].slice(0, depth + 1);
    expect(error).toBeInstanceOf(SyntaxError);
    expect(error).toMatchObject({ message: 'deep', cause: 42, code: 'E_DEEP', gangPath: path.join(' > ') });
    expect(error.location).toBe(JSON.parse(path.at(-1))[1]);
  });

  it('can be caught by the spawner, even long after', async () => {
    const [caught] = await spmd(async (here) => {
      const child = here.spawn([1, 2], (inner) => (inner.id === 0 ? Promise.reject('just a string') : inner.barrier()));
      await sleep(50);
      await here.barrier();
      return child.catch((error) => error);
    });
    expect(caught).toBe('just a string');
  });

  const boom = () => {
    throw new Error('boom');
  };
  const forever = () => new Promise(() => {});
  it.each([
    ['a gang that nothing awaits', (here) => void here.spawn([1], boom)],
    ['a gang that a stuck task never awaits', (here) => (here.spawn([1], boom), forever())],
    ['a timer', () => (setTimeout(boom), forever())],
    ['a dropped promise', () => (Promise.resolve().then(boom), forever())],
    ["a collective's operator", (here) => here.allreduce(1, boom).catch(() => 0)],
    [
      'one member, while another spins',
      (here) => {
        if (here.id === 0) boom();
        for (;;);
      },
    ],
    [
      'a nested gang, while its spawner spins in it',
      (here) =>
        here.id === 0 &&
        here.spawn([0, 1], async (inner) => {
          if (inner.id === 1) boom();
          for (;;);
        }),
    ],
  ])('is not lost in %s', async (_name, task) => {
    await expect(spmd(task)).rejects.toThrow('boom');
  });

  it('leaves other runs alone', async () => {
    const flag = sharedFlags();
    const bystander = spmd(async (here) => {
      while (Atomics.load(flag, 0) === 0) await sleep(2);
      return here.allreduce(2, add);
    });
    await expect(spmd(boom)).rejects.toThrow('boom');
    Atomics.store(flag, 0, 1);
    expect(await bystander).toEqual([6, 6, 6]);
  });

  it('names a result that cannot be sent', async () => {
    await expect(spmd(() => new WeakSet())).rejects.toThrow(/WeakSet/);
  });
});

describe('a worker that dies', () => {
  const deaths = {
    exits: [() => process.exit(3), /location 1 exited/],
    'runs out of memory': [
      () => {
        for (const hoard = []; ;) hoard.push(new Array(10_000).fill(hoard.length));
      },
      /location 1 died: .*memory/,
    ],
  };
  it.each(Object.keys(deaths))(
    '%s: its runs are rejected, numbers survive, and what was lost says so',
    async (name) => {
      const [die, message] = deaths[name];
      const numbers = await array.generate('f64', 1e6, (i) => i);
      const words = await array.from(['a', 'b', 'c']);
      const object = await construct(() => ({ one: () => 1, never: () => new Promise(() => {}) }));
      const { bytes } = (await stats()).heap;

      const others = [
        spmd(() => new Promise(() => {})),
        object.call(2, 'never'),
        run(
          repeat(
            map((x) => x + 1),
            1e9,
          ),
          [numbers],
        ),
      ];
      const outcomes = others.map(rejection);
      const error = await rejection(
        spmd((here) => here.id === 0 && here.spawn([2, 1], (inner) => inner.id === 1 && die())),
      );
      expect(error).toMatchObject({
        code: 'ERR_GANGWORK_WORKER',
        message: expect.stringMatching(message),
        location: 1,
      });
      expect(error.gangPath).toBe('[0,1,2] > [2,1]');
      for (const outcome of await Promise.all(outcomes)) expect(outcome.message).toMatch(message);

      expect(await par(numbers).sum()).toBe((1e6 * (1e6 - 1)) / 2);
      for (const use of [
        () => words.get(0),
        () => words.toArray(),
        () => par(words).reduce(add),
        () => object.call(0, 'one'),
      ]) {
        expect(await rejection(use())).toMatchObject({ code: 'ERR_GANGWORK_LOST' });
      }
      await expect.poll(async () => (await stats()).heap.bytes, { timeout: 10_000 }).toBeLessThanOrEqual(bytes);
    },
  );
});

describe('an abort', () => {
  const reason = new Error('enough');
  const abortOnce = async (flag, start) => {
    const controller = new AbortController();
    const outcome = rejection(start(controller.signal));
    await started(flag);
    controller.abort(reason);
    expect(await outcome).toBe(reason);
  };

  it('before the start runs nothing', async () => {
    const flag = sharedFlags();
    const signal = AbortSignal.abort(reason);
    expect(await rejection(spmd(() => Atomics.store(flag, 0, 1), { signal }))).toBe(reason);
    expect(await rejection(par([1], { signal }).sum())).toBe(reason);
    expect(flag[0]).toBe(0);
  });

  it('stops nested gangs, endless chains of calls and long loops, and restarts nothing', async () => {
    const words = await array.from(['still', 'here']);
    const flag = sharedFlags(2);
    const chain = await construct((_here, self) => ({ hop: (n) => self.send(n % 3, 'hop', n + 1) }));
    const neighbours = (at) => at(-1) + at(1);
    const sweep = (steps) => run(repeat(stencil(neighbours), steps), [[1, 2, 3, 4]], { levels: ['par'] });
    // On a crowded machine, loading the compiler can keep a location from polling for longer than the watchdog allows.
    await spmd(async () => void (await sweep(1000)).dispose());
    const task = async (here) => {
      here.signal.addEventListener('abort', () => Atomics.add(flag, 1, 1));
      chain.send(0, 'hop', 0);
      void sweep(1e12);
      await here.spawn([1, 0], async (inner) => {
        for (;;) await inner.barrier().then(() => Atomics.store(flag, 0, 1));
      });
    };
    await abortOnce(flag, (signal) => spmd(task, { signal }));
    expect([flag[1], await words.toArray()]).toEqual([3, ['still', 'here']]);
    await chain.dispose();
  });

  it.each(['wasm', 'js'])('ends an endless %s kernel, and its input is intact', async (backend) => {
    const xs = await array.generate('f64', 1000, (i) => i);
    const entered = await array.filled('i32', 1, 0);
    const endless = map((x) => {
      entered.atomicStore(0, 1);
      let y = x;
      while (y >= 0) y = (y + 1) % 1000;
      return y;
    });
    const controller = new AbortController();
    const outcome = rejection(run(endless, [xs], { signal: controller.signal, backend }));
    await expect.poll(() => entered.atomicLoad(0), { timeout: 20_000 }).toBe(1);
    controller.abort(reason);
    expect(await outcome).toBe(reason);
    expect(await par(xs, { levels: ['par'] }).sum()).toBe(499_500);
  });

  it('ends a task that spins after an await', async () => {
    const flag = sharedFlags();
    const task = async () => {
      await sleep(5);
      for (;;) Atomics.store(flag, 0, 1);
    };
    await abortOnce(flag, (signal) => spmd(task, { signal }));
  });

  it('spares another run that keeps a location busy for long', async () => {
    const flag = sharedFlags(2);
    const busy = spmd(async (here) => {
      await sleep(1);
      if (here.id !== 1) return 0;
      Atomics.store(flag, 0, 1);
      Atomics.wait(flag, 1, 0);
      return 1;
    });
    await abortOnce(flag, (signal) => spmd(() => new Promise(() => {}), { signal }));
    Atomics.store(flag, 1, 1);
    Atomics.notify(flag, 1);
    expect(await busy).toEqual([0, 1, 0]);
  });

  it('of a nested spawn stops that gang alone', async () => {
    const [result] = await spmd(async (here) => {
      const waiting = here.spawn([0, 1, 2], () => new Promise(() => {}), { signal: AbortSignal.timeout(20) });
      return [await waiting.catch((error) => error.name), await here.allreduce(1, add)];
    });
    expect(result).toEqual(['TimeoutError', 3]);
  });
});
