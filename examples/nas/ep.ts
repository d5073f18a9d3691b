import { add, build, compose, counting, reduce, run, zip } from 'gangwork';
import { check, judge, type ClassName, type NasReport } from './benchmark.js';
import { jump, MODULUS, MULTIPLIER, times } from './random.js';

/** NAS EP: Gaussian pairs by Marsaglia's polar method, summed, and counted in ten square rings. */

export interface EpClass {
  readonly tries: number;
  readonly sx: number;
  readonly sy: number;
  /** The pairs in each ring. Those not listed are empty. */
  readonly counts: readonly number[];
}

export const EP_CLASSES: Record<ClassName, EpClass> = {
  S: {
    tries: 2 ** 24,
    sx: -3.24783465203474e3,
    sy: -6.958407078382297e3,
    counts: [6140517, 5865300, 1100361, 68546, 1648, 17],
  },
  W: {
    tries: 2 ** 25,
    sx: -2.863319731645753e3,
    sy: -6.320053679109499e3,
    counts: [12281576, 11729692, 2202726, 137368, 3371, 36],
  },
  A: {
    tries: 2 ** 28,
    sx: -4.295875165629892e3,
    sy: -1.580732573678431e4,
    counts: [98257395, 93827014, 17611549, 1110028, 26536, 245],
  },
};

const SEED = 271828183;
const BATCH = 2 ** 16;
const RINGS = 10;
const TWO_STEPS = times(MULTIPLIER, MULTIPLIER);

/** From a batch's number to its tally: the count of each ring, and then the two sums. */
const tallyBatch = build(
  (tally, batch: number) => {
    // x and y take turns in one sequence. With a state each, neither waits for the other's multiplication.
    let xState = jump(SEED, 2 * BATCH * batch + 1);
    let yState = times(MULTIPLIER, xState);
    let [sx, sy] = [0, 0];
    for (let pair = 0; pair < BATCH; pair++) {
      const [x, y] = [2 * (xState / MODULUS) - 1, 2 * (yState / MODULUS) - 1];
      [xState, yState] = [times(TWO_STEPS, xState), times(TWO_STEPS, yState)];
      const t = x * x + y * y;
      if (t > 1) continue;
      const scale = Math.sqrt((-2 * Math.log(t)) / t);
      const ring = Math.floor(Math.max(Math.abs(x), Math.abs(y)) * scale);
      tally.put(ring, tally.at(ring) + 1);
      sx += x * scale;
      sy += y * scale;
    }
    tally.put(RINGS, sx);
    tally.put(RINGS + 1, sy);
  },
  { span: [RINGS + 2] },
);

const tallyAll = compose(zip(tallyBatch), reduce(zip(add)));

async function tally(batches: number): Promise<number[]> {
  const total = await run(tallyAll, [counting(batches)], { backend: 'wasm', levels: ['par'] });
  const values = await total.toArray();
  total.dispose();
  return values;
}

export async function ep(expected: EpClass): Promise<NasReport> {
  await tally(2); // Starts the workers and compiles, before the clock does.
  const start = performance.now();
  const total = await tally(expected.tries / BATCH);
  const seconds = (performance.now() - start) / 1000;

  const [counts, [sx, sy]] = [total.slice(0, RINGS), total.slice(RINGS)];
  const pairs = counts.reduce((sum, count) => sum + count);
  const verdict = judge([
    check('sx', sx, expected.sx, 1e-8),
    check('sy', sy, expected.sy, 1e-8),
    ...counts.map((count, ring) => check(`pairs in ring ${ring}`, count, expected.counts[ring] ?? 0)),
  ]);
  const title = `NAS EP: ${pairs} Gaussian pairs from ${expected.tries} tries`;
  return { title, seconds, mops: (2 * expected.tries) / seconds / 1e6, sx, sy, pairs, counts, ...verdict };
}
