import { array, configure, construct, counting, dataflow, move, spmd, stats } from 'gangwork';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { afterEach, beforeEach, expect, it } from 'vitest';
import { expectIdle, rejection, sharedFlags } from '../../support/idle.js';

// A location serves messages in the middle of a task's code: between dataflow tasks, and while a sender is held back.

beforeEach(() => configure({ locations: 3 }));
afterEach(expectIdle);

const [STARTED, STOP, PARKED] = [0, 1, 2];

/** Each keeps location 1 from its event loop until STOP is set. */
const occupations = {
  'a graph runs': (flags) =>
    dataflow((flow) => {
      const again = () => void (Atomics.store(flags, STARTED, 1) && (Atomics.load(flags, STOP) || flow.add(again)));
      again();
    }),
  'a sender is held back': (flags, sink) => {
    sink.send(2, 'park');
    while (!Atomics.load(flags, STOP)) {
      sink.send(2, 'take', new Uint8Array(2 ** 16));
      Atomics.store(flags, STARTED, 1);
    }
  },
};

const parking = (flags) => construct(() => ({ park: () => void Atomics.wait(flags, PARKED, 0), take() {} }));

function stop(flags) {
  for (const flag of [STOP, PARKED]) Atomics.store(flags, flag, 1);
  Atomics.notify(flags, PARKED);
}

it.each(Object.keys(occupations))("keeps a stranger's update out of the gang that is busy while %s", async (name) => {
  const [flags, occupy] = [sharedFlags(3), occupations[name]];
  const [xs, sink] = [await array.filled('f64', 1, 0, { on: [1] }), await parking(flags)];
  const busy = spmd((here) => here.id === 1 && here.spawn([1], () => occupy(flags, sink)));
  await expect.poll(() => flags[STARTED]).toBe(1);
  const gangSize = xs.apply(0, () => counting(1).locations.length);
  await sink.call(1, 'take');
  stop(flags);
  await busy;
  await sink.dispose();
  expect(await gangSize).toBe(3);
  xs.dispose();
});

it('holds back a channel whose batches never fill', async () => {
  const taken = sharedFlags(2);
  const [lead] = await spmd(async (here) => {
    const sink = await here.register({ take: () => void Atomics.add(taken, 0, 1) });
    // The receiver reads nothing until the sender has ended, or is held.
    for (let seen = -1; here.id === 1 && seen !== (seen = Atomics.load(taken, 1));) Atomics.wait(taken, 1, seen, 100);
    const channel = sink.channel(1, 'take');
    let lead = 0;
    for (let sent = 1; here.id === 0 && sent <= 12_000; sent++) {
      channel.send(Atomics.store(taken, 1, sent));
      lead = Math.max(lead, sent - Atomics.load(taken, 0));
      await nextTurn();
    }
    await here.fence();
    if (here.id === 0) await sink.dispose();
    return lead;
  });
  expect(taken[0]).toBe(12_000);
  expect(lead).toBeLessThan(8000);
});

it('holds the caller back again once a receiver that it gave up on has caught up', async () => {
  const taken = sharedFlags(2);
  const sink = await construct(() => ({
    park: (milliseconds) => void Atomics.wait(taken, 1, 0, milliseconds),
    take: () => Atomics.add(taken, 0, 1),
  }));
  const leadAfterPause = (milliseconds) => {
    let lead = (taken[0] = 0);
    sink.send(0, 'park', milliseconds);
    for (let sent = 1; sent <= 12; sent++) {
      sink.send(0, 'take', move(new Uint8Array(2 ** 24)));
      lead = Math.max(lead, sent - Atomics.load(taken, 0));
    }
    return lead;
  };
  expect(leadAfterPause(Infinity)).toBe(12);
  while (Atomics.notify(taken, 1) === 0) await nextTurn();
  await sink.call(0, 'take');
  await stats();
  expect(leadAfterPause(100)).toBeLessThanOrEqual(5);
  await sink.dispose();
});

it('keeps nothing of a cancelled graph whose task never ends', async () => {
  const controller = new AbortController();
  const build = (flow) => flow.add(() => new Promise(() => flow.progress('waiting')), [], { on: 1 });
  const options = { signal: controller.signal, onProgress: () => controller.abort('stop') };
  expect(await rejection(dataflow(build, options))).toBe('stop');
  await expectIdle();
});

it('frees a container whose handle was on its way to the caller when the workers stopped', async () => {
  const { containers } = (await stats()).heap;
  const maker = await construct(() => ({
    async make() {
      this.made = await array.filled('f64', 8, 0);
    },
    give() {
      queueMicrotask(() => process.exit(1));
      return [this.made, new Uint8Array(2 ** 24)];
    },
  }));
  await maker.call(0, 'make');
  // The answer is longer than the ring, so the caller cannot have read it all.
  const lost = rejection(maker.call(0, 'give'));
  expect(await lost).toMatchObject({ code: 'ERR_GANGWORK_WORKER' });
  await expect.poll(async () => (await stats()).heap.containers, { timeout: 3000 }).toBe(containers);
});

it("ends an endless loop that follows another gang's call, served while its task was held back", async () => {
  const [flags, controller] = [sharedFlags(3), new AbortController()];
  const sink = await parking(flags);
  const task = (here) => {
    if (here.id !== 1) return;
    occupy(flags, sink);
    Atomics.store(flags, STARTED, 2);
    for (;;);
  };
  const occupy = occupations['a sender is held back'];
  const endless = rejection(spmd(task, { signal: controller.signal }));
  await expect.poll(() => flags[STARTED]).toBe(1);
  await sink.call(1, 'take');
  stop(flags);
  await expect.poll(() => flags[STARTED]).toBe(2);
  controller.abort('stop');
  expect(await endless).toBe('stop');
  await expect(sink.call(1, 'take')).rejects.toThrow(/lost|restarted/);
  expect(await spmd((here) => here.id)).toEqual([0, 1, 2]);
});

it('serves calls and timers during an unbroken run of collectives, and after it', async () => {
  configure({ locations: 2 });
  const flags = sharedFlags(3);
  const echo = await construct(() => ({ echo: (value) => value }));
  const meeting = spmd(async (here) => {
    let hasRung = false;
    for (let round = 0; await here.allreduce(!hasRung || !Atomics.load(flags, STOP), (a, b) => a || b); round++) {
      if (round !== 2000) continue;
      setTimeout(() => (hasRung = true));
      Atomics.store(flags, STARTED, 1);
    }
    // Nothing that it awaits from here on wakes the pump.
    while (!Atomics.load(flags, PARKED)) await new Promise((resolve) => setTimeout(resolve, 1));
  });
  await expect.poll(() => flags[STARTED], { timeout: 50_000 }).toBe(1);
  for (let i = 0; i < 40; i++) {
    if (i === 20) Atomics.store(flags, STOP, 1);
    expect(await echo.call(i % 2, 'echo', i)).toBe(i);
  }
  stop(flags);
  await meeting;
  await echo.dispose();
});
