import type { Controls } from 'gangwork';
import type { Field } from './fields.js';
import type { Problem } from './problem.js';
import { transport, type Transport } from './transport.js';

/** How often each step ran and how long it took in all, under Kripke's names. */
export type Timers = Record<string, { count: number; seconds: number }>;

export interface Solution {
  readonly particleCounts: number[];
  readonly timers: Timers;
  readonly flux: Field;
  readonly steps: Transport;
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
      const source = await replace('LPlusTimes', steps.lPlusTimes, scattered);
      flux = await replace('SweepSolver', (field) => steps.sweep(field, controls), source);
      particleCounts.push(await timed('Population', () => steps.population(flux)));
    }
  });
  return { particleCounts, timers, flux, steps };
}
