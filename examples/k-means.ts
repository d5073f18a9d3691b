import { array, par, type DistArray } from 'gangwork';
import { mistake, wholeNumber, type Example } from './support/example.js';
import { measure } from './support/timing.js';

/** Lloyd's method in the plane. Coordinates are whole numbers, so their sums are exact however they are grouped. */

interface Clustering {
  /** The x and y of each centre in turn. */
  readonly centres: Float64Array;
  readonly rounds: number;
}

function nearest(centres: Float64Array, x: number, y: number): number {
  let [best, least] = [0, Infinity];
  for (let c = 0; 2 * c < centres.length; c++) {
    const distance = (x - centres[2 * c]) ** 2 + (y - centres[2 * c + 1]) ** 2;
    if (distance < least) [best, least] = [c, distance];
  }
  return best;
}

/** For each cluster: how many points it has, the sum of their x, and that of their y. */
type Tally = (centres: Float64Array) => Promise<ArrayLike<number>[]> | ArrayLike<number>[];

/** Moves each centre to the mean of its points, until none moves. One with no points stays. */
async function lloyd(first: Float64Array, maxRounds: number, tally: Tally): Promise<Clustering> {
  for (let centres = first, rounds = 1; ; rounds++) {
    const [counts, ...sums] = await tally(centres);
    const moved = centres.map((old, i) => (counts[i >> 1] > 0 ? sums[i & 1][i >> 1] / counts[i >> 1] : old));
    if (rounds === maxRounds || moved.every((value, i) => value === centres[i])) return { centres: moved, rounds };
    centres = moved;
  }
}

function inParallel(xs: DistArray<number>, ys: DistArray<number>): Tally {
  return async (centres) => {
    using labels = await par(xs)
      .zip(ys, (x, y) => nearest(centres, x, y), { type: 'i32' })
      .collect();
    const totals = [undefined, xs, ys].map(async (weights) => {
      using sums = await par(labels).histogram(centres.length / 2, { weights });
      return await sums.toArray();
    });
    return await Promise.all(totals);
  };
}

function plainly(xs: ArrayLike<number>, ys: ArrayLike<number>): Tally {
  return (centres) => {
    const [counts, xSums, ySums] = [0, 1, 2].map(() => new Float64Array(centres.length / 2));
    for (let i = 0; i < xs.length; i++) {
      const label = nearest(centres, xs[i], ys[i]);
      counts[label]++;
      xSums[label] += xs[i];
      ySums[label] += ys[i];
    }
    return [counts, xSums, ySums];
  };
}

const noise = (seed: number): number => Math.floor(1e7 * Math.abs(Math.sin(seed))) % 1000;

export const kMeansExample: Example<'points' | 'k' | 'rounds'> = {
  summary: 'k-means clustering of points that are scattered round k places in the plane',
  flags: { points: '1000000', k: '16', rounds: '10' },
  async run(flags) {
    const [points, k, maxRounds] = (['points', 'k', 'rounds'] as const).map((flag) => wholeNumber(flags[flag], flag));
    if (k > points) throw mistake(`--k is at most the number of points, ${points}`);
    const scattered = (axis: number): Promise<DistArray<number>> =>
      array.generate('f64', points, (i) => 8 * noise((i % k) + axis) + noise(i + axis + 0.1) + noise(i + axis + 0.2));
    const [xs, ys] = [await scattered(0.25), await scattered(0.5)];
    const plain = [await xs.toTypedArray(), await ys.toTypedArray()] as const;
    const first = new Float64Array(2 * k).map((_, i) => plain[i & 1][i >> 1]);

    const [{ centres, rounds }, seconds] = await measure(3, () => lloyd(first, maxRounds, inParallel(xs, ys)));
    const [expected, plainSeconds] = await measure(3, () => lloyd(first, maxRounds, plainly(...plain)));
    const verified = rounds === expected.rounds && centres.every((value, i) => value === expected.centres[i]);
    const title = `k-means of ${points} points in ${k} clusters, ${rounds} rounds`;
    return { title, verified, seconds, plainSeconds, points, k, rounds, centres: [...centres] };
  },
};
