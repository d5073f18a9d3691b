import { sizeOf } from '../../containers/shape.js';
import { libraryKernel, type AnyFunction } from '../../core/capture/kernel.js';
import { port } from '../../core/compiler/port.js';
import { failure } from '../../core/errors.js';
import { grainFor, type RangeKernel } from '../../core/jobs/chunks.js';
import type { Job } from '../../core/jobs/job.js';
import type { PreparedKernel } from '../../core/jobs/prepared-kernel.js';
import { requireElement, type Cells } from '../../core/memory/cells.js';
import { isNumberType, type ElementType } from '../../core/memory/element-types.js';
import type { Storage } from '../../core/memory/storage.js';
import { lawsOf } from '../../core/operators.js';
import type { Pass } from './fuse.js';
import * as loops from './loops.js';
import type { ElementwiseStage, ReduceStage, ScanStage, StencilStage } from './skeleton.js';
import { stencilling, type StencilFunction } from './stencil-loop.js';
import { radiiOf } from './stencil-radius.js';
import type { Step } from './steps.js';

export interface Buffer {
  readonly type: ElementType;
  /** An input is never written. A stand-in is a repeat's name for other buffers, and has no storage of its own. */
  role: 'input' | 'temporary' | 'stand-in';
  storage?: Storage;
}

/** A kernel of the plan, as `explain` reports it. */
export interface PlannedKernel {
  readonly name: string;
  readonly functions: readonly AnyFunction[];
  readonly kernel: PreparedKernel<unknown>;
  /** How many times it goes over the data. */
  readonly times: number;
}

const RANGE = ['index', 'index'] as const;
/** A reduction with fewer elements than this gains nothing from a cleverer loop. */
const MIN_REGROUPED_SIZE = 2 ** 12;
/** Regrouping inlines the kernel several times over, which pays only while it is short. */
const MAX_REGROUPED_COST = 400;

/** Turns passes into steps: it gives each a buffer and a compiled kernel. It allocates nothing. */
export class Planner {
  readonly buffers: Buffer[];
  steps: Step[] = [];
  kernels: PlannedKernel[] = [];
  /** The buffer that holds the result so far. */
  current = 0;
  /** Set when the last step's output might not be numbers: the buffer that it would then go to. */
  overflow: number | undefined;
  /** Whether a step inside a repeat was taken on trust to give the kind of element that it reads. */
  hasAssumedType = false;
  readonly size: number;
  private nextInput = 1;
  private readonly inputCount: number;
  /** How many times the pass being planned will run. */
  private times = 1;
  private repeatDepth = 0;

  constructor(
    private readonly job: Job,
    private readonly shape: readonly number[],
    inputs: readonly Pick<Buffer, 'type' | 'storage'>[],
  ) {
    this.buffers = inputs.map(({ type, storage }) => ({ type, storage, role: 'input' }));
    this.inputCount = inputs.length;
    this.size = sizeOf(shape);
  }

  /** The operations that the steps so far will take. Values can be reached only on their locations. */
  get work(): number {
    if (this.buffers.some(({ type }) => type === 'value')) return Infinity;
    return this.kernels.reduce((work, { kernel, times }) => work + times * (1 + this.size) * kernel.cost, 0);
  }

  add(pass: Pass): void {
    this.overflow = undefined;
    if (pass.kind === 'store') this.addStore(pass.fused);
    else if (pass.kind === 'reduce') this.addReduce(pass.fused, pass.stage);
    else if (pass.kind === 'scan') this.addScan(pass.fused, pass.stage);
    else if (pass.kind === 'stencil') this.addStencil(pass.stage);
    else this.addRepeat(pass.body, pass.times);
  }

  /** Forgets the steps so far, which have run, and gives the storage that later ones will not need. */
  retire(): Storage[] {
    [this.steps, this.kernels] = [[], []];
    const spent: Storage[] = [];
    this.buffers.forEach((buffer, index) => {
      if (buffer.role !== 'temporary' || index === this.current) return;
      spent.push(buffer.storage!);
      this.buffers[index] = { type: 'f64', role: 'stand-in' };
    });
    return spent;
  }

  private get type(): ElementType {
    return this.buffers[this.current].type;
  }

  private newBuffer(type: ElementType, role: Buffer['role'] = 'temporary'): number {
    return this.buffers.push({ type, role }) - 1;
  }

