import assert from 'node:assert/strict';
import { add, construct, dataflow, move, share, spmd, stats } from 'gangwork';
import { observed, range } from '../evidence.mjs';

const join = (a, b) => a + b;

export async function processesAreNumberedByRank() {
  const { locationCount, processCount } = await stats();
  const found = await spmd((here) => ({ processes: here.processes, pid: process.pid }));
  const expected = range(locationCount, (id) => Math.floor(id / (locationCount / processCount)));
  const pids = [...new Set(found.map(({ pid }) => pid))];
  for (const { processes } of found) assert.deepEqual(processes, expected);
  assert.deepEqual(
    found.map(({ pid }) => pids.indexOf(pid)),
    expected,
  );
}

async function allCollectives(here) {
  const own = String(here.location);
  const all = here.locations.map(String);
  for (let root = 0; root < here.size; root++) {
    assert.equal(await here.broadcast(own, root), all[root]);
    assert.equal(await here.reduce(own, join, root), here.id === root ? all.join('') : undefined);
    assert.deepEqual(await here.gather(own, root), here.id === root ? all : undefined);
    assert.equal(await here.scatter(all, root), own);
  }
  await here.barrier();
  assert.equal(await here.scan(own, join), all.slice(0, here.id + 1).join(''));
  assert.deepEqual(await here.allgather(own), all);
  assert.deepEqual(
    await here.alltoall(all.map((to) => own + to)),
    all.map((from) => from + own),
  );
  return here.allreduce(own, join);
}

/** The last location spawns gangs in every order of every three or more, which cross processes in every way. */
export async function collectivesInSpawnedGangs() {
  const orders = (left) => [
    [],
    ...left.flatMap((id) => orders(left.filter((x) => x !== id)).map((rest) => [id, ...rest])),
  ];
  const gangs = orders(range((await stats()).locationCount)).filter(({ length }) => length > 2);
  const results = (
    await spmd((here) => here.id === here.size - 1 && Promise.all(gangs.map((ids) => here.spawn(ids, allCollectives))))
  ).at(-1);
  assert.deepEqual(
    results,
    gangs.map((ids) => ids.map(() => ids.join(''))),
  );
}

export async function splitGangs() {
  return spmd(async (here) => allCollectives(await here.split(here.id % 2, -here.id)));
}

export async function onlyLeadersTalkToOtherProcesses() {
  const rounds = 200;
  const { locations, processCount } = await observed(() =>
    spmd(async (here) => {
      for (let round = 0; round < rounds; round++) {
        await here.allreduce(1, add);
        await here.fence();
      }
    }),
  );
  const isLeader = (id) => processCount > 1 && locations[id].process !== locations[id - 1]?.process;
  locations.forEach(({ messages }, id) => assert.equal(messages >= 2 * rounds, isLeader(id), `location ${id}`));
}

class Relay {
  seen = [];
  total = 0;

  constructor(here, self) {
    Object.assign(this, { id: here.id, self });
  }

  hop(left) {
    this.total++;
    if (left > 1) this.self.send((this.id + 1) % this.self.size, 'hop', left - 1);
  }

  note(from, serial) {
    assert.equal(serial, this.seen[from] ?? 0);
    this.seen[from] = serial + 1;
  }

  refuse() {
    throw Object.assign(new RangeError('refused'), { code: 'NO' });
  }
}

export async function fenceWaitsForChainsOfCalls() {
  return spmd(async (here) => {
    const relay = await here.register((self) => new Relay(here, self));
    for (let round = 1; round <= 5; round++) {
      relay.send(here.size - 1 - here.id, 'hop', 20);
      await here.fence();
      assert.equal(await here.allreduce(relay.local.total, add), 20 * round * here.size);
    }
    const { total } = relay.local;
    await here.barrier();
    if (here.id === 0) await relay.dispose();
    return total;
  });
}

export async function callsAreAggregatedAndOrdered() {
  const calls = 30_000;
  const { result, locations } = await observed(() =>
    spmd(async (here) => {
      const relay = await here.register((self) => new Relay(here, self));
      const [to, flood] = [(here.id + 2) % here.size, here.size + here.id];
      const channel = relay.channel(to, 'note');
      for (let i = 0; i < calls; i++) {
        relay.send(to, 'note', here.id, i);
        channel.send(flood, i);
      }
      await here.fence();
      const seen = relay.local.seen.filter(Boolean);
      await here.barrier();
      if (here.id === 0) await relay.dispose();
      return seen;
    }),
  );
  for (const seen of result) assert.deepEqual(seen, [calls, calls]);
  for (const { messages } of locations) assert.ok(messages < calls / 10, `${messages} messages`);
}

