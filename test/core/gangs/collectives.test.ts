import fc from 'fast-check';
import { add, configure, max, spmd } from 'gangwork';
import { setTimeout as sleep } from 'node:timers/promises';
import { threadId } from 'node:worker_threads';
import { afterEach, beforeAll, describe, expect, it } from 'vitest';
import { expectIdle, ids, rejection, sharedFlags } from '../../support/idle.js';

afterEach(expectIdle);

describe.each([1, 2, 3, 5, 8])('collectives on %i locations', (size) => {
  beforeAll(() => configure({ locations: size }));

  it('runs each member on a thread of its own', async () => {
    const threads = await spmd(() => process.getBuiltinModule('node:worker_threads').threadId);
    expect(new Set([threadId, ...threads]).size).toBe(size + 1);
  });

  it('agrees with a sequential model on any ordered subset, for any root, keeping operand order', async () => {
    const gangs = fc.shuffledSubarray(ids(size), { minLength: 1 });
    await fc.assert(
      fc.asyncProperty(gangs, fc.nat(), async (members, pick) => {
        const n = members.length;
        const root = pick % n;
        const [results] = await spmd((outer) => {
          if (outer.id !== 0) return null;
          return outer.spawn(members, async (here) => {
            const join = (a, b) => a + b;
            const word = `<${here.id}>`;
            const words = Array.from({ length: here.size }, (_, to) => `${here.id}>${to}`);
            return {
              location: here.location,
              broadcast: await here.broadcast(word, root),
              reduce: await here.reduce(word, join, root),
              allreduce: await here.allreduce(word, join),
              scan: await here.scan(word, join),
              gather: await here.gather({ word }, root),
              allgather: await here.allgather([word]),
              scatter: await here.scatter(here.id === root ? words : null, root),
              alltoall: await here.alltoall(words),
              vector: await here.allreduce(Float64Array.of(1, here.id), add),
              greatest: await here.scan(Int32Array.of(-here.id, here.id), max),
            };
          });
        });
        const words = ids(n).map((id) => `<${id}>`);
        expect(results).toEqual(
          ids(n).map((id) => ({
            location: members[id],
            broadcast: words[root],
            reduce: id === root ? words.join('') : undefined,
            allreduce: words.join(''),
            scan: words.slice(0, id + 1).join(''),
            gather: id === root ? words.map((word) => ({ word })) : undefined,
            allgather: words.map((word) => [word]),
            scatter: `${root}>${id}`,
            alltoall: ids(n).map((from) => `${from}>${id}`),
            vector: Float64Array.of(n, (n * (n - 1)) / 2),
            greatest: Int32Array.of(0, id),
          })),
        );
      }),
      { seed: size, numRuns: 25 },
    );
  });

  it('lets nobody out of a barrier before all have arrived', async () => {
    const arrived = sharedFlags(40);
    const seen = await spmd(async (here) => {
      const counts = [];
      for (let round = 0; round < 40; round++) {
        if (round % here.size === here.id && round % 3 === 0) await sleep(2);
        Atomics.add(arrived, round, 1);
        await here.barrier();
        counts.push(Atomics.load(arrived, round));
      }
      return counts;
    });
    expect(seen.flat()).toEqual(new Array(40 * size).fill(size));
  });

  it('keeps collectives apart when they are not awaited one by one', async () => {
    const results = await spmd((here) =>
      Promise.all([here.allreduce(1, add), here.broadcast(here.id, here.size - 1), here.scan(2, add)]),
    );
    expect(results).toEqual(ids(size).map((id) => [size, size - 1, 2 * id + 2]));
  });

  it('splits by colour, ordered by key, and splits again', async () => {
    const results = await spmd(async (here) => {
      const half = await here.split(here.id % 2, -here.id);
      const quarter = await half.split(half.id < 2 ? 'front' : 'back');
      return [await half.allgather(here.id), await quarter.allgather(here.id), await here.allreduce(1, add)];
    });
    const halfOf = (id) =>
      ids(size)
        .filter((other) => other % 2 === id % 2)
        .reverse();
    const quarterOf = (id) => (halfOf(id).indexOf(id) < 2 ? halfOf(id).slice(0, 2) : halfOf(id).slice(2));
    expect(results).toEqual(ids(size).map((id) => [halfOf(id), quarterOf(id), size]));
  });

  it('carries values larger than the rings', async () => {
    const sums = await spmd(async (here) => {
      const parts = await here.allgather(new Float64Array(300_000).fill(here.id + 1));
      return parts.map((part) => part.reduce((a, b) => a + b));
    });
    expect(sums).toEqual(ids(size).map(() => ids(size).map((id) => 300_000 * (id + 1))));
  });
});

describe('collectives that cannot complete', () => {
  beforeAll(() => configure({ locations: 3 }));

  const cases = {
    'different operations': [
      (here) => (here.id === 1 ? here.allreduce(1, add) : here.barrier()),
      /member \d waits in (barrier|allreduce) \(collective number 1\) for member \d, which called (allreduce|barrier) instead/,
    ],
    'roots that wait for each other': [
      (here) => here.broadcast(0, (here.id + 1) % 3),
      /member \d waits in broadcast with root \d .* for member \d, which called broadcast with root \d instead/,
    ],
    'a member that leaves': [
      async (here) => {
        await here.barrier();
        if (here.id !== 2) await here.fence();
      },
      /member \d waits in fence \(collective number 2\) for member 2, which has left the gang/,
    ],
    'a member that leaves a split gang': [
      async (here) => {
        const pair = await here.split(here.id === 0 ? 0 : 1);
        if (here.id === 1) await pair.barrier();
      },
      /in gang \[0,1,2\] > \[1,2\], member 0 waits in barrier .* for member 1, which has left/,
    ],
    'a broadcast that only its root calls': [
      (here) => (here.id === 0 ? here.broadcast(1) : 0),
      /member 0 called 1, ending with broadcast with root 0; member 1 called none/,
    ],
  };
  it.each(Object.keys(cases))('say who waits for what: %s', async (name) => {
    const [task, message] = cases[name];
    expect(await rejection(spmd(task))).toMatchObject({
      code: 'ERR_GANGWORK_DEADLOCK',
      message: expect.stringMatching(message),
    });
  });

  it('are not confused with a member that is merely slow', async () => {
    const slow = spmd(async (here) => {
      if (here.id === 1) await sleep(450);
      return here.allreduce(1, add);
    });
    expect(await slow).toEqual([3, 3, 3]);
  });

  it.each([
    [(here) => here.broadcast(1, 3), /root of broadcast is 3/],
    [(here) => here.scatter([1, 2]), /one value for each of the 3 members/],
    [(here) => here.alltoall([1]), /one value for each of the 3 members/],
    [(here) => here.allreduce(1, 'add'), /operator must be a function/],
    [(here) => here.allreduce(new Float64Array(here.id), add), /different lengths/],
    [(here) => here.split({}), /split takes a colour/],
    [(here) => here.broadcast(new WeakMap()).catch(() => 0), /cannot be copied/],
  ])('refuse bad arguments: %s', async (task, message) => {
    await expect(spmd(task)).rejects.toThrow(message);
  });
});
