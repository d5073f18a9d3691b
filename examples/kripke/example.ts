import { stats } from 'gangwork';
import { mistake, type Example, type Report } from '../support/example.js';
import { FLAGS, readProblem } from './problem.js';
import { solve, unknownsOf, type Timers } from './solve.js';

interface KripkeReport extends Report {
  readonly particleCounts: readonly number[];
  readonly solveSeconds: number;
  readonly sweepSeconds: number;
  readonly unknowns: number;
  readonly timers: Timers;
  readonly peakBytes: number;
}

function timerTable(timers: Timers): string[] {
  const row = (name: string, count: string, seconds: string): string =>
    `${name.padEnd(16)}  ${count.padStart(12)}  ${seconds.padStart(12)}`;
  const rows = Object.keys(timers)
    .sort()
    .map((name) => row(name, String(timers[name].count), timers[name].seconds.toFixed(5)));
  return [row('Timer', 'Count', 'Seconds'), row('-'.repeat(16), '-'.repeat(12), '-'.repeat(12)), ...rows];
}

export const kripkeExample: Example<keyof typeof FLAGS | 'trace', KripkeReport> = {
  summary: 'Neutron transport through a shielded duct: the Kripke sweep, as nested wavefronts',
  flags: { ...FLAGS, trace: '' },
  async run({ trace, ...flags }) {
    const problem = readProblem(flags);
    const { locationCount } = await stats();
    const greedy = problem.levels.findIndex((level) => typeof level === 'number' && level > locationCount);
    if (greedy >= 0)
      throw mistake(
        `level ${greedy + 1} of --levels asks for ${problem.levels[greedy]} locations, but there are ${locationCount}`,
      );
    const { particleCounts, timers, steps } = await solve(problem, trace ? { trace } : undefined);
    steps.free();
    const { zones, groups, directions, layout } = problem;
    return {
      title: `Kripke: ${zones.join(' x ')} zones, ${groups} groups, ${directions.length} directions, layout ${layout}, on ${locationCount} location${locationCount === 1 ? '' : 's'}`,
      seconds: timers.Solve.seconds,
      particleCounts,
      solveSeconds: timers.Solve.seconds,
      sweepSeconds: timers.SweepSolver.seconds,
      unknowns: unknownsOf(problem),
      timers,
      peakBytes: 1024 * process.resourceUsage().maxRSS,
    };
  },
  describe({ particleCounts, timers, solveSeconds, unknowns }) {
    const grind = solveSeconds / particleCounts.length / unknowns;
    const counts = particleCounts.map((count, i) => {
      const change = (count - (particleCounts[i - 1] ?? 0)) / count;
      return `iter ${i}: particle count=${count.toExponential(6)}, change=${change.toExponential(6)}`;
    });
    return [
      ...counts,
      '',
      ...timerTable(timers),
      '',
      `Throughput:         ${(1 / grind).toExponential(6)} unknowns a second`,
      `Grind time:         ${grind.toExponential(6)} seconds an unknown`,
      `Number of unknowns: ${unknowns}`,
    ];
  },
};
