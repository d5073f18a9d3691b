import { CACHE_PAGE_BYTES, CACHE_PAGES, memoryOf, READ_TABLE, WRITE_TABLE } from '../memory/segments.js';

/**
 * Two doubles for each page of a segment, which compiled code reads too. A thread may read a page if its `stamps` entry
 * is at most the thread's freshness, and write it if its `permits` entry is at most the thread's allowance.
 * Only the holder of the paging lock changes either.
 */

/** Both entries of a page that is wholly this process's own. */
export const OWN = 0;
/** The stamp of a copy that never goes stale. */
export const KEPT = 1;
export const ABSENT = Infinity;
/** The permit of a page that has a twin, and the allowance of the thread that made it. */
export const TWINNED = 1;

export interface PageTable {
  readonly stamps: Float64Array;
  readonly permits: Float64Array;
}

const tables: PageTable[] = [];

export function pageTableOf(segment: number): PageTable {
  return (tables[segment] ??= {
    stamps: new Float64Array(memoryOf(segment).buffer, READ_TABLE, CACHE_PAGES),
    permits: new Float64Array(memoryOf(segment).buffer, WRITE_TABLE, CACHE_PAGES),
  });
}

/** Stamps fall, so that a page fetched later is accepted by whoever accepts an earlier one, and an own page by all. */
export function stampOf(fetch: bigint): number {
  return 2 ** 53 - Number(fetch);
}

/** The stamp of a copy that nobody accepts. Unlike an absent one, a loop that has already looked may still be reading it. */
export const STALE = stampOf(0n);

export function pageOf(address: number): number {
  return Math.floor(address / CACHE_PAGE_BYTES);
}

/** The first page that starts at `address` or later. */
export function pageFrom(address: number): number {
  return Math.ceil(address / CACHE_PAGE_BYTES);
}

const FAN_OUT = 8;
const MAX_READ_AHEAD_PAGES = FAN_OUT ** 4;

/**
 * The pages to fetch for a miss at `page`: the largest aligned block around it of which an eighth has been fetched
 * already. A run of reads soon takes large blocks, and scattered ones stay small.
 */
export function readAhead(stamps: Float64Array, page: number, fresh: number): [first: number, end: number] {
  for (let pages = MAX_READ_AHEAD_PAGES; pages > 1; pages /= FAN_OUT) {
    const first = page - (page % pages);
    let fetched = 0;
    for (let other = first; other < first + pages; other++)
      if (stamps[other] !== OWN && stamps[other] <= fresh) fetched++;
    if (fetched * FAN_OUT >= pages) return [first, first + pages];
  }
  return [page, page + 1];
}