  /** An elementwise pass overwrites the temporary that it reads, if the types agree. */
  private outputFor(type: ElementType): number {
    const isReusable = this.buffers[this.current].role === 'temporary' && this.type === type;
    return isReusable ? this.current : this.newBuffer(type);
  }

  private record(name: string, stages: readonly { fn: AnyFunction }[], kernel: PreparedKernel<unknown>): void {
    this.kernels.push({ name, functions: stages.map(({ fn }) => fn), kernel, times: this.times });
  }

  /** A kernel that reads element i through the fused stages, and the buffers that it reads from. */
  private reader(fused: readonly ElementwiseStage[]): { read: loops.Reader; inputs: number[] } {
    const inputs: number[] = [];
    const open = (buffer: number): Cells<unknown> =>
      port(inputs.push(buffer) - 1, this.buffers[buffer].type, { windowed: true });
    let read = loops.reading(open(this.current));
    for (const { fn, others } of fused) {
      const captured = this.job.capture(fn as (...elements: unknown[]) => unknown);
      const count = others === 'all' ? this.inputCount - this.nextInput : others;
      const zippedWith = Array.from({ length: count }, () => open(this.nextInput++));
      read = others === 0 ? loops.mapped(read, captured) : loops.zipped(read, captured, zippedWith);
    }
    return { read, inputs };
  }

  /**
   * Compiles a kernel that stores its results, and finds them a buffer. Without a stated type they are f64 if the
   * kernel compiles. If it does not, only running it can tell; but a repeat must keep to its input's kind of element.
   */
  private compileWriting<F extends AnyFunction>(
    inputs: readonly number[],
    stated: ElementType | undefined,
    compile: (out: Cells<unknown>) => PreparedKernel<F>,
  ): { kernel: PreparedKernel<F>; output: number; out: Cells<unknown> } {
    const type = stated ?? (this.repeatDepth > 0 && !isNumberType(this.type) ? this.type : 'f64');
    const out = port<unknown>(inputs.length, type, { windowed: true, tentative: stated === undefined });
    const kernel = compile(out);
    if (!kernel.module && !stated) {
      if (this.repeatDepth === 0) this.overflow = this.newBuffer('value');
      else this.hasAssumedType = true;
    }
    return { kernel, out, output: this.outputFor(type) };
  }

  private addStore(fused: readonly ElementwiseStage[], type = fused.at(-1)?.type): void {
    const { read, inputs } = this.reader(fused);
    const { kernel, output } = this.compileWriting(inputs, type, (out) =>
      this.job.compile(loops.storing(read, out), RANGE),
    );
    const name = nameOf(fused, fused.length === 0 ? 'copy' : undefined);
    this.record(name, fused, kernel);
    const grain = grainFor(this.size, kernel.cost);
    this.steps.push({ kind: 'store', name, kernel, inputs, output, overflow: this.overflow, grain, halo: 0 });
    this.current = output;
  }

  private addScan(fused: readonly ElementwiseStage[], stage: ScanStage): void {
    const { job } = this;
    const { read, inputs } = this.reader(fused);
    const op = job.capture(stage.fn as loops.Combine);
    const type = fused.length === 0 && (this.type === 'i64' || this.type === 'u64') ? this.type : undefined;
    const { kernel, output, out } = this.compileWriting(inputs, type, (cells) =>
      job.compile(loops.scanning(read, op, cells), [...RANGE, 'index', 'number']),
    );
    const offset = job.compile(loops.offsetting(op, out), kernel.module && [...RANGE, 'number']);
    const name = nameOf(fused, 'scan');
    this.record(name, [...fused, stage], kernel);
    const grain = grainFor(this.size, kernel.cost);
    this.steps.push({
      kind: 'scan',
      name,
      kernel,
      offset,
      combine: job.compile(op),
      inputs,
      output,
      overflow: this.overflow,
      grain,
    });
    this.current = output;
  }

