import { LAYOUTS } from '../../examples/kripke/problem.js';
import type { Timers } from '../../examples/kripke/solve.js';
import { buildScript } from '../harness/build.js';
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

/** Each run is a fresh process, of the example and of LLNL's Kripke by turns. */
export const kripke: Case = async ({ locations, trials }) => {
  const script = buildScript(new URL('../../examples/main.ts', import.meta.url));
  const peer = llnlKripke(locations);
  const [own, theirs]: Runs[] = [{}, {}];
  const compileSeconds: number[] = [];
  for (let round = 0; round < Math.min(trials, MAX_ROUNDS); round++) {
    for (const layout of LAYOUTS) {
      const flags = [...KP0, '--layout', layout];
      const { output, wallSeconds } = await watched(process.execPath, [script, 'kripke', ...flags, '--json'], {
        GANGWORK_LOCATIONS: String(locations),
      });
      const report = JSON.parse(output) as KripkeRun & { particleCounts: number[]; timers: Timers };
      closeTo(PARTICLES)(report.particleCounts.at(-1)!);
      compileSeconds.push(report.timers.Compile.seconds);
      (own[layout] ??= []).push({ ...report, wallSeconds });
      if (typeof peer === 'string') continue;
      const run = await peer(flags);
      closeTo(PARTICLES, 1e-6)(run.particleCount);
      (theirs[layout] ??= []).push(run);
    }
  }

  /** A side's standing in its best of `layouts`, which is named if there is a choice. */
  const best = (runs: Runs, name: string, measure: Measure, layouts: readonly string[], sign = 1): Standing => {
    if (typeof peer === 'string' && runs === theirs) return { name, skipped: peer };
    const all = layouts.map((layout) => ({ layout, summary: summarise(runs[layout].map((run) => run[measure])) }));
    const [{ layout, summary }] = all.sort((a, b) => sign * (a.summary.median - b.summary.median));
    return { name: layouts.length > 1 ? `${name} (${layout})` : name, summary };
  };
  const rows = (
    title: string,
    measure: Measure,
    layouts: readonly string[],
    target?: RatioTarget,
    sign?: number,
  ): Row[] => {
    const standings = [best(own, title, measure, layouts, sign), best(theirs, 'LLNL Kripke', measure, layouts, sign)];
    return comparison(standings[0].name, standings, target);
  };
  return [
    ...rows('Kripke KP0, best solve', 'solveSeconds', LAYOUTS, { timesAtMost: 0.6 }),
    ...rows('Kripke KP0, best sweep', 'sweepSeconds', LAYOUTS, { timesAtMost: 0.6 }),
    figure('Kripke KP0, starting and compiling before the solve', 'seconds', summarise(compileSeconds)),
    ...rows('Kripke KP0, best whole process, compiling included', 'wallSeconds', LAYOUTS),
    ...LAYOUTS.flatMap((layout) =>
      rows(`Kripke KP0, solve in ${layout}`, 'solveSeconds', [layout], { timesAtMost: 1 }),
    ),
    ...rows('Kripke KP0, highest peak memory', 'peakBytes', LAYOUTS, { timesAtMost: 1.5 }, -1).map((row): Row => ({
      ...row,
      unit: 'bytes',
    })),
  ];
};
