import type { Binding, CompiledKernel } from '../compiler/compiled-kernel.js';
import { PIECE_LENGTH } from '../memory/segments.js';
import { runEnds } from '../memory/homes.js';
import { balancedPart, runAt, spansOf, type Rule, type Span } from '../memory/ownership.js';
import type { Storage } from '../memory/storage.js';
import { defineCrewProgram, ProgressMeter, type Crew } from './crew.js';
import type { Job } from './job.js';
import type { PreparedKernel } from './prepared-kernel.js';

/**
 * Kernels are called a chunk at a time: V8 swaps in optimised code only between calls, and a run can be cancelled only
 * between them. Chunks depend on nothing but sizes, so reductions group the same way in every run.
 */

export type RangeKernel = (start: number, end: number) => unknown;

const CHUNK_OPERATIONS = 2 ** 22;
const MAX_GRAIN = 2 ** 18;
const MAX_GRAIN_OF_UNKNOWN_COST = 2 ** 10;

/** The length of a chunk: a power of two, so that no chunk straddles two pieces of a container. */
export function grainFor(size: number, cost: number): number {
  const wanted = Number.isFinite(cost)
    ? Math.min(MAX_GRAIN, CHUNK_OPERATIONS / cost)
    : Math.min(MAX_GRAIN_OF_UNKNOWN_COST, size / 2048);
  return 2 ** Math.floor(Math.log2(Math.max(1, wanted)));
}

export function ownSpan(here: Crew, size: number): Span {
  return balancedPart(size, here.size, here.id);
}

export function chunkEnd(start: number, end: number, grain: number): number {
  return Math.min(end, (Math.floor(start / grain) + 1) * grain);
}

/** A kernel that is bound again only when its ports change, or its window moves to another piece. */
export class BoundKernel<F> {
  private readonly recent: { ports: readonly Binding[]; piece: number; call: F }[] = [];

  constructor(private readonly kernel: CompiledKernel<F>) {}

  on(ports: readonly Binding[], at: number): F {
    const piece = Math.floor(at / PIECE_LENGTH);
    const known = this.recent.find(
      (bound) => bound.piece === piece && bound.ports.every((port, i) => port === ports[i]),
    );
    if (known) return known.call;
    const call = this.kernel.bind(ports, at);
    // A repeat reads its input, and then goes back and forth between two buffers.
    if (this.recent.unshift({ ports, piece, call }) > 3) this.recent.pop();
    return call;
  }
}

/** Calls `visit` on each chunk of one span or many, in order. */
export async function forEachChunk(
  here: Crew,
  spans: Span | Iterable<Span>,
  grain: number,
  visit: RangeKernel,
): Promise<void> {
  let sinceBreath = grain;
  for (const { start, end } of 'start' in spans ? [spans] : spans) {
    for (let from = start; from < end;) {
      const to = chunkEnd(from, end, grain);
      if ((sinceBreath += to - from) >= grain) {
        sinceBreath = 0;
        const pause = here.breathe();
        if (pause) await pause;
      }
      visit(from, to);
      from = to;
    }
  }
}

/** The elements that this member works on. On the caller, that is all of them. */
export function ownSpans(here: Crew, size: number, rule: Rule | undefined): Iterable<Span> {
  return rule && here.size > 1 ? spansOf({ size, members: here.size, rule }, here.id) : [ownSpan(here, size)];
}

/** A call for each run costs more than this many elements of compiled code do. */
const MIN_COMPILED_RUN = 64;

/**
 * The rule to share out a kernel's work by. The owner computes, with two exceptions that take balanced shares: work on
 * numbers whose owners' processes do not store them, and compiled code where the owners' runs are short.
 */
export function workingRule(
  job: Job,
  kernel: PreparedKernel<unknown>,
  size: number,
  rule: Rule | undefined,
  holdsValues: boolean,
): Rule | undefined {
  if (!rule || holdsValues || size === 0) return rule;
  const ownership = { size, members: job.locations.length, rule };
  if (job.crossesProcesses) return runEnds(ownership) && rule;
  return !kernel.reason && runAt(ownership, 0).end < MIN_COMPILED_RUN ? undefined : rule;
}

interface Sweep {
  readonly kernel: CompiledKernel<RangeKernel>;
  readonly ports: readonly Storage[];
  readonly size: number;
  readonly rule: Rule | undefined;
  readonly grain: number;
  readonly reportsProgress: boolean;
}

const sweeping = defineCrewProgram(
  'sweep',
  async (here, { kernel, ports, size, rule, grain, reportsProgress }: Sweep) => {
    await kernel.load();
    const bound = new BoundKernel(kernel);
    const meter = new ProgressMeter(here, reportsProgress);
    let done = 0;
    await forEachChunk(here, ownSpans(here, size, rule), grain, (start, end) => {
      bound.on(ports, start)(start, end);
      meter.update(Math.min(1, ((done += end - start) * here.size) / size));
    });
  },
);

/** Calls `kernel(start, end)` on chunks that cover `[0, size)`, each on the member that `rule` gives it to. */
export async function sweep(
  job: Job,
  kernel: PreparedKernel<RangeKernel>,
  size: number,
  ports: readonly Storage[] = [],
  rule?: Rule,
): Promise<void> {
  const grain = grainFor(size, kernel.cost);
  const holdsValues = ports.some(({ type }) => type === 'value');
  const input = {
    kernel,
    ports,
    size,
    rule: workingRule(job, kernel, size, rule, holdsValues),
    grain,
    reportsProgress: !!job.options.onProgress,
  };
  await job.launch(sweeping, input, [kernel], holdsValues ? Infinity : size && size * kernel.cost);
}
