import { constantKernel, flatReader, isNesting, rowByRow } from '../../containers/access.js';
import { fieldTypes, isSameType, MAX_FIELDS, type RecordType, type StoredType } from '../../containers/element.js';
import { sizeOf } from '../../containers/shape.js';
import { libraryKernel, type AnyFunction } from '../../core/capture/kernel.js';
import type { ArgumentKind } from '../../core/compiler/translate.js';
import { failure } from '../../core/errors.js';
import { grainFor, workingRule, type RangeKernel } from '../../core/jobs/chunks.js';
import type { Job } from '../../core/jobs/job.js';
import type { PreparedKernel } from '../../core/jobs/prepared-kernel.js';
import { requireElement, type Cells } from '../../core/memory/cells.js';
import { bytesOf, isNumberType } from '../../core/memory/element-types.js';
import type { Rule } from '../../core/memory/ownership.js';
import type { Storage } from '../../core/memory/storage.js';
import { identityOf, lawBetween } from '../rewrites/laws.js';
import { ruleFor, type RewriteRule } from '../rewrites/rules.js';
import * as summaries from '../rewrites/summaries.js';
import { Buffers, isStored, portCells, type Operand, type Stored } from './buffers.js';
import type { Pass } from './fuse.js';
import type { CheckedInput } from './inputs.js';
import * as loops from './loops.js';
import type { ElementwiseStage, ReduceStage, ScanStage, StencilStage } from './stages.js';
import { stencilling, type StencilFunction } from './stencil-loop.js';
import { radiiOf, uniformElement } from './stencil-radius.js';
import type { Step, StoreStep } from './steps.js';
import { timeTilingFor } from './time-tiling.js';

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
/** Sharing a scan's second pass costs two more meetings, which fewer elements than this do not repay. */
const MIN_SHARED_OFFSETS = 2 ** 18;

/** A kernel that reads an element through fused stages. */
interface Reading {
  readonly read: loops.Reader;
  /** The buffers at its ports. */
  readonly inputs: number[];
  /** The shape to go through row by row: one axis, unless a view with more is read. */
  readonly rows: readonly number[];
}

function isBig(type: unknown): type is 'i64' | 'u64' {
  return type === 'i64' || type === 'u64';
}

/** Turns passes into steps: it gives each a buffer and a compiled kernel. It allocates nothing. */
export class Planner {
  readonly buffers = new Buffers();
  steps: Step[] = [];
  kernels: PlannedKernel[] = [];
  /** The result so far. */
  current: Operand;
  /** Set when the last step's output might not be numbers: where it would then go. */
  overflow: Stored | undefined;
  /** Whether a step inside a repeat was taken on trust to give the kind of element that it reads. */
  hasAssumedType = false;
  /** The algebraic rules that have been applied. */
  readonly rules = new Set<RewriteRule>();
  readonly size: number;
  /** The JavaScript values that are read through views. */
  readonly viewed: Storage[];
  private readonly shape: readonly number[];
  /** The inputs that no zip has taken yet. */
  private readonly unread: Operand[];
  /** How many times the pass being planned will run. */
  private times = 1;
  private repeatDepth = 0;
  /** Makes the result of the fold of the last step's totals, if that is not the result itself. */
  private finishing: PreparedKernel<(total: unknown) => unknown> | undefined;

  /** Elements that are stored are computed by the members that `rule` gives them to. */
  constructor(
    private readonly job: Job,
    inputs: readonly CheckedInput[],
    private readonly rule: Rule | undefined,
  ) {
    this.unread = inputs.map((input) =>
      'type' in input ? this.buffers.add(input.type, 'input', input.fields) : input,
    );
    this.viewed = this.unread.flatMap((input) =>
      isStored(input) ? [] : input.storages.filter(({ type }) => type === 'value'),
    );
    this.current = this.unread.shift()!;
    this.shape = inputs[0].shape;
    this.size = sizeOf(this.shape);
  }

  /** The operations that the steps so far will take. Values can be reached only on their locations. */
  get work(): number {
    if (this.viewed.length > 0 || this.buffers.all.some(({ type }) => type === 'value')) return Infinity;
    return this.kernels.reduce((work, { kernel, times }) => work + times * (1 + this.size) * kernel.cost, 0);
  }

