import { libraryKernel, literal } from '../../core/capture/kernel.js';
import type { Job } from '../../core/jobs/job.js';
import type { NumericCells } from '../../core/memory/cells.js';
import type { Storage } from '../../core/memory/storage.js';
import { allocateOffsets, allocateRows, rowCells, type Arcs, type Rows } from './arcs.js';
import {
  allocateEntries,
  dealIntoBuckets,
  entryCells,
  MAX_LOW_BITS,
  shareCount,
  workOf,
  type Buckets,
  type Entries,
} from './buckets.js';
import { paddedLength, partitionAt, release } from './partition.js';
import { accumulate, cellsOf, runShares, wordsOf, type SharePass } from './passes.js';
import { dealAcrossProcesses } from './spread-buckets.js';

/** The second half of building rows: each bucket is sorted, stably, and loses the arcs that are not wanted. */

export interface Keeping {
  /** Whether repeated edges stay. If not, the first stands for them all, with the smallest weight. */
  readonly multi: boolean;
  readonly loops: boolean;
}

export interface SortedRows {
  readonly rows: Rows;
  /** The vertices that had a loop, and the arcs that repeated an earlier one, kept or not. */
  readonly loops: number;
  readonly repeats: number;
  /** The last vertex with a loop of negative weight, or -1. */
  readonly negativeLoop: number;
}

const MAX_DIGIT_BITS = 12;

/** Rows with ascending targets, among the job's temporaries. */
export async function buildRows(job: Job, arcs: Arcs, keeping: Keeping): Promise<SortedRows> {
  const work = workOf(arcs);
  const buckets = await (job.crossesProcesses ? dealAcrossProcesses : dealIntoBuckets)(job, arcs);
  const { entries, starts, spread } = buckets;
  const bounds = spread?.bounds ?? shareBuckets(wordsOf(starts), shareCount(job));
  const spareStarts = spareStartsFor(job, wordsOf(starts), bounds);
  const offsets = await allocateOffsets(job, arcs.vertices, spread?.owners);
  const spareOwners = spread && partitionAt(job, spareStarts.slice(1));
  const spare = await allocateEntries(job, spareStarts.at(-1)!, entries.weights?.type, spareOwners);
  const pass = sorting(buckets, spare, Uint32Array.from(spareStarts), offsets, keeping);
  const found = { loops: 0, repeats: 0, negativeLoop: -1 };
  for (const [loops, repeats, negativeLoop] of await runShares(job, pass, bounds, 1, work)) {
    found.loops += loops;
    found.repeats += repeats;
    found.negativeLoop = Math.max(found.negativeLoop, negativeLoop);
  }
  await release(job, [...Object.values(spare), entries.lows]);

  const kept = await accumulate(job, offsets);
  let rows: Rows = { offsets, targets: entries.targets, weights: entries.weights };
  if (kept < entries.targets.size) {
    rows = await allocateRows(job, offsets, kept, entries.weights?.type);
    await runShares(job, compacting(buckets, rows), bounds, 1, work);
    await release(job, [entries.targets, entries.weights]);
  }
  job.free(starts);
  return { rows, ...found };
}

/** The bounds of runs of buckets with about as many arcs each. */
function shareBuckets(starts: Uint32Array, shares: number): number[] {
  const buckets = starts.length - 1;
  const bounds = [0];
  for (let bucket = 1; bucket <= buckets; bucket++)
    if ((starts[bucket] + bucket) * shares >= (starts[buckets] + buckets) * bounds.length || bucket === buckets)
      bounds.push(bucket);
  return bounds;
}

/** Gives each run of buckets room to sort the largest of them. */
function spareStartsFor(job: Job, starts: Uint32Array, bounds: readonly number[]): number[] {
  const spareStarts = [0];
  for (let share = 0; share < bounds.length - 1; share++) {
    let largest = 0;
    for (let bucket = bounds[share]; bucket < bounds[share + 1]; bucket++)
      largest = Math.max(largest, starts[bucket + 1] - starts[bucket]);
    spareStarts.push(spareStarts[share] + paddedLength(job, largest));
  }
  return spareStarts;
}

type Columns = Entries<NumericCells>;

/** Moves `size` entries, in the order of a digit of their targets. `places` has a counter for each digit. */
const sortByDigit = libraryKernel(
  {},
  () =>
    (
      from: Columns,
      first: number,
      to: Columns,
      toFirst: number,
      size: number,
      shift: number,
      mask: number,
      places: Int32Array,
    ): void => {
      for (let digit = 0; digit <= mask; digit++) places[digit] = 0;
      const last = (first + size) >>> 0;
      for (let at = first; at < last; at++) places[(from.targets.at(at) >> shift) & mask]++;
      for (let digit = 0, place = toFirst | 0; digit <= mask; digit++) {
        const count = places[digit];
        places[digit] = place;
        place = (place + count) | 0;
      }
      for (let at = first; at < last; at++) {
        const target = from.targets.at(at);
        const place = places[(target >> shift) & mask]++ >>> 0;
        to.targets.put(place, target);
        to.lows.put(place, from.lows.at(at));
        if (to.weights) to.weights.put(place, from.weights!.at(at));
      }
    },
);

const sortByInsertion = libraryKernel({}, () => ({ targets, weights }: Columns, first: number, last: number): void => {
  for (let next = (first + 1) >>> 0; next < last; next++) {
    const target = targets.at(next);
    const weight = weights ? weights.at(next) : 0;
    let at = next;
    for (; at > first && targets.at(at - 1) > target; at--) {
      targets.put(at, targets.at(at - 1));
      if (weights) weights.put(at, weights.at(at - 1));
    }
    targets.put(at, target);
    if (weights) weights.put(at, weight);
  }
});

