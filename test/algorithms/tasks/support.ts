import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stats } from 'gangwork';

/** Gives a run's result, and the slices of its trace, each with its `location`. */
export async function traced(start) {
  const folder = mkdtempSync(join(tmpdir(), 'gangwork-'));
  try {
    const trace = join(folder, 'trace.json');
    const result = await start(trace);
    const events = JSON.parse(readFileSync(trace, 'utf8')).traceEvents.filter(({ cat }) => cat === 'task');
    return { result, events: events.map((event) => ({ ...event, location: event.pid - 2 })) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const locationsIn = (events) => [...new Set(events.map(({ location }) => location))].sort();

/** How many kernels the locations bind on each back end during a run. */
export async function kernelsBoundBy(start) {
  const count = async (backend) => (await stats()).locations.reduce((sum, { kernels }) => sum + kernels[backend], 0);
  const before = [await count('wasm'), await count('js')];
  const result = await start();
  return { result, wasm: (await count('wasm')) - before[0], js: (await count('js')) - before[1] };
}

/** Blocks a kernel's thread without using a core. */
export function nap(ms) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

/** Composes the maps x → ax + b modulo a prime: associative, exact, and not commutative. */
export const composed = ([a, b], [c, d]) => [(a * c) % 65521, (b * c + d) % 65521];

/** `GANGWORK_STRESS_RUNS=5000 GANGWORK_STRESS_SEED=2 npx vitest run tasks streams` makes the property tests long. */
export const sampling = (runs, seed) => ({
  numRuns: Number(process.env.GANGWORK_STRESS_RUNS ?? runs),
  seed: Number(process.env.GANGWORK_STRESS_SEED ?? seed),
  endOnFailure: true,
});
export const PROPERTY_TIMEOUT = process.env.GANGWORK_STRESS_RUNS ? 3_600_000 : 60_000;
/** Runs pick fewer of them with `levels`, which spares restarting the workers. */
export const LOCATIONS = Number(process.env.GANGWORK_STRESS_LOCATIONS ?? 5);
export const GANG_SIZES = [...new Set([1, 2, 3, 5, LOCATIONS])];
