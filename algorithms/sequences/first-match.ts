import { libraryKernel } from '../../core/capture/kernel.js';
import { chunkEnd, ownSpan } from '../../core/jobs/chunks.js';
import type { Job } from '../../core/jobs/job.js';
import type { NumericCells } from '../../core/memory/cells.js';
import type { Storage } from '../../core/memory/storage.js';
import { defineSequenceProgram, readsValues, type Extent } from './program.js';
import { newTable } from './source.js';

/**
 * Finds the first match, and stops early. Members take turns at the chunks, so the work is in proportion to the match's
 * index; but JavaScript values, and elements in other processes, are searched by their owners. A member that finds one, or meets an error, stores the number of
 * that chunk in its own cell of `hits`. Every member loads all cells before a chunk, and stops if it is beyond any.
 * So every chunk before the first hit is searched, and an error counts only if a plain loop would have met it.
 */

/** The index of a match, or -1, and whatever the search has to say of it. */
export type Match<Detail = unknown> = readonly [index: number, detail: Detail];

interface Kernels {
  /** Called once, on one member, before the search. */
  readonly prepare?: () => void;
  readonly look: (start: number, end: number) => Match;
}

interface Search {
  readonly hits: Storage;
  /** The least length of a chunk. */
  readonly least: number;
  readonly staysWithOwners: boolean;
}

const NO_HIT = 2 ** 31 - 1;

const searching = defineSequenceProgram('search', async (member, { prepare, look }: Kernels, search: Search) => {
  const { here, schedule, meter } = member;
  const { size } = schedule;
  const grain = Math.max(schedule.grain, search.least, Math.ceil(size / (NO_HIT - 1)));
  const hits = search.hits.cells() as NumericCells;
  const isBeyondHit = (chunk: number): boolean => {
    for (let other = 0; other < here.size; other++) if (hits.atomicLoad(other) < chunk) return true;
    return false;
  };
  if (prepare && here.id === 0) prepare();
  if (prepare) await here.barrier();

  const takesTurns = !search.staysWithOwners && !readsValues(schedule);
  const span = takesTurns ? { start: here.id * grain, end: size } : ownSpan(here, size);
  let match: Match = [-1, undefined];
  let hasFailed = false;
  for (let start = span.start; start < span.end && match[0] < 0;) {
    const pause = here.breathe();
    if (pause) await pause;
    const [chunk, end] = [Math.floor(start / grain), chunkEnd(start, span.end, grain)];
    if (isBeyondHit(chunk)) break;
    try {
      match = look(start, end);
    } catch (error) {
      [match, hasFailed] = [[start, error], true];
    }
    if (match[0] >= 0) hits.atomicStore(here.id, chunk);
    meter.update((end - span.start) / (span.end - span.start));
    start = takesTurns ? start + here.size * grain : end;
  }
  const first = await here.allreduce(match[0] < 0 ? Infinity : match[0], (a, b) => Math.min(a, b));
  if (match[0] !== first) return undefined;
  if (hasFailed) throw match[1];
  return match;
});

export async function firstInChunks(job: Job, kernels: Kernels, extent: Extent, least = 1): Promise<Match | undefined> {
  const hits = await newTable(job, 'i32', Array<number>(job.locations.length).fill(NO_HIT));
  return (await searching(job, kernels, { hits, least, staysWithOwners: job.crossesProcesses }, extent)).find(
    (match) => match,
  );
}

/** The first index for which `probe` gives `[true, detail]`. It is called once for each index. */
export function firstMatch<Detail>(
  job: Job,
  probe: (i: number) => readonly [isMatch: boolean, detail: Detail],
  extent: Extent,
): Promise<Match<Detail> | undefined> {
  const look = libraryKernel({ probe }, ({ probe }) => (start: number, end: number): Match => {
    let found = probe(start);
    let i = start;
    while (!found[0] && ++i < end) found = probe(i);
    return [found[0] ? i : -1, found[1]];
  });
  return firstInChunks(job, { look }, extent) as Promise<Match<Detail> | undefined>;
}
