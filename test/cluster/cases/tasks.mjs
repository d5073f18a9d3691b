import assert from 'node:assert/strict';
import { add, array, branches, divideAndConquer, farm, parallelFor, pipeline, spmd } from 'gangwork';
import { range } from '../evidence.mjs';

const fib = { isBase: (n) => n < 2, base: (n) => n, divide: (n) => [n - 1, n - 2] };

export async function recursionsReachEveryProcess() {
  const weights = [0, 1];
  const weighted = { ...fib, base: (n) => weights[n] };
  for (const backend of ['wasm', 'js']) {
    assert.equal(await divideAndConquer(27, { ...weighted, reduce: add }, { backend }), 196418);
    assert.equal(await divideAndConquer(27, { ...weighted, join: (_, [a, b]) => a + b }, { backend }), 196418);
  }
  const slowly = () => (Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2), [process.pid]);
  const processes = await divideAndConquer(11, { ...fib, base: slowly, join: (_, halves) => halves.flat() });
  assert.deepEqual(new Set(processes), new Set(await spmd(() => process.pid)));
  return processes.length;
}

export async function loopsWriteAndReduceInOrder() {
  const xs = await array.filled('f64', 40_003, 0, { levels: ['par'] });
  for (const schedule of ['static', 'dynamic']) {
    const options = { schedule, levels: ['par'] };
    await parallelFor(xs.size, (i) => xs.put(i, xs.at(i) + i), options);
    assert.equal(await parallelFor(500, String, { ...options, grain: 7, reduce: add }), range(500, String).join(''));
  }
  const sum = await parallelFor(xs.size, (i) => xs.at(i), { reduce: add, levels: ['par'] });
  assert.equal(sum, xs.size * (xs.size - 1));
  xs.dispose();
  return sum;
}

export async function streamsCrossProcesses() {
  const halve = farm((n) => n / 2, { feedback: (n) => n % 2 === 0 });
  const stage = pipeline(
    (n) => 8 * n + 8,
    branches(
      halve,
      farm(() => process.pid, { deal: 'round-robin', workers: 8 }),
    ),
  );
  const pairs = [];
  for await (const pair of stage.run(range(200, (i) => 2 * i))) pairs.push(pair);
  assert.deepEqual(
    pairs.map(([odd]) => odd),
    range(200, (i) => 2 * i + 1),
  );
  assert.deepEqual(new Set(pairs.map(([, pid]) => pid)), new Set(await spmd(() => process.pid)));
  const failing = farm((n) => assert.notEqual(n, 5));
  await assert.rejects(async () => {
    for await (const output of failing.run(range(99, (i) => i))) assert.equal(output, undefined);
  }, /AssertionError/);
  return pairs.length;
}
