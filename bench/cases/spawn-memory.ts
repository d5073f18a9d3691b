import type { Case } from '../harness/case.js';
import { figure } from '../harness/rows.js';
import { summarise } from '../harness/statistics.js';
import { equalTo } from '../harness/verify.js';
import { spawnAndJoin } from '../problems/spawns.js';

const SPAWNS = 100_000;
/** What counts as flat: above the collector's ebb and flow, and below what a leaked gang would hold. */
const BYTES_PER_SPAWN = 100;

async function residentAfterSpawns(): Promise<number> {
  equalTo(SPAWNS)((await spawnAndJoin(SPAWNS)).result);
  return process.memoryUsage.rss();
}

export const spawnMemory: Case = async () => {
  // The first batch lets the JavaScript heaps grow to their working size.
  const before = await residentAfterSpawns();
  const growth = summarise([(await residentAfterSpawns()) - before]);
  return [figure('Memory growth over 100,000 more spawns', 'bytes', growth, { atMost: BYTES_PER_SPAWN * SPAWNS })];
};
