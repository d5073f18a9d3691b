import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { add, array, counting, hashMap, list, map, multiarray, orderedSet, par, readNpy, run } from 'gangwork';
import { configure, construct, reverse, spmd, stats, vector, writeNpy } from 'gangwork';
import { assertSame, everywhere, observed, range } from '../evidence.mjs';

const DISTRIBUTIONS = [
  undefined,
  'balanced',
  'cyclic',
  { blocked: 700 },
  { blockCyclic: 1000 },
  'replicated',
  (i) => i % 3,
];

export async function everyDistributionHoldsItsElements() {
  const owners = [];
  for (const [k, distribution] of DISTRIBUTIONS.entries()) {
    for (const type of ['f64', 'u8', 'value']) {
      const size = type === 'value' ? 50 : 40_003;
      const backend = (k + type.length) % 2 ? 'js' : 'auto';
      const xs = await array.generate(type, size, (i) => i % 251, { distribution, backend, levels: ['par'] });
      const expected = range(size, (i) => i % 251);
      await xs.setMany([0, size - 1], [7, 8]);
      assert.equal(await xs.apply(size - 2, (x) => x + 1), ++expected[size - 2]);
      assertSame(await xs.toArray(), Object.assign(expected, { 0: 7, [size - 1]: 8 }));
      assert.equal(await par(xs, { levels: ['par'] }).sum(), expected.reduce(add));
      owners.push(xs.locationOf(size - 1));
      xs.dispose();
    }
  }
  return owners;
}

export async function alignedWorkSendsNoElements() {
  const size = 2_000_000;
  const { result, bytes } = await observed(async () => {
    const xs = await everywhere('wasm', () => array.generate('f64', size, (i) => i));
    const ys = await everywhere('wasm', () =>
      run(
        map((x) => 2 * x),
        [xs],
      ),
    );
    return par(ys)
      .sum()
      .finally(() => [xs, ys].forEach((spent) => spent.dispose()));
  });
  assert.equal(result, size * (size - 1));
  assert.ok(bytes < size / 20, `${bytes} bytes`);
}

/** The bytes that cross between processes while `xs` is doubled by its owners. */
async function trafficOfAMap(xs, options) {
  const { result, bytes } = await observed(() =>
    run(
      map((x) => 2 * x, { type: 'f64' }),
      [xs],
      { levels: ['par'], ...options },
    ),
  );
  assertSame(
    await result.toTypedArray(),
    (await xs.toTypedArray()).map((x) => 2 * x),
  );
  result.dispose();
  return bytes;
}

export async function redistributedNumbersMoveToTheirOwners() {
  const [size, last] = [300_000, (await stats()).locationCount - 1];
  const xs = await array.generate('f64', size, (i) => i);
  const backwards = reverse(xs);
  await spmd(() => xs.at(0));
  for (const on of [[last], [0, last], [last, 0]]) {
    await xs.redistribute('balanced', { on });
    assert.ok((await trafficOfAMap(xs)) < size / 4);
    await backwards.set(0, -on.length);
    assert.equal(await xs.get(size - 1), -on.length);
  }
  // They stay where they are for a write meanwhile, and for a handle that a location keeps.
  await Promise.all([xs.redistribute('balanced'), sleep(1).then(() => xs.set(size - 2, 5))]);
  const keeper = await construct(() => ({
    xs,
    first() {
      return this.xs.get(0);
    },
  }));
  await (await xs.redistribute('balanced', { on: [last] })).set(0, 7);
  assert.deepEqual([await xs.get(size - 2), await keeper.call(last, 'first')], [5, 7]);
  await keeper.dispose();
}

export async function redistributingNumbersNeedsNoRoom() {
  const [size, last] = [300_000, (await stats()).locationCount - 1];
  const xs = await array.generate('f64', size, (i) => i);
  // Room for `xs` alone, however much garbage is found.
  configure({ memoryLimit: 8 * size });
  try {
    await xs.redistribute('balanced', { on: [last] });
  } finally {
    configure({ memoryLimit: undefined });
  }
  assert.deepEqual([xs.locationOf(0), await xs.get(size - 1)], [last, size - 1]);
}

