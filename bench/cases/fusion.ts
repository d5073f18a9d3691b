import { add, doWhile, run, zipReduce } from 'gangwork';
import type { Case } from '../harness/case.js';
import { contest, timed } from '../harness/contest.js';
import { comparison } from '../harness/rows.js';
import { equalTo } from '../harness/verify.js';
import { openMp } from '../peers/openmp.js';
import { digestAndDispose, expectedDigest, FIVE_POINT, gangworkStencil, initialGrid } from '../problems/stencils.js';

/** Two grids of this side are far larger than any cache. */
const SIDE = 4098;

export const timeTiling: Case = async (context) => {
  const problem = { ...FIVE_POINT, side: SIDE, steps: 100 };
  const entrants = [
    gangworkStencil('gangwork', problem, await initialGrid(problem)),
    await openMp(context, problem.program, [SIDE, problem.steps], String),
  ];
  const standings = await contest(entrants, equalTo(await expectedDigest(problem)), context.trials);
  return comparison('5-point stencil, 4098², 100 steps', standings, { timesAtMost: 0.75 });
};

export const residual: Case = async (context) => {
  const limit = 20;
  const problem = { ...FIVE_POINT, side: SIDE, steps: limit };
  const grid = await initialGrid(problem);
  const change = zipReduce((now, before) => (now - before) * (now - before), add);
  const loop = doWhile(problem.skeleton, change, (sum, steps) => sum > 0 && steps < limit);
  const entrants = [
    timed('gangwork', () => run(loop, [grid]), digestAndDispose),
    await openMp(context, 'residual', [SIDE, limit], String),
    // A policy with a grain makes a graph of tasks, in which the measure is a pass of its own.
    timed('gangwork, in two passes', () => run(loop, [grid], { levels: [{ grain: 2 ** 20 }] }), digestAndDispose),
  ];
  const standings = await contest(entrants, equalTo(await expectedDigest(problem)), context.trials);
  return comparison('Stencil and residual in doWhile, 4098², 20 steps', standings);
};
