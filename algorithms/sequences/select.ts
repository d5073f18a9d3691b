import type { StoredType } from '../../containers/element.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { Job } from '../../core/jobs/job.js';
import type { Cells } from '../../core/memory/cells.js';
import { balancedPart } from '../../core/memory/ownership.js';
import type { Evaluation } from './evaluation.js';
import { defineSequenceProgram } from './program.js';
import { INDEX, indexTypeFor, newOutput, newTable, openSources, type Source } from './source.js';
import type { Elements } from './steps.js';

/**
 * Each element is tested once, and the verdicts of each group of eight are kept in a byte, the first in its lowest bit.
 * Once the shares have been counted the result has its exact size, and each share copies its matches after those of the
 * shares before. A group belongs to the chunk that has its first element.
 */

export type Test = (i: number) => unknown;
/** Goes over a range of groups, and adds their matches to the count so far, which will end at `last`. */
type Counter = (start: number, end: number, count: number, last: number) => number;

const GROUP = 8;
/** A dearer test gains nothing from being written out eight times. */
const MAX_UNROLLED_COST = 100;
/** If fewer of the elements than this are kept, it is quicker to branch and read only those. */
const MIN_DENSE_SHARE = 1 / 32;

const groupFrom = (index: number): number => Math.ceil(index / GROUP);

/** Gives each of its shares' counts. `starts` has each share's first count, and then the last one's end. */
const counting = defineSequenceProgram(
  'filter',
  async (member, { counter }: { counter: Counter }, starts: readonly number[]) => {
    const counts = new Map<number, number>();
    await member.forEachChunk((start, end, share) => {
      const count = counts.get(share) ?? starts[share] ?? 0;
      counts.set(share, counter(groupFrom(start), groupFrom(end), count, starts[share + 1] ?? 0));
    });
    return [...counts];
  },
);

function marking(job: Job, test: Test, size: number, marks: Cells): Counter {
  const probe = libraryKernel(
    { test },
    ({ test }) =>
      (i: number) =>
        !!test(i),
  );
  const isCheap = job.prepare(probe, ['index']).cost <= MAX_UNROLLED_COST;
  const variables = { probe, marks, size, isCheap, groups: Math.floor(size / GROUP) };
  return libraryKernel(variables, ({ probe, marks, size, isCheap, groups }): Counter => (start, end, count, _last) => {
    const whole = isCheap ? Math.max(start, Math.min(end, groups)) : start;
    for (let group = start; group < whole; group++) {
      if (!isCheap) break;
      // A sum, and no count as yet, so that the loop can run in lanes.
      const bits = [0, 1, 2, 3, 4, 5, 6, 7].map((k) => (probe(8 * group + k) ? 1 << k : 0));
      marks.put(
        group,
        bits.reduce((sum, bit) => sum + bit),
      );
    }
    for (let group = whole; group < end; group++) {
      let bits = 0;
      for (let i = 8 * group; i < Math.min(size, 8 * group + 8); i++) bits |= +probe(i) << (i & 7);
      marks.put(group, bits);
    }
    let matches = 0;
    for (let group = start; group < end; group++) {
      // Spreads the bits out, four apart, and sums them in the top four.
      const spread = (Math.imul(marks.at(group), 0x08040201) >> 3) & 0x11111111;
      matches = (matches + (Math.imul(spread, 0x11111111) >>> 28)) | 0;
    }
    return count + matches;
  });
}

/** `flip` is 0 for the matches, and 255 for the rest. */
function packing(read: Source['read'], marks: Cells, out: Cells<unknown>, flip: number, size: number): Counter {
  const variables = { read, marks, out, flip, excess: out.size - size * MIN_DENSE_SHARE };
  return libraryKernel(variables, ({ read, marks, out, flip, excess }): Counter => (start, end, count, last) => {
    let next = start;
    // While the share has room for all eight, each is written without a branch, and the next overwrites a reject.
    while (excess > 0 && next < end && count + 8 <= last) {
      const stop = Math.min(end, next + (Math.min(last - count, 0x40000000) >> 3));
      for (let group = next; group < stop; group++) {
        const bits = marks.at(group) ^ flip;
        for (let k = 0; k < 8; k++) {
          out.put(count, read(8 * group + k));
          count += (bits >> k) & 1;
        }
      }
      next = stop;
    }
    for (let group = next; group < end; group++) {
      for (let bits = marks.at(group) ^ flip; bits !== 0 && count < last; bits &= bits - 1)
        out.put(count++, read(8 * group + 31 - Math.clz32(bits & (0 - bits))));
    }
    return count;
  });
}

export interface Selection {
  /** Makes the kernel that tests an index. */
  readonly test: (read: Source['read'], job: Job) => Test;
  readonly withRest?: boolean;
}

/** The matches, and perhaps the rest: as elements of `type`, or without one as indices. A test may read a neighbour. */
export function select(
  evaluation: Evaluation,
  elements: Elements,
  type: StoredType | undefined,
  { test, withRest }: Selection,
): Promise<Elements[]> {
  return evaluation.job(async (job) => {
    const [source] = openSources(job, elements);
    const { size, placing } = source;
    const [tester, shares] = [test(source.read, job), job.locations.length];
    const marks = await newTable(job, 'u8', groupFrom(size));
    const extent = { size, sources: [source], margin: GROUP };
    const counts = new Map((await counting(job, { counter: marking(job, tester, size, marks) }, [], extent)).flat());
    const results: Elements[] = [];
    for (const flip of withRest ? [0, 255] : [0]) {
      const starts = [0];
      for (let share = 0, matches = 0; share < shares; share++) {
        const end = Math.min(size, GROUP * groupFrom(balancedPart(size, shares, share).end));
        matches += counts.get(share) ?? 0;
        starts.push(flip ? end - matches : matches);
      }
      const out = await newOutput(job, type ?? indexTypeFor(size), starts[shares], placing);
      const counter = packing(type ? source.read : INDEX, marks, out.cells, flip, size);
      await counting(job, { counter }, starts, type ? extent : { size });
      results.push(out.keep());
    }
    return results;
  });
}
