import { array, configure, construct, move, share, spmd } from 'gangwork';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, beforeAll, describe, expect, it } from 'vitest';
import { expectIdle, ids, rejection, sharedFlags } from '../../support/idle.js';

beforeAll(() => configure({ locations: 3 }));
afterEach(expectIdle);

class Log {
  entries = [];
  total = 0;
  constructor(self) {
    this.self = self;
  }
  note(entry) {
    return this.entries.push(entry);
  }
  add(a = 1, b = 0, c = 0, d = 0) {
    this.total += a + b + c + d;
  }
  echo(value) {
    return value;
  }
  async relay(hops, delay) {
    if (delay) await sleep(delay);
    this.total++;
    if (hops > 0) this.self.send(hops % this.self.size, 'relay', hops - 1, delay);
  }
  fail(code) {
    throw Object.assign(new RangeError('no good', { cause: new Error('why') }), { code });
  }
}

/** Runs `task` on every member, with a Log on each. */
const withLog = (task) =>
  spmd(async (here) => {
    const log = await here.register((self) => new Log(self));
    const result = await task(here, log);
    await here.fence();
    if (here.id === 0) await log.dispose();
    return result;
  });

describe('calls', () => {
  it('run in order for each pair, whether sent or called', async () => {
    const logs = await withLog(async (here, log) => {
      for (let i = 0; i < 3000; i++) {
        for (let to = 0; to < 3; to++) {
          if (i % 100 === 0) void log.call(to, 'note', [here.id, i]);
          else log.send(to, 'note', [here.id, i]);
        }
      }
      await here.fence();
      return [0, 1, 2].map((from) => log.local.entries.filter(([id]) => id === from).map(([, i]) => i));
    });
    expect(logs).toEqual(ids(3).map(() => ids(3).map(() => ids(3000))));
  });

  it('copy their arguments when they are made, even to the same location', async () => {
    const seen = await withLog(async (here, log) => {
      const box = { t: 5 };
      log.send(0, 'note', box);
      box.t = 6;
      await here.fence();
      return log.local.entries;
    });
    expect(seen[0]).toEqual([{ t: 5 }, { t: 5 }, { t: 5 }]);
  });

  it('are atomic up to their first await, and no further', async () => {
    const guard = await construct((_here, self) => ({
      order: [],
      async step(name) {
        this.order.push(`${name} starts`);
        // Enough to fill the rings, which makes a sender outside a handler serve calls.
        for (let i = 0; i < 300; i++) self.send(1, 'sink', new Uint8Array(10_000));
        this.order.push(`${name} is still alone`);
        await sleep(20);
        this.order.push(`${name} resumes`);
      },
      sink() {},
      read() {
        return this.order;
      },
    }));
    await Promise.all([guard.call(0, 'step', 'a'), guard.call(0, 'step', 'b')]);
    const order = await guard.call(0, 'read');
    expect(order[order.indexOf('a starts') + 1]).toBe('a is still alone');
    expect(order[order.indexOf('b starts') + 1]).toBe('b is still alone');
    expect(order.slice(0, 2)).toEqual(['a starts', 'a is still alone']);
    await guard.dispose();
  });

  it('carry every kind of value there and back', async () => {
    const log = await construct((_here, self) => new Log(self));
    const cyclic = { name: 'loop' };
    cyclic.self = cyclic;
    const values = [
      ...[undefined, null, true, -0, NaN, 2n ** 80n, '', 'é\ud800𝒳', 'x'.repeat(100_000), Symbol.for('s')],
      ...[ids(100), [1, 'two', [3]], JSON.parse('{"__proto__": 1}'), cyclic, new Date(5), /a/gi],
      ...[
        new Map([[{ k: 1 }, new Set([2])]]),
        Buffer.from('abc'),
        BigInt64Array.of(-1n),
        Uint8Array.of(1, 2, 3).subarray(1),
      ],
    ];
    for (const value of values) expect(await log.call(1, 'echo', value)).toStrictEqual(value);
    const factor = 3;
    expect((await log.call(1, 'echo', (x) => x * factor))(2)).toBe(6);
    expect((await log.call(1, 'echo', new Log(null))).note('first')).toBe(1);
    expect(await (await log.call(1, 'echo', log)).call(2, 'echo', 'by a handle that travelled')).toMatch(/travelled/);
    expect(await (await log.call(1, 'echo', await array.from([4, 5]))).get(1)).toBe(5);
    await log.dispose();
  });

  it.each([1, 62, 63, 64, 200])('keep objects that are repeated after %i others', async (count) => {
    const log = await construct((_here, self) => new Log(self));
    const objects = ids(count).map((id) => ({ id }));
    // What cannot be copied of an error is left out, and must not shift the numbers of the objects after it.
    const error = Object.assign(new Error('partly'), { lost: [{}, {}, {}, Symbol()] });
    const after = { id: 'after' };
    const [first, , again] = await log.call(1, 'echo', [objects, error, [after, ...objects, after]]);
    expect(again).toEqual([after, ...objects, after]);
    expect(first.every((object, i) => object === again[i + 1]) && again[0] === again.at(-1)).toBe(true);
    await log.dispose();
  });

  it('move an array, or share one without copying it', async () => {
    const [result] = await withLog(async (here, log) => {
      if (here.id !== 0) return null;
      const moved = Float64Array.of(1, 2, 3);
      const back = await log.call(1, 'echo', move(moved));
      const shared = await log.call(1, 'echo', share(Int32Array.of(4, 5)));
      const refusal = await log
        .call(1, 'echo', shared)
        .then((table) => table.fill(0))
        .catch((error) => error.message);
      return [moved.length, back, shared.buffer instanceof SharedArrayBuffer, [...shared], refusal];
    });
    expect(result).toEqual([0, Float64Array.of(1, 2, 3), true, [4, 5], expect.stringMatching(/cannot change/)]);
  });

  it("give a method's error to the caller, and fail the gang when nobody is waiting", async () => {
    const expected = { name: 'RangeError', code: 'E_MINE', cause: { message: 'why' }, location: 2 };
    const [caught] = await withLog((_here, log) => log.call(2, 'fail', 'E_MINE').catch((error) => error));
    expect(caught).toMatchObject(expected);
    expect(await rejection(withLog((here, log) => here.id === 1 && log.send(2, 'fail', 'E_MINE')))).toMatchObject(
      expected,
    );
  });

  it('refuse a bad member, method or argument, and a disposed object', async () => {
    const log = await construct((_here, self) => new Log(self));
    await expect(log.call(3, 'note', 1)).rejects.toThrow(/member called is 3/);
    await expect(log.call(0, 'nothing')).rejects.toThrow(/Log has no method "nothing"/);
    await expect(log.call(0, 'note', new WeakMap())).rejects.toThrow(/cannot be copied/);
    expect(() => log.channel(0, 'add').send('1')).toThrow(/only numbers/);
    expect(() => log.local).toThrow(/no instance on/);
    await log.dispose();
    await expect(log.call(0, 'note', 1)).rejects.toThrow(/disposed/);
  });
});