  /**
   * Plans `passes[at]`. If its input must be stored first, a pass that does so is put in its place and planned. If a
   * rule joins it with the next, that takes its place.
   */
  addFrom(passes: Pass[], at: number): void {
    const split = this.storeBefore(passes[at]);
    if (split) passes.splice(at, 1, split.store, split.rest);
    this.overflow = undefined;
    if (this.addJoined(passes[at], passes[at + 1])) passes.splice(at, 1);
    else this.add(passes[at]);
  }

  /** The result of a plan that ends in a reduce, from the fold of its members' totals. */
  async finish(total: unknown): Promise<unknown> {
    await this.finishing?.load();
    return this.finishing ? this.finishing.bind()(total) : total;
  }

  private add(pass: Pass): void {
    if (pass.kind === 'store') this.addStore(pass.fused);
    else if (pass.kind === 'reduce') this.addReduce(pass.fused, pass.stage);
    else if (pass.kind === 'scan') this.addScan(pass.fused, pass.stage);
    else if (pass.kind === 'stencil') this.addStencil(pass.stage);
    else this.addRepeat(pass.body, pass.times);
  }

  /** Forgets the steps so far, which have run, and gives the storage that later ones will not need. */
  retire(): Storage[] {
    [this.steps, this.kernels] = [[], []];
    return this.buffers.retire(this.current);
  }

  /** The type of the result so far, if it has one that can be stored. */
  private get type(): StoredType | undefined {
    const { current } = this;
    if (isStored(current)) return current.type;
    return current.element === 'computed' || isNesting(current.element) ? undefined : current.element;
  }

  private record(name: string, stages: readonly { fn: AnyFunction }[], kernel: PreparedKernel<unknown>): void {
    this.kernels.push({ name, functions: stages.map(({ fn }) => fn), kernel, times: this.times });
  }

  private reader(fused: readonly ElementwiseStage[]): Reading {
    const inputs: number[] = [];
    let rows: readonly number[] = [this.size];
    const open = (operand: Operand): loops.Reader => {
      if (isStored(operand)) {
        return loops.reading(
          portCells(operand.type, inputs.push(...operand.buffers) - operand.buffers.length, { windowed: true }),
        );
      }
      rows = this.shape;
      return flatReader(operand.read, rows.length);
    };
    if (fused.length === 0 && !isStored(this.current) && isNesting(this.current.element)) {
      throw failure('ELEMENT', 'the elements are collections; map a function or a skeleton over them, or flatten them');
    }
    let read = open(this.current);
    for (const { fn, others } of fused) {
      const captured = this.job.capture(fn as (...elements: unknown[]) => unknown);
      const zippedWith = this.unread.splice(0, others === 'all' ? Infinity : others).map(open);
      read = others === 0 ? loops.mapped(read, captured) : loops.zipped(read, captured, zippedWith);
    }
    return { read, inputs, rows };
  }

  /** A kernel that reads inner collections does an unknown amount of work for each. */
  private costed<F>(kernel: PreparedKernel<F>): PreparedKernel<F> {
    if (!isStored(this.current) && isNesting(this.current.element)) kernel.cost = Infinity;
    return kernel;
  }

  /** The record type that a reader gives, if it compiles and gives a flat record of numbers. */
  private recordTypeOf({ read, rows }: Reading): RecordType | undefined {
    const layout = this.job.prepare(rowByRow(rows, loops.folding(read, constantFirst), constantFirst), RANGE).module
      ?.layout;
    const fields = typeof layout === 'object' && !Array.isArray(layout) ? Object.entries(layout) : [];
    const isFlat = fields.length > 0 && fields.length <= MAX_FIELDS && fields.every(([, field]) => field === 'number');
    return isFlat ? Object.fromEntries(fields.map(([name]) => [name, 'f64'] as const)) : undefined;
  }

  /**
   * Compiles a kernel that stores its results, and finds them a buffer. Without a stated type they are f64 if the
   * kernel compiles. If it does not, only running it can tell; but a repeat must keep to its input's kind of element.
   */
  private compileWriting<F extends AnyFunction>(
    reading: Reading,
    stated: StoredType | undefined,
    argumentKinds: (type: StoredType) => readonly ArgumentKind[],
    make: (out: Cells<unknown>, type: StoredType) => F,
  ): { kernel: PreparedKernel<F>; output: Stored; out: Cells<unknown> } {
    const own = this.type;
    const keepsKind = this.repeatDepth > 0 && (typeof own === 'object' || own === 'value' || isBig(own));
    const type = stated ?? (keepsKind && typeof own === 'string' ? own : 'f64');
    const out = portCells(type, reading.inputs.length, { windowed: true, tentative: stated === undefined });
    const kernel = this.costed(this.job.prepare(make(out, type), argumentKinds(type)));
    if (!kernel.module && !stated) {
      let record = this.recordTypeOf(reading);
      // A scan's operator may make something else of the records that it reads.
      if (
        record &&
        !this.job.prepare(
          make(portCells(record, reading.inputs.length, { windowed: true }), record),
          argumentKinds(record),
        ).module
      )
        record = undefined;
      if (keepsKind && typeof own === 'object') record ??= own;
      if (record) return this.compileWriting(reading, record, argumentKinds, make);
      if (this.repeatDepth === 0) this.overflow = this.buffers.add('value', 'temporary');
      else this.hasAssumedType = true;
    }
    return { kernel: this.job.accept(kernel), out, output: this.buffers.outputFor(this.current, type) };
  }

