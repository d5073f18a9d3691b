import { reindexed, type Access } from '../containers/access.js';
import { ACCESS, registerByAccess, View, type Collection } from '../containers/collection.js';
import { libraryKernel } from '../core/capture/kernel.js';
import type { CompiledKernel } from '../core/compiler/compiled-kernel.js';
import { requireFunction } from '../core/errors.js';
import { forEachChunk, grainFor, ownSpan } from '../core/jobs/chunks.js';
import { defineCrewProgram } from '../core/jobs/crew.js';
import { Job } from '../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../core/jobs/options.js';
import type { Cells } from '../core/memory/cells.js';
import type { Storage } from '../core/memory/storage.js';
import { fetchValues, foreignSpans, Part } from '../core/memory/value-parts.js';
import { requireWithinLimits } from './axes.js';
import { flatSourceOf } from './reshape.js';

/** A view that has a table of indices of its own. */
export class Filtered<T> extends View<T, number> {
  /** Frees the table, and leaves the source alone. */
  dispose(): void {
    this[ACCESS].tables.at(-1)!.dispose();
  }

  /** Calls `dispose`, for `using`. */
  [Symbol.dispose](): void {
    this.dispose();
  }
}

registerByAccess('Filtered', Filtered);

/** Goes over a range, and adds its matches to the count so far. */
type Counter = (start: number, end: number, count: number) => number;

interface Tally {
  readonly kernel: CompiledKernel<Counter>;
  readonly size: number;
  readonly grain: number;
  /** The count that each member starts from. */
  readonly before: readonly number[];
  /** JavaScript values that any member may read. */
  readonly viewed: readonly Storage[];
}

const tallying = defineCrewProgram('tally', async (here, { kernel, size, grain, before, viewed }: Tally) => {
  await kernel.load();
  for (const storage of viewed) {
    const foreign = foreignSpans(storage.allocation, [{ start: 0, end: storage.size }]);
    storage.addCopies(new Part(foreign, await fetchValues(storage.allocation, foreign)));
  }
  const counter = kernel.bind();
  let count = before[here.id] ?? 0;
  await forEachChunk(here, ownSpan(here, size), grain, (start, end) => (count = counter(start, end, count)));
  return count;
});

const COUNTER = ['index', 'index', 'index'] as const;

/** Each member marks and counts its share, and then lists its matches after those of the members before it. */
async function matchesOf(
  job: Job,
  source: Access,
  predicate: (element: unknown, index: number) => unknown,
): Promise<Storage> {
  const [size] = source.shape;
  const read = job.capture(source.read, 'the view');
  job.protectInputs();
  const captured = { read, predicate: job.capture(predicate, 'the predicate') };
  const marks = (await job.allocate('u8', size)) as Cells<unknown> as Cells;
  const marking = job.compile(
    libraryKernel({ ...captured, marks }, ({ read, predicate, marks }): Counter => (start, end, count) => {
      for (let i = start; i < end; i++) {
        const mark = predicate(read(i), i) ? 1 : 0;
        marks.put(i, mark);
        count += mark;
      }
      return count;
    }),
    COUNTER,
  );
  const viewed = source.storages.filter(({ type }) => type === 'value');
  for (const storage of viewed) job.use(storage);
  // Both launches are given the same work, so that they have the same members.
  const work = viewed.length > 0 ? Infinity : size && size * marking.cost;
  const first = { kernel: marking, size, grain: grainFor(size, marking.cost), before: [], viewed };
  const before = [0];
  for (const count of await job.launch(tallying, first, [marking], work)) before.push(before.at(-1)! + count);

  const table = job.keep(await job.allocate(size <= 2 ** 32 ? 'u32' : 'f64', before.at(-1)!));
  const listing = job.compile(
    libraryKernel({ marks, table }, ({ marks, table }): Counter => (start, end, count) => {
      for (let i = start; i < end; i++) if (marks.at(i) === 1) table.put(count++, i);
      return count;
    }),
    COUNTER,
  );
  await job.launch(
    tallying,
    { kernel: listing, size, grain: grainFor(size, listing.cost), before, viewed: [] },
    [listing],
    work,
  );
  return table;
}

/** The elements that pass a test now, in row-major order. The predicate is given each element and its place, once. */
export async function filtered<T>(
  collection: Collection<T>,
  predicate: (element: T, index: number) => unknown,
  options: RunOptions = {},
): Promise<Filtered<T>> {
  const source = requireWithinLimits(flatSourceOf(collection, 'filtered'));
  requireFunction(predicate, 'the predicate');
  requireRunOptions(options, 'filtered');
  const table = await Job.spread(options, (job) => matchesOf(job, source, predicate as (element: unknown) => unknown));
  const locate = libraryKernel({ table }, ({ table }) => (i: number) => [table.at(i) as number]);
  return new Filtered({
    ...source,
    shape: [table.size],
    tables: [...source.tables, table],
    ...reindexed(source, locate),
  });
}
