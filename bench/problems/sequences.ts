import { add, array, par, sort, type DistArray } from 'gangwork';
import type { Context } from '../harness/case.js';
import { contest, timed, type Contestant } from '../harness/contest.js';
import type { Standing } from '../harness/rows.js';
import { digest, equalTo, mix } from '../harness/verify.js';
import { openMp } from '../peers/openmp.js';

/** Every contestant gives the digest of its whole result, which must be that of a plain loop's or the built-in's. */

/** Uniform from 0 up to 1. peers/c/sequences.h makes the same. */
function randomDoubles(size: number): Float64Array {
  const values = new Float64Array(size);
  for (let i = 0; i < size; i++) {
    const high = mix(mix(mix(1, i), 2), 3);
    values[i] = ((high >>> 0) * 2 ** 21 + (mix(mix(high, i), 4) >>> 11)) / 2 ** 53;
  }
  return values;
}

/** Results are checked in one buffer, since collecting a fresh one would take a core from the next trial. */
function inGangwork(size: number, work: () => Promise<DistArray<number>>): Contestant<string> {
  const copy = new Float64Array(new SharedArrayBuffer(8 * size));
  return timed('gangwork', work, async (result) => {
    await par(result).count((x, i) => (copy[i] = x));
    result.dispose();
    return digest(copy.subarray(0, result.size));
  });
}

/** Copying the input first is not timed. */
function builtInSort(values: Float64Array, compare?: (a: number, b: number) => number): Contestant<string> {
  return {
    name: 'Float64Array.sort',
    warmUps: 0,
    trial(round) {
      const copy = values.slice();
      return timed('', () => copy.sort(compare), digest).trial(round);
    },
  };
}

/** gangwork, the built-in and GNU's parallel mode. */
export async function sortContest(context: Context, size: number): Promise<Standing[]> {
  const values = randomDoubles(size);
  const xs = await array.from(values);
  const inGnu = { ...(await openMp(context, 'sort', [size], String)), name: 'GNU parallel mode' };
  const entrants = [inGangwork(size, () => sort(xs)), builtInSort(values), inGnu];
  return contest(entrants, equalTo(digest(values.toSorted())), context.trials);
}

/** gangwork and the built-in, on numbers of both signs that span 130 orders of magnitude. */
export async function skewedSortContest(context: Context, size: number): Promise<Standing[]> {
  const values = randomDoubles(size).map((x, i) => (i % 2 ? 1 : -1) * Math.exp(300 * x));
  const xs = await array.from(values);
  return contest(
    [inGangwork(size, () => sort(xs)), builtInSort(values)],
    equalTo(digest(values.toSorted())),
    context.trials,
  );
}

/** gangwork, and the built-ins of a plain array and of a typed one, with one comparator. */
export async function comparatorSortContest(context: Context, size: number): Promise<Standing[]> {
  const values = randomDoubles(size);
  const xs = await array.from(values);
  const descending = (a: number, b: number): number => b - a;
  const inArray: Contestant<string> = {
    name: 'Array.sort',
    warmUps: 0,
    trial(round) {
      const copy = Array.from(values);
      return timed(
        '',
        () => copy.sort(descending),
        (sorted) => digest(Float64Array.from(sorted)),
      ).trial(round);
    },
  };
  const inTypedArray = context.targetsOnly ? [] : [builtInSort(values, descending)];
  const entrants = [inGangwork(size, () => sort(xs, descending)), inArray, ...inTypedArray];
  return contest(entrants, equalTo(digest(values.toSorted().reverse())), context.trials);
}

async function againstC(
  context: Context,
  [program, ...args]: readonly [string, ...number[]],
  values: Float64Array,
  work: (xs: DistArray<number>) => Promise<DistArray<number>>,
  expected: Float64Array,
): Promise<Standing[]> {
  const xs = await array.from(values);
  const entrants = [
    inGangwork(values.length, () => work(xs)),
    await openMp(context, program, [values.length, ...args], String),
  ];
  return contest(entrants, equalTo(digest(expected)), 2 * context.trials, 6);
}

export function scanContest(context: Context, size: number): Promise<Standing[]> {
  const [values, expected] = [randomDoubles(size), new Float64Array(size)];
  for (let i = 0, sum = 0; i < size; i++) expected[i] = sum += values[i] = Math.floor(1000 * values[i]);
  return againstC(context, ['scan'], values, (xs) => par(xs).scan(add).collect(), expected);
}

export function filterContest(context: Context, size: number): Promise<Standing[]> {
  const values = randomDoubles(size);
  const isLow = (x: number): boolean => x < 0.5;
  const kept = new Float64Array(size);
  let count = 0;
  for (let i = 0; i < size; i++) if (isLow(values[i])) kept[count++] = values[i];
  return againstC(context, ['filter'], values, (xs) => par(xs).filter(isLow).collect(), kept.subarray(0, count));
}

export function histogramContest(context: Context, size: number): Promise<Standing[]> {
  const [values, bins] = [randomDoubles(size), 1000];
  const expected = new Float64Array(bins);
  for (const x of values) expected[Math.min(bins - 1, Math.floor(x * bins))]++;
  return againstC(context, ['histogram', bins], values, (xs) => par(xs).histogram(bins, { range: [0, 1] }), expected);
}
