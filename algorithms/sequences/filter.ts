import type { StoredType } from '../../containers/element.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { Job } from '../../core/jobs/job.js';
import { balancedPart } from '../../core/memory/ownership.js';
import type { Evaluation } from './evaluation.js';
import { gathered } from './gather.js';
import { SAME, type Equals } from './order.js';
import { CHUNK_UNIT, defineSequenceProgram } from './program.js';
import { INDEX, indexTypeFor, newOutput, newTable, openSources, sharedTypeOf } from './source.js';
import type { Source, Table } from './source.js';
import type { Elements } from './steps.js';

/**
 * Each element is tested once, and its verdict kept in a bit. Once the shares have been counted the result has its exact
 * size, and each share copies its matches after those of the shares before. Shares never have a word of bits in common:
 * share s keeps the bit of index i in word `i / 32 + s`, counting from the highest place.
 */

export type Predicate<T = unknown> = (element: T, index: number) => unknown;
type Test = (i: number) => unknown;
/** Goes over a chunk, and adds its matches to the count so far. */
type Counter = (start: number, end: number, word: number, count: number) => number;

const counting = defineSequenceProgram(
  'filter',
  async (member, { counter }: { counter: Counter }, starts: readonly number[]) => {
    const counts = new Map<number, number>();
    await member.forEachChunk((start, end, share) => {
      const word = Math.floor(start / CHUNK_UNIT) + share;
      counts.set(share, counter(start, end, word, counts.get(share) ?? starts[share] ?? 0));
    });
    return [...counts];
  },
);

function marking(test: Test, marks: Table): Counter {
  return libraryKernel({ test, marks }, ({ test, marks }): Counter => (start, end, word, count) => {
    let matches = 0;
    for (let first = start - (start & 31); first < end; first += 32) {
      const stop = Math.min(end, first + 32);
      let bits = 0;
      for (let i = Math.max(start, first); i < stop; i++) bits = (bits << 1) | +!!test(i);
      marks.put(word++, bits << (first - stop));
      bits = (bits - ((bits >> 1) & 0x55555555)) | 0;
      bits = ((bits & 0x33333333) + ((bits >> 2) & 0x33333333)) | 0;
      matches = (matches + (Math.imul((bits + (bits >> 4)) & 0x0f0f0f0f, 0x01010101) >> 24)) | 0;
    }
    return count + matches;
  });
}

/** `flip` is 0 for the matches, and -1 for the rest. */
function packing(
  read: Source['read'],
  marks: Table,
  out: { put: (i: number, x: unknown) => void },
  flip: number,
): Counter {
  return libraryKernel(
    { read, marks, out, flip },
    ({ read, marks, out, flip }): Counter =>
      (start, end, word, count) => {
        for (let first = start - (start & 31); first < end; first += 32) {
          const used = (-1 >>> Math.max(0, start - first)) & (-1 << Math.max(0, first + 32 - end));
          for (let bits = (marks.at(word++) ^ flip) & used; bits !== 0;) {
            const place = Math.clz32(bits);
            out.put(count++, read(first + place));
            bits ^= 1 << (31 - place);
          }
        }
        return count;
      },
  );
}

interface Selection {
  /** Makes the kernel that tests an index. */
  readonly test: (read: Source['read'], job: Job) => Test;
  /** How far before an index the test reads. */
  readonly margin?: number;
  readonly withRest?: boolean;
}

/** The matches, and perhaps the rest: as elements of `type`, or without one as indices. */
function select(
  evaluation: Evaluation,
  elements: Elements,
  type: StoredType | undefined,
  { test, margin, withRest }: Selection,
): Promise<Elements[]> {
  return evaluation.job(async (job) => {
    const [source] = openSources(job, elements);
    const { size, placing } = source;
    const [tester, shares] = [test(source.read, job), job.locations.length];
    const marks = await newTable(job, 'i32', Math.ceil(size / CHUNK_UNIT) + shares);
    const extent = { size, sources: [source], margin };
    const counts = new Map((await counting(job, { counter: marking(tester, marks) }, [], extent)).flat());
    const results: Elements[] = [];
    for (const flip of withRest ? [0, -1] : [0]) {
      const starts = [0];
      for (let share = 0; share < shares; share++) {
        const [{ start, end }, matches] = [balancedPart(size, shares, share), counts.get(share) ?? 0];
        starts.push(starts[share] + (flip ? end - start - matches : matches));
      }
      const out = await newOutput(job, type ?? indexTypeFor(size), starts[shares], placing);
      const counter = packing(type ? source.read : INDEX, marks, out.cells, flip);
      await counting(job, { counter }, starts, { size, sources: type ? [source] : [] });
      results.push(out.keep());
    }
    return results;
  });
}

async function selected(evaluation: Evaluation, elements: Elements, selection: Selection): Promise<Elements[]> {
  const type = sharedTypeOf(elements);
  const results = await select(evaluation, elements, type, selection);
  if (!type) for (const [i, indices] of results.entries()) results[i] = await gathered(evaluation, elements, indices);
  return results;
}

function passing(predicate: Predicate): Selection {
  return {
    test: (read, job) =>
      libraryKernel(
        { read, predicate: job.capture(predicate) },
        ({ read, predicate }): Test =>
          (i) =>
            predicate(read(i), i),
      ),
  };
}

function startingRuns(equals: Equals = SAME): Selection {
  return {
    margin: 1,
    test: (read, job) =>
      libraryKernel(
        { read, equals: job.capture(equals) },
        ({ read, equals }): Test =>
          (i) =>
            i === 0 || !equals(read(i - 1), read(i)),
      ),
  };
}

export async function filter(evaluation: Evaluation, elements: Elements, predicate: Predicate): Promise<Elements> {
  return (await selected(evaluation, elements, passing(predicate)))[0];
}

export async function partition(evaluation: Evaluation, elements: Elements, predicate: Predicate): Promise<Elements[]> {
  return await evaluation.giveAwayAll(await selected(evaluation, elements, { ...passing(predicate), withRest: true }));
}

export async function unique(evaluation: Evaluation, elements: Elements, equals?: Equals): Promise<Elements> {
  return (await selected(evaluation, elements, startingRuns(equals)))[0];
}

/** The index at which each run of equal elements starts. */
export async function runStarts(evaluation: Evaluation, elements: Elements, equals: Equals): Promise<Elements> {
  return (await select(evaluation, elements, undefined, startingRuns(equals)))[0];
}
