import { counting, par, randomAt } from 'gangwork';
import { mistake, wholeNumber, type Example } from './support/example.js';
import { measure } from './support/timing.js';

/** The volume of the unit ball, from the share of a cube's random points that fall in it. */

const MAX_DIMENSIONS = 100;

/** Each point has its own stretch of the seed's sequence, so it does not matter which location draws it. */
function isInBall(seed: number, point: number, dimensions: number): boolean {
  let squares = 0;
  for (let axis = 0; axis < dimensions; axis++) squares += randomAt(seed, point * dimensions + axis) ** 2;
  return squares < 1;
}

function plainHits(seed: number, points: number, dimensions: number): number {
  let hits = 0;
  for (let point = 0; point < points; point++) if (isInBall(seed, point, dimensions)) hits++;
  return hits;
}

const exactVolume = (dimensions: number): number =>
  dimensions < 2 ? dimensions + 1 : ((2 * Math.PI) / dimensions) * exactVolume(dimensions - 2);

export const monteCarloExample: Example<'points' | 'dimensions' | 'seed'> = {
  summary: 'A Monte Carlo estimate of the volume of the unit ball, which is the same on any number of locations',
  flags: { points: '2000000', dimensions: '5', seed: '1' },
  async run(flags) {
    const [points, dimensions, seed] = (['points', 'dimensions', 'seed'] as const).map((flag) =>
      wholeNumber(flags[flag], flag),
    );
    if (dimensions > MAX_DIMENSIONS) throw mistake(`--dimensions is at most ${MAX_DIMENSIONS}`);

    const [hits, seconds] = await measure(3, () =>
      par(counting(points), { backend: 'wasm' }).count((point) => isInBall(seed, point, dimensions)),
    );
    const share = hits / points;
    const volume = 2 ** dimensions * share;
    const standardError = 2 ** dimensions * Math.sqrt((share * (1 - share)) / points);

    const [expected, plainSeconds] = await measure(1, () => plainHits(seed, points, dimensions));
    const exact = exactVolume(dimensions);
    const outcome = `${volume.toPrecision(5)} ± ${standardError.toPrecision(2)}, against ${exact.toPrecision(5)}`;
    const title = `The unit ball in ${dimensions} dimensions, from ${points} points: ${outcome}`;
    return { title, verified: hits === expected, seconds, plainSeconds, hits, volume, standardError, exact };
  },
};
