import { LAYOUTS } from '../../examples/kripke/problem.js';
import type { Timers } from '../../examples/kripke/solve.js';
import { buildProgram } from '../harness/build.js';
import type { Case } from '../harness/case.js';
import { comparison, figure, type RatioTarget, type Row, type Standing } from '../harness/rows.js';
import { summarise } from '../harness/statistics.js';
import { closeTo } from '../harness/verify.js';
import { llnlKripke, watched, type KripkeRun } from '../peers/kripke.js';

export const KP0 = '--zones 12,12,12 --groups 64 --quad 96 --legendre 4 --niter 10'.split(' ');
/** Kripke's count after the tenth iteration. It prints seven digits. */
export const PARTICLES = 186274681.30299163;
const MAX_ROUNDS = 3;

type Runs = Record<string, KripkeRun[]>;
type Measure = Exclude<keyof KripkeRun, 'particleCount'>;

/** Of those layouts that were run most often, the one with the least median; or the greatest of all, for memory. */
function extreme(runs: Runs, measure: Measure): string {
  const isPeak = measure === 'peakBytes';
  const median = (layout: string): number => summarise(runs[layout].map((run) => run[measure])).median;
  const ahead = (a: string, b: string): number =>
    isPeak ? median(b) - median(a) : runs[b].length - runs[a].length || median(a) - median(b);
  return Object.keys(runs).sort(ahead)[0];
}

/**
 * Each run is a fresh process, of the example and of LLNL's Kripke by turns. Both run every layout once. Then each
 * repeats the layouts of its best solve and its best sweep.
 */
export const kripke: Case = async ({ locations, trials }) => {
  const script = buildProgram(new URL('../../examples/main.ts', import.meta.url));
  const peer = llnlKripke(locations);
  const [own, theirs]: Runs[] = [{}, {}];
  const compileSeconds: number[] = [];
  async function runOwn(layout: string): Promise<void> {
    const args = [script, 'kripke', ...KP0, '--layout', layout, '--json'];
    const { output, wallSeconds } = await watched(process.execPath, args, { GANGWORK_LOCATIONS: String(locations) });
    const report = JSON.parse(output) as KripkeRun & { particleCounts: number[]; timers: Timers };
    closeTo(PARTICLES)(report.particleCounts.at(-1)!);
    compileSeconds.push(report.timers.Compile.seconds);
    (own[layout] ??= []).push({ ...report, wallSeconds });
  }
  async function runTheirs(layout: string): Promise<void> {
    if (typeof peer === 'string') return;
    const run = await peer([...KP0, '--layout', layout]);
    closeTo(PARTICLES, 1e-6)(run.particleCount);
    (theirs[layout] ??= []).push(run);
  }

  for (const layout of LAYOUTS) await runOwn(layout).then(() => runTheirs(layout));
  const [ownBest, theirBest] = [own, theirs].map((runs) => [
    ...new Set([extreme(runs, 'solveSeconds'), extreme(runs, 'sweepSeconds')]),
  ]);
  for (let round = 1; round < Math.min(trials, MAX_ROUNDS); round++) {
    for (const layout of ownBest) await runOwn(layout);
    for (const layout of theirBest) await runTheirs(layout);
  }

  /** Without `layout`, each side stands in its extreme one, which is named. */
  function rows(title: string, measure: Measure, target?: RatioTarget, layout?: string): Row[] {
    const standing = (runs: Runs, name: string): Standing => {
      if (typeof peer === 'string' && runs === theirs) return { name, skipped: peer };
      const chosen = layout ?? extreme(runs, measure);
      return {
        name: layout ? name : `${name} (${chosen})`,
        summary: summarise(runs[chosen].map((run) => run[measure])),
      };
    };
    const standings = [standing(own, title), standing(theirs, 'LLNL Kripke')];
    return comparison(standings[0].name, standings, target, measure === 'peakBytes' ? 'bytes' : 'seconds');
  }
  return [
    ...rows('Kripke KP0, best solve', 'solveSeconds', { timesAtMost: 0.6 }),
    ...rows('Kripke KP0, best sweep', 'sweepSeconds', { timesAtMost: 0.6 }),
    figure('Kripke KP0, starting and compiling before the solve', 'seconds', summarise(compileSeconds)),
    ...rows('Kripke KP0, best whole process, compiling included', 'wallSeconds'),
    ...LAYOUTS.flatMap((layout) => rows(`Kripke KP0, solve in ${layout}`, 'solveSeconds', { timesAtMost: 1 }, layout)),
    ...rows('Kripke KP0, highest peak memory', 'peakBytes', { timesAtMost: 1.5 }),
  ];
};
