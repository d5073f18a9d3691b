import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Storage } from '../../../core/memory/storage.js';
import { pull } from '../../graph/partition.js';
import { cellsOf, filling, runPass, type Pass } from '../../graph/passes.js';
import { MAX_VERTICES, type EdgeList } from '../edge-list.js';
import type { Pacer } from '../pacer.js';
import { tooManyVertices, type IdKeys } from './id-keys.js';
import { SparseIds } from './sparse-ids.js';

/**
 * Turns keys into indices, on all locations. Small integers are numbered in ascending order, which keeps whatever
 * locality the file's numbering has, and gives the same graph however the lines are ordered.
 */

const FREE = -1;
const OPERATIONS_PER_KEY = 8;
const LEAST_BATCH = 1 << 19;
const WINDOW_KEYS = 1 << 21;
const SORTED_AT_ONCE = 1 << 16;

/** Replaces every key in `lists` by its vertex's index. */
export async function numberVertices(
  job: Job,
  lists: readonly Storage[],
  keys: IdKeys,
  pacer: Pacer,
): Promise<Pick<EdgeList, 'vertices' | 'ids'>> {
  const { set, count } = await job.keepingHere(() => distinctIntegers(job, lists));
  const vertices = count + keys.count;
  if (vertices > MAX_VERTICES) throw tooManyVertices();
  const integers = await sortedMembers(set, count, pacer);
  const first = integers[0] ?? 0;
  const isRange = count === 0 || integers[count - 1] - first === count - 1;

  const ranks = await job.allocateHere('i32', isRange ? 0 : set.size);
  if (!isRange)
    await job.keepingHere(() => runPass(job, ranking(set, integers, ranks), count, OPERATIONS_PER_KEY * count));
  const slotOf = integers[count - 1] < set.size ? libraryKernel({}, () => (key: number) => key) : finding(set);
  const variables = { slotOf, ranks: cellsOf(ranks), isRange, first, count };
  const indexOf = libraryKernel(variables, ({ slotOf, ranks, isRange, first, count }) => (key: number) => {
    if (key < 0) return (count + ~key) | 0;
    return isRange ? (key - first) | 0 : ranks.at(slotOf(key));
  });
  const areIndices = isRange && first === 0 && keys.count === 0;
  for (const list of lists) {
    if (list.size > 0 && !areIndices)
      await runPass(job, replacing(list, indexOf), list.size, OPERATIONS_PER_KEY * list.size);
  }
  job.free(set);
  job.free(ranks);
  if (isRange && keys.count === 0) return { vertices, ids: first };
  await keys.trim(pacer);
  return { vertices, ids: new SparseIds(integers, keys) };
}

/** An open-addressing hash set. It grows between batches, each of which fits even if all of its keys are new. */
async function distinctIntegers(job: Job, lists: readonly Storage[]): Promise<{ set: Storage; count: number }> {
  const insert = (list: Storage, first: number, size: number, into: Storage): Promise<number> =>
    runPass(job, inserting(list, first, into), size, OPERATIONS_PER_KEY * size);
  let set = await job.allocate('i32', 1);
  set.put(0, FREE);
  let count = 0;
  for (const list of lists) {
    // Keys that other processes store pass through a window, or this one would end up with them all.
    const window = list.isPartlyElsewhere ? await job.allocate('i32', Math.min(list.size, WINDOW_KEYS)) : undefined;
    for (let first = 0; first < list.size;) {
      const least = count + Math.min(list.size - first, Math.max(LEAST_BATCH, count / 4));
      if (least > 0.75 * set.size) {
        const grown = await job.allocate('i32', 2 ** Math.ceil(Math.log2(least / 0.75)));
        await runPass(job, filling(grown, FREE), grown.size, grown.size);
        if (count > 0) await insert(set, 0, set.size, grown);
        job.free(set);
        set = grown;
      }
      const batch = Math.min(list.size - first, Math.floor(0.75 * set.size) - count, window?.size ?? Infinity);
      if (window) pull(list, first, window, 0, batch);
      count += await (window ? insert(window, 0, batch, set) : insert(list, first, batch, set));
      if (count > MAX_VERTICES) throw tooManyVertices();
      first += batch;
    }
    if (window) job.free(window);
  }
  return { set, count };
}

