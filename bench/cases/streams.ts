import { configure, farm, pipeline, type Stage } from 'gangwork';
import type { Case } from '../harness/case.js';
import { perOperation, timeAlone, timed } from '../harness/contest.js';
import { program } from '../harness/programs.js';
import { figure, type Row } from '../harness/rows.js';
import { summarise } from '../harness/statistics.js';
import { equalTo } from '../harness/verify.js';

const ITEMS = 100_000;

/** Counts the outputs that come in their place. */
async function countInOrder(stage: Stage<number, number>): Promise<number> {
  let count = 0;
  for await (const output of stage.run(Array<number>(ITEMS).keys())) if (output === count + 2) count++;
  return count;
}

export const streamItem: Case = async ({ trials }) => {
  configure({ locations: 2 });
  const next = (x: number): number => x + 1;
  const stages = { 'a pipeline of two': pipeline(next, next), 'an ordered farm': farm((x: number) => x + 2) };
  const rows: Row[] = [];
  for (const [name, stage] of Object.entries(stages)) {
    const { trial } = perOperation(
      ITEMS,
      timed(name, () => countInOrder(stage)),
    );
    rows.push(figure(`One number through ${name}`, 'seconds', await timeAlone(trial, equalTo(ITEMS), trials)));
  }
  return rows;
};

export const streamMemory: Case = async ({ locations }) => {
  const { result } = await program('slow-consumer', locations)();
  // Each thread has tens of megabytes of garbage at times. Items that were kept would add all 384 MiB.
  const growth = summarise([Number(result)]);
  return [figure('Growth of peak memory over 384 MiB of a slowly read stream', 'bytes', growth, { atMost: 128e6 })];
};
