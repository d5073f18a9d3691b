import { configure, spmd } from 'gangwork';
import type { Case } from '../harness/case.js';
import { timeAlone, type Trial } from '../harness/contest.js';
import { figure } from '../harness/rows.js';
import { equalTo } from '../harness/verify.js';

const CALLS = 2_000_000;

/** Counts up only while calls come in order, once each. */
class Receiver {
  expected = 0;

  take(serial: number): void {
    this.expected = serial === this.expected ? serial + 1 : -1;
  }
}

/** One member sends and the other receives. The clock stops when the fence says that every call has run. */
async function flood(): Promise<Trial<number>> {
  const [sender, receiver] = await spmd(async (here) => {
    const instance = new Receiver();
    const handle = await here.register(instance);
    const start = performance.now();
    if (here.id === 0) {
      const calls = handle.channel(1, 'take');
      for (let serial = 0; serial < CALLS; serial++) calls.send(serial);
    }
    await here.fence();
    const trial = { seconds: (performance.now() - start) / 1000, result: instance.expected };
    if (here.id === 0) await handle.dispose();
    return trial;
  });
  return { seconds: sender.seconds, result: receiver.result };
}

export const channel: Case = async ({ trials }) => {
  configure({ locations: 2 });
  const time = await timeAlone(flood, equalTo(CALLS), trials);
  const rate = { ...time, median: CALLS / time.median };
  return [figure('Calls through a channel, 2 locations', 'per second', rate, { atLeast: 5e6 })];
};
