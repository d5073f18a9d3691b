import { libraryKernel, literal } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { forEachChunk, ownSpan } from '../../core/jobs/chunks.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import type { NumericCells } from '../../core/memory/cells.js';
import type { Storage } from '../../core/memory/storage.js';

/** The parallel loops that graphs are built with. */

/** Works on a range, and may return a count. */
export type Pass = (start: number, end: number) => number | void;

/** Storage, typed as the cells that a kernel will find in its place. */
export function cellsOf(storage: Storage): NumericCells {
  return storage as unknown as NumericCells;
}

const GRAIN = 2 ** 12;
const add = (a: number, b: number): number => a + b;

const passing = defineCrewProgram('graph pass', async (here, input: { kernel: CompiledKernel<Pass>; size: number }) => {
  const pass = input.kernel.bind();
  let count = 0;
  // Chunks are dealt in turn, as files tend to list their hubs together.
  for (let start = here.id * GRAIN; start < input.size; start += here.size * GRAIN) {
    const pause = here.breathe();
    if (pause) await pause;
    count += pass(start, Math.min(input.size, start + GRAIN)) ?? 0;
  }
  return count;
});

/** Calls `pass` on chunks that cover `[0, size)`, and adds up its counts. `work` estimates the operations in all. */
export async function runPass(job: Job, pass: Pass, size: number, work: number): Promise<number> {
  const kernel = job.compile(pass, ['index', 'index']);
  return (await job.launch(passing, { kernel, size }, [kernel], work)).reduce(add);
}

/** Works on a range within one share. */
export type SharePass = (share: number, start: number, end: number) => void;

interface Sharing {
  readonly kernel: CompiledKernel<SharePass>;
  readonly bounds: readonly number[];
  readonly grain: number;
  readonly next: Storage;
}

const sharing = defineCrewProgram('graph shares', async (here, { kernel, bounds, grain, next }: Sharing) => {
  const pass = kernel.bind();
  const taken = next.cells() as NumericCells;
  for (let share: number; (share = taken.atomicAdd(0, 1)) < bounds.length - 1;) {
    const span = { start: bounds[share], end: bounds[share + 1] };
    await forEachChunk(here, span, grain, (start, end) => pass(share, start, end));
  }
});

/**
 * Share s is the range from `bounds[s]` up to `bounds[s + 1]`. Whichever member is free takes the next one and goes
 * through it in order, so state that belongs to a share needs no atomics.
 */
export async function runShares(
  job: Job,
  pass: SharePass,
  bounds: readonly number[],
  grain: number,
  work: number,
): Promise<void> {
  const kernel = job.compile(pass, ['index', 'index', 'index']);
  const next = await zeroed(job, 1);
  await job.launch(sharing, { kernel, bounds, grain, next }, [kernel], work);
  job.free(next);
}

/** A small temporary of u32. */
export async function zeroed(job: Job, size: number): Promise<Storage> {
  const storage = await job.allocate('u32', size);
  wordsOf(storage).fill(0);
  return storage;
}

/** The elements of u32 storage that is in one piece and in use by a job. */
export function wordsOf(storage: Storage): Uint32Array {
  return storage.viewOf(storage.extents[0]) as Uint32Array;
}

export function filling(storage: Storage, value: number): Pass {
  const variables = { cells: cellsOf(storage), value: literal(value) };
  return libraryKernel(variables, ({ cells, value }) => (start: number, end: number) => {
    for (let i = start; i < end; i++) cells.put(i, value);
  });
}

type Accumulate = (start: number, end: number, before: number, writes: number) => number;

const accumulating = defineCrewProgram(
  'graph offsets',
  async (here, { kernel, size }: { kernel: CompiledKernel<Accumulate>; size: number }) => {
    const accumulate = kernel.bind();
    const span = ownSpan(here, size);
    let total = 0;
    await forEachChunk(here, span, 16 * GRAIN, (start, end) => (total = accumulate(start, end, total, 0)));
    total = (await here.exclusiveScan(total, add))[0] ?? 0;
    await forEachChunk(here, span, 16 * GRAIN, (start, end) => (total = accumulate(start, end, total, 1)));
    return total;
  },
);

/** Replaces counts by their running totals, and gives the last. */
export async function accumulate(job: Job, counts: Storage): Promise<number> {
  const entry: Accumulate = libraryKernel(
    { cells: cellsOf(counts) },
    ({ cells }) =>
      (start: number, end: number, before: number, writes: number) => {
        let total = before;
        for (let i = start; i < end; i++) {
          total += cells.at(i);
          if (writes) cells.put(i, total);
        }
        return total;
      },
  );
  const kernel = job.compile(entry, ['index', 'index', 'index', 'index']);
  return (await job.launch(accumulating, { kernel, size: counts.size }, [kernel], 4 * counts.size)).at(-1)!;
}