/** A kernel that gives the slot that holds a key, or the free one where it belongs. */
function finding(set: Storage): (key: number) => number {
  return libraryKernel({ set: cellsOf(set), mask: set.size - 1 }, ({ set, mask }) => (key: number) => {
    // Dense ids never collide, and keep their order. Others go on in odd steps of their own, which reach every slot.
    let slot = key & mask;
    for (let found = set.at(slot); found !== key && found >= 0; found = set.at(slot)) {
      const mixed = Math.imul(key ^ (key >>> 16), 0x9e3779b1);
      const remixed = Math.imul(mixed ^ (mixed >>> 15), 0x2c9277b5);
      slot = (slot + ((remixed ^ (remixed >>> 16)) | 1)) & mask;
    }
    return slot;
  });
}

/** Counts the new keys. A slot is written once, by the exchange that wins it; whoever loses searches again. */
function inserting(list: Storage, first: number, set: Storage): Pass {
  const variables = { list: cellsOf(list), first, set: cellsOf(set), slotOf: finding(set) };
  return libraryKernel(variables, ({ list, first, set, slotOf }) => (start, end) => {
    let added = 0;
    for (let at = start; at < end; at++) {
      const key = list.at(first + at);
      while (key >= 0) {
        const slot = slotOf(key);
        if (set.at(slot) === key) break;
        if (set.atomicCompareExchange(slot, -1, key) === -1) added++;
      }
    }
    return added;
  });
}

function ranking(set: Storage, integers: Int32Array, ranks: Storage): Pass {
  const variables = { integers, slotOf: finding(set), ranks: cellsOf(ranks) };
  return libraryKernel(variables, ({ integers, slotOf, ranks }) => (start, end) => {
    for (let rank = start; rank < end; rank++) ranks.put(slotOf(integers[rank]), rank);
  });
}

export function replacing(list: Storage, replacement: (value: number) => number): Pass {
  return libraryKernel({ list: cellsOf(list), replacement }, ({ list, replacement }) => (start, end) => {
    for (let at = start; at < end; at++) list.put(at, replacement(list.at(at)));
  });
}

/** A radix sort in short steps, as it runs on the calling thread. Keys have 30 bits. */
async function sortedMembers(set: Storage, count: number, pacer: Pacer): Promise<Int32Array> {
  let members = new Int32Array(count);
  let filled = 0;
  for (const extent of set.extents) {
    await inSteps(set.viewOf(extent) as Int32Array, pacer, (slots) => {
      for (let at = 0; at < slots.length; at++) if (slots[at] !== FREE) members[filled++] = slots[at];
    });
  }
  if (count <= SORTED_AT_ONCE) return members.sort();
  for (let shift = 0; shift < 30; shift += 10) {
    const places = new Int32Array(1025);
    const sorted = new Int32Array(count);
    await inSteps(members, pacer, (keys) => {
      for (let at = 0; at < keys.length; at++) places[((keys[at] >> shift) & 1023) + 1]++;
    });
    for (let digit = 1; digit < 1024; digit++) places[digit] += places[digit - 1];
    await inSteps(members, pacer, (keys) => {
      for (let at = 0; at < keys.length; at++) sorted[places[(keys[at] >> shift) & 1023]++] = keys[at];
    });
    members = sorted;
  }
  return members;
}

export async function inSteps(values: Int32Array, pacer: Pacer, visit: (part: Int32Array) => void): Promise<void> {
  for (let start = 0; start < values.length; start += SORTED_AT_ONCE) {
    visit(values.subarray(start, start + SORTED_AT_ONCE));
    await pacer.pause();
  }
}
