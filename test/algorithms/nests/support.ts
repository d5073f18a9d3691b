import { run } from 'gangwork';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A run's result, and its tasks from the trace. `gang` lists the locations of a task's own gang, and `gangs` those above it too. */
export async function traced(skeleton, inputs, options) {
  const folder = mkdtempSync(join(tmpdir(), 'gangwork-nests-'));
  try {
    const trace = join(folder, 'trace.json');
    const result = await run(skeleton, inputs, { ...options, trace });
    const { traceEvents } = JSON.parse(readFileSync(trace, 'utf8'));
    const processes = traceEvents.filter(({ name }) => name === 'process_name');
    const locations = new Map(processes.map(({ pid, args }) => [pid, Number(/\d+/.exec(args.name))]));
    const events = traceEvents.filter(({ cat }) => cat === 'task');
    const tasks = events.map(({ name, ts, dur, pid, args }) => {
      const gangs = args.path.split(' > ').map((gang) => JSON.parse(gang));
      return { ...args, name, start: ts, end: ts + dur, location: locations.get(pid), gangs, gang: gangs.at(-1) };
    });
    return { result, tasks };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** For kernels: stops the location until another raises the flag. */
export function waitFor(flags, which = 0) {
  if (Atomics.wait(flags, which, 0, 20_000) === 'timed-out') throw new Error(`flag ${which} was never raised`);
}

export function raise(flags, which = 0) {
  Atomics.store(flags, which, 1);
  Atomics.notify(flags, which);
}

/** For kernels: lets the other locations get as far ahead as they may. */
export function dawdle(milliseconds) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

export const distinct = (items) => [...new Set(items.map(String))].sort();

/** `step` applied to `start`, and to its own result, so many times. */
export const iterated = (times, step, start) => (times === 0 ? start : iterated(times - 1, step, step(start)));