  private pushStore(
    name: string,
    kernel: PreparedKernel<RangeKernel>,
    inputs: readonly number[],
    output: Stored,
    grain: number,
    reads: Pick<StoreStep, 'halo' | 'tiling'>,
  ): void {
    const rule = workingRule(this.job, kernel, this.size, this.rule);
    this.steps.push({
      kind: 'store',
      name,
      kernel,
      inputs,
      outputs: output.buffers,
      overflow: this.overflow?.buffers[0],
      grain,
      ...reads,
      rule,
    });
    this.current = output;
  }

  private addStore(fused: readonly ElementwiseStage[]): void {
    const type = fused.length > 0 ? fused.at(-1)!.type : this.type;
    const reading = this.reader(fused);
    const { kernel, output } = this.compileWriting(
      reading,
      type,
      () => RANGE,
      (out) => rowByRow(reading.rows, loops.storing(reading.read, out)),
    );
    const name = nameOf(fused, fused.length === 0 ? 'copy' : undefined);
    this.record(name, fused, kernel);
    this.pushStore(name, kernel, reading.inputs, output, grainFor(this.size, kernel.cost), { halo: 0 });
  }

  /** What must be stored before `pass` can be planned: a stencil and a repeat read only buffers, and a scan no rows. */
  private storeBefore(pass: Pass): { store: Pass; rest: Pass } | undefined {
    const readsView = (): boolean => ![this.current, ...this.unread].every(isStored);
    if (
      pass.kind === 'scan' &&
      this.shape.length > 1 &&
      readsView() &&
      (pass.fused.length > 0 || !isStored(this.current))
    ) {
      return { store: { kind: 'store', fused: pass.fused }, rest: { ...pass, fused: [] } };
    }
    const needsBuffers = pass.kind === 'stencil' || (pass.kind === 'repeat' && pass.times > 0);
    return needsBuffers && !isStored(this.current) ? { store: { kind: 'store', fused: [] }, rest: pass } : undefined;
  }

  private addScan(fused: readonly ElementwiseStage[], stage: ScanStage): void {
    const { job } = this;
    const reading = this.reader(fused);
    const op = job.capture(stage.fn as loops.Combine);
    const type = fused.length === 0 && isBig(this.type) ? this.type : undefined;
    const carried = (type: StoredType): ArgumentKind[] => fieldTypes(type).map(() => 'number');
    const fieldsOf = (type: StoredType): string[] | undefined =>
      typeof type === 'string' ? undefined : Object.keys(type);
    const { kernel, output, out } = this.compileWriting(
      reading,
      type,
      (type) => [...RANGE, 'index', ...carried(type)],
      (cells, type) => loops.scanning(reading.read, op, cells, fieldsOf(type)),
    );
    const fields = fieldsOf(output.type);
    const offset = job.compile(loops.offsetting(op, out, fields), kernel.module && [...RANGE, ...carried(output.type)]);
    const name = nameOf(fused, 'scan');
    this.record(name, [...fused, stage], kernel);
    this.steps.push({
      kind: 'scan',
      fields,
      name,
      kernel,
      offset,
      sharesOffsets: !kernel.reason && !job.crossesProcesses && this.size >= MIN_SHARED_OFFSETS,
      combine: job.compile(op),
      inputs: reading.inputs,
      outputs: output.buffers,
      overflow: this.overflow?.buffers[0],
      grain: grainFor(this.size, kernel.cost),
    });
    this.current = output;
  }

