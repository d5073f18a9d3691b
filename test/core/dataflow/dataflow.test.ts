import fc from 'fast-check';
import { add, array, configure, dataflow, par, spmd } from 'gangwork';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, beforeAll, describe, expect, it } from 'vitest';
import { expectIdle, ids, rejection, sharedFlags } from '../../support/idle.js';

afterEach(expectIdle);

const graphs = fc.array(
  fc.record({
    reads: fc.array(fc.nat(), { maxLength: 3 }),
    on: fc.nat(),
    priority: fc.integer({ min: -2, max: 2 }),
    waits: fc.boolean(),
  }),
  { minLength: 1, maxLength: 60 },
);

/** Depends on the order of its inputs. */
const mix = (id, ...inputs) => inputs.reduce((hash, input) => (hash * 31 + input) % 1_000_003, id);

function model(nodes, input) {
  const values = [input];
  nodes.forEach(({ reads }, i) => values.push(mix(i, ...reads.map((read) => values[read % (i + 1)]))));
  return values;
}

describe.each([1, 2, 3, 5])('dataflow on %i locations', (size) => {
  beforeAll(() => configure({ locations: size }));

  it('gives what a sequential walk gives, run once or kept, and runs each task once where it was put', async () => {
    await fc.assert(
      fc.asyncProperty(graphs, async (nodes) => {
        const runs = sharedFlags(nodes.length * size);
        const build = (flow, input) => {
          const now = (id, ...inputs) => (Atomics.add(runs, id * size + flow.id, 1), mix(id, ...inputs));
          const later = async (...args) => now(...(await args));
          const tasks = [input];
          nodes.forEach(({ reads, on, priority, waits }, i) => {
            const inputs = reads.map((read) => tasks[read % (i + 1)]);
            tasks.push(flow.add(waits ? later : now, [i, ...inputs], { on: on % size, priority }));
          });
          return flow.add((...values) => values, tasks);
        };
        expect(await dataflow((flow) => build(flow, 7))).toEqual(model(nodes, 7));
        const kept = await dataflow.keep(build);
        expect(await Promise.all([kept.run(1), kept.run(2)])).toEqual([model(nodes, 1), model(nodes, 2)]);
        await kept.dispose();
        expect([...runs]).toEqual(nodes.flatMap(({ on }) => ids(size).map((member) => (member === on % size ? 3 : 0))));
      }),
      { seed: size, numRuns: 20 },
    );
  });

  it('grows while it runs', async () => {
    const fibonacci = dataflow((flow) => {
      const fib = (n) =>
        n < 2 ? n : flow.add(add, [flow.add(fib, [n - 1]), flow.add(fib, [n - 2], { on: n % flow.size })]);
      return fib(18);
    });
    expect(await fibonacci).toBe(2584);
  });

  it('ships any number of different closures', async () => {
    const total = dataflow((flow) => {
      const constants = Array.from({ length: 700 }, (_, i) => () => i);
      const tasks = [...constants, ...constants].map((fn) => flow.add(fn, [], { on: flow.size - 1 }));
      return flow.add((...values) => values.reduce(add), tasks);
    });
    expect(await total).toBe(699 * 700);
  });
});

