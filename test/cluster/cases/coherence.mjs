import assert from 'node:assert/strict';
import { add, array, counting, hashMap, list, map, move, parallelFor, run, share } from 'gangwork';
import { spmd, vector } from 'gangwork';
import { assertSame, everywhere, range } from '../evidence.mjs';

const BACKENDS = ['wasm', 'js'];
const SPREAD = { distribution: 'balanced' };

/** Each iteration has an element to itself, at the other end of the container. */
export async function atomicsMixWithPlainAccesses() {
  const size = 48;
  for (const backend of BACKENDS) {
    const xs = await array.filled('i32', size * 256, 0, SPREAD);
    const mix = map((i) => {
      const at = (size - 1 - i) * 256;
      xs.put(at, i);
      const found = xs.atomicAdd(at, 100);
      return 1000 * found + xs.at(at);
    });
    const seen = await everywhere(backend, () => run(mix, [counting(size)], { backend, levels: ['par'] }));
    assertSame(
      await seen.toArray(),
      range(size, (i) => 1001 * i + 100),
    );
    assertSame(
      await xs.getMany(range(size, (i) => (size - 1 - i) * 256)),
      range(size, (i) => i + 100),
    );
  }
}

/** A compiled loop looks at its pages once, before the atomic operations in it. */
export async function aLoopReadsItsOwnAtomics() {
  const size = 64;
  for (const type of ['u8', 'i32']) {
    const xs = await array.filled(type, size, 1, SPREAD);
    const mix = map((i) => xs.atomicAdd(size - 1 - i, i) + xs.at(size - 1 - i));
    const seen = await everywhere('wasm', () => run(mix, [counting(size)], { levels: ['par'] }));
    assertSame(
      await seen.toArray(),
      range(size, (i) => i + 2),
    );
  }
}

/** The members meet by a counter alone, and neither send nor yield. */
export async function tasksHandOverByAtomics() {
  const [xs, arrivals] = [await array.filled('f64', 4096, 0, SPREAD), await array.filled('i32', 1, 0)];
  await spmd(async (here) => {
    const placeOf = (id) => 4095 - 500 * (id % here.size);
    assert.equal(xs.at(placeOf(here.id + 1)), 0);
    let meetings = 0;
    const meet = () => {
      const [wanted, deadline] = [++meetings * here.size, performance.now() + 10_000];
      arrivals.atomicAdd(0, 1);
      while (arrivals.atomicLoad(0) < wanted) assert.ok(performance.now() < deadline, 'a member is stuck');
    };
    meet();
    xs.put(placeOf(here.id), 7);
    meet();
    assert.equal(xs.at(placeOf(here.id + 1)), 7);
  });
}

export async function loopsReadCapturedArrays() {
  for (const size of [100, 10_000]) {
    const table = Float64Array.from(range(size));
    for (const levels of [['auto'], ['par']])
      assert.equal(await parallelFor(size, (i) => table[i], { reduce: add, levels }), (size * (size - 1)) / 2);
  }
}

export async function oddArraysTravel() {
  const [none, some] = [share(new Float64Array(0)), share(Int32Array.of(1, 2))];
  return spmd(async (here) => {
    const whole = new Uint8Array(2 ** 15 + 3).fill(here.id + 1);
    const pairs = await here.gather([move(whole), whole.subarray(1)]);
    const passedOn = await here.broadcast(some, here.size - 1);
    assert.throws(() => passedOn.fill(0));
    return [none.length, whole.length, pairs?.map((pair) => pair.map((view) => view.length * view.at(-1)))];
  });
}

export async function disposalIsSeenEverywhere() {
  const [xs, counts, names] = [await array.filled('f64', 9, 0), await hashMap.empty(), await list.empty()];
  const numbers = await vector.from([1, 2]);
  const uses = [
    () => xs.locationOf(0),
    () => xs.at(0),
    () => spmd(() => xs.size),
    () => counts.locations,
    () => counts.get('a'),
    () => names.pushLocal(1),
    () => numbers.get(0),
  ];
  return spmd(async (here) => {
    if (here.id === 0) await Promise.all([xs, counts, names, numbers].map((each) => each.dispose()));
    await here.barrier();
    const codes = [];
    for (const use of uses) codes.push(await (async () => use())().catch(({ code }) => code));
    assert.deepEqual(new Set(codes), new Set(['ERR_GANGWORK_DISPOSED']), String(codes));
  });
}

/** One chunk of atomics on another process's element takes far longer than the watchdog waits. */
export async function anErrorStopsSlowChunks() {
  const [size, bins] = [2 ** 22, await array.filled('i32', 1, 0)];
  await spmd(() => {});
  const count = map((i) => {
    if (i === 2 ** 20 - 1) throw new RangeError('too far');
    return bins.atomicAdd(0, 1);
  });
  await assert.rejects(run(count, [counting(size)], { levels: ['par'] }), { message: /too far/ });
  await spmd(() => {});
}

/** One compiled loop nest for each task reads and writes far from its own elements, by strides that it is given. */
export async function compiledLoopsReachByAnyStride() {
  const [size, tasks, rows, columns] = [60_000, 6, 5, 19];
  const xs = await array.filled('f64', size, 0);
  const strides = [
    [1, 19],
    [-1, 600],
    [0, -3],
    [513, 1],
    [-700, 0],
  ];
  for (const [trial, [along, across]] of strides.entries()) {
    await xs.assign(await array.generate('f64', size, (i) => i + trial));
    const startOf = (task) => 45_000 - 5000 * task;
    const [from, to] = [(t, i, j) => startOf(t) + i * across + j * along, (t, i, j) => size - 1 - t - 6 * i - 1801 * j];
    const rectangle = (out) => (t) => {
      for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) out.put(to(t, i, j), xs.at(from(t, i, j)));
      return 0;
    };
    const triangle = (out) => (t) => {
      for (let i = 0; i < rows; i++) for (let j = i; j < columns; j++) out.put(to(t, i, j), xs.at(from(t, i, j)));
      return 0;
    };
    for (const nest of [rectangle, triangle]) {
      const [out, expected] = [await array.filled('f64', size, -1), range(size, () => -1)];
      await everywhere('wasm', () => run(map(nest(out)), [counting(tasks)], { levels: ['par'] }));
      for (let t = 0; t < tasks; t++) {
        for (let i = 0; i < rows; i++)
          for (let j = nest === triangle ? i : 0; j < columns; j++) expected[to(t, i, j)] = from(t, i, j) + trial;
      }
      assertSame(await out.toTypedArray(), expected);
      out.dispose();
    }
  }
}