describe('a channel', () => {
  it('delivers every call, in order, by the next fence', async () => {
    const results = await withLog(async (here, log) => {
      const next = (here.id + 1) % 3;
      const [notes, sums] = [log.channel(next, 'note'), log.channel(next, 'add')];
      for (let i = 0; i < 50_000; i++) {
        notes.send(i);
        sums.send(...[1, 2, 3, 4].slice(0, Math.floor(i / 10_000)));
      }
      await here.fence();
      return [log.local.entries.length, log.local.entries.every((entry, i) => entry === i), log.local.total];
    });
    expect(results).toEqual(ids(3).map(() => [50_000, true, 10_000 * (1 + 1 + 3 + 6 + 10)]));
  });
});

describe('a fence', () => {
  it('waits for chains of calls, and for handlers that await', async () => {
    const totals = await withLog(async (here, log) => {
      log.send(0, 'relay', 999, 0);
      log.send(1, 'relay', 9, 2);
      await here.fence();
      return here.allreduce(log.local.total, (a, b) => a + b);
    });
    expect(totals).toEqual([3030, 3030, 3030]);
  });

  it('follows calls to locations outside its gang', async () => {
    const hops = sharedFlags();
    const outside = await construct((_here, self) => ({
      async hop(left) {
        await sleep(1);
        Atomics.add(hops, 0, 1);
        if (left > 0) self.send(1 + (left % 2), 'hop', left - 1);
      },
    }));
    const inner = async (here) => {
      outside.send(2, 'hop', 19);
      await here.fence();
      return Atomics.load(hops, 0);
    };
    expect((await spmd((here) => here.id === 0 && here.spawn([0], inner)))[0]).toEqual([20]);
    await outside.dispose();
  });

  it("does not wait for a sibling's traffic, even on the same locations and object", async () => {
    const stop = sharedFlags();
    const object = await construct((_here, self) => ({
      async bounce(to) {
        await sleep(1);
        if (Atomics.load(stop, 0) === 0) self.send(to, 'bounce', 1 - to);
      },
      ping() {},
    }));
    const [order] = await spmd(async (here) => {
      if (here.id !== 0) return null;
      const order = [];
      const sibling = here.spawn([0, 1], (inner) => (object.send(0, 'bounce', 1), inner.fence()));
      const endless = sibling.then(() => order.push('endless'));
      await sleep(10);
      await here.spawn([0, 1], (inner) => (object.send(1, 'ping'), inner.fence()));
      order.push('quick');
      Atomics.store(stop, 0, 1);
      await endless;
      return order;
    });
    expect(order).toEqual(['quick', 'endless']);
    await object.dispose();
  });

  it("of a split gang covers its objects' calls, as does its parent's", async () => {
    const totals = await spmd(async (here) => {
      const part = await here.split(here.id === 2 ? 1 : 0);
      const log = await part.register((self) => new Log(self));
      const counts = [];
      for (const gang of [part, here]) {
        log.send(0, 'relay', 4, 2);
        await gang.fence();
        counts.push(await part.allreduce(log.local.total, (a, b) => a + b));
      }
      await part.barrier();
      if (part.id === 0) await log.dispose();
      return counts;
    });
    expect(totals).toEqual([
      [10, 20],
      [10, 20],
      [5, 10],
    ]);
  });

  it('covers the gangs that handlers spawn, and is refused inside a handler', async () => {
    const flag = sharedFlags();
    const results = await spmd(async (here) => {
      const object = await here.register({
        fanOut: () => void here.spawn([1, 2], () => sleep(10).then(() => Atomics.add(flag, 0, 1))),
        wait: () => here.fence(),
      });
      object.send(0, 'fanOut');
      await here.fence();
      const result = [Atomics.load(flag, 0), await object.call(1, 'wait').catch((error) => error.message)];
      await here.barrier();
      if (here.id === 0) await object.dispose();
      return result;
    });
    expect(results[0]).toEqual([6, expect.stringMatching(/handler cannot fence/)]);
  });
});

