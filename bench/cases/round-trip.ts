import { configure, spmd } from 'gangwork';
import type { Case } from '../harness/case.js';
import { contest, perOperation, timed, type Trial, warmedUp } from '../harness/contest.js';
import { comparison } from '../harness/rows.js';
import { equalTo } from '../harness/verify.js';
import { startPool } from '../peers/javascript.js';

const CALLS = 10_000;

/** Each call takes the last one's answer, so none overlap. */
async function remoteCalls(): Promise<Trial<number>> {
  const [trial] = await spmd(async (here) => {
    const handle = await here.register({ increment: (value: number) => value + 1 });
    const start = performance.now();
    let result = 0;
    if (here.id === 0) for (let i = 0; i < CALLS; i++) result = await handle.call(1, 'increment', result);
    const seconds = (performance.now() - start) / 1000;
    await here.barrier();
    if (here.id === 0) await handle.dispose();
    return { seconds, result };
  });
  return trial;
}

export const roundTrip: Case = async (context) => {
  configure({ locations: 2 });
  const pool = startPool(context, 1);
  async function poolCalls(): Promise<number> {
    let result = 0;
    for (let i = 0; i < CALLS; i++) result = await pool.run(result);
    return result;
  }

  const contestants = [{ name: 'gangwork', trial: warmedUp(remoteCalls) }, timed('piscina.run', poolCalls)];
  const perCall = contestants.map((contestant) => perOperation(CALLS, contestant));
  const standings = await contest(perCall, equalTo(CALLS), context.trials);
  return comparison('Round trip of a call, 2 locations', standings, { timesAtMost: 0.1 });
};
