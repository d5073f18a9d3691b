import { libraryKernel } from '../../core/capture/kernel.js';
import type { Job } from '../../core/jobs/job.js';
import type { Storage } from '../../core/memory/storage.js';
import type { Arcs } from './arcs.js';
import { groupsPerCall, lowBitsFor, workOf } from './buckets.js';
import { allocatePerMember, endsIn, ownCells, paddedLength, partitionAt, type Partition } from './partition.js';
import { filling, runPass, runShares, type SharePass } from './passes.js';
import { misfitsOf, weightTypeFor, type WeightType } from './weights.js';

/** Before arcs are dealt across processes they are counted, which decides who owns the vertices. */

export interface Census {
  readonly lowBits: number;
  /** Where each bucket's arcs start, and then their number. */
  readonly starts: Uint32Array;
  /** For each member, where its arcs start in each bucket. */
  readonly firstPlaces: readonly Uint32Array[];
  /** Member m owns the buckets from `bounds[m]` up to `bounds[m + 1]`. */
  readonly bounds: readonly number[];
  /** Of the vertices. */
  readonly owners: Partition;
  readonly largestGroup: number;
  readonly weightType: WeightType | undefined;
}

/** Fewer would leave too little choice of where a member's run ends. */
const BUCKETS_PER_MEMBER = 16;
/** Runs that are long enough end at a multiple of this, where any array by vertex has the end of a page. */
const ALIGNED_VERTICES = 2 ** 12;

/** `groups` says which member lists which. */
export async function takeCensus(job: Job, arcs: Arcs, groups: Partition): Promise<Census> {
  const members = job.locations.length;
  const lowBits = lowBitsFor(arcs, BUCKETS_PER_MEMBER * members);
  const buckets = Math.ceil(arcs.vertices / 2 ** lowBits);
  const stride = paddedLength(job, 2 * buckets);
  const counts = await allocatePerMember(job, 'u32', stride);
  await runPass(job, filling(counts, 0), counts.size, counts.size);
  const pass = counting(arcs, counts, { stride, buckets, lowBits });
  const found = await runShares(job, pass, [0, ...groups.rule.ends], groupsPerCall(arcs), workOf(arcs));
  const tables = Array.from(
    { length: members },
    (_, member) => counts.read(member * stride, member * stride + 2 * buckets).slice() as Uint32Array,
  );
  job.free(counts);

  // A vertex has a row for the arcs that leave it and one for those that reach it, so it weighs both.
  const [starts, loads] = [new Uint32Array(buckets + 1), new Float64Array(buckets + 1)];
  for (let bucket = 0, total = 0; bucket < buckets; starts[++bucket] = total) {
    loads[bucket + 1] = loads[bucket] + 2 ** lowBits;
    for (const table of tables) {
      const leaving = table[bucket];
      loads[bucket + 1] += leaving + table[buckets + bucket];
      table[bucket] = total;
      total += leaving;
    }
  }
  const ends = endsIn(job, arcs.owners) ?? balancedEnds(loads, arcs.vertices, lowBits, members);
  const owners = partitionAt(job, ends.with(-1, arcs.vertices));
  return {
    lowBits,
    starts,
    firstPlaces: tables,
    bounds: [0, ...owners.rule.ends.map((end) => Math.ceil(end / 2 ** lowBits))],
    owners,
    largestGroup: found.reduce((most, [size]) => Math.max(most, size), 0),
    weightType: arcs.weighted ? weightTypeFor(found.reduce((all, [, misfits]) => all | misfits, 0)) : undefined,
  };
}

/** `loads` has the weight of the buckets before each, and then of all. */
function balancedEnds(loads: Float64Array, vertices: number, lowBits: number, members: number): number[] {
  const buckets = loads.length - 1;
  const isLong = vertices >= ALIGNED_VERTICES * BUCKETS_PER_MEMBER * members;
  const step = isLong ? ALIGNED_VERTICES >> lowBits : 1;
  let bucket = 0;
  return Array.from({ length: members }, (_, member) => {
    const goal = (loads[buckets] * (member + 1)) / members;
    while (bucket + step <= buckets && (loads[bucket] + loads[bucket + step]) / 2 < goal) bucket += step;
    return Math.min(vertices, bucket * 2 ** lowBits);
  });
}

/** Counts by the bucket of the source, and after those by that of the target. */
function counting(
  { emitGroup, weighted }: Arcs,
  counts: Storage,
  sizes: Record<'stride' | 'buckets' | 'lowBits', number>,
): SharePass {
  return libraryKernel(
    { emitGroup, weighted, misfitsOf, counts: ownCells(counts), ...sizes },
    ({ emitGroup, weighted, misfitsOf, counts, stride, buckets, lowBits }) =>
      (member, start, end) => {
        const bySource = Math.imul(member, stride);
        const byTarget = (bySource + buckets) | 0;
        const count = (at: number): void => counts.put(at, counts.at(at) + 1);
        let [largestGroup, misfits] = [0, 0];
        for (let group = start; group < end; group++) {
          let size = 0;
          emitGroup(group, (source, target, weight) => {
            count((bySource + (source >> lowBits)) | 0);
            count((byTarget + (target >> lowBits)) | 0);
            size = (size + 1) >>> 0;
            if (weighted) misfits |= misfitsOf(weight);
          });
          if (size > largestGroup) largestGroup = size;
        }
        return [largestGroup, misfits];
      },
  );
}
