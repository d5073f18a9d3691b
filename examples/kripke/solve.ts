import type { Controls } from 'gangwork';
import { product, type Field } from './fields.js';
import type { Problem } from './problem.js';
import { transport, type Transport } from './transport.js';

/** How often each step ran and how long it took in all, under Kripke's names. */
export type Timers = Record<string, { count: number; seconds: number }>;

export interface Solution {
  readonly particleCounts: number[];
  readonly timers: Timers;
  readonly flux: Field;
  readonly steps: Transport;
  free(): void;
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
  /** Each field is freed once the next is made, so that there are never more than two. */
  const replace = (name: string, step: (field: Field) => Promise<Field>, field: Field): Promise<Field> =>
    timed(name, () => step(field).finally(() => field.blocks.dispose()));

  // As for a program that is compiled ahead, that time is kept apart from the solve's, where there is enough to time.
  const small = miniature(problem);
  if (2 * unknownsOf(small) < unknownsOf(problem)) await timed('Compile', async () => (await solve(small)).free());
  const [steps, nothing] = await timed('Generate', async () => {
    const made = await transport(problem);
    return [made, await made.angular.generate(() => 0)] as const;
  });
  const particleCounts: number[] = [];
  let flux = nothing;
  await timed('Solve', async () => {
    while (particleCounts.length < problem.iterations) {
      const scattered = await replace('Scattering', steps.scattering, await replace('LTimes', steps.lTimes, flux));
      await timed('Source', () => steps.source(scattered));
      flux = await replace('LPlusTimes', steps.lPlusTimes, scattered);
      await timed('SweepSolver', () => steps.sweep(flux, controls));
      particleCounts.push(await timed('Population', () => steps.population(flux)));
    }
  });
  return {
    particleCounts,
    timers,
    flux,
    steps,
    free: () => [flux, steps.crossSections].forEach(({ blocks }) => blocks.dispose()),
  };
}
