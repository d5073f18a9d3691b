import type { Binding, CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { BoundKernel, forEachChunk, ownSpan, type RangeKernel } from '../../core/jobs/chunks.js';
import { defineCrewProgram, ProgressMeter, type Crew } from '../../core/jobs/crew.js';
import type { Span } from '../../core/memory/partition.js';
import type { Storage } from '../../core/memory/storage.js';
import { fetchValues, ValueCells } from '../../core/memory/value-parts.js';
import type { Combine } from './loops.js';
import {
  kernelsOf,
  sweepCount,
  type ReduceStep,
  type RepeatStep,
  type ScanStep,
  type Step,
  type StoreStep,
} from './steps.js';
import { TentativeCells } from './tentative-cells.js';

export interface Plan {
  readonly steps: readonly Step[];
  readonly buffers: readonly (Storage | undefined)[];
  readonly size: number;
  /** The part of the whole run that this plan is, if progress is wanted. */
  readonly progress: Span | undefined;
}

export interface Outcome {
  /** A reduction's result, on member 0. */
  readonly value?: unknown;
  /** Whether the last step's elements went to its overflow buffer. */
  readonly hasOverflowed?: boolean;
}

/** A fold of some elements: empty if there were none. */
type Partial = unknown[];

/** One member's run through a plan. The owner of an element computes it, and a barrier separates the steps. */
class Execution {
  private readonly buffers: (Storage | undefined)[];
  private readonly span: Span;
  private readonly bound = new Map<CompiledKernel<unknown>, BoundKernel<unknown>>();
  private readonly meter: ProgressMeter;
  private readonly sweeps: number;
  private swept = 0;
  outcome: Outcome = {};

  constructor(
    private readonly here: Crew,
    private readonly plan: Plan,
  ) {
    this.buffers = [...plan.buffers];
    this.span = ownSpan(here, plan.size);
    this.meter = new ProgressMeter(here, plan.progress !== undefined);
    this.sweeps = sweepCount(plan.steps);
  }

  async run(steps: readonly Step[]): Promise<void> {
    for (const step of steps) {
      if (step.kind === 'repeat') {
        await this.repeat(step);
        continue;
      }
      if (this.swept > 0) await this.here.barrier();
      const pause = this.here.breathe();
      if (pause) await pause;
      const traced = this.here.traceTask(step.name);
      const halo = step.kind === 'store' ? step.halo : 0;
      const inputs = step.inputs.map((buffer) => this.buffers[buffer]!);
      const ports: Binding[] = inputs.some(({ type }) => type === 'value')
        ? await this.withValuesNearby(inputs, halo)
        : inputs;
      await (step.kind === 'reduce' ? this.reduce(step, ports) : this.write(step, ports));
      traced?.();
      this.swept++;
    }
  }

  private async repeat({ times, body, input, output, spare, bodyInput, bodyOutput }: RepeatStep): Promise<void> {
    const { buffers } = this;
    buffers[bodyOutput] = buffers[input];
    for (let left = times - 1; left >= 0; left--) {
      buffers[bodyInput] = buffers[bodyOutput];
      buffers[bodyOutput] = buffers[left % 2 === 0 ? output : spare];
      await this.run(body);
    }
  }

  /** Values live in their owners' heaps, so those that this member reads and does not own are copied here. */
  private withValuesNearby(inputs: readonly Storage[], halo: number): Promise<Binding[]> {
    const { size } = this.plan;
    const [start, end] = [this.span.start - halo, this.span.end + halo];
    const spans = [-size, 0, size].map((shift) => ({ start: start + shift, end: end + shift }));
    const localise = async (storage: Storage): Promise<Binding> => {
      if (storage.type !== 'value') return storage;
      const copies = await Promise.all(spans.map((span) => fetchValues(storage.allocation, span, true)));
      return copies.every((parts) => parts.length === 0) ? storage : new ValueCells(storage.allocation, copies.flat());
    };
    return Promise.all(inputs.map(localise));
  }

  private bind<F>(kernel: CompiledKernel<F>, ports: readonly Binding[], at: number): F {
    if (!this.bound.has(kernel)) this.bound.set(kernel, new BoundKernel(kernel));
    return this.bound.get(kernel)!.on(ports, at) as F;
  }

  private chunks(grain: number, visit: RangeKernel): Promise<void> {
    const { progress } = this.plan;
    if (!progress) return forEachChunk(this.here, this.span, grain, visit);
    return forEachChunk(this.here, this.span, grain, (start, end) => {
      visit(start, end);
      const done = (this.swept + end / this.span.end) / this.sweeps;
      this.meter.update(progress.start + done * (progress.end - progress.start));
    });
  }

  /** Joins partial folds. The operator is bound only if there turn out to be two. */
  private joiner(combine: CompiledKernel<Combine>): Combine<Partial> {
    return (earlier, later) =>
      earlier.length === 0 || later.length === 0
        ? [...earlier, ...later]
        : [this.bind(combine, [], 0)(earlier[0], later[0])];
  }

  private write(step: StoreStep | ScanStep, inputs: readonly Binding[]): Promise<void> {
    const fill = (out: Binding): Promise<void> => {
      const ports = [...inputs, out];
      if (step.kind === 'scan') return this.scan(step, ports);
      return this.chunks(step.grain, (start, end) => this.bind(step.kernel, ports, start)(start, end));
    };
    const output = this.buffers[step.output]!;
    return step.overflow === undefined
      ? fill(output)
      : this.writeTentatively(fill, output, this.buffers[step.overflow]!);
  }

  private async writeTentatively(
    fill: (out: Binding) => Promise<void>,
    numbers: Storage,
    values: Storage,
  ): Promise<void> {
    const out = new TentativeCells(numbers, values, this.span.start);
    await fill(out);
    const hasOverflowed = await this.here.allreduce(out.hasOverflowed, (a, b) => a || b);
    if (hasOverflowed) out.overflow();
    this.outcome = { hasOverflowed };
  }

  /** Scans each part alone, and then corrects it by the parts before. The fused functions run once for each element. */
  private async scan({ kernel, offset, combine, grain }: ScanStep, ports: readonly Binding[]): Promise<void> {
    let total: Partial = [];
    await this.chunks(grain, (start, end) => {
      const isFirst = total.length === 0;
      total = [this.bind(kernel, ports, start)(start, end, +isFirst, isFirst ? 0 : total[0])];
    });
    const before = (await this.here.exclusiveScan(total, this.joiner(combine))).flat();
    if (before.length === 0) return;
    await forEachChunk(this.here, this.span, grain, (start, end) =>
      this.bind(offset, ports, start)(start, end, before[0]),
    );
  }

  private async reduce({ kernel, combine, initial, grain }: ReduceStep, ports: readonly Binding[]): Promise<void> {
    const join = this.joiner(combine);
    let total: Partial = initial && this.here.id === 0 ? [initial.bind()()] : [];
    await this.chunks(grain, (start, end) => (total = join(total, [this.bind(kernel, ports, start)(start, end)])));
    const [value] = await this.here.allreduce(total, join);
    if (this.here.id === 0) this.outcome = { value };
  }
}

export const executing = defineCrewProgram('skeleton', async (here, plan: Plan): Promise<Outcome> => {
  await kernelsOf(plan.steps).at(-1)?.load();
  const execution = new Execution(here, plan);
  await execution.run(plan.steps);
  return execution.outcome;
});
