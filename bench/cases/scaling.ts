import { array, configure, map, run } from 'gangwork';
import type { Case } from '../harness/case.js';
import { contest, timed, type Contestant } from '../harness/contest.js';
import { comparison } from '../harness/rows.js';
import { digest, equalTo } from '../harness/verify.js';
import { digestAndDispose } from '../problems/stencils.js';

const SIZE = 3_000_000;

const seedAt = (i: number): number => (i + 1) / (SIZE + 2);

/** The logistic map is chaotic, so one wrong rounding changes the result. */
function orbit(seed: number): number {
  let x = seed;
  for (let step = 0; step < 300; step++) x = 3.9 * x * (1 - x);
  return x;
}

export const scaling: Case = async ({ trials }) => {
  configure({ locations: 2 });
  const seeds = await array.generate('f64', SIZE, seedAt);
  const on = (name: string, locations: number): Contestant<string> =>
    timed(name, () => run(map(orbit), [seeds], { levels: [locations] }), digestAndDispose);

  const expected = digest(Float64Array.from({ length: SIZE }, (_, i) => orbit(seedAt(i))));
  const standings = await contest([on('2 locations', 2), on('1 location', 1)], equalTo(expected), trials);
  return comparison('Compute-bound map, 2 locations', standings, { speedupAtLeast: 1.7 });
};