export async function cyclicNumbersStayWhereTheyAreStored() {
  const xs = await array.generate('f64', 100_000, (i) => i, { distribution: 'cyclic' });
  for (const backend of ['wasm', 'js']) assert.ok((await trafficOfAMap(xs, { backend })) < xs.size / 2);
}

export async function aLargeVectorIsSharedOut() {
  const expected = range(150_000);
  const numbers = await vector.from(expected);
  await numbers.insertMany(70_000, [-1, -2]);
  await numbers.erase(3, 5);
  await numbers.resize(2 ** 18, 9);
  await numbers.set(2 ** 18 - 1, 4);
  expected.splice(70_000, 0, -1, -2);
  expected.splice(3, 5);
  const whole = range(2 ** 18, (i) => (i === 2 ** 18 - 1 ? 4 : (expected[i] ?? 9)));
  assertSame(await numbers.toArray(), whole);
  assert.equal(await par(numbers, { levels: ['par'] }).sum(), whole.reduce(add));
  // Wherever its home is, a full vector's numbers lie with the locations that sum them.
  for (let turn = 0; turn < 4; turn++) {
    const full = await vector.from(new Float64Array(120_000).fill(2));
    const { result, bytes } = await observed(() => par(full, { levels: ['par'] }).sum());
    assert.ok(result === 240_000 && bytes < 100_000, `${result}, by ${bytes} bytes`);
    full.dispose();
  }
}

export async function aKernelIsSentOnce() {
  const xs = await array.filled('f64', 100_000, 1);
  const total = (k) =>
    par(xs, { levels: ['par'] })
      .map((x) => Math.sqrt(x * x * k * k) + 0 * Math.floor(x / k))
      .sum();
  const [first, second] = [await observed(() => total(2)), await observed(() => total(3))];
  assert.deepEqual([first.result, second.result], [200_000, 300_000]);
  if (first.processCount > 1)
    assert.ok(second.bytes < first.bytes - 1500, `${first.bytes}, then ${second.bytes} bytes`);
}

/** In each round every element has one writer, and then everybody reads. Pages have several writers, and get stale. */
export async function writesAreSeenAfterABarrier() {
  const trial = fc.record({
    type: fc.constantFrom('u8', 'i16', 'f32', 'f64', 'i64'),
    size: fc.integer({ min: 1, max: 9000 }),
    runLength: fc.constantFrom(1, 3, 600, 5000),
  });
  const holds = fc.asyncProperty(trial, async ({ type, size, runLength }) => {
    const valueAt = (i, round) => (type === 'i64' ? BigInt : Number)((i + 3 * round * (i % 3)) % 100);
    const xs = await array.generate(type, size, (i) => valueAt(i, 0), { distribution: 'balanced' });
    await spmd(async (here) => {
      for (let round = 1; round <= 3; round++) {
        for (let i = 0; i < size; i++) {
          if ((Math.floor(i / runLength) + round) % here.size !== here.id) continue;
          xs.put(i, valueAt(i, round));
          assert.equal(xs.at(i), valueAt(i, round));
        }
        await here.barrier();
        for (let i = 0; i < size; i++) if (xs.at(i) !== valueAt(i, round)) assert.fail(`${i} in round ${round}`);
        await here.barrier();
      }
    });
    xs.dispose();
  });
  await fc.assert(holds, { seed: 1, numRuns: Number(process.env.GANGWORK_PROPERTY_RUNS ?? 6) });
}

export async function kernelsGatherAndScatterAnywhere() {
  const size = 30_011;
  const xs = await array.generate('f64', size, (i) => i);
  for (const backend of ['wasm', 'js']) {
    const out = await array.filled('i32', size, -1);
    const permute = map((i) => (out.put((i * 7919) % size, xs.at(size - 1 - i)), 0));
    await everywhere(backend, () => run(permute, [counting(size)], { backend, levels: ['par'] }));
    const expected = new Int32Array(size);
    for (let i = 0; i < size; i++) expected[(i * 7919) % size] = size - 1 - i;
    assertSame(await out.toTypedArray(), expected);
  }
}