export async function callerUsesRemoteObjects() {
  const relay = await construct((here, self) => new Relay(here, self));
  await assert.rejects(relay.call(relay.size - 1, 'refuse'), { name: 'RangeError', code: 'NO' });
  await relay.dispose();
}

export async function arraysAreCopiedMovedAndShared() {
  const table = share(Int32Array.from(range(20_000)));
  return spmd(async (here) => {
    const sums = [];
    for (const length of [0, 3, 4096, 300_001]) {
      const [copied, moved] = range(2, (k) => new Float64Array(length).fill(here.id + k));
      const sent = here.broadcast({ copied: copied.subarray(1), again: [copied.subarray(1)] }, here.size - 1);
      const { copied: tail, again } = await sent;
      assert.deepEqual(
        [tail, again[0]],
        range(2, () => new Float64Array(Math.max(0, length - 1)).fill(here.size - 1)),
      );
      const gathered = await here.gather(here.id === here.size - 1 ? move(moved) : moved);
      assert.equal(moved.length, here.id === here.size - 1 ? 0 : length);
      sums.push(gathered?.map((array) => array.reduce((a, b) => a + b, 0)));
    }
    assert.throws(() => table.fill(0));
    return [sums, table[19_999]];
  });
}

/** Lengths on both sides of what goes in a short parcel, in a full one, and beside its message. */
export async function messagesOfEverySizeKeepTheirOrder() {
  const lengths = [0, 40_000, 900, 1, 1100, 32_768, 32_767, 16_400, 70_001, 70_001, 3, 16_300, 300_000, 2];
  const logs = await spmd(async (here) => {
    const log = range(here.size, () => []);
    const logger = await here.register({
      note: (from, ...arrays) => void log[from].push(arrays.map((bytes) => [bytes.length, bytes.at(-1) ?? 0])),
    });
    for (const [i, length] of lengths.entries()) {
      for (let to = 0; to < here.size; to++) {
        const [copied, moved] = [new Uint8Array(length).fill(i), move(new Uint8Array(length + 1).fill(to))];
        logger.send(to, 'note', here.id, copied, moved);
      }
    }
    await here.fence();
    return log;
  });
  for (const [to, log] of logs.entries()) {
    const expected = lengths.map((length, i) => [
      [length, length && i],
      [length + 1, to],
    ]);
    for (const fromOne of log) assert.deepEqual(fromOne, expected);
  }
}

export async function sharedBuffersStayInTheirProcess() {
  const words = new Int32Array(new SharedArrayBuffer(4));
  const count = () => spmd(() => Atomics.add(words, 0, 1));
  if ((await stats()).processCount === 1) await count();
  else await assert.rejects(count, { code: 'ERR_GANGWORK_NOT_LOCAL', message: /SharedArrayBuffer/ });
}

export async function taskGraphs() {
  const result = await dataflow((flow) => {
    const fib = (n) =>
      n < 2 ? n : flow.add((a, b) => a + b, [flow.add(fib, [n - 1]), flow.add(fib, [n - 2], { on: n % flow.size })]);
    return fib(13);
  });
  assert.equal(result, 233);
}

export async function errorsReachTheScriptFromEveryLocation() {
  for (const culprit of range((await stats()).locationCount)) {
    const failing = spmd((here) => {
      if (here.id === culprit) throw new TypeError('on purpose', { cause: culprit });
      return here.barrier();
    });
    await assert.rejects(failing, { name: 'TypeError', message: 'on purpose', cause: culprit, location: culprit });
  }
}

export async function mismatchedCollectivesAreNamed() {
  const mismatched = spmd((here) => (here.id === here.size - 1 ? here.allreduce(1, add) : here.barrier()));
  await assert.rejects(mismatched, { code: 'ERR_GANGWORK_DEADLOCK' });
}

export async function abortStopsEveryProcess() {
  const controller = new globalThis.AbortController();
  const endless = spmd(
    async (here) => {
      for (;;) {
        await here.barrier();
        here.progress(0);
      }
    },
    { signal: controller.signal, onProgress: () => controller.abort(new Error('enough')) },
  );
  await assert.rejects(endless, /enough/);
  return spmd((here) => here.allreduce(1, add));
}