  private addReduce(fused: readonly ElementwiseStage[], stage: ReduceStage): void {
    const { job } = this;
    const { read, inputs } = this.reader(fused);
    const op = job.capture(stage.fn as loops.Combine);
    let kernel = job.compile(loops.folding(read, op), RANGE);
    const grain = grainFor(this.size, kernel.cost);
    const name = nameOf(fused, 'reduce');
    const laws = lawsOf(stage.fn);
    if (this.size >= MIN_REGROUPED_SIZE && kernel.cost <= MAX_REGROUPED_COST) {
      const inLanes = laws?.commutative && kernel.module!.layout === 'number';
      const regrouped: RangeKernel = inLanes
        ? loops.foldingInLanes(read as loops.Reader<number>, op as loops.Combine<number>)
        : loops.foldingInFours(read, op);
      const { cost } = kernel;
      kernel = job.compile(regrouped, RANGE);
      kernel.cost = cost;
    }
    this.record(name, [...fused, stage], kernel);

    let starts = stage.initial.map((value) => job.capture(value, 'the initial value'));
    if (this.size === 0 && starts.length === 0) {
      if (!laws) throw failure('ARGUMENT', 'there is nothing to reduce, and no initial value was given');
      const isBig =
        fused.length === 0 && (this.type === 'i64' || this.type === 'u64') && Number.isFinite(laws.identity);
      starts = [isBig ? BigInt(laws.identity) : laws.identity];
    }
    const initial = starts.map((value) =>
      job.compile(
        libraryKernel(
          { value },
          ({ value }) =>
            () =>
              value,
        ),
      ),
    )[0];
    this.steps.push({ kind: 'reduce', name, kernel, combine: job.compile(op), initial, inputs, grain });
  }

  private addStencil(stage: StencilStage): void {
    const { job, shape, type } = this;
    const fn = job.capture(stage.fn as StencilFunction);
    const zero = type === 'i64' || type === 'u64' ? 0n : 0;
    const radii = radiiOf(stage, fn, () => job.compile(fn).bind(), shape.length, zero === 0 ? 1 : 1n);
    const value = job.capture(stage.value === undefined ? zero : stage.value, "the stencil's value");
    // An empty result is f64 whatever its elements would have been.
    if (type !== 'value' && this.size > 0) requireElement(value, type);
    const output = this.newBuffer(stage.type ?? type);
    const [source, out] = [port<unknown>(0, type), port<unknown>(1, stage.type ?? type)];
    const kernel = job.compile(stencilling({ fn, source, out, shape, radii, boundary: stage.boundary, value }), RANGE);
    this.record('stencil', [stage], kernel);
    // A periodic read along an inner axis stays within its outermost slice, which the extra slice covers.
    const halo = (radii[0] + 1) * sizeOf(shape.slice(1));
    const grain = grainFor(this.size, kernel.cost / 4);
    this.steps.push({
      kind: 'store',
      name: 'stencil',
      kernel,
      inputs: [this.current],
      output,
      overflow: undefined,
      grain,
      halo,
    });
    this.current = output;
  }

  private addRepeat(body: readonly Pass[], times: number): void {
    if (times === 0) return this.addStore([], this.type);
    const [input, outerSteps, outerTimes, recorded] = [this.current, this.steps, this.times, this.kernels.length];
    const bodyInput = this.newBuffer(this.type, 'stand-in');
    [this.current, this.steps, this.times] = [bodyInput, [], outerTimes * times];
    this.repeatDepth++;
    for (const pass of body) this.add(pass);
    this.repeatDepth--;
    const [steps, bodyOutput, { type }] = [this.steps, this.current, this];
    [this.steps, this.times] = [outerSteps, outerTimes];

    // A body that changes the element type runs once by itself. It then gives the type that it is given.
    const runs = type === this.buffers[input].type ? times : 1;
    if (runs < times) this.kernels = this.kernels.map((k, i) => (i < recorded ? k : { ...k, times: k.times / times }));
    this.buffers[bodyOutput].role = 'stand-in';
    const output = this.newBuffer(type);
    const spare = runs > 1 ? this.newBuffer(type) : output;
    this.steps.push({ kind: 'repeat', times: runs, body: steps, input, output, spare, bodyInput, bodyOutput });
    this.current = output;
    if (runs < times) this.addRepeat(body, times - 1);
  }
}

function nameOf(fused: readonly ElementwiseStage[], consumer: string | undefined): string {
  return [...fused.map(({ others }) => (others === 0 ? 'map' : 'zip')), ...(consumer ? [consumer] : [])].join(' + ');
}