describe('a sender faster than its receiver', () => {
  const floods = {
    'a task': (sink, flood) => flood(sink, 1),
    'two tasks, at each other': (sink, flood, id) => flood(sink, 1 - id),
    'a handler': (sink) => sink.call(0, 'flood', 1),
  };
  it.each(Object.keys(floods))('is held back: %s', async (name) => {
    const counts = sharedFlags(2);
    const start = floods[name];
    const flood = (sink, to) => {
      let lead = 0;
      for (let sent = 1; sent <= 4000; sent++) {
        sink.send(to, 'take', new Uint8Array(10_000));
        lead = Math.max(lead, sent - Atomics.load(counts, to));
      }
      return lead;
    };
    const both = name.startsWith('two');
    const leads = await spmd(async (here) => {
      const sink = await here.register((self) => ({
        take() {
          for (const until = performance.now() + 0.05; performance.now() < until;);
          Atomics.add(counts, here.id, 1);
        },
        flood: (to) => flood(self, to),
      }));
      const lead = here.id === 0 || (both && here.id === 1) ? await start(sink, flood, here.id) : 0;
      await here.fence();
      if (here.id === 0) await sink.dispose();
      return lead;
    });
    expect(counts[1]).toBe(4000);
    expect(Math.max(...leads) * 10_000).toBeLessThan(2 ** 21);
  });

  it('does not deadlock when two handlers flood each other', async () => {
    const pair = await construct((_here, self) => ({
      taken: 0,
      flood(to) {
        for (let i = 0; i < 1000; i++) self.send(to, 'take', new Uint8Array(10_000));
      },
      take() {
        return ++this.taken;
      },
    }));
    await spmd((here) => here.id < 2 && pair.send(here.id, 'flood', 1 - here.id));
    expect([await pair.call(0, 'take'), await pair.call(1, 'take')]).toEqual([1001, 1001]);
    await pair.dispose();
  });
});
