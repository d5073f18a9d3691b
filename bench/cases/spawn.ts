import type { Case } from '../harness/case.js';
import { timeAlone, warmedUp } from '../harness/contest.js';
import { figure } from '../harness/rows.js';
import { equalTo } from '../harness/verify.js';
import { spawnAndJoin } from '../problems/spawns.js';

const SPAWNS = 5000;

export const spawn: Case = async ({ trials }) => {
  const time = await timeAlone(
    warmedUp(() => spawnAndJoin(SPAWNS)),
    equalTo(SPAWNS),
    trials,
  );
  return [figure('Spawn and join of a nested gang', 'seconds', time, { atMost: 30e-6 })];
};
