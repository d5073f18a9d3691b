import { scratchFolder, type Case } from '../harness/case.js';
import { hasFreeMemory } from '../harness/memory.js';
import { program } from '../harness/programs.js';
import { comparison, skipped, type Row, type Standing } from '../harness/rows.js';
import { summarise } from '../harness/statistics.js';
import { threeDigits } from '../harness/units.js';
import { WORKLOADS } from '../problems/growth.js';
import type { Growth } from '../programs/growth.js';

/** The larger size also leaves the caches, and a sort is more than linear. */
const TIME = { timesAtMost: 15 };
const MEMORY = { timesAtMost: 11 };
const NEEDED_GIB = 12;
const MAX_TRIALS = 2;

/** Each problem at ten times its usual size against the usual one, each in a fresh process. */
export const tenfold: Case = async (context) => {
  const { locations, trials, shrink } = context;
  if (!hasFreeMemory(NEEDED_GIB / shrink))
    return [skipped('Ten times the usual sizes', `needs ${NEEDED_GIB} GiB of free memory`)];
  const [measure, folder] = [program('growth', locations), await scratchFolder(context)];
  const rows: Row[] = [];
  for (const [name, { title, usualSize }] of Object.entries(WORKLOADS)) {
    const size = Math.ceil(usualSize / shrink);
    const runs: Growth[] = [];
    for (const each of [10 * size, size])
      runs.push(JSON.parse((await measure(name, `${each}`, `${Math.min(trials, MAX_TRIALS)}`, folder)).result));
    const standings = (samples: (run: Growth) => readonly number[]): Standing[] =>
      runs.map((run) => ({ name: 'a tenth of the size', summary: summarise(samples(run)) }));
    const heading = title.replace('#', `${threeDigits((10 * size) / 1e6)} million`);
    const [times, peaks] = [standings(({ times }) => times), standings(({ bytes }) => [bytes])];
    rows.push(...comparison(heading, times, TIME), ...comparison('Its peak memory', peaks, MEMORY, 'bytes'));
  }
  return rows;
};
