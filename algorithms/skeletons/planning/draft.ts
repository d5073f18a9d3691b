import { flatReader, isNesting, rowByRow } from '../../../containers/access.js';
import { MAX_FIELDS, type RecordType, type StoredType } from '../../../containers/element.js';
import { sizeOf } from '../../../containers/shape.js';
import { libraryKernel, type AnyFunction } from '../../../core/capture/kernel.js';
import { ferriedGrain } from '../../../core/compiler/ferry.js';
import type { ArgumentKind } from '../../../core/compiler/translate.js';
import { failure } from '../../../core/errors.js';
import { grainFor, workingRule, type RangeKernel } from '../../../core/jobs/chunks.js';
import type { Job } from '../../../core/jobs/job.js';
import type { PreparedKernel } from '../../../core/jobs/prepared-kernel.js';
import type { Cells } from '../../../core/memory/cells.js';
import type { Rule } from '../../../core/memory/ownership.js';
import type { Storage } from '../../../core/memory/storage.js';
import type { RewriteRule } from '../../rewrites/rules.js';
import { Buffers, isStored, portCells, type Operand, type Stored } from '../buffers.js';
import type { Pass } from '../fuse.js';
import type { CheckedInput } from '../inputs.js';
import * as loops from '../loops.js';
import type { ElementwiseStage } from '../stages.js';
import type { Step, StoreStep } from '../steps.js';

/** A kernel of the plan, as `explain` reports it. */
export interface PlannedKernel {
  readonly name: string;
  readonly functions: readonly AnyFunction[];
  readonly kernel: PreparedKernel<unknown>;
  /** How many times it goes over the data. */
  readonly times: number;
}

export const RANGE = ['index', 'index'] as const;

/** A kernel that reads an element through fused stages. */
export interface Reading {
  readonly read: loops.Reader;
  /** The buffers at its ports. */
  readonly inputs: number[];
  /** The shape to go through row by row: one axis, unless a view with more is read. */
  readonly rows: readonly number[];
}

export function isBig(type: unknown): type is 'i64' | 'u64' {
  return type === 'i64' || type === 'u64';
}

/** A plan in the making: its steps and buffers so far, and what every kind of pass needs to add to them. */
export abstract class Draft {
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
  readonly shape: readonly number[];
  /** The inputs that no zip has taken yet. */
  readonly unread: Operand[];
  /** How many times the pass being planned will run. */
  times = 1;
  repeatDepth = 0;
  /** Whether there is a loop that ends only when the user's test says so. */
  isOpenEnded = false;
  /** Makes the result of the fold of the last step's totals, if that is not the result itself. */
  finishing: PreparedKernel<(total: unknown) => unknown> | undefined;

  /** Elements that are stored are computed by the members that `rule` gives them to. */
  constructor(
    readonly job: Job,
    inputs: readonly CheckedInput[],
    readonly rule: Rule | undefined,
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
    if (this.isOpenEnded) return Infinity;
    if (this.viewed.length > 0 || this.buffers.all.some(({ type }) => type === 'value')) return Infinity;
    return this.kernels.reduce((work, { kernel, times }) => work + times * (1 + this.size) * kernel.cost, 0);
  }

  /** Plans one pass, of any kind. */
  abstract add(pass: Pass): void;

  /** The type of the result so far, if it has one that can be stored. */
  get type(): StoredType | undefined {
    const { current } = this;
    if (isStored(current)) return current.type;
    return current.element === 'computed' || isNesting(current.element) ? undefined : current.element;
  }

  record(name: string, stages: readonly { fn: AnyFunction }[], kernel: PreparedKernel<unknown>): void {
    this.kernels.push({ name, functions: stages.map(({ fn }) => fn), kernel, times: this.times });
  }

  reader(fused: readonly ElementwiseStage[]): Reading {
    const inputs: number[] = [];
    let rows: readonly number[] = [this.size];
    const open = (operand: Operand): loops.Reader => {
      if (isStored(operand)) {
        return loops.reading(
          portCells(operand.type, inputs.push(...operand.buffers) - operand.buffers.length, {
            windowed: true,
            use: 'read',
          }),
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
  costed<F>(kernel: PreparedKernel<F>): PreparedKernel<F> {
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
  compileWriting<F extends AnyFunction>(
    reading: Reading,
    stated: StoredType | undefined,
    argumentKinds: (type: StoredType) => readonly ArgumentKind[],
    make: (out: Cells<unknown>, type: StoredType) => F,
  ): { kernel: PreparedKernel<F>; output: Stored } {
    const own = this.type;
    const keepsKind = this.repeatDepth > 0 && (typeof own === 'object' || own === 'value' || isBig(own));
    const type = stated ?? (keepsKind && typeof own === 'string' ? own : 'f64');
    const out = portCells(type, reading.inputs.length, {
      windowed: true,
      use: 'fill',
      tentative: stated === undefined,
    });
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
    return { kernel: this.job.accept(kernel), output: this.buffers.outputFor(this.current, type) };
  }

  /** The length of a chunk, for a kernel that gives a result for each. */
  foldingGrain(cost: number, ports: number): number {
    return Math.min(grainFor(this.size, cost), ferriedGrain(this.size, ports));
  }

  pushStore(
    name: string,
    kernel: PreparedKernel<RangeKernel>,
    inputs: readonly number[],
    output: Stored,
    grain: number,
    reads: Pick<StoreStep, 'halo' | 'tiling' | 'ghosts'>,
  ): void {
    const holdsValues =
      !!this.overflow || [...inputs, ...output.buffers].some((buffer) => this.buffers.all[buffer].type === 'value');
    const rule = workingRule(this.job, kernel, this.size, this.rule, holdsValues);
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
}

export const constantFirst = libraryKernel({}, (): loops.Combine => (first) => first);

export function nameOf(fused: readonly ElementwiseStage[], consumer: string | undefined): string {
  return [...fused.map(({ others }) => (others === 0 ? 'map' : 'zip')), ...(consumer ? [consumer] : [])].join(' + ');
}