  private addReduce(fused: readonly ElementwiseStage[], stage: ReduceStage): void {
    const { job } = this;
    const { read, inputs, rows } = this.reader(fused);
    const op = job.capture(stage.fn as loops.Combine);
    let kernel = this.costed(job.compile(rowByRow(rows, loops.folding(read, op), op), RANGE));
    const { cost } = kernel;
    const name = nameOf(fused, 'reduce');
    const regrouped =
      this.size >= MIN_REGROUPED_SIZE && loops.regrouped(read, op, stage.fn, kernel.module?.layout, cost);
    if (regrouped) {
      kernel = job.compile(rowByRow(rows, regrouped, op), RANGE);
      kernel.cost = cost;
    }
    this.record(name, [...fused, stage], kernel);

    let starts = stage.initial.map((value) => job.capture(value, 'the initial value'));
    if (this.size === 0 && starts.length === 0) {
      const givesBig = fused.length === 0 && isBig(this.type);
      starts = identityOf(stage.fn).map((identity) =>
        givesBig && Number.isInteger(identity) ? BigInt(identity as number) : job.capture(identity, 'the identity'),
      );
      if (starts.length === 0) throw failure('ARGUMENT', 'there is nothing to reduce, and no initial value was given');
    }
    const [initial] = starts.map((value) => job.compile(constantKernel(value)));
    this.steps.push({
      kind: 'reduce',
      name,
      kernel,
      combine: job.compile(op),
      initial,
      inputs,
      grain: grainFor(this.size, cost),
    });
  }

  /** Plans a scan and the scan or reduce of its results as one step, if a law allows. That saves a buffer and a pass. */
  private addJoined(first: Pass, second: Pass | undefined): boolean {
    if (first.kind !== 'scan' || (second?.kind !== 'scan' && second?.kind !== 'reduce')) return false;
    // A scan of i64 or u64 wraps round as it stores, which no law allows for.
    const mayWrap = isBig(this.type) && (first.fused.length === 0 || this.repeatDepth > 0);
    if (second.fused.length > 0 || mayWrap || this.size === 0) return false;
    if (!lawBetween(first.stage.fn, second.stage.fn, true)) return false;

    const { job } = this;
    const unread = [...this.unread];
    const reading = this.reader(first.fused);
    const [inner, outer] = [first, second].map(({ stage }) => job.capture(stage.fn as loops.Combine));
    const probe = rowByRow(
      reading.rows,
      loops.folding(reading.read, summaries.bothKernel(inner, outer)),
      constantFirst,
    );
    const onNumbers = job.prepare(probe, RANGE).module?.layout === 'number';
    const law = lawBetween(first.stage.fn, second.stage.fn, onNumbers);
    // A scan carries its totals as numbers. Inside a repeat it must also keep to its input's kind of element.
    const keepsKind = this.repeatDepth === 0 || (typeof this.type === 'string' && this.type !== 'value');
    if (!law || (second.kind === 'scan' && !(onNumbers && keepsKind))) {
      this.unread.splice(0, Infinity, ...unread);
      return false;
    }
    const name = nameOf(first.fused, `scan + ${second.kind}`);
    const pair = { inner, outer, law };
    const kernel =
      second.kind === 'scan'
        ? this.pushScanOfScan(name, reading, pair)
        : this.pushReduceOfScan(name, reading, pair, second.stage);
    this.record(name, [...first.fused, first.stage, second.stage], kernel);
    this.rules.add(ruleFor(second.kind === 'scan' ? 'SS' : 'SR', law));
    return true;
  }

  private pushScanOfScan(name: string, { read, inputs }: Reading, pair: summaries.ScanPair): PreparedKernel<unknown> {
    const { job } = this;
    const fields = summaries.SUMMARY_FIELDS;
    const carried = fields.map((): ArgumentKind => 'number');
    const out = portCells('f64', inputs.length, { windowed: true });
    const kernel = this.costed(job.compile(summaries.scanningTwice(read, pair, out), [...RANGE, 'index', ...carried]));
    const output = this.buffers.outputFor(this.current, 'f64');
    this.steps.push({
      kind: 'scan',
      fields,
      name,
      kernel,
      offset: job.compile(summaries.offsettingTwice(pair, out), [...RANGE, ...carried]),
      combine: job.compile(summaries.joinKernel(pair) as loops.Combine),
      inputs,
      outputs: output.buffers,
      overflow: undefined,
      grain: grainFor(this.size, kernel.cost),
    });
    this.current = output;
    return kernel;
  }

