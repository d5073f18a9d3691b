import type { Partition } from '../../../containers/graph/partition.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Storage } from '../../../core/memory/storage.js';
import { definePhases } from './phases.js';

/** A parallel radix sort of vertices, least significant digit first. It is stable, so there is only one result. */

const DIGIT_BITS = 11;

interface Kernels {
  readonly clear: (member: number) => void;
  readonly count: (start: number, end: number, member: number) => void;
  readonly place: (member: number, members: number) => void;
  readonly scatter: (start: number, end: number, member: number) => void;
}

const sortByDigit = definePhases('order by key', async (phases, kernels: Kernels, size: number) => {
  const { id, size: members } = phases.here;
  kernels.clear(id);
  await phases.evenly(size, (start, end) => kernels.count(start, end, id));
  kernels.place(id, members);
  await phases.evenly(size, (start, end) => kernels.scatter(start, end, id));
});

/** The indices of `keys`, which are from 0 to `maxKey`, by ascending key and then index. A temporary of the job's. */
export async function orderByKey(job: Job, keys: Storage, maxKey: number, owners?: Partition): Promise<Storage> {
  const cells = job.locations.length << DIGIT_BITS;
  const tables = { counts: await job.allocate('i32', cells), places: await job.allocate('i32', cells) };
  let order: Storage | undefined;
  for (let shift = 0; !order || maxKey >= 2 ** shift; shift += DIGIT_BITS) {
    const next = await job.allocate('i32', keys.size, owners);
    await sortByDigit(job, sorting(keys, shift, tables, order, next), keys.size, 16 * keys.size, owners);
    if (order) job.free(order);
    order = next;
  }
  return order;
}

/** Each member has a row in both tables, which it alone writes. */
function sorting(
  keys: Storage,
  shift: number,
  tables: Record<'counts' | 'places', Storage>,
  from: Storage | undefined,
  to: Storage,
): Kernels {
  const variables = {
    counts: cellsOf(tables.counts),
    places: cellsOf(tables.places),
    to: cellsOf(to),
    digits: 2 ** DIGIT_BITS,
    each: libraryKernel(
      { keys: cellsOf(keys), from: from && cellsOf(from), shift, digits: 2 ** DIGIT_BITS },
      ({ keys, from, shift, digits }) =>
        (start: number, end: number, member: number, visit: (vertex: number, cell: number) => void) => {
          for (let i = start; i < end; i++) {
            const vertex = from ? from.at(i) : i;
            visit(vertex, Math.imul(member, digits) | ((keys.at(vertex) >> shift) & (digits - 1)));
          }
        },
    ),
  };
  return {
    clear: libraryKernel(variables, ({ counts, digits }) => (member) => {
      for (let digit = 0; digit < digits; digit++) counts.put(member * digits + digit, 0);
    }),
    count: libraryKernel(variables, ({ counts, each }) => (start, end, member) => {
      each(start, end, member, (_, cell) => counts.put(cell, counts.at(cell) + 1));
    }),
    place: libraryKernel(variables, ({ counts, places, digits }) => (member, members) => {
      for (let digit = 0, before = 0; digit < digits; digit++) {
        for (let other = 0; other < members; other++) {
          if (other === member) places.put(member * digits + digit, before);
          before += counts.at(other * digits + digit);
        }
      }
    }),
    scatter: libraryKernel(variables, ({ places, to, each }) => (start, end, member) => {
      each(start, end, member, (vertex, cell) => {
        to.put(places.at(cell), vertex);
        places.put(cell, places.at(cell) + 1);
      });
    }),
  };
}
