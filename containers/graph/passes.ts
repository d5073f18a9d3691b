import { libraryKernel, literal } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { forEachChunk } from '../../core/jobs/chunks.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import type { NumericCells } from '../../core/memory/cells.js';
import type { Placing } from '../../core/memory/heap.js';
import type { Storage } from '../../core/memory/storage.js';
import { ownRun, partitionOf, type Partition } from './partition.js';

/** The parallel loops that graphs are built with. */

/** Works on a range, and may return a count. */
export type Pass = (start: number, end: number) => number | void;

/** Storage, typed as the cells that a kernel will find in its place. */
export function cellsOf(storage: Storage): NumericCells {
  return storage as unknown as NumericCells;
}

const GRAIN = 2 ** 12;
const add = (a: number, b: number): number => a + b;

interface Ranging<F> {
  readonly kernel: CompiledKernel<F>;
  readonly size: number;
  readonly owners: Partition | undefined;
}

const passing = defineCrewProgram('graph pass', async (here, { kernel, size, owners }: Ranging<Pass>) => {
  const pass = kernel.bind();
  let count = 0;
  // Within one process chunks are dealt in turn, as files tend to list their hubs together.
  const own = owners ? ownRun(here, size, owners) : { start: here.id * GRAIN, end: size };
  for (let start = own.start; start < own.end; start += owners ? GRAIN : here.size * GRAIN) {
    const pause = here.breathe();
    if (pause) await pause;
    count += pass(start, Math.min(own.end, start + GRAIN)) ?? 0;
  }
  return count;
});

/**
 * Calls `pass` on chunks that cover `[0, size)`, and adds up its counts. `work` estimates the operations in all. Across
 * processes, each member takes the run that `like` gives it.
 */
export async function runPass(job: Job, pass: Pass, size: number, work: number, like?: Placing): Promise<number> {
  const kernel = job.compile(pass, ['index', 'index']);
  return (await job.launch(passing, { kernel, size, owners: partitionOf(job, size, like) }, [kernel], work)).reduce(
    add,
  );
}

/** Works on a range within one share, and may return what it has found there. */
export type SharePass = (share: number, start: number, end: number) => number[] | void;

interface Sharing {
  readonly kernel: CompiledKernel<SharePass>;
  readonly bounds: readonly number[];
  readonly grain: number;
  /** Counts the shares that have been taken, unless each member has its own. */
  readonly next: Storage | undefined;
}

const sharing = defineCrewProgram('graph shares', async (here, { kernel, bounds, grain, next }: Sharing) => {
  const pass = kernel.bind();
  const taken = next?.cells() as NumericCells | undefined;
  const findings: number[][] = [];
  for (let turn = here.id, share; (share = taken?.atomicAdd(0, 1) ?? turn) < bounds.length - 1; turn += here.size) {
    const span = { start: bounds[share], end: bounds[share + 1] };
    await forEachChunk(here, span, grain, (start, end) => {
      const found = pass(share, start, end);
      if (found) findings.push(found);
    });
  }
  return findings;
});

/**
 * Share s is the range from `bounds[s]` up to `bounds[s + 1]`. Whichever member is free takes the next one and goes
 * through it in order, so state that belongs to a share needs no atomics. Across processes, share s is member s's.
 * Gives what the calls returned, in no order.
 */
export async function runShares(
  job: Job,
  pass: SharePass,
  bounds: readonly number[],
  grain: number,
  work: number,
): Promise<number[][]> {
  const kernel = job.compile(pass, ['index', 'index', 'index']);
  const next = job.crossesProcesses ? undefined : await zeroed(job, 1);
  const findings = await job.launch(sharing, { kernel, bounds, grain, next }, [kernel], next ? work : Infinity);
  if (next) job.free(next);
  return findings.flat();
}

/** A small temporary of u32. */
export async function zeroed(job: Job, size: number): Promise<Storage> {
  const storage = await job.allocateHere('u32', size);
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

const accumulating = defineCrewProgram('graph offsets', async (here, { kernel, size, owners }: Ranging<Accumulate>) => {
  const accumulate = kernel.bind();
  const span = ownRun(here, size, owners);
  let total = 0;
  await forEachChunk(here, span, 16 * GRAIN, (start, end) => (total = accumulate(start, end, total, 0)));
  total = (await here.exclusiveScan(total, add))[0] ?? 0;
  await forEachChunk(here, span, 16 * GRAIN, (start, end) => (total = accumulate(start, end, total, 1)));
  return total;
});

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
  const { size, allocation } = counts;
  const input = { kernel, size, owners: partitionOf(job, size, allocation) };
  return (await job.launch(accumulating, input, [kernel], 4 * size)).at(-1)!;
}