  private pushReduceOfScan(
    name: string,
    { read, inputs, rows }: Reading,
    pair: summaries.ScanPair,
    { initial }: ReduceStage,
  ): PreparedKernel<unknown> {
    const { job } = this;
    const join = summaries.joinKernel(pair);
    const kernel = this.costed(job.compile(rowByRow(rows, summaries.summarising(read, pair), join), RANGE));
    const starts = initial.map((value) => job.capture(value, 'the initial value'));
    this.finishing = job.compile(summaries.totalKernel(pair.outer, starts) as (summary: unknown) => unknown);
    const combine = job.compile(join as loops.Combine);
    const grain = grainFor(this.size, kernel.cost);
    this.steps.push({ kind: 'reduce', name, kernel, combine, initial: undefined, inputs, grain });
    return kernel;
  }

  private addStencil(stage: StencilStage): void {
    const { job, shape } = this;
    const { type, buffers: inputs } = this.current as Stored;
    const fn = job.capture(stage.fn as StencilFunction);
    const radii = radiiOf(stage, fn, () => job.compile(fn).bind(), shape.length, uniformElement(type, 1));
    const value = job.capture(stage.value === undefined ? uniformElement(type, 0) : stage.value, "the stencil's value");
    // An empty result is f64 whatever its elements would have been.
    if (typeof type === 'string' && type !== 'value' && this.size > 0) requireElement(value, type);
    const output = this.buffers.add(stage.type ?? type, 'temporary');
    const [source, out] = [portCells(type, 0), portCells(output.type, inputs.length)];
    const kernel = job.compile(stencilling({ fn, source, out, shape, radii, boundary: stage.boundary, value }), RANGE);
    this.record('stencil', [stage], kernel);
    // A periodic read along an inner axis stays within its outermost slice, which the extra slice covers.
    const halo = (radii[0] + 1) * sizeOf(shape.slice(1));
    const isPure = !kernel.reason && kernel.module!.containersWritten === 1 && Number.isFinite(kernel.cost);
    const wraps = stage.boundary === 'periodic';
    const reach = wraps ? halo : radii.reduce((sum, radius, axis) => sum + radius * sizeOf(shape.slice(axis + 1)), 0);
    const mayTile = isPure && !this.rule && this.repeatDepth > 0 && typeof type === 'string' && isNumberType(type);
    const tiling = mayTile
      ? timeTilingFor(this.size, bytesOf(type), job.locations.length, Math.max(1, reach), wraps)
      : undefined;
    this.pushStore('stencil', kernel, inputs, output, grainFor(this.size, kernel.cost / 4), { halo, tiling });
  }

  private addRepeat(body: readonly Pass[], times: number): void {
    if (times === 0) return this.addStore([]);
    const input = this.current as Stored;
    const [outerSteps, outerTimes, recorded] = [this.steps, this.times, this.kernels.length];
    const bodyInput = this.buffers.add(input.type, 'stand-in');
    [this.current, this.steps, this.times] = [bodyInput, [], outerTimes * times];
    this.repeatDepth++;
    for (let i = 0; i < body.length; i++) {
      if (this.addJoined(body[i], body[i + 1])) i++;
      else this.add(body[i]);
    }
    this.repeatDepth--;
    const [steps, bodyOutput] = [this.steps, this.current as Stored];
    [this.steps, this.times] = [outerSteps, outerTimes];

    // A body that changes the element type runs once by itself. It then gives the type that it is given.
    const runs = isSameType(bodyOutput.type, input.type) ? times : 1;
    if (runs < times) this.kernels = this.kernels.map((k, i) => (i < recorded ? k : { ...k, times: k.times / times }));
    for (const buffer of bodyOutput.buffers) this.buffers.all[buffer].role = 'stand-in';
    const output = this.buffers.add(bodyOutput.type, 'temporary');
    const spare = runs > 1 ? this.buffers.add(bodyOutput.type, 'temporary') : output;
    const reads = input.buffers.map((buffer, i) => ({ input: buffer, bodyInput: bodyInput.buffers[i] }));
    const writes = bodyOutput.buffers.map((buffer, i) => ({
      bodyOutput: buffer,
      output: output.buffers[i],
      spare: spare.buffers[i],
    }));
    this.steps.push({ kind: 'repeat', times: runs, body: steps, reads, writes });
    this.current = output;
    if (runs < times) this.addRepeat(body, times - 1);
  }
}

const constantFirst = libraryKernel({}, (): loops.Combine => (first) => first);

function nameOf(fused: readonly ElementwiseStage[], consumer: string | undefined): string {
  return [...fused.map(({ others }) => (others === 0 ? 'map' : 'zip')), ...(consumer ? [consumer] : [])].join(' + ');
}
