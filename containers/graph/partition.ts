import { discardPages } from '../../core/cluster/discard.js';
import { forEachChunk, ownSpan } from '../../core/jobs/chunks.js';
import { defineCrewProgram, type Crew } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import type { NumericCells } from '../../core/memory/cells.js';
import { bytesOf, type NumericType } from '../../core/memory/element-types.js';
import type { Extent, Placing } from '../../core/memory/heap.js';
import { balancedPart, type Span } from '../../core/memory/ownership.js';
import { CACHE_PAGE_BYTES } from '../../core/memory/segments.js';
import type { Storage } from '../../core/memory/storage.js';
import { processOf } from '../../core/runtime/self.js';

/**
 * Under MPI each member works on the run of a graph's items that its process stores. These are the means to arrange
 * that. In a job that keeps to one process they leave everything as it would be without them.
 */

/** One run of items for each member of a job that crosses processes. */
export interface Partition extends Placing {
  readonly hosts: readonly number[];
  readonly rule: { readonly kind: 'runs'; readonly ends: readonly number[] };
}

/** Where the members' runs end, if `placing` gives one to each of the job's locations. */
export function endsIn(job: Job, placing: Placing | undefined): readonly number[] | undefined {
  return placing?.rule?.kind === 'runs' && String(placing.hosts) === String(job.locations)
    ? placing.rule.ends
    : undefined;
}

export function partitionAt(job: Job, ends: readonly number[]): Partition {
  return { hosts: job.locations, rule: { kind: 'runs', ends } };
}

/** The runs of `like`, if it has one for each member, with the last ending at `size`; or else equal runs. */
export function partitionOf(job: Job, size: number, like?: Placing): Partition | undefined {
  if (!job.crossesProcesses) return undefined;
  const [ends, members] = [endsIn(job, like), job.locations.length];
  const endOf = (member: number): number =>
    ends && member < members - 1 ? Math.min(size, ends[member]) : balancedPart(size, members, member).end;
  return partitionAt(job, Array.from(job.locations.keys(), endOf));
}

/** A member's run. On the caller, which takes a small job alone, that is everything. */
export function ownRun(here: Crew, size: number, partition: Partition | undefined): Span {
  if (!partition || here.size === 1) return ownSpan(here, size);
  const { ends } = partition.rule;
  return { start: ends[here.id - 1] ?? 0, end: ends[here.id] };
}

/** Runs `body` in this process alone if its work is too little to send away, so that what it makes is stored here. */
export function hereIfSmall<T>(job: Job, work: number, body: () => Promise<T>): Promise<T> {
  return job.runsInPlace(work) ? job.keepingHere(body) : body();
}

/** A length for each member's part of a table, such that no two processes write to one page, whatever the type. */
export function paddedLength(job: Job, length: number): number {
  return job.crossesProcesses ? Math.ceil(length / CACHE_PAGE_BYTES) * CACHE_PAGE_BYTES : length;
}

/** A table of which member m has the `stride` elements from `m * stride`. `stride` is a `paddedLength`. */
export async function allocatePerMember(job: Job, type: NumericType, stride: number): Promise<Storage> {
  const size = job.locations.length * stride;
  return await job.allocate(type, size, partitionOf(job, size));
}

/**
 * Storage as the cells of a kernel in which each member keeps to its run of `owners`, and which the caller never runs.
 * If those runs are what the processes store, compiled code need not look whether a page is here.
 */
export function ownCells(storage: Storage, owners: Placing = storage.allocation): NumericCells {
  const { hosts, rule } = owners;
  const isStored = (end: number, member: number, ends: readonly number[]): boolean => {
    const home = storage.allocation.homes?.find(({ rank }) => rank === processOf(hosts![member]));
    return !!home && home.start <= (ends[member - 1] ?? 0) && end <= home.end;
  };
  const isOwn = hosts && rule?.kind === 'runs' && rule.ends.every(isStored);
  return (isOwn ? storage.unpaged() : storage) as unknown as NumericCells;
}

