import { array, repeat, run, stencil } from 'gangwork';
import type { Case } from '../harness/case.js';
import { perOperation, timeAlone, timed, warmedUp } from '../harness/contest.js';
import { figure } from '../harness/rows.js';
import { digest, equalTo } from '../harness/verify.js';
import { digestAndDispose } from '../problems/stencils.js';

const STEPS = 20_000;
const CELLS = Float64Array.from({ length: 64 }, (_, i) => i % 13);

/** It has no steady state, so a lost step shows in the result. */
const grow = (at: (offset: number) => number): number => at(0) + 1e-5 * (at(-1) + at(1));

function expectedCells(): Float64Array {
  let cells = CELLS;
  for (let step = 0; step < STEPS; step++)
    cells = cells.map((cell, i, old) => (i === 0 || i === old.length - 1 ? cell : grow((offset) => old[i + offset])));
  return cells;
}

export const repeatStep: Case = async ({ trials }) => {
  const cells = await array.from(CELLS);
  const steps = repeat(stencil(grow), STEPS);
  const whole = timed('gangwork', () => run(steps, [cells], { levels: ['par'] }), digestAndDispose);
  const time = await timeAlone(warmedUp(perOperation(STEPS, whole).trial), equalTo(digest(expectedCells())), trials);
  return [figure('A step of repeat on 64 cells, spread out', 'seconds', time, { atMost: 4e-6 })];
};
