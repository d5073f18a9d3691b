import type { Controls } from 'gangwork';
import { product } from './fields.js';
import type { Problem } from './problem.js';
import { transport, type Transport } from './transport.js';

/** How often each step ran and how long it took in all, under Kripke's names. */
export type Timers = Record<string, { count: number; seconds: number }>;

export interface Solution {
  readonly particleCounts: number[];
  readonly timers: Timers;
  readonly steps: Transport;
}

/** Shorter axes are built into compiled code, so a miniature must keep those as they are. */
const SHORTEST_FREE_AXIS = 10;

/** A small problem that needs the same compiled kernels. */
function miniature(problem: Problem): Problem {
  const { zones, zoneSets, groups, groupSets, directions, directionSets } = problem;
  const cut = (size: number): number => Math.min(size, SHORTEST_FREE_AXIS);
  const perSet = directions.length / directionSets;
  return {
    ...problem,
    zones: zones.map((count, axis) => cut(count / zoneSets[axis]) * zoneSets[axis]),
    groups: cut(groups / groupSets) * groupSets,
    directions: directions.filter((_, d) => d % perSet < cut(perSet)),
    iterations: 1,
  };
}

export function unknownsOf({ zones, groups, directions }: Problem): number {
  return product(zones) * groups * directions.length;
}

/** `controls` are given to each sweep. */
export async function solve(problem: Problem, controls?: Controls<number>): Promise<Solution> {
  const timers: Timers = {};
  async function timed<T>(name: string, work: () => Promise<T>): Promise<T> {
    const start = performance.now();
    const result = await work();
    const timer = (timers[name] ??= { count: 0, seconds: 0 });
    timer.count++;
    timer.seconds += (performance.now() - start) / 1000;
    return result;
  }

  // As for a program that is compiled ahead, that time is kept apart from the solve's, where there is enough to time.
  const small = miniature(problem);
  if (2 * unknownsOf(small) < unknownsOf(problem))
    await timed('Compile', async () => (await solve(small)).steps.free());
  const steps = await timed('Generate', () => transport(problem));
  const particleCounts: number[] = [];
  await timed('Solve', async () => {
    while (particleCounts.length < problem.iterations) {
      const moments = await timed('LTimes', steps.lTimes);
      await timed('Scattering', () => steps.scattering(moments));
      await timed('Source', steps.source);
      await timed('LPlusTimes', steps.lPlusTimes);
      await timed('SweepSolver', () => steps.sweep(controls));
      particleCounts.push(await timed('Population', steps.population));
    }
  });
  return { particleCounts, timers, steps };
}