const CONVERTED_AT_ONCE = 2 ** 18;

/** Copies `count` elements. Unlike a kernel that reads them, it leaves no copy of their pages in this process. */
export function pull(from: Storage, first: number, to: Storage, toFirst: number, count: number): void {
  const width = bytesOf(to.type as NumericType);
  const addressIn = ({ offset, origin }: Extent, index: number): number => offset + (index - origin) * width;
  for (let done = 0, length; done < count; done += length) {
    const [start, place] = [first + done, toFirst + done];
    const [source, target] = [from.extentAt(start), to.extentAt(place)];
    length = Math.min(count - done, source.origin + source.length - start, target.origin + target.length - place);
    const [address, bytes] = [addressIn(target, place), length * width];
    const { own } = to.regions[to.extents.indexOf(target)];
    if (from.type === to.type && own.start <= address && address + bytes <= own.end) {
      const into = new Uint8Array(to.localViewOf(target).buffer, address, bytes);
      from.regions[from.extents.indexOf(source)].read(addressIn(source, start), into);
    } else {
      length = Math.min(length, CONVERTED_AT_ONCE);
      to.copyIn(from.read(start, start + length), place);
    }
  }
}

const PULLED_BETWEEN_BREATHS = 2 ** 21;

const gathering = defineCrewProgram(
  'gather runs',
  async (here, { whole, parts, owners }: { whole: Storage; parts: readonly Storage[]; owners?: Partition }) => {
    const own = ownRun(here, whole.size, owners);
    let origin = 0;
    for (const part of parts) {
      const end = Math.min(own.end, origin + part.size);
      for (let start = Math.max(own.start, origin); start < end; start += PULLED_BETWEEN_BREATHS) {
        await here.breathe();
        pull(part, start - origin, whole, start, Math.min(PULLED_BETWEEN_BREATHS, end - start));
      }
      origin += part.size;
    }
  },
);

/** Under MPI: fills `whole` with the elements of `parts`, end to end. Each member fetches its own run. */
export async function gatherRuns(job: Job, whole: Storage, parts: readonly Storage[]): Promise<void> {
  await job.launch(gathering, { whole, parts, owners: partitionOf(job, whole.size, whole.allocation) }, [], whole.size);
}

const copying = defineCrewProgram('copy rows', async (here, storages: readonly Storage[]) => {
  for (const storage of storages) {
    await forEachChunk(here, { start: 0, end: storage.size }, PULLED_BETWEEN_BREATHS, (start, end) =>
      storage.keepCopies([{ start, end }]),
    );
  }
});

/** Has the job's processes keep all of this storage, which is never written. They would fetch it anew after each meeting. */
export async function keepWhole(job: Job, storages: readonly Storage[]): Promise<void> {
  const wanted = storages.filter((storage) => job.crossesProcesses || storage.isPartlyElsewhere);
  if (wanted.length > 0) await job.launch(copying, wanted, [], Infinity);
}

const MIN_DISCARDED_BYTES = 2 ** 23;

const discarding = defineCrewProgram('discard pages', (_here, storages: readonly Storage[]) => {
  for (const { extents, type } of storages) {
    for (const { segment, offset, length } of extents)
      discardPages(segment, offset, offset + length * bytesOf(type as NumericType), 0);
  }
  return Promise.resolve();
});

/**
 * Frees temporaries early. One process uses their memory again for the next. Of several, each will be home to another
 * stretch of these addresses, so all give their pages back to the system first.
 */
export async function release(job: Job, given: readonly (Storage | undefined)[]): Promise<void> {
  const storages = given.filter((storage) => storage !== undefined);
  const bytes = storages.reduce((sum, { size, type }) => sum + size * bytesOf(type as NumericType), 0);
  if (job.crossesProcesses && bytes >= MIN_DISCARDED_BYTES) await job.launch(discarding, storages, [], Infinity);
  for (const storage of storages) job.free(storage);
}
