import { contest, type Contestant, type Trial } from '../harness/contest.js';
import { comparison, type Row, type Standing } from '../harness/rows.js';
import { summarise } from '../harness/statistics.js';
import { equalTo } from '../harness/verify.js';
import { nameOf, type Layout } from './mpirun.js';

/** The same program on several processes and on one. */

export const APART: Layout = { processes: 2, locations: 1 };
const TOGETHER: Layout = { processes: 1, locations: 2 };
const MAX_ROUNDS = 3;

/** Every trial is a fresh job, so none needs a round of warm-up. */
export function apartAndTogether<R>(
  trial: (layout: Layout) => Promise<Trial<R>>,
  check: (result: R) => void,
  trials: number,
): Promise<Standing[]> {
  const entrants = [APART, TOGETHER].map((layout): Contestant<R> => ({
    name: nameOf(layout),
    trial: () => trial(layout),
  }));
  return contest(entrants, check, Math.min(trials, MAX_ROUNDS), 0);
}

/** Sets the highest peak of 4 processes against that of one. Both jobs must give the same result. */
export async function peakMemoryRows(
  title: string,
  perform: (layout: Layout) => Promise<{ result: string | number; peakBytes: number }>,
): Promise<Row[]> {
  const [divided, whole] = [await perform({ processes: 4, locations: 1 }), await perform(TOGETHER)];
  equalTo(whole.result)(divided.result);
  const standings = [divided, whole].map(({ peakBytes }) => ({ name: '1 process', summary: summarise([peakBytes]) }));
  return comparison(title, standings, { timesAtMost: 0.4 }, 'bytes');
}
