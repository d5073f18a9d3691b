import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Compare } from '../order.js';
import { defineSequenceProgram, readsValues, type SequenceOptions } from '../program.js';
import { newTable, type Source, type Table } from '../source.js';

/**
 * Deals the elements into buckets of about one size, each of which sorts wholly before the next. A sorted sample gives
 * the splitters. Ties with a splitter go by index, which keeps the sort stable and spreads equal elements evenly.
 * Numbers that the sample shows to be spread evenly enough go by their leading digit instead, with no comparisons.
 */

/** A bucket's number fits in a byte. */
const MAX_BUCKETS = 256;
const SMALLEST_BUCKET = 2048;
/** Each bucket of JavaScript values waits for its owners to answer, so those are fewer. */
const SMALLEST_BUCKET_OF_VALUES = 2 ** 15;
const SAMPLES_A_BUCKET = 16;
/** Digits will do unless one of them has this many buckets' worth of the sample. */
const MAX_CROWDING = 8;

export interface Classes {
  readonly buckets: number;
  /** The bucket of each element. It is kept, as a comparator need not give the same answer twice. */
  readonly bucketOf: Table;
  /** For each share, a row with its count in each bucket. */
  readonly counts: Table;
}

interface Kernels {
  readonly choose: () => void;
  readonly classify: (start: number, end: number, share: number) => void;
}

const classifying = defineSequenceProgram('classify', async (member, { choose, classify }: Kernels, _: undefined) => {
  if (member.here.id === 0) choose();
  await member.here.barrier();
  await member.forEachChunk(classify);
});

/** One index from each of `count` equal stretches, at no regular place in it. */
function sampleOf(size: number, count: number): number[] {
  return Array.from({ length: count }, (_, k) => {
    const [start, end] = [k, k + 1].map((stretch) => Math.floor((stretch * size) / count));
    return start + ((Math.imul(Math.imul(k + 1, 0x9e3779b1) >>> 7, 0x85ebca6b) >>> 1) % (end - start));
  });
}

export async function classified(job: Job, source: Source, compare: Compare, isNumeric: boolean): Promise<Classes> {
  const { size, read } = source;
  const valuesABucket = Math.max(
    SMALLEST_BUCKET,
    Math.min(SMALLEST_BUCKET_OF_VALUES, size / (4 * job.locations.length)),
  );
  const smallest = (job.options as SequenceOptions).grain ?? (readsValues(source) ? valuesABucket : SMALLEST_BUCKET);
  const buckets = 2 ** Math.floor(Math.log2(Math.max(1, Math.min(MAX_BUCKETS, size / smallest))));
  const spacing = Math.min(SAMPLES_A_BUCKET, Math.floor(size / buckets));
  const landmarks = buckets > 1 ? sampleOf(size, buckets * spacing) : [];
  const tables = {
    sample: await newTable(job, 'i32', landmarks),
    splitters: await newTable(job, 'i32', buckets),
    /** The least number, and the digits to a unit; or 0, if digits will not do. */
    scaling: await newTable(job, 'f64', [0, 0]),
    bucketOf: await newTable(job, 'u8', size),
    counts: await newTable(job, 'i32', new Int32Array(job.locations.length * buckets)),
  };
  const variables = {
    ...tables,
    read,
    isNumeric,
    buckets,
    spacing,
    crowd: spacing * Math.min(MAX_CROWDING, buckets),
    /** 1 if element i sorts before element j, and otherwise 0. It does not branch. */
    precedes: libraryKernel({ read, compare }, ({ read, compare }) => (i: number, j: number) => {
      const order = compare(read(i), read(j));
      return +(order < 0) | (+!(order > 0) & +(i < j));
    }),
    digitOf: libraryKernel({ read, buckets }, ({ read, buckets }) => (i: number, low: number, scale: number) => {
      const digit = (Number(read(i)) - low) * scale;
      if (digit < 0) return 0;
      if (digit < buckets) return digit | 0;
      return (buckets - 1) | 0;
    }),
  };
  const choose = libraryKernel(
    variables,
    ({ read, sample, splitters, scaling, precedes, digitOf, isNumeric, buckets, spacing, crowd }) =>
      () => {
        // Shell's sort.
        for (let gap = sample.size >> 1; gap > 0; gap = gap === 2 ? 1 : (gap * 0.45) | 0) {
          for (let k = gap; k < sample.size; k++) {
            const index = sample.at(k);
            let at = k;
            for (; at >= gap && precedes(index, sample.at(at - gap)); at = (at - gap) | 0) {
              sample.put(at, sample.at(at - gap));
            }
            sample.put(at, index);
          }
        }
        for (let bucket = 1; bucket < buckets; bucket++) splitters.put(bucket, sample.at(bucket * spacing));
        if (!isNumeric || buckets === 1) return;
        const low = Number(read(sample.at(0)));
        const scale = buckets / (Number(read(sample.at(sample.size - 1))) - low);
        if (!(scale > 0 && scale < Infinity)) return;
        for (let k = crowd; k < sample.size; k++) {
          if (digitOf(sample.at(k), low, scale) === digitOf(sample.at(k - crowd), low, scale)) return;
        }
        scaling.put(0, low);
        scaling.put(1, scale);
      },
  );
  const classify = libraryKernel(
    variables,
    ({ splitters, scaling, bucketOf, counts, precedes, digitOf, isNumeric, buckets }) =>
      (start: number, end: number, share: number) => {
        const [low, scale, row] = [scaling.at(0), scaling.at(1), Math.imul(share, buckets)];
        for (let first = start; first < end; first += 1024) {
          const stop = Math.min(end, first + 1024);
          if (isNumeric && scale > 0) for (let i = first; i < stop; i++) bucketOf.put(i, digitOf(i, low, scale));
          else {
            for (let i = first; i < stop; i++) bucketOf.put(i, 0);
            // The binary searches of a block advance together, so that no comparison waits for the one before.
            for (let step = buckets >> 1; step > 0; step >>= 1) {
              for (let i = first; i < stop; i++) {
                const bucket = bucketOf.at(i);
                bucketOf.put(i, bucket | Math.imul(step, precedes(splitters.at(bucket | step), i)));
              }
            }
          }
          for (let i = first; i < stop; i++) {
            const cell = row + bucketOf.at(i);
            counts.put(cell, counts.at(cell) + 1);
          }
        }
      },
  );
  await classifying(job, { choose, classify }, undefined, { size, sources: [source], landmarks });
  return { buckets, bucketOf: tables.bucketOf, counts: tables.counts };
}
