import { configure, construct, move, spmd } from 'gangwork';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, beforeEach, expect, it } from 'vitest';
import { expectIdle, sharedFlags } from '../../support/idle.js';

// Interleavings that the stress test is unlikely to meet.

beforeEach(() => configure({ locations: 3 }));
afterEach(expectIdle);

const relay = (self) => ({
  done: 0,
  hop: () => sleep(30).then(() => self.send(0, 'end')),
  end() {},
  async slow() {
    await sleep(50);
    return ++this.done;
  },
  count() {
    return this.done;
  },
});

it('settles the traffic of a gang that fails with calls in flight', async () => {
  const object = await construct((_here, self) => relay(self));
  const failing = spmd((here) => {
    if (here.id !== 0) return;
    object.send(1, 'hop');
    throw new Error('boom');
  });
  await expect(failing).rejects.toThrow('boom');
  await sleep(100);
  await object.dispose();
});

it('keeps fences sound after a call from a timer that has outlived its handler', async () => {
  const inner = async (here) => {
    await outside.call(1, 'later');
    await sleep(80);
    outside.send(1, 'slow');
    await here.fence();
    return outside.call(1, 'count');
  };
  const outside = await construct((_here, self) => ({
    ...relay(self),
    later: () => void setTimeout(() => self.send(2, 'back'), 5),
    back: () => self.send(1, 'end'),
  }));
  expect((await spmd((here) => here.id === 0 && here.spawn([0], inner)))[0]).toEqual([1]);
  await outside.dispose();
});

it('keeps two overlapping fences apart', async () => {
  const [done] = await spmd(async (here) => {
    const object = await here.register(relay);
    if (here.id === 0) await Promise.all([here.fence(), here.fence()]);
    else {
      await sleep(20);
      await here.fence();
      object.send(0, 'slow');
      await here.fence();
    }
    const { done } = object.local;
    await here.barrier();
    if (here.id === 0) await object.dispose();
    return done;
  });
  expect(done).toBe(2);
});

it('lets no member through a fence that covers a failed call', async () => {
  const passed = sharedFlags();
  for (let attempt = 0; attempt < 20; attempt++) {
    const failing = spmd(async (here) => {
      const object = await here.register({ bad: () => Promise.reject(new Error('bad')) });
      if (here.id === 0) object.send(1, 'bad');
      await here.fence();
      Atomics.add(passed, 0, 1);
    });
    await expect(failing).rejects.toThrow('bad');
  }
  expect(passed[0]).toBe(0);
});

it("rejects a handler's spawn, and gives no result, when its run is aborted", async () => {
  const controller = new AbortController();
  const object = await construct((here) => ({
    work() {
      const stuck = () => new Promise(() => {});
      return (this.outcome = here.spawn([0, 1], stuck).catch((error) => error.code));
    },
    read() {
      return this.outcome;
    },
  }));
  const task = async (here) => {
    if (here.id !== 0) return;
    object.send(0, 'work');
    await object.call(0, 'toString');
    here.progress('started');
  };
  await expect(spmd(task, { signal: controller.signal, onProgress: () => controller.abort() })).rejects.toThrow(
    /abort/,
  );
  expect(await object.call(0, 'read')).toBe('ERR_GANGWORK_CANCELLED');
  await object.dispose();
});

it('does not take a busy parent for a failed nested gang that will not stop', async () => {
  const flag = sharedFlags();
  const results = spmd(async (here) => {
    await here.barrier();
    if (here.id === 1) return Atomics.wait(flag, 0, 0, 1500);
    return here.spawn([here.id, 1], () => Promise.reject(new Error('expected'))).catch(() => 'caught');
  });
  expect(await results).toEqual(['caught', 'timed-out', 'caught']);
});

it("bounds how far a broadcast's root runs ahead", async () => {
  const taken = sharedFlags();
  const [lead] = await spmd(async (here) => {
    let lead = 0;
    for (let i = 0; i < 200; i++) {
      await here.broadcast(i);
      if (here.id === 0) lead = Math.max(lead, i - Atomics.load(taken, 0));
      if (here.id === 1) await sleep(i === 0 ? 50 : 0).then(() => Atomics.store(taken, 0, i));
    }
    return lead;
  });
  expect(lead).toBeLessThanOrEqual(64);
});

it('counts moved memory against a sender', async () => {
  const taken = sharedFlags(2);
  const [lead] = await spmd(async (here) => {
    const sink = await here.register({ take: () => Atomics.add(taken, 0, 1) });
    if (here.id === 1) Atomics.wait(taken, 1, 0, 300);
    let lead = 0;
    for (let sent = 1; here.id === 0 && sent <= 200; sent++) {
      sink.send(1, 'take', move(new Uint8Array(2 ** 20)));
      lead = Math.max(lead, sent - Atomics.load(taken, 0));
    }
    await here.fence();
    if (here.id === 0) await sink.dispose();
    return lead;
  });
  expect(lead).toBeLessThanOrEqual(66);
});

it("runs the rest of a channel's batch after a call that throws", async () => {
  const ran = sharedFlags();
  const failing = spmd(async (here) => {
    const object = await here.register({
      take(n) {
        if (n === 3) throw new Error('three');
        Atomics.add(ran, 0, 1);
      },
    });
    const channel = object.channel(1, 'take');
    for (let n = 0; here.id === 0 && n < 10; n++) channel.send(n);
  });
  await expect(failing).rejects.toThrow('three');
  expect(ran[0]).toBe(9);
});

it('does not stall the caller for each call to a worker that has died', async () => {
  const object = await construct(() => ({ die: () => process.exit(1), take() {} }));
  const death = object.call(0, 'die');
  for (let i = 0; i < 20_000; i++) object.send(0, 'take', i);
  await expect(death).rejects.toThrow(/location 0 exited/);
});

it('can be reconfigured as soon as the last call is answered', async () => {
  const object = await construct(() => ({ one: async () => 1 }));
  expect(await object.call(0, 'one')).toBe(1);
  configure({ locations: 2 });
  expect(await spmd((here) => here.id)).toEqual([0, 1]);
});
