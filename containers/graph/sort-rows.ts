import { libraryKernel, literal } from '../../core/capture/kernel.js';
import type { Job } from '../../core/jobs/job.js';
import type { NumericCells } from '../../core/memory/cells.js';
import type { Storage } from '../../core/memory/storage.js';
import { allocateRows, rowCells, type Arcs, type Rows } from './arcs.js';
import {
  allocateEntries,
  dealIntoBuckets,
  entryCells,
  freeEntries,
  MAX_LOW_BITS,
  shareCount,
  workOf,
  type Buckets,
  type Entries,
} from './buckets.js';
import { accumulate, cellsOf, runShares, wordsOf, zeroed, type SharePass } from './passes.js';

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
  const buckets = await dealIntoBuckets(job, arcs);
  const { entries, starts } = buckets;
  const { bounds, spareStarts } = shareBuckets(wordsOf(starts), shareCount(job));
  const offsets = await job.allocate('u32', arcs.vertices + 1);
  offsets.put(0, 0);
  const spare = await allocateEntries(job, spareStarts.at(-1)!, entries.weights?.type);
  const tallies = await zeroed(job, 3);
  await runShares(
    job,
    sorting(buckets, spare, Uint32Array.from(spareStarts), offsets, tallies, keeping),
    bounds,
    1,
    work,
  );
  const [loops, repeats, afterNegativeLoop] = wordsOf(tallies);
  freeEntries(job, spare);

  const kept = await accumulate(job, offsets);
  let rows: Rows = { offsets, targets: entries.targets, weights: entries.weights };
  for (const storage of [entries.lows, tallies]) job.free(storage);
  if (kept < entries.targets.size) {
    rows = await allocateRows(job, offsets, kept, entries.weights?.type);
    await runShares(job, compacting(buckets, rows), bounds, 1, work);
    freeEntries(job, entries);
  }
  job.free(starts);
  return { rows, loops, repeats, negativeLoop: afterNegativeLoop - 1 };
}

/** Runs of buckets with about as many arcs each, and for each run, room to sort the largest of its buckets. */
function shareBuckets(starts: Uint32Array, shares: number): { bounds: number[]; spareStarts: number[] } {
  const buckets = starts.length - 1;
  const [bounds, spareStarts] = [[0], [0]];
  for (let bucket = 1, largest = 0; bucket <= buckets; bucket++) {
    largest = Math.max(largest, starts[bucket] - starts[bucket - 1]);
    if (bucket < buckets && (starts[bucket] + bucket) * shares < (starts[buckets] + buckets) * bounds.length) continue;
    bounds.push(bucket);
    spareStarts.push(spareStarts.at(-1)! + largest);
    largest = 0;
  }
  return { bounds, spareStarts };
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
  tallies: Storage,
  keeping: Keeping,
): SharePass {
  const vertices = lengths.size - 1;
  const bits = Math.max(1, 32 - Math.clz32(vertices - 1));
  const variables = {
    main: entryCells(buckets.entries),
    spare: entryCells(spare),
    tables: { starts: cellsOf(buckets.starts), spareStarts, lengths: cellsOf(lengths), tallies: cellsOf(tallies) },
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
        const { starts, lengths, tallies } = tables;
        const { vertices, bits, lowBits, digitBits } = sizes;
        const spareFirst = tables.spareStarts[share];
        const ends = new Uint32Array(maxRows);
        const scratch = new Int32Array(maxDigits);
        let [loops, repeats, afterNegativeLoop] = [0, 0, 0];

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
                if (spare.weights && spare.weights.at(at) < 0) afterNegativeLoop = (vertex + 1) | 0;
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
        tallies.atomicAdd(0, loops);
        tallies.atomicAdd(1, repeats);
        for (let known = tallies.atomicLoad(2); known < afterNegativeLoop; known = tallies.atomicLoad(2))
          tallies.atomicCompareExchange(2, known, afterNegativeLoop);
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