export async function atomicsAreDoneAtHome() {
  const counts = [];
  for (const [backend, type] of [
    ['wasm', 'i32'],
    ['wasm', 'i8'],
    ['js', 'u16'],
  ]) {
    const bins = await array.filled(type, 9000, 0, { distribution: 'balanced' });
    const tickets = await run(
      map((i) => bins.atomicSub((i % 3) * 4499, 1)),
      [counting(120)],
      { backend, levels: ['par'] },
    );
    assert.equal(new Set(await tickets.toArray()).size, 40);
    counts.push(await bins.getMany([0, 4499, 8998]));
  }
  assert.deepEqual(
    counts,
    [-40, -40, 65_496].map((count) => range(3, () => count)),
  );
  const wide = await array.filled('i64', 3000, 2n ** 60n, { distribution: 'balanced' });
  await spmd(() => wide.atomicAdd(2999, 1n));
  assert.equal(wide.atomicCompareExchange(2999, 0n, 1n), 2n ** 60n + BigInt((await stats()).locationCount));
  assert.throws(() => wide.atomicAdd(2999, 1), { code: 'ERR_GANGWORK_ELEMENT' });
}

export async function handlesTravelAndAreFreed() {
  const before = (await stats()).heap.containers;
  const made = (await spmd((here) => here.id === here.size - 1 && array.generate('f64', 50_000, (i) => i))).at(-1);
  assert.equal(await par(made).sum(), 25_000 * 49_999);
  assert.deepEqual(
    new Set(await spmd((here) => here.allgather(made).then(([first]) => first.at(49_999)))),
    new Set([49_999]),
  );
  await spmd(async (here) => {
    if (here.id === here.size - 1) made.dispose();
    await here.barrier();
    assert.throws(() => made.at(0), { code: 'ERR_GANGWORK_DISPOSED' });
  });
  await assert.rejects(made.get(0), { code: 'ERR_GANGWORK_DISPOSED' });
  for (let waited = 0; (await stats()).heap.containers > before; waited += 10) {
    assert.ok(waited < 10_000, 'the container was not freed');
    await sleep(10);
  }
}

export async function gridsRecordsAndFiles() {
  const distribution = { axes: ['balanced', 'balanced'] };
  const grid = await multiarray.generate('f32', [150, 170], (i, j) => i * 1000 + j, { distribution });
  const expected = range(150 * 170, (at) => Math.floor(at / 170) * 1000 + (at % 170));
  const folder = mkdtempSync(join(tmpdir(), 'gangwork-'));
  try {
    await writeNpy(join(folder, 'grid.npy'), grid);
    assertSame(await (await readNpy(join(folder, 'grid.npy'), { type: 'f64' })).toArray(), expected);
  } finally {
    rmSync(folder, { recursive: true });
  }
  assertSame(await (await array.from(expected, 'i32')).toArray(), expected);
  const points = await array.generate({ x: 'f64', y: 'i16' }, 30_000, (i) => ({ x: i, y: -i }));
  assert.deepEqual(await points.get(29_999), { x: 29_999, y: -29_999 });
  await grid.redistribute('cyclic');
  assertSame(
    await (
      await run(
        map((x) => x),
        [grid],
        { levels: ['par'] },
      )
    ).toArray(),
    expected,
  );
}

export async function containersThatGrow() {
  const [counts, numbers, names] = [await hashMap.empty(), await vector.empty('f64'), await list.empty()];
  const keys = await orderedSet.from([5, 1, 9]);
  await spmd(async (here) => {
    counts.applyMany(
      range(40, (i) => `word ${i % 20}`),
      (count = 0) => count + 1,
    );
    await Promise.all([numbers.pushMany(range(3000, () => here.id)), names.pushLocal(here.id), keys.add(10 + here.id)]);
    await here.fence();
  });
  const size = (await stats()).locationCount;
  assert.equal(await par(counts.values()).sum(), 40 * size);
  assert.equal(await par(numbers, { levels: ['par'] }).sum(), 1500 * size * (size - 1));
  const far = (await spmd((here) => here.id === here.size - 1 && vector.from(range(5000), { on: [here.id] }))).at(-1);
  await far.insert(0, -1);
  assertSame(
    await far.toArray(),
    range(5001, (i) => i - 1),
  );
  return [await names.toArray(), await keys.toArray()];
}
