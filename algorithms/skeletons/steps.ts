import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import type { RangeKernel } from '../../core/jobs/chunks.js';
import type { Rule } from '../../core/memory/ownership.js';
import type { Combine, OffsetKernel, ScanKernel } from './loops.js';
import type { TimeTiling } from './time-tiling.js';

/** A plan as the locations get it. Steps name their buffers by number, and kernels find them at ports in this order. */

interface Sweeping {
  /** What the trace calls it. */
  readonly name: string;
  readonly inputs: readonly number[];
  readonly grain: number;
}

interface Writing extends Sweeping {
  /** One for each field, bound to the ports after the inputs. */
  readonly outputs: readonly number[];
  /** Where the elements go instead, if any turns out not to be a number. */
  readonly overflow: number | undefined;
}

export interface StoreStep extends Writing {
  readonly kind: 'store';
  readonly kernel: CompiledKernel<RangeKernel>;
  /** How many places, in row-major order, the kernel may read before and after each element; they wrap round. */
  readonly halo: number;
  /** Set for a stencil with no effect but its result, whose cells can be computed in any order that its reads allow. */
  readonly tiling?: TimeTiling | undefined;
  /** Set where its tiling crosses processes: the rank of each member, and the kernel for unpaged buffers. */
  readonly ghosts?: { readonly processes: readonly number[]; readonly kernel: CompiledKernel<RangeKernel> } | undefined;
  /** How its elements are shared among the members. */
  readonly rule: Rule | undefined;
}

export interface ScanStep extends Writing {
  readonly kind: 'scan';
  /** The names of the fields, if the totals are records. */
  readonly fields: readonly string[] | undefined;
  readonly kernel: CompiledKernel<ScanKernel>;
  readonly offset: CompiledKernel<OffsetKernel>;
  /** Whether any member may apply `offset` to any elements, so that the first need not idle meanwhile. */
  readonly sharesOffsets?: boolean;
  readonly combine: CompiledKernel<Combine>;
}

export interface ReduceStep extends Sweeping {
  readonly kind: 'reduce';
  readonly kernel: CompiledKernel<RangeKernel>;
  readonly combine: CompiledKernel<Combine>;
  /** Gives the value to start from. */
  readonly initial: CompiledKernel<() => unknown> | undefined;
}

/** The body reads `bodyInput` and writes `bodyOutput`, which stand for other buffers in turn, ending on `output`. */
export interface Relay {
  readonly input: number;
  readonly bodyInput: number;
  readonly bodyOutput: number;
  readonly output: number;
  readonly spare: number;
}

export interface Relayed {
  /** The buffers for each field that the body reads, and for each that it writes. */
  readonly reads: readonly Pick<Relay, 'input' | 'bodyInput'>[];
  readonly writes: readonly Omit<Relay, 'input' | 'bodyInput'>[];
}

export interface RepeatStep extends Relayed {
  readonly kind: 'repeat';
  readonly times: number;
  readonly body: readonly Step[];
}

export type Test = (measured: unknown, steps: number) => unknown;

export interface DoWhileStep extends Relayed {
  readonly kind: 'doWhile';
  readonly body: readonly Step[];
  readonly measure: ReduceStep;
  /** Whether the measure follows the body's last step chunk by chunk, and so finds the elements in cache. */
  readonly isFused: boolean;
  readonly test: CompiledKernel<Test>;
  /** Copies `bodyOutput` to `output`, for a loop that ends on `spare`. */
  readonly settle: StoreStep;
}

export type Step = Sweep | RepeatStep | DoWhileStep;

/** How many trips over the data the steps make. A `doWhile` counts as one. */
export function sweepCount(steps: readonly Step[]): number {
  return steps.reduce((count, step) => count + (step.kind === 'repeat' ? step.times * sweepCount(step.body) : 1), 0);
}

export function widestHalo(steps: readonly Step[]): number {
  const haloOf = (step: Step): number =>
    'body' in step ? widestHalo(step.body) : step.kind === 'store' ? step.halo : 0;
  return steps.reduce((widest, step) => Math.max(widest, haloOf(step)), 0);
}

export type Sweep = StoreStep | ScanStep | ReduceStep;

/** The trips over the data, in order. A `doWhile` is taken to end after one step. */
export function* sweepsOf(steps: readonly Step[]): Generator<Sweep> {
  for (const step of steps) {
    if (step.kind === 'doWhile') yield* sweepsOf(step.isFused ? step.body : [...step.body, step.measure]);
    else if (step.kind !== 'repeat') yield step;
    else for (let time = 0; time < step.times; time++) yield* sweepsOf(step.body);
  }
}

/**
 * How many members on each side must be done with `last` before one starts `next`, which reads what they wrote or
 * overwrites what they read. `halo` is the widest in the plan.
 */
export function distanceBetween(last: Sweep, next: Sweep, halo: number, size: number, members: number): number {
  const [before, after] = [last, next].map((sweep) => (sweep.kind === 'store' ? sweep : undefined));
  if (before?.rule !== after?.rule) return Infinity;
  if (!before?.halo && !after?.halo) return 0;
  if (before?.rule || size < members) return Infinity;
  // A tiled step also writes the end of the span before its own.
  return Math.ceil(halo / Math.floor(size / members)) + (before?.tiling && last !== next ? 1 : 0);
}

export function kernelsOf(steps: readonly Step[]): CompiledKernel<unknown>[] {
  return steps.flatMap((step): CompiledKernel<unknown>[] => {
    if (step.kind === 'repeat') return kernelsOf(step.body);
    if (step.kind === 'doWhile') return [...kernelsOf([...step.body, step.measure, step.settle]), step.test];
    if (step.kind === 'store') return step.ghosts ? [step.kernel, step.ghosts.kernel] : [step.kernel];
    return step.kind === 'scan'
      ? [step.kernel, step.offset, step.combine]
      : [step.kernel, step.combine, ...(step.initial ? [step.initial] : [])];
  });
}
