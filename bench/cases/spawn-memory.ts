import type { Case } from '../harness/case.js';
import { figure } from '../harness/rows.js';
import { summarise } from '../harness/statistics.js';
import { equalTo } from '../harness/verify.js';
import { spawnAndJoin } from '../problems/spawns.js';

const SPAWNS = 100_000;
const BATCHES = 3;
/** What counts as flat: above the collector's ebb and flow, and below what a leaked gang would hold. */
const BYTES_PER_SPAWN = 100;

async function residentAfterSpawns(): Promise<number> {
  equalTo(SPAWNS)((await spawnAndJoin(SPAWNS)).result);
  return process.memoryUsage.rss();
}

/** A leak shows in every batch and a collection in only one, so the figure is the median of several batches. */
export const spawnMemory: Case = async () => {
  // The first batch lets the JavaScript heaps grow to their working size.
  const resident = [await residentAfterSpawns()];
  for (let batch = 0; batch < BATCHES; batch++) resident.push(await residentAfterSpawns());
  // A spread relative to a median near zero would mean nothing.
  const growth = { ...summarise(resident.slice(1).map((bytes, i) => bytes - resident[i])), spread: undefined };
  return [figure('Memory growth over 100,000 spawns', 'bytes', growth, { atMost: BYTES_PER_SPAWN * SPAWNS })];
};