/** Leaves each bucket's rows end to end at its start, and their lengths in `lengths[v + 1]`. */
function sorting(
  buckets: Buckets,
  spare: Entries,
  spareStarts: Uint32Array,
  lengths: Storage,
  keeping: Keeping,
): SharePass {
  const vertices = lengths.size - 1;
  const bits = Math.max(1, 32 - Math.clz32(vertices - 1));
  const variables = {
    main: entryCells(buckets.entries),
    spare: entryCells(spare),
    tables: { starts: cellsOf(buckets.starts), spareStarts, lengths: cellsOf(lengths) },
    // Two digits or four, so that a bucket ends up where it began.
    sizes: {
      vertices,
      bits,
      lowBits: buckets.lowBits,
      digitBits: Math.ceil(bits / (bits > 2 * MAX_DIGIT_BITS ? 4 : 2)),
    },
    keeping: { multi: keeping.multi, loops: keeping.loops },
    sorts: { sortByDigit, sortByInsertion },
    maxRows: literal(2 ** MAX_LOW_BITS),
    maxDigits: literal(2 ** MAX_DIGIT_BITS),
  };
  return libraryKernel(
    variables,
    ({ main, spare, tables, sizes, keeping, sorts, maxRows, maxDigits }) =>
      (share, start, end) => {
        const INSERTION_STEPS_PER_ARC = 12;
        const { starts, lengths } = tables;
        const { vertices, bits, lowBits, digitBits } = sizes;
        const spareFirst = tables.spareStarts[share];
        const ends = new Uint32Array(maxRows);
        const scratch = new Int32Array(maxDigits);
        let [loops, repeats, negativeLoop] = [0, 0, -1];

        for (let bucket = start; bucket < end; bucket++) {
          const first = starts.at(bucket);
          const last = starts.at(bucket + 1);
          const size = (last - first) >>> 0;
          const firstVertex = bucket << lowBits;
          const rows = Math.min(1 << lowBits, (vertices - firstVertex) | 0);

          // Rows often arrive in order: transposed ones, those of a graph that is changed, and those of many files.
          let descents = 0;
          for (let row = 0; row < rows; row++) ends[row] = scratch[row] = 0;
          for (let at = first; at < last; at++) {
            const row = main.lows.at(at);
            const target = main.targets.at(at);
            ends[row]++;
            descents |= target - scratch[row];
            scratch[row] = target;
          }
          let squares = 0;
          for (let row = 0, place = spareFirst; row < rows; row++) {
            const degree = ends[row];
            squares += degree * degree;
            ends[row] = place;
            place = (place + degree) >>> 0;
          }
          const needsInsertion = descents < 0 && squares <= INSERTION_STEPS_PER_ARC * size;
          if (descents < 0 && !needsInsertion) {
            const mask = (1 << digitBits) - 1;
            for (let shift = 0; shift < bits; shift = (shift + 2 * digitBits) | 0) {
              sorts.sortByDigit(main, first, spare, spareFirst, size, shift, mask, scratch);
              sorts.sortByDigit(spare, spareFirst, main, first, size, shift + digitBits, mask, scratch);
            }
          }
          for (let at = first; at < last; at++) {
            const place = ends[main.lows.at(at)]++;
            spare.targets.put(place, main.targets.at(at));
            if (spare.weights) spare.weights.put(place, main.weights!.at(at));
          }

          const { targets, weights } = main;
          for (let row = 0, rowFirst = spareFirst, kept = first; row < rows; rowFirst = ends[row++]) {
            const vertex = (firstVertex + row) | 0;
            const rowLast = ends[row];
            const before = kept;
            if (needsInsertion) sorts.sortByInsertion(spare, rowFirst, rowLast);
            for (let at = rowFirst, previous = -1; at < rowLast; at++) {
              const target = spare.targets.at(at);
              const isRepeat = target === previous;
              previous = target;
              if (isRepeat) repeats++;
              else if (target === vertex) loops++;
              if (target === vertex) {
                if (spare.weights && spare.weights.at(at) < 0) negativeLoop = vertex;
                if (!keeping.loops) continue;
              }
              if (keeping.multi || !isRepeat) {
                if (weights) weights.put(kept, spare.weights!.at(at));
                targets.put(kept++, target);
              } else if (weights) weights.put(kept - 1, Math.min(weights.at(kept - 1), spare.weights!.at(at)));
            }
            lengths.put(vertex + 1, kept - before);
          }
        }
        return [loops, repeats, negativeLoop];
      },
  );
}

function compacting({ entries, starts, lowBits }: Buckets, rows: Rows): SharePass {
  const variables = {
    from: { targets: cellsOf(entries.targets), weights: entries.weights && cellsOf(entries.weights) },
    to: rowCells(rows),
    starts: cellsOf(starts),
    lowBits,
  };
  return libraryKernel(variables, ({ from, to, starts, lowBits }) => (_share, start, end) => {
    for (let bucket = start; bucket < end; bucket++) {
      const first = to.offsets.at(bucket << lowBits);
      const last = to.offsets.at(Math.min((bucket + 1) << lowBits, to.offsets.size - 1));
      const gap = starts.at(bucket) - first;
      for (let arc = first; arc < last; arc++) to.targets.put(arc, from.targets.at(arc + gap));
      if (to.weights) for (let arc = first; arc < last; arc++) to.weights.put(arc, from.weights!.at(arc + gap));
    }
  });
}
