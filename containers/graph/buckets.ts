import { libraryKernel } from '../../core/capture/kernel.js';
import type { Job } from '../../core/jobs/job.js';
import type { NumericCells } from '../../core/memory/cells.js';
import type { ElementType } from '../../core/memory/element-types.js';
import type { Placing } from '../../core/memory/heap.js';
import { balancedPart } from '../../core/memory/ownership.js';
import type { Storage } from '../../core/memory/storage.js';
import type { Arcs } from './arcs.js';
import { ownCells, type Partition } from './partition.js';
import { cellsOf, runShares, wordsOf, zeroed, type SharePass } from './passes.js';
import { misfitsOf, weightTypeFor } from './weights.js';

/**
 * The first half of building rows: arcs are dealt into buckets of neighbouring sources, each small enough to be sorted
 * in cache. Every share of the records has places of its own in each bucket, so no atomics are needed, and the arcs of
 * a bucket keep their order. This is the one step of a build in which arcs cross between locations.
 */

/** Arcs in columns. `lows` are the bits of their sources that their bucket does not tell. */
export type Entries<Column = Storage> = { readonly lows: Column; readonly targets: Column; readonly weights?: Column };

export interface Buckets {
  readonly entries: Entries;
  /** Bucket b has the sources from `b << lowBits`, and the entries from `starts[b]` up to `starts[b + 1]`. */
  readonly starts: Storage;
  readonly lowBits: number;
  /** Across processes: member m has the buckets from `bounds[m]` up to `bounds[m + 1]`, and who owns the vertices. */
  readonly spread?: { readonly bounds: readonly number[]; readonly owners: Partition };
}

/** The sort keeps a counter for each source of a bucket, among a kernel's local arrays. */
export const MAX_LOW_BITS = 11;
const ARCS_PER_BUCKET = 2 ** 14;
/** Dealing to more places than this at once misses the cache of page addresses. */
const PREFERRED_BUCKETS = 2 ** 9;
const ARCS_PER_CALL = 2 ** 16;
const OPERATIONS_PER_ARC = 16;

export function workOf({ count, vertices }: Pick<Arcs, 'count' | 'vertices'>): number {
  return OPERATIONS_PER_ARC * count + vertices;
}

/** Several for each location, so that one that is held up does not hold up the rest. */
export function shareCount(job: Job): number {
  return Math.max(job.locations.length, Math.min(64, 8 * job.locations.length));
}

export function lowBitsFor({ vertices, count }: Arcs, leastBuckets = 1): number {
  const wanted = Math.max(leastBuckets, Math.min(PREFERRED_BUCKETS, Math.ceil((count + 1) / ARCS_PER_BUCKET)));
  return Math.min(MAX_LOW_BITS, Math.ceil(Math.log2(Math.max(1, vertices / wanted))));
}

export function groupsPerCall({ count, groups }: Arcs): number {
  return Math.ceil((ARCS_PER_CALL * (groups + 1)) / (count + groups + 1));
}

export async function allocateEntries(
  job: Job,
  size: number,
  weightType?: ElementType,
  placing?: Placing,
): Promise<Entries> {
  const [targets, lows] = [await job.allocate('i32', size, placing), await job.allocate('u16', size, placing)];
  return { targets, lows, weights: weightType && (await job.allocate(weightType, size, placing)) };
}

/** Across processes, for a kernel in which each member keeps to its own. */
export function entryCells({ lows, targets, weights }: Entries): Entries<NumericCells> {
  return { lows: ownCells(lows), targets: ownCells(targets), weights: weights && ownCells(weights) };
}

/** Frees the temporaries of `arcs`. */
export async function dealIntoBuckets(job: Job, arcs: Arcs): Promise<Buckets> {
  const { vertices, groups } = arcs;
  const lowBits = lowBitsFor(arcs);
  const buckets = Math.ceil(vertices / 2 ** lowBits);
  const shares = shareCount(job);
  const bounds = [0, ...Array.from({ length: shares }, (_, share) => balancedPart(groups, shares, share).end)];
  const grain = groupsPerCall(arcs);

  const places = await zeroed(job, shares * buckets);
  const misfits = await zeroed(job, 1);
  await runShares(job, counting(arcs, places, misfits, buckets, lowBits), bounds, grain, workOf(arcs));
  const starts = await zeroed(job, buckets + 1);
  const size = placeShares(wordsOf(places), wordsOf(starts), shares);
  const entries = await allocateEntries(job, size, arcs.weighted ? weightTypeFor(wordsOf(misfits)[0]) : undefined);
  await runShares(job, dealing(arcs, places, entries, buckets, lowBits), bounds, grain, workOf(arcs));
  for (const storage of [places, misfits, ...(arcs.temporaries ?? [])]) job.free(storage);
  return { entries, starts, lowBits };
}

/** Replaces each share's count for each bucket by its first place there. Gives the total. */
function placeShares(places: Uint32Array, starts: Uint32Array, shares: number): number {
  const buckets = starts.length - 1;
  let total = 0;
  for (let bucket = 0; bucket < buckets; starts[++bucket] = total) {
    for (let at = bucket; at < shares * buckets; at += buckets) {
      const count = places[at];
      places[at] = total;
      total += count;
    }
  }
  return total;
}

function counting(
  { emitGroup, weighted }: Arcs,
  counts: Storage,
  misfits: Storage,
  buckets: number,
  lowBits: number,
): SharePass {
  const variables = {
    emitGroup,
    weighted,
    misfitsOf,
    counts: cellsOf(counts),
    misfits: cellsOf(misfits),
    buckets,
    lowBits,
  };
  return libraryKernel(
    variables,
    ({ emitGroup, weighted, misfitsOf, counts, misfits, buckets, lowBits }) =>
      (share, start, end) => {
        const own = Math.imul(share, buckets);
        let found = 0;
        for (let group = start; group < end; group++) {
          emitGroup(group, (source, _target, weight) => {
            const at = (own + (source >> lowBits)) | 0;
            counts.put(at, counts.at(at) + 1);
            if (weighted) found |= misfitsOf(weight);
          });
        }
        misfits.atomicOr(0, found);
      },
  );
}

function dealing({ emitGroup }: Arcs, places: Storage, entries: Entries, buckets: number, lowBits: number): SharePass {
  const variables = { emitGroup, places: cellsOf(places), to: entryCells(entries), buckets, lowBits };
  return libraryKernel(variables, ({ emitGroup, places, to, buckets, lowBits }) => (share, start, end) => {
    const own = Math.imul(share, buckets);
    const mask = (1 << lowBits) - 1;
    for (let group = start; group < end; group++) {
      emitGroup(group, (source, target, weight) => {
        const at = (own + (source >> lowBits)) | 0;
        const place = places.at(at);
        places.put(at, place + 1);
        to.lows.put(place, source & mask);
        to.targets.put(place, target);
        if (to.weights) to.weights.put(place, weight);
      });
    }
  });
}
