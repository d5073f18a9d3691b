import { forEachChunk, ownSpan } from '../../core/jobs/chunks.js';
import { defineCrewProgram, ProgressMeter, type Crew } from '../../core/jobs/crew.js';
import type { Span } from '../../core/memory/ownership.js';
import { Machine, type Plan } from './machine.js';
import { stealUntilDone, type Workload } from './stealing.js';

/** Runs the iterations from `start` to `end`, and reduces them into a row of results, after what is there if `continues`. */
export type Iterate = (start: number, end: number, row: number, continues: number) => void;

export interface LoopPlan extends Plan<Iterate> {
  readonly iterations: number;
  readonly schedule: 'static' | 'dynamic';
  readonly grain: number | undefined;
  /** The most iterations in one call of the kernel. */
  readonly callLength: number;
  readonly isCommutative: boolean;
  readonly reportsProgress: boolean;
}

/** Dealing chunks round leaves a total for each, so those are joined after every member has had this many. */
const CHUNKS_PER_ROUND = 2 ** 12;

/** One member's part in a loop. It keeps a total for each unbroken run of iterations, so that they can be joined in order. */
class Runs {
  private starts: number[] = [];
  private end = -1;
  private done = 0;
  private readonly meter: ProgressMeter;

  constructor(
    readonly here: Crew,
    readonly plan: LoopPlan,
    private readonly machine: Machine<Iterate>,
  ) {
    this.meter = new ProgressMeter(here, plan.reportsProgress);
  }

  /** Makes room for so many more runs. It must be awaited, unless it gives undefined. */
  reserve(runs: number): Promise<void> | undefined {
    return this.plan.fold && this.machine.results.reserve(runs);
  }

  readonly iterate = (start: number, end: number): void => {
    const { results, main } = this.machine;
    const { fold, isCommutative, iterations } = this.plan;
    const continues = results.size > 0 && (start === this.end || isCommutative);
    main(start, end, results.top - +continues, +continues);
    if (fold && !continues) {
      this.starts.push(start);
      results.top++;
    }
    this.end = end;
    this.meter.update(Math.min(0.99, ((this.done += end - start) * this.here.size) / iterations));
  };

  /** Collective. All iterations up to some point must be over, and no later one begun. */
  async join(): Promise<void> {
    await this.machine.gather(this.starts);
    this.starts = [];
  }
}

/** A member's chunks: an even share at first. A thief takes the later half of those that are left. */
class Chunks implements Workload<Span> {
  readonly maxSteps: number;
  /** Of iterations. Only the first can start inside a chunk. */
  private readonly spans: Span[] = [];

  constructor(
    private readonly runs: Runs,
    private readonly grain: number,
  ) {
    const { here, plan } = runs;
    this.maxSteps = plan.callLength;
    const { start, end } = ownSpan(here, Math.ceil(plan.iterations / grain));
    this.accept({ start: start * grain, end: Math.min(plan.iterations, end * grain) });
  }

  get size(): number {
    const { spans, grain } = this;
    return spans.reduce((sum, { start, end }) => sum + Math.ceil(end / grain) - Math.floor(start / grain), 0);
  }

  get isEmpty(): boolean {
    return this.spans.length === 0;
  }

  makeRoom(): Promise<void> | undefined {
    return this.runs.reserve(1);
  }

  advance(steps: number): number {
    const { start, end } = this.spans.shift()!;
    const stop = Math.min(end, start + steps);
    if (stop < end) this.spans.unshift({ start: stop, end });
    this.runs.iterate(start, stop);
    return stop - start;
  }

  split(pieces: number): Span {
    const { start, end } = this.spans.pop()!;
    const cut = Math.max(start, (Math.ceil(end / this.grain) - pieces) * this.grain);
    this.accept({ start, end: cut });
    return { start: cut, end };
  }

  accept(span: Span): void {
    if (span.end > span.start) this.spans.push(span);
  }
}

function* chunksOf(start: number, end: number, grain: number, stride: number): Generator<Span> {
  for (; start < end; start += stride) yield { start, end: Math.min(end, start + grain) };
}

async function runStatically(runs: Runs): Promise<void> {
  const { here, plan } = runs;
  const { iterations, grain, callLength, fold, isCommutative } = plan;
  if (!grain || here.size === 1) {
    await runs.reserve(1);
    return forEachChunk(here, ownSpan(here, iterations), callLength, runs.iterate);
  }
  const stride = grain * here.size;
  const hasRounds = !!fold && !isCommutative;
  const round = hasRounds ? stride * CHUNKS_PER_ROUND : iterations;
  for (let start = 0; start < iterations; start += round) {
    const end = Math.min(iterations, start + round);
    await runs.reserve(hasRounds ? CHUNKS_PER_ROUND : 1);
    await forEachChunk(here, chunksOf(start + grain * here.id, end, grain, stride), callLength, runs.iterate);
    if (end < iterations) await runs.join();
  }
}

export const looping = defineCrewProgram('parallelFor', (here, plan: LoopPlan) =>
  Machine.run(here, plan, async (machine) => {
    const runs = new Runs(here, plan, machine);
    if (plan.schedule === 'static') await runStatically(runs);
    else await stealUntilDone(here, new Chunks(runs, plan.grain ?? 1), { chunk: 'half', isDealt: true });
    await runs.join();
    return machine.total;
  }),
);
