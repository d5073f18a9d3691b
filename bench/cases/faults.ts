import { setTimeout as sleep } from 'node:timers/promises';
import { array, map, run, spmd } from 'gangwork';
import type { Case } from '../harness/case.js';
import { timeAlone, type Trial } from '../harness/contest.js';
import { figure, type Row } from '../harness/rows.js';
import { equalTo } from '../harness/verify.js';

const TRIALS = 3;

function spin(): never {
  for (;;);
}

async function abortEndlessKernel(begin: () => void): Promise<unknown> {
  const controller = new AbortController();
  const endless = map((x) => {
    while (x >= 0) x = (x + 1) % 1000;
    return x;
  });
  const running = run(endless, [await array.filled('f64', 100, 1)], { signal: controller.signal });
  await sleep(200);
  begin();
  controller.abort(new Error('fault'));
  return running;
}

/** Each starts a run that must be rejected, with a message that has the word given in it. */
const FAULTS: Record<string, [start: (begin: () => void) => Promise<unknown>, word: string]> = {
  'a throw in a nested gang, while a member spins': [
    () =>
      spmd(
        (here) =>
          here.id === 0 &&
          here.spawn([0, 1], (inner) => (inner.id === 1 ? Promise.reject(new Error('fault')) : spin())),
      ),
    'fault',
  ],
  'a worker that exits': [() => spmd((here) => (here.id === 1 ? process.exit(1) : here.barrier())), 'exited'],
  'an abort inside an endless kernel': [abortEndlessKernel, 'fault'],
};

export const faults: Case = async () => {
  const rows: Row[] = [];
  for (const [name, [start, word]] of Object.entries(FAULTS)) {
    const trial = async (): Promise<Trial<number>> => {
      await spmd((here) => here.barrier());
      let began = performance.now();
      const message = await start(() => (began = performance.now())).then(String, (error: Error) => error.message);
      return { seconds: (performance.now() - began) / 1000, result: Number(message.includes(word)) };
    };
    rows.push(figure(`Rejection after ${name}`, 'seconds', await timeAlone(trial, equalTo(1), TRIALS), { atMost: 2 }));
  }
  return rows;
};
