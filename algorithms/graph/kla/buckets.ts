import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { CompiledKernel } from '../../../core/compiler/compiled-kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import { frontierVariables } from './frontier.js';
import type { KlaCounts, Owner } from './owner.js';
import { compileOnIndices, UNBOUNDED, type KlaPlan } from './plan.js';
import { LINE, literals, NEVER } from './workspace.js';

/**
 * A traversal in order of priority: each superstep empties one bucket, with no bound on k. A member keeps its waiting
 * vertices in a radix heap. A bucket's number has four digits of 8 bits, and a vertex lies in the slot for the highest
 * digit in which its bucket differs from the present one. So it moves at most three times, however far apart the buckets
 * are. A slot is a stack of chunks from the member's pool; a chunk's first word leads to the one below. A vertex that
 * moves to an earlier bucket leaves its old entry behind, to be dropped when it is found.
 */

/** Leaves in the member's list just the vertices of `bucket`, and gives a lower bound for the buckets of the rest. */
export type Refill = (me: number, own: number, low: number, high: number, bucket: number) => number;

export const LAST_BUCKET = 2 ** 30;

const [SLOTS, CHUNK] = [4 * 256, 32];
/** After a member's slots: its last bucket, its count of entries, its first free chunk, and its first unused one. */
const STATE = { PRESENT: SLOTS, ENTRIES: SLOTS + 1, FREE: SLOTS + 2, UNUSED: SLOTS + 3 };
/** A pool holds two entries for each vertex, and a partly filled chunk for each slot. */
const POOL = { POOL_PER_VERTEX: 2 + 1 / 8, POOL_SLACK: (SLOTS + 8) * CHUNK };
const CONSTANTS = literals({ ...STATE, ...POOL, SLOTS, CHUNK, NEVER, HEAP_LENGTH: SLOTS + LINE });

export async function planBuckets(
  job: Job,
  { workspace, isResident }: KlaPlan,
  bucketOf: (vertex: number) => number,
): Promise<CompiledKernel<Refill>> {
  const members = workspace.bounds.length - 1;
  const heaps = await job.allocateInEach('u32', members * (SLOTS + LINE));
  const poolSize = Math.ceil(POOL.POOL_PER_VERTEX * workspace.marks.size) + members * POOL.POOL_SLACK;
  const pools = await job.allocateInEach('i32', poolSize);
  const variables = {
    ...frontierVariables(workspace),
    ...CONSTANTS,
    heaps: cellsOf(heaps),
    pools: cellsOf(pools),
    bucketOf,
  };
  const refill = libraryKernel(variables, (given): Refill => (me, own, low, high, newBucket) => {
    const { SEEN, WAITING, LISTED, LIST_LENGTH, PRESENT, ENTRIES, FREE, UNUSED, SLOTS, CHUNK } = given;
    const { marks, list, control, heaps, pools, bucketOf } = given;
    const [heap, bucket] = [(me * given.HEAP_LENGTH) | 0, newBucket | 0];
    // Positions count from the start of the member's pool, whose first chunk is left out so that 0 can mean none.
    const pool = (Math.floor(given.POOL_PER_VERTEX * low) + me * given.POOL_SLACK) | 0;
    // Only the first superstep has bucket 0.
    if (bucket === 0) for (let word = 0; word < given.HEAP_LENGTH; word++) heaps.put(heap + word, 0);
    let [entries, free, unused] = [heaps.at(heap + ENTRIES), heaps.at(heap + FREE), heaps.at(heap + UNUSED)];
    let kept = 0;

    const slotOf = (of: number, present: number): number => {
      const level = (31 - Math.clz32((of ^ present) | 1)) >> 3;
      return heap + ((level << 8) | ((of >> (level << 3)) & 255));
    };
    const file = (v: number): void => {
      const due = bucketOf(v);
      if (due <= bucket) {
        marks.put(v, SEEN | WAITING | LISTED);
        list.put(low + kept++, v);
        return;
      }
      const slot = slotOf(due, bucket);
      let top = heaps.at(slot);
      if ((top & (CHUNK - 1)) === 0) {
        let chunk = free;
        if (free > 0) free = pools.at(pool + free) >>> 0;
        else chunk = unused = (unused + CHUNK) >>> 0;
        pools.put(pool + chunk, top);
        top = (chunk + 1) >>> 0;
      }
      pools.put(pool + top, v);
      heaps.put(slot, top + 1);
      entries++;
    };

    const listed = control.at(own + LIST_LENGTH);
    const isFull = entries + listed > 2 * (high - low);
    if (isFull) {
      // At least half of the entries are stale, so start afresh.
      for (let slot = 0; slot < SLOTS; slot++) heaps.put(heap + slot, 0);
      [entries, free, unused] = [0, 0, 0];
    }
    for (let i = low; i < (isFull ? high : low + listed); i++) {
      const v = isFull ? i : list.at(i);
      const mark = marks.at(v);
      marks.put(v, mark & ~LISTED);
      if (mark & WAITING) file(v);
    }

    const reached = slotOf(bucket, heaps.at(heap + PRESENT));
    let top = heaps.at(reached);
    heaps.put(reached, 0);
    while (top > 0) {
      const chunk = ((top - 1) & -CHUNK) >>> 0;
      for (let place = chunk + 1; place < top; place++) {
        const v = pools.at(pool + place);
        entries--;
        if ((marks.at(v) & (WAITING | LISTED)) === WAITING) file(v);
      }
      top = pools.at(pool + chunk) >>> 0;
      pools.put(pool + chunk, free);
      free = chunk;
    }
    control.put(own + LIST_LENGTH, kept);
    heaps.put(heap + PRESENT, bucket);
    heaps.put(heap + ENTRIES, entries);
    heaps.put(heap + FREE, free);
    heaps.put(heap + UNUSED, unused);

    for (let shift = 0; shift < 32 && entries > 0; shift += 8) {
      for (let digit = ((bucket >> shift) & 255) + 1; digit < 256; digit++)
        if (heaps.at(heap + (shift << 5) + digit) > 0) return (((bucket >> shift) & ~255) | digit) << shift;
    }
    return given.NEVER;
  });
  return compileOnIndices(job, refill, 5, isResident);
}

/** Runs a superstep for each bucket in turn, until no vertex waits. */
export async function traverseInOrder(owner: Owner, kernel: CompiledKernel<Refill>): Promise<KlaCounts> {
  const { here, exchange, span } = owner;
  const refill = kernel.bind();
  for (let bucket = 0; bucket < NEVER;) {
    const traced = here.traceTask(`superstep, bucket ${bucket}`);
    const earliest = refill(here.id, exchange.own, span.start, span.end, bucket);
    bucket = (await owner.superstep(UNBOUNDED, bucket, earliest)).earliest;
    traced?.();
  }
  return owner.counts;
}
