import { array, spmd } from 'gangwork';
import type { Case } from '../harness/case.js';
import { timeAlone, type Trial, warmedUp } from '../harness/contest.js';
import { figure } from '../harness/rows.js';
import { equalTo } from '../harness/verify.js';

const TIMED = 50_000;
const CHECKED = 1000;

/** The result is how often a member left a barrier before all had reached it, counted in further, untimed barriers. */
async function barriers(): Promise<Trial<number>> {
  const arrivals = await array.filled('i32', 1, 0);
  const members = await spmd(async (here) => {
    await here.barrier();
    const start = performance.now();
    for (let i = 0; i < TIMED; i++) await here.barrier();
    const seconds = (performance.now() - start) / 1000 / TIMED;

    let early = 0;
    for (let i = 1; i <= CHECKED; i++) {
      arrivals.atomicAdd(0, 1);
      await here.barrier();
      if (arrivals.atomicLoad(0) < i * here.size) early++;
    }
    return { seconds, early };
  });
  arrivals.dispose();
  return { seconds: members[0].seconds, result: Math.max(...members.map(({ early }) => early)) };
}

export const barrier: Case = async ({ trials }) => [
  figure('Barrier', 'seconds', await timeAlone(warmedUp(barriers), equalTo(0), trials), { atMost: 2e-6 }),
];
