import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Span } from '../../core/memory/ownership.js';
import { Storage } from '../../core/memory/storage.js';
import { copyHere, wrapped } from './nearby.js';
import { kernelsOf, type DoWhileStep, type Relayed, type RepeatStep, type Step, type StoreStep } from './steps.js';
import { cutsAround, trapezoid, triangle, type Advance } from './time-tiling.js';

import { either, Sweeper, type Outcome, type Plan } from './sweeper.js';

/** The stencil that is a repeat's whole body, if it can be tiled over time. */
function tiledBodyOf({ body }: RepeatStep): StoreStep | undefined {
  const [only] = body;
  return body.length === 1 && only.kind === 'store' && only.tiling ? only : undefined;
}

/** One member's run through a plan and its loops. */
class Execution extends Sweeper {
  async run(steps: readonly Step[]): Promise<void> {
    for (const step of this.unrolled(steps)) {
      if ('body' in step) {
        await (step.kind === 'repeat' ? this.repeatTiled(step, tiledBodyOf(step)!) : this.doWhile(step));
        continue;
      }
      const turn = this.follow(step);
      if (turn) await turn;
      const pause = this.here.breathe();
      if (pause) await pause;
      const working = this.sweep(step);
      if (working) await working;
    }
  }

  /** The steps, with each plain repeat replaced by its body, again and again. */
  private *unrolled(steps: readonly Step[]): Generator<Step> {
    for (const step of steps) {
      if (step.kind !== 'repeat' || tiledBodyOf(step)) yield step;
      else {
        for (let left = step.times - 1; left >= 0; left--) {
          this.relay(step, left === step.times - 1, left % 2 === 0);
          yield* this.unrolled(step.body);
        }
      }
    }
  }

  /** Repeats a lone stencil in rounds of several steps. */
  private async repeatTiled(
    { times, reads: [{ input }], writes: [{ output, spare }] }: RepeatStep,
    step: StoreStep,
  ): Promise<void> {
    const { here, span } = this;
    const { ghosts } = step;
    const tiling = step.tiling!;
    const { size } = this.plan;
    const paged = [input, output, spare].map((buffer) => this.buffers[buffer]!);
    const buffers = ghosts ? paged.map((storage) => storage.unpaged()) : paged;
    const after = (steps: number): Storage => buffers[steps === 0 ? 0 : 1 + ((times - steps) % 2)];
    const [cutBefore, cutAfter] = ghosts ? cutsAround(ghosts.processes, here.id, tiling.wraps) : [false, false];
    const withGhosts = (depth: number): Span => ({
      start: span.start - +cutBefore * depth * tiling.reach,
      end: span.end + +cutAfter * depth * tiling.reach,
    });
    for (let done = 0; done < times; done += tiling.depth) {
      const steps = Math.min(tiling.depth, times - done);
      const kernels = Array.from({ length: steps }, (_, i) =>
        this.bind((ghosts ?? step).kernel, [after(done + i), after(done + i + 1)], 0),
      );
      const advance: Advance = (i, start, end) => kernels[i](start, end);
      const traced = here.traceTask(`${step.name}, ${steps} steps`);
      await this.follow(step);
      if (ghosts) {
        after(done).fetch(wrapped(withGhosts(steps), size));
        // The second step overwrites what the neighbours are fetching.
        await this.follow(step);
      }
      await this.goThrough(trapezoid(tiling, steps, withGhosts(steps - 1), size, advance));
      await this.follow(step);
      if (!cutBefore) await this.goThrough(triangle(tiling, steps, span, size, advance));
      traced?.();
      this.swept += steps;
      this.reportProgress(0);
    }
  }

  private async goThrough(tiles: Generator<void>): Promise<void> {
    while (!tiles.next().done) {
      const pause = this.here.breathe();
      if (pause) await pause;
    }
  }

  private async doWhile(loop: DoWhileStep): Promise<void> {
    const { here, swept } = this;
    const { body, measure, isFused, test } = loop;
    let steps = 0;
    for (let goesOn = true; goesOn; this.swept = swept) {
      this.relay(loop, steps === 0, steps++ % 2 === 0);
      await this.run(isFused ? body.slice(0, -1) : [...body, measure]);
      if (isFused) await this.storeAndMeasure(body.at(-1) as StoreStep, measure);
      const [measured] = await here.allreduce(this.outcome.total!, this.joiner(measure.combine));
      // One member decides, as a test may look at the clock.
      goesOn = await here.allreduce(here.id === 0 && !!this.bind(test, [], 0)(measured, steps), either);
      this.last = undefined;
    }
    if (steps % 2 === 0) await this.run([loop.settle]);
    [this.swept, this.outcome] = [swept + 1, {}];
  }

  /** Points a loop's stand-ins at the buffers of its next step. */
  private relay({ reads, writes }: Relayed, isFirst: boolean, writesOutput: boolean): void {
    const { buffers } = this;
    reads.forEach(({ input, bodyInput }, i) => (buffers[bodyInput] = buffers[isFirst ? input : writes[i].bodyOutput]));
    for (const { bodyOutput, output, spare } of writes) buffers[bodyOutput] = buffers[writesOutput ? output : spare];
  }
}

export const executing = defineCrewProgram('skeleton', async (here, plan: Plan): Promise<Outcome> => {
  await kernelsOf(plan.steps).at(-1)?.load();
  if (plan.viewed.length > 0) await copyHere(plan.viewed);
  const execution = new Execution(here, plan);
  await execution.run(plan.steps);
  return execution.outcome;
});
