import assert from 'node:assert/strict';
import { spmd, stats } from 'gangwork';

/** What each location does during `work`: kernels bound on each back end, and what it sends to other processes. */
export async function observed(work) {
  const [processes] = await spmd((here) => here.processes);
  const before = await stats();
  const result = await work();
  const after = await stats();
  const change = (now, then) => ({
    wasm: now.kernels.wasm - then.kernels.wasm,
    js: now.kernels.js - then.kernels.js,
    messages: now.sent.messages - then.sent.messages,
    bytes: now.sent.bytes - then.sent.bytes,
  });
  const locations = after.locations.map((now, id) => ({
    process: processes[id],
    ...change(now, before.locations[id]),
  }));
  const bytes = locations.reduce((sum, location) => sum + location.bytes, change(after.caller, before.caller).bytes);
  return { result, locations, bytes, processCount: after.processCount };
}

/** Runs `work`, and requires that every process ran kernels on that back end. Within one, a quick location may take all. */
export async function everywhere(backend, work) {
  const { result, locations, processCount } = await observed(work);
  const working = new Set(locations.filter((location) => location[backend] > 0).map(({ process }) => process));
  assert.deepEqual([...working], range(processCount));
  return result;
}

/** Depends on every element, and on their order. */
export function digest(values) {
  let hash = 0;
  for (const word of new Int32Array(Float64Array.from(values).buffer)) hash = Math.imul(hash ^ word, 16777619) + 1;
  return hash;
}

export function assertSame(actual, expected) {
  assert.equal(actual.length, expected.length);
  const at = expected.findIndex((value, i) => !Object.is(actual[i], value));
  assert.ok(at < 0, `element ${at} is ${actual[at]}, not ${expected[at]}`);
}

export function range(size, element = (i) => i) {
  return Array.from({ length: size }, (_, i) => element(i));
}