describe('dataflow', () => {
  beforeAll(() => configure({ locations: 3 }));

  it('places a task by its data, by a policy, or with its first input', async () => {
    const xs = await array.filled('f64', 9, 0);
    const place = ({ key, inputs, size }) => (key === 'next' ? (inputs[0] + 1) % size : undefined);
    const members = dataflow(
      (flow) => {
        const where = () => flow.id;
        const near = [0, 4, 8].map((i) => flow.add(where, [], { near: [xs, i] }));
        const others = [flow.add(where, [near[1]], { key: 'next' }), flow.add(where, [0, near[1]]), flow.add(where)];
        return flow.add((...found) => found, [...near, ...others]);
      },
      { place },
    );
    expect(await members).toEqual([0, 1, 2, 2, 1, 0]);
  });

  it('runs the ready task of highest priority first, and equals in order', async () => {
    const priorities = [0, 5, -1, 2.5, 0, 9, -7, 5];
    const order = dataflow((flow) => {
      const order = [];
      const tasks = priorities.map((priority, i) => flow.add(() => order.push(i), [], { priority }));
      return flow.add(() => order, tasks);
    });
    expect(await order).toEqual([5, 1, 7, 3, 0, 4, 2, 6]);
  });

  it('starts a task when its own inputs are ready, whatever else is running', async () => {
    const flag = sharedFlags();
    const result = dataflow((flow) => {
      const blocked = flow.add(() => Atomics.wait(flag, 0, 0) && 'released', [], { on: 1 });
      const release = () => (Atomics.store(flag, 0, 1), Atomics.notify(flag, 0));
      flow.add(release, [flow.add(() => 0, [], { on: 2 })], { on: 0 });
      return blocked;
    });
    expect(await result).toBe('released');
  });

  it('frees a result once it is consumed', async () => {
    const alive = dataflow((flow) => {
      const references = [];
      const grow = () => references[references.push(new WeakRef({})) - 1].deref();
      let last = flow.add(grow);
      for (let i = 0; i < 100; i++) last = flow.add(grow, [last]);
      return flow.add(async () => {
        await sleep(1);
        process.getBuiltinModule('node:v8').setFlagsFromString('--expose-gc');
        process.getBuiltinModule('node:vm').runInNewContext('gc')();
        return references.filter((reference) => reference.deref()).length;
      }, [last]);
    });
    expect(await alive).toBeLessThanOrEqual(2);
  });

  it('keeps a result for the later uses that were declared, and refuses others', async () => {
    const useLater = (laterUses, delay) =>
      dataflow((flow) => {
        const early = flow.add(() => sleep(20).then(() => 21), [], { on: 1, laterUses });
        return flow.add(() => sleep(delay).then(() => flow.add(add, [early, early], { on: 0 })), [], { on: 2 });
      });
    for (const delay of [0, 60]) {
      expect(await useLater(2, delay)).toBe(42);
      for (const tooFew of [0, 1]) await expect(useLater(tooFew, delay)).rejects.toThrow(/laterUses/);
    }
  });

  it('takes a whole nested section as a task, and runs inside any gang', async () => {
    const section = async (n) => [await par([n, n], { levels: ['par'] }).sum(), await spmd((here) => here.location)];
    const inGang = (inner) => inner.id === 0 && dataflow((flow) => flow.add(section, [flow.add(() => 4)], { on: 1 }));
    expect((await spmd((here) => here.id === 0 && here.spawn([2, 1], inGang)))[0][0]).toEqual([8, [2, 1]]);
  });

  it('builds a kept graph once', async () => {
    const builds = sharedFlags();
    const kept = await dataflow.keep((flow, input) => {
      Atomics.add(builds, 0, 1);
      const countDown = (n) => (n === 0 ? 'done' : flow.add(countDown, [n - 1], { on: n % 3 }));
      return flow.add(countDown, [input]);
    });
    expect([await kept.run(10), await kept.run(0), builds[0]]).toEqual(['done', 'done', 1]);
    await kept.dispose();
    await expect(kept.run(1)).rejects.toThrow(/disposed/);
  });

  it("lets a kept graph's tasks be used by its own runs, and by no other graph", async () => {
    const kept = await dataflow.keep((flow, input) => {
      const doubled = flow.add(add, [input, input], { laterUses: 1 });
      return flow.add(({ task }) => flow.add((sum) => ({ sum, task }), [task]), [{ task: doubled }]);
    });
    const { sum, task } = await kept.run(21);
    expect(sum).toBe(42);
    const useIt = (flow) => flow.add(add, [task, 1]);
    await expect(dataflow(useIt)).rejects.toThrow('the task belongs to another graph');
    await expect(dataflow.keep(useIt)).rejects.toThrow('the task belongs to another graph');
    await kept.dispose();
  });

  it("rejects with a task's error, or when aborted", async () => {
    const thrower = () => Promise.reject(new RangeError('bad task'));
    expect(await rejection(dataflow((flow) => flow.add(add, [1, flow.add(thrower, [], { on: 2 })])))).toMatchObject({
      message: 'bad task',
      location: 2,
    });

    const controller = new AbortController();
    const endless = (flow) => {
      const again = (n) => {
        if (n === 1000) flow.progress(n);
        flow.add(again, [n + 1], { on: n % 3 });
      };
      again(0);
    };
    const options = { signal: controller.signal, onProgress: () => controller.abort('stop') };
    expect(await rejection(dataflow(endless, options))).toBe('stop');
  });

  it.each([
    [(flow) => flow.add(3), /task must be a function/],
    [(flow) => flow.add(() => 0, 1), /inputs must be in a list/],
    [(flow) => flow.add(() => 0, [], { on: 3 }), /task's member is 3/],
    [(flow) => flow.add(() => 0, [], { priority: NaN }), /priority must be a number/],
    [(flow) => flow.add(() => 0, [], { near: 4 }), /near must be/],
    [(flow) => spmd(() => flow.add(() => 0)), /only by a graph's builder and its tasks/],
    [
      (flow) => {
        const loop = flow.add(() => loop, [], { laterUses: 1 });
      },
      /depends on its own/,
    ],
  ])('refuses %s', async (build, message) => {
    await expect(dataflow(build)).rejects.toThrow(message);
  });
});
