import { array, par } from 'gangwork';
import type { Case } from '../harness/case.js';
import { timeAlone, timed } from '../harness/contest.js';
import { hasFreeMemory } from '../harness/memory.js';
import { figure, skipped } from '../harness/rows.js';
import { equalTo } from '../harness/verify.js';

const TITLE = 'Sum of a 6 GiB array';
const SIZE = (6 * 2 ** 30) / 8;
/** A prime, so that no power-of-two slip in an address reads the same values. The sum stays exact, below 2^53. */
const PERIOD = 1_000_003;

const sumUpTo = (last: number): number => (last * (last + 1)) / 2;

export const hugeArray: Case = async ({ trials }) => {
  if (!hasFreeMemory(7)) return [skipped(TITLE, 'needs 7 GiB of free memory')];
  const xs = await array.generate('f64', SIZE, (i) => (i % PERIOD) + 1);
  const expected = Math.floor(SIZE / PERIOD) * sumUpTo(PERIOD) + sumUpTo(SIZE % PERIOD);
  const time = await timeAlone(timed('gangwork', () => par(xs).sum()).trial, equalTo(expected), trials);
  // Any other sum has thrown by now.
  return [{ ...figure(TITLE, 'seconds', time), target: { text: 'exact', met: true } }];
};
