import { freemem } from 'node:os';
import { run, type MultiArray } from 'gangwork';
import type { Case } from '../harness/case.js';
import { contest, timed, type Contestant } from '../harness/contest.js';
import { comparison, skipped } from '../harness/rows.js';
import { equalTo } from '../harness/verify.js';
import { FIVE_POINT, initialGrid } from '../problems/stencils.js';

const TITLE = 'A stencil step on 24,000² (4.6 GB), for each cell';
const SAMPLES = 10_000;

/** How many of a spread of inner cells differ from the formula. */
async function wrongCells(result: MultiArray<number>): Promise<number> {
  const { initial } = FIVE_POINT;
  const inner = result.shape[0] - 2;
  const cells = Array.from({ length: SAMPLES }, (_, k) => [1 + ((7919 * k) % inner), 1 + ((104_729 * k) % inner)]);
  const found = await result.getMany(cells);
  result.dispose();
  const expected = ([i, j]: number[]): number =>
    0.25 * (initial(i - 1, j) + initial(i + 1, j) + initial(i, j - 1) + initial(i, j + 1));
  return cells.filter((cell, k) => found[k] !== expected(cell)).length;
}

async function perCell(name: string, side: number): Promise<Contestant<number>> {
  const grid = await initialGrid({ ...FIVE_POINT, side, steps: 1 });
  const { trial } = timed(name, () => run(FIVE_POINT.skeleton, [grid]), wrongCells);
  return {
    name,
    trial: (round) => trial(round).then(({ seconds, result }) => ({ seconds: seconds / grid.size, result })),
  };
}

/** A grid that is cut into pieces, against one that shares a segment with its result. */
export const hugeStencil: Case = async ({ trials }) => {
  if (Math.min(freemem(), process.constrainedMemory() || Infinity) < 12 * 2 ** 30)
    return [skipped(TITLE, 'needs 12 GiB of free memory')];
  const small = await perCell('4098², in one segment', 4098);
  return comparison(TITLE, await contest([await perCell('gangwork', 24_000), small], equalTo(0), trials));
};
