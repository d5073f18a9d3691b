import { membership } from '../../core/cluster/membership.js';
import type { Binding, CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { BoundKernel, chunkEnd, forEachChunk, ownSpan, ownSpans, type RangeKernel } from '../../core/jobs/chunks.js';
import { ProgressMeter, type Crew } from '../../core/jobs/crew.js';
import type { Span } from '../../core/memory/ownership.js';
import { Storage } from '../../core/memory/storage.js';
import { ValueCells } from '../../core/memory/value-parts.js';
import type { Combine } from './loops.js';
import { copiesOf, widened } from './nearby.js';
import {
  distanceBetween,
  sweepCount,
  widestHalo,
  type ReduceStep,
  type ScanStep,
  type Step,
  type StoreStep,
  type Sweep,
} from './steps.js';
import { TentativeCells } from './tentative-cells.js';

export interface Plan {
  readonly steps: readonly Step[];
  readonly buffers: readonly (Storage | undefined)[];
  /** The values that views read. Any member may read any of them, so each gets a copy of all. */
  readonly viewed: readonly Storage[];
  readonly size: number;
  /** The part of the whole run that this plan is, if progress is wanted. */
  readonly progress: Span | undefined;
}

export interface Outcome {
  /** This member's part of a reduction. */
  readonly total?: Partial;
  /** Whether the last step's elements went to its overflow buffer. */
  readonly hasOverflowed?: boolean;
}

/** A fold of some elements: empty if there were none. */
type Partial = unknown[];

/** A chunk's elements, before and after a step, should still be in a core's own cache when they are measured. */
const FUSED_GRAIN = 2 ** 14;

export const either = (a: boolean, b: boolean): boolean => a || b;

/** One member's part in each trip over the data. The owner of an element computes it, and waits only for those whose elements it reads. */
export class Sweeper {
  protected readonly buffers: (Storage | undefined)[];
  protected readonly span: Span;
  private readonly bound = new Map<CompiledKernel<unknown>, BoundKernel<unknown>>();
  private readonly meter: ProgressMeter;
  private readonly sweeps: number;
  protected swept = 0;
  protected last: Sweep | undefined;
  /** How far any step reads. */
  private readonly halo: number;
  outcome: Outcome = {};

  constructor(
    protected readonly here: Crew,
    protected readonly plan: Plan,
  ) {
    this.buffers = [...plan.buffers];
    this.span = ownSpan(here, plan.size);
    this.meter = new ProgressMeter(here, plan.progress !== undefined);
    this.sweeps = sweepCount(plan.steps);
    this.halo = widestHalo(plan.steps);
  }

  /** Waits until `step` may read what the last one wrote, and overwrite what that read. */
  protected follow(step: Sweep): Promise<void> | undefined {
    const { here, last, halo } = this;
    this.last = step;
    const distance = last ? distanceBetween(last, step, halo, this.plan.size, here.size) : 0;
    return distance > 0 ? here.meetNeighbours(distance) : undefined;
  }

  /** To be called once `follow` allows. A short step is done at once, as promises would cost more than it does. */
  protected sweep(step: Sweep): Promise<void> | undefined {
    const traced = this.here.traceTask(step.name);
    const inputs = step.inputs.map((buffer) => this.buffers[buffer]!);
    const perform = (ports: Binding[]): Promise<void> | undefined =>
      step.kind === 'reduce' ? this.reduce(step, ports) : this.write(step, ports);
    const finish = (): undefined => {
      traced?.();
      this.swept++;
    };
    const holdsValues = inputs.some(({ type }) => type === 'value');
    const working = holdsValues ? this.withValuesNearby(inputs, step).then(perform) : perform(inputs);
    return working ? working.then(finish) : finish();
  }

  /** `part` is how much of the present sweep is done. */
  protected reportProgress(part: number): void {
    const { progress } = this.plan;
    if (progress)
      this.meter.update(progress.start + ((this.swept + part) / this.sweeps) * (progress.end - progress.start));
  }

  /** A stencil and a reduction of its result, in one pass over memory. */
  protected async storeAndMeasure(store: StoreStep, measure: ReduceStep): Promise<void> {
    await this.follow(store);
    const traced = this.here.traceTask(`${store.name} + ${measure.name}`);
    const [inputs, outputs, measured] = [store.inputs, store.outputs, measure.inputs].map((list) =>
      list.map((buffer) => this.buffers[buffer]!),
    );
    const ports = [...inputs, ...outputs];
    const totals: [start: number, total: unknown][] = [];
    const grain = Math.min(store.grain, measure.grain, FUSED_GRAIN);
    await forEachChunk(this.here, this.interiorFirst(inputs, store.halo, grain), grain, (start, end) => {
      this.bind(store.kernel, ports, start)(start, end);
      totals.push([start, this.bind(measure.kernel, measured, start)(start, end)]);
    });
    const inOrder = totals.sort(([a], [b]) => a - b).map(([, total]): Partial => [total]);
    this.outcome = { total: inOrder.reduce(this.joiner(measure.combine), this.initialOf(measure)) };
    traced?.();
  }

  private spansFor(step: Sweep): Iterable<Span> {
    return step.kind === 'store' && step.rule ? ownSpans(this.here, this.plan.size, step.rule) : [this.span];
  }

  /**
   * Asks other processes for the halos of this member's span, and gives that with its edges last, to be done once they
   * have come. It is cut at multiples of `grain`.
   */
  private interiorFirst(inputs: readonly Binding[], halo: number, grain = 1): Span[] {
    const { span } = this;
    const remote = inputs.filter((input): input is Storage => input instanceof Storage && input.isPartlyElsewhere);
    if (remote.length === 0) return [span];
    for (const storage of remote) storage.prefetch(widened([span], halo, this.plan.size));
    const [start, end] = [
      Math.ceil((span.start + halo) / grain) * grain,
      Math.floor((span.end - halo) / grain) * grain,
    ];
    return start < end
      ? [
          { start, end },
          { start: span.start, end: start },
          { start: end, end: span.end },
        ]
      : [span];
  }

  /** Values live in their owners' heaps, so those that this member reads and does not own are copied here. */
  private withValuesNearby(inputs: readonly Storage[], step: Sweep): Promise<Binding[]> {
    const spans = widened([...this.spansFor(step)], step.kind === 'store' ? step.halo : 0, this.plan.size);
    const localise = async (storage: Storage): Promise<Binding> => {
      const copies = storage.type === 'value' ? await copiesOf(storage, spans) : undefined;
      return copies ? new ValueCells(storage.allocation, copies) : storage;
    };
    return Promise.all(inputs.map(localise));
  }

  protected bind<F>(kernel: CompiledKernel<F>, ports: readonly Binding[], at: number): F {
    if (!this.bound.has(kernel)) this.bound.set(kernel, new BoundKernel(kernel));
    return this.bound.get(kernel)!.on(ports, at) as F;
  }

  private chunks(step: Sweep, visit: RangeKernel, spans = this.spansFor(step)): Promise<void> {
    const { progress, size } = this.plan;
    if (!progress) return forEachChunk(this.here, spans, step.grain, visit);
    let visited = 0;
    return forEachChunk(this.here, spans, step.grain, (start, end) => {
      visit(start, end);
      visited += end - start;
      this.reportProgress(Math.min(1, (visited * this.here.size) / size));
    });
  }

  /** Joins partial folds. The operator is bound only if there turn out to be two. */
  protected joiner(combine: CompiledKernel<Combine>): Combine<Partial> {
    return (earlier, later) =>
      earlier.length === 0 || later.length === 0
        ? [...earlier, ...later]
        : [this.bind(combine, [], 0)(earlier[0], later[0])];
  }

  private write(step: StoreStep | ScanStep, inputs: readonly Binding[]): Promise<void> | undefined {
    const fill = (outputs: readonly Binding[]): Promise<void> | undefined => {
      const ports = inputs.concat(outputs);
      if (step.kind === 'scan') return this.scan(step, ports);
      const { start, end } = this.span;
      const isOneChunk = !step.rule && start < end && chunkEnd(start, end, step.grain) === end;
      if (isOneChunk && !this.plan.progress && !membership())
        return void this.bind(step.kernel, ports, start)(start, end);
      const spans = step.halo > 0 && !step.rule ? this.interiorFirst(inputs, step.halo) : this.spansFor(step);
      return this.chunks(step, (start, end) => this.bind(step.kernel, ports, start)(start, end), spans);
    };
    const outputs = step.outputs.map((buffer) => this.buffers[buffer]!);
    if (step.overflow === undefined) return fill(outputs);
    return this.writeTentatively(
      fill,
      new TentativeCells(outputs[0], this.buffers[step.overflow]!, () => this.spansFor(step)),
    );
  }

  private async writeTentatively(
    fill: (outputs: Binding[]) => Promise<void> | undefined,
    out: TentativeCells,
  ): Promise<void> {
    await fill([out]);
    const hasOverflowed = await this.here.allreduce(out.hasOverflowed, either);
    if (hasOverflowed) out.overflow();
    this.outcome = { hasOverflowed };
  }

  /** Scans each part alone, and then corrects it by the parts before. The fused functions run once for each element. */
  private async scan(step: ScanStep, ports: readonly Binding[]): Promise<void> {
    const { kernel, offset, combine, grain, fields } = step;
    const partsOf = ([carried]: Partial): unknown[] =>
      fields?.map((name) => Reflect.get(Object(carried), name)) ?? [carried];
    let total: Partial = [];
    await this.chunks(step, (start, end) => {
      total = [this.bind(kernel, ports, start)(start, end, +(total.length === 0), ...partsOf(total))];
    });
    const before = (await this.here.exclusiveScan(total, this.joiner(combine))).flat();
    const correct = (span: Span, by: Partial): Promise<void> =>
      forEachChunk(this.here, span, grain, (start, end) => this.bind(offset, ports, start)(start, end, ...partsOf(by)));
    if (!step.sharesOffsets) return before.length > 0 ? await correct(this.span, before) : undefined;

    const own = [{ ...this.span, before }];
    const parts = (await this.here.allreduce(own, (a, b) => [...a, ...b])).slice(1);
    const first = parts[0]?.start ?? this.plan.size;
    const share = ownSpan(this.here, this.plan.size - first);
    for (const { start, end, before } of parts)
      await correct({ start: Math.max(start, first + share.start), end: Math.min(end, first + share.end) }, before);
    await this.here.barrier();
  }

  private initialOf({ initial }: ReduceStep): Partial {
    return initial && this.here.id === 0 ? [this.bind(initial, [], 0)()] : [];
  }

  private async reduce(step: ReduceStep, ports: readonly Binding[]): Promise<void> {
    const { kernel, combine } = step;
    const join = this.joiner(combine);
    let total = this.initialOf(step);
    await this.chunks(step, (start, end) => (total = join(total, [this.bind(kernel, ports, start)(start, end)])));
    this.outcome = { total };
  }
}
