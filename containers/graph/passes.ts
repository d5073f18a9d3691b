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
