import type { StoredType } from '../../../containers/element.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Cells, NumericCells } from '../../../core/memory/cells.js';
import type { Span } from '../../../core/memory/ownership.js';
import type { Storage } from '../../../core/memory/storage.js';
import { fetchAt } from '../gather.js';
import type { Compare } from '../order.js';
import { defineSequenceProgram, type Member } from '../program.js';
import { newOutput, newTable, type Source } from '../source.js';
import { inOrder, mergePass, type MergePass } from './merge-sort.js';
import { radixPass, type RadixPass } from './radix.js';

/**
 * Sorts each bucket by itself, in place. They are taken largest first: member k starts with bucket k, and then takes the
 * next with an atomic add to `cursor`. So room for bucket k is enough for member k, and all that room is at most one copy.
 */

const MAX_DIGITS = 2 ** 16;
/** Keys that so many passes have not separated are merged instead. */
const MAX_RADIX_DEPTH = 3;

interface Queue {
  readonly buckets: readonly Span[];
  readonly cursor: Storage;
}

async function newQueue(job: Job, buckets: readonly Span[]): Promise<Queue> {
  const sorted = buckets.filter(({ start, end }) => end - start > 1).sort((a, b) => b.end - b.start - a.end + a.start);
  return { buckets: sorted, cursor: await newTable(job, 'i32', [0]) };
}

async function forEachBucket(
  { here, meter }: Member,
  queue: Queue,
  sort: (bucket: Span) => Promise<void>,
): Promise<void> {
  const cursor = queue.cursor.cells() as NumericCells;
  for (let next = here.id; next < queue.buckets.length; next = here.size + cursor.atomicAdd(0, 1)) {
    await sort(queue.buckets[next]);
    meter.update(next / queue.buckets.length);
  }
}

interface Kernels {
  readonly spread: RadixPass | undefined;
  readonly isInOrder: (start: number, end: number) => boolean;
  readonly mergeOut: MergePass;
  readonly mergeBack: MergePass;
}

interface Room extends Queue {
  /** Where each member's scratch starts. */
  readonly spares: readonly number[];
  readonly tables: Storage;
  readonly digits: number;
}

const sortingBuckets = defineSequenceProgram('sort buckets', (member, kernels: Kernels, room: Room) => {
  const { here } = member;
  const { spread, isInOrder, mergeOut, mergeBack } = kernels;
  const [spare, table, tables] = [room.spares[here.id], 3 * room.digits * here.id, room.tables.cells() as Cells];
  return forEachBucket(member, room, async (bucket) => {
    for (const unsorted = [{ ...bucket, depth: 0 }]; unsorted.length > 0;) {
      const { start, end, depth } = unsorted.pop()!;
      const [length, pause] = [end - start, here.breathe()];
      if (pause) await pause;
      if (isInOrder(start, end)) continue;
      const digits = Math.min(room.digits, length);
      const crowds = spread && depth < MAX_RADIX_DEPTH ? spread(start, end, spare, table, digits) : -1;
      for (let k = 0, at = table + digits; k < crowds; k++, at += 2)
        unsorted.push({ start: tables.at(at), end: tables.at(at + 1), depth: depth + 1 });
      for (let width = 1; crowds < 0 && width < length; width *= 4) {
        mergeOut(start, spare, length, width);
        mergeBack(spare, start, length, Math.min(length, 2 * width));
        const pause = here.breathe();
        if (pause) await pause;
      }
    }
  });
});

export interface Items {
  readonly type: StoredType;
  readonly cells: Cells<unknown>;
  readonly compare: Compare;
  /** A number that is never less for an item that sorts later, if there is one. */
  readonly keyOf: ((item: unknown) => number) | undefined;
  /** What `compare` and `keyOf` read. */
  readonly sources: readonly Source[];
}

export async function sortBuckets(job: Job, items: Items, spans: readonly Span[]): Promise<void> {
  const { type, cells, compare, keyOf, sources } = items;
  const queue = await newQueue(job, spans);
  if (queue.buckets.length === 0) return;
  const spares = [0];
  for (const { start, end } of queue.buckets.slice(0, job.locations.length)) spares.push(spares.at(-1)! + end - start);
  const { cells: scratch } = await newOutput(job, type, spares.at(-1)!);
  const digits = keyOf ? Math.min(MAX_DIGITS, spares[1]) : 0;
  const tables = await newTable(job, 'i32', 3 * digits * (spares.length - 1));
  const kernels = {
    spread: keyOf && radixPass({ items: cells, scratch, tables, keyOf, compare }),
    isInOrder: inOrder(cells, compare),
    mergeOut: mergePass(cells, scratch, compare),
    mergeBack: mergePass(scratch, cells, compare),
  };
  await sortingBuckets(
    job,
    kernels,
    { ...queue, spares, tables, digits },
    { size: cells.size, sources, margin: Infinity },
  );
}

interface ValueSort extends Queue {
  readonly values: Storage;
  readonly order: Storage;
}

/** A member fetches the values of one bucket at a time, and leaves them to the engine's own stable sort. */
const sortingValues = defineSequenceProgram(
  'sort values',
  (member, { comparator }: { comparator: () => Compare }, input: ValueSort) => {
    const [order, compare] = [input.order.cells() as Cells, comparator()];
    return forEachBucket(member, input, async ({ start, end }) => {
      await member.here.breathe();
      const values = await fetchAt(input.values, (i) => order.at(i), start, end);
      const indices = values.map((_, k) => order.at(start + k));
      const places = values.map((_, k) => k).sort((a, b) => Number(compare(values[a], values[b])));
      places.forEach((place, k) => order.put(start + k, indices[place]));
    });
  },
);

/** Sorts each bucket of `order`, which holds indices into `values`. `comparator` is a kernel that gives the function. */
export async function sortValueBuckets(
  job: Job,
  tables: Pick<ValueSort, 'values' | 'order'>,
  comparator: () => Compare,
  spans: readonly Span[],
): Promise<void> {
  const input = { ...(await newQueue(job, spans)), ...tables };
  await sortingValues(job, { comparator }, input, { size: tables.order.size, passes: Infinity });
}
