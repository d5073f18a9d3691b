import type { AnyFunction } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { forEachChunk, grainFor, ownSpan } from '../../core/jobs/chunks.js';
import { defineCrewProgram, ProgressMeter, type Crew } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import type { RunOptions } from '../../core/jobs/options.js';
import { balancedPart, type Span } from '../../core/memory/ownership.js';
import { copyNearby } from '../skeletons/nearby.js';
import type { Source } from './source.js';

/** The algorithms that no skeleton can express are programs over a few kernels, whose arguments are all indices. */

export interface SequenceOptions extends RunOptions {
  /** The length of a chunk, if the policy names one. */
  readonly grain?: number | undefined;
}

/** What a launch goes over. */
export interface Extent {
  readonly size: number;
  /** What its kernels read. */
  readonly sources?: readonly Source[];
  /** How far beyond its own share a member reads them. Default: 0. */
  readonly margin?: number;
  /** The indices that every member reads besides, in ascending order. */
  readonly landmarks?: readonly number[];
  /** About how many times the kernels go over each element. Default: 1. */
  readonly passes?: number;
}

interface Schedule extends Required<Pick<Extent, 'size' | 'margin' | 'landmarks'>> {
  readonly grain: number;
  /** One for each location of the job. A job that runs in place has one member, who does them all. */
  readonly shares: number;
  readonly values: Source['values'];
  readonly reportsProgress: boolean;
}

/** One member's side of a launch. */
export class Member {
  readonly meter: ProgressMeter;

  constructor(
    readonly here: Crew,
    readonly schedule: Schedule,
  ) {
    this.meter = new ProgressMeter(here, schedule.reportsProgress);
  }

  /** Calls `visit` on the chunks of this member's shares, in order. */
  async forEachChunk(visit: (start: number, end: number, share: number) => void): Promise<void> {
    const { size, grain, shares } = this.schedule;
    for (let share = this.here.id; share < shares; share += this.here.size) {
      const span = balancedPart(size, shares, share);
      await forEachChunk(this.here, span, grain, (start, end) => {
        visit(start, end, share);
        this.meter.update((end - span.start) / (span.end - span.start));
      });
    }
  }

  /** Copies here the JavaScript values that this member reads and does not own. */
  async fetchValues(): Promise<void> {
    const { size, margin, landmarks, values } = this.schedule;
    const own = ownSpan(this.here, size);
    const [start, end] = [Math.max(0, own.start - margin), own.end + margin];
    const points = (isWanted: (i: number) => boolean): Span[] =>
      landmarks.filter(isWanted).map((i) => ({ start: i, end: i + 1 }));
    for (const storage of new Set([...values.scattered, ...values.aligned])) {
      const near = { start: Math.min(start, storage.size), end: Math.min(end, storage.size) };
      const spans = values.scattered.includes(storage)
        ? [{ start: 0, end: storage.size }]
        : [...points((i) => i < start), near, ...points((i) => i >= end)];
      await copyNearby(storage, spans);
    }
  }
}

interface Launched<In> {
  readonly kernels: Record<string, CompiledKernel<unknown>>;
  readonly input: In;
  readonly schedule: Schedule;
}

export function readsValues({ values }: Pick<Source, 'values'>): boolean {
  return values.aligned.length + values.scattered.length > 0;
}

/** Gives a function that compiles `kernels`, has every member run `main` with them, and gives each one's result. */
export function defineSequenceProgram<Kernels extends object, In, Out>(
  name: string,
  main: (member: Member, kernels: Kernels, input: In) => Promise<Out>,
): (job: Job, kernels: Kernels, input: In, extent: Extent) => Promise<Out[]> {
  const program = defineCrewProgram(name, async (here, { kernels, input, schedule }: Launched<In>) => {
    const member = new Member(here, schedule);
    await Object.values(kernels).at(-1)?.load();
    if (readsValues(schedule)) await member.fetchValues();
    const bound = Object.entries(kernels).map(([key, kernel]) => [key, kernel.bind()]);
    const traced = here.traceTask(name);
    const result = await main(member, Object.fromEntries(bound) as Kernels, input);
    traced?.();
    return result;
  });
  return (job, entries, input, { size, sources = [], margin = 0, landmarks = [], passes = 1 }) => {
    const compiled = (Object.entries(entries) as [string, AnyFunction | undefined][]).flatMap(([key, entry]) =>
      entry ? [[key, job.compile(entry, Array<'index'>(entry.length).fill('index'))] as const] : [],
    );
    const kernels = compiled.map(([, kernel]) => kernel);
    const cost = Math.max(1, ...kernels.map((kernel) => kernel.cost));
    const grain = (job.options as SequenceOptions).grain ?? grainFor(size, cost);
    const schedule: Schedule = {
      size,
      margin,
      landmarks,
      grain,
      shares: job.locations.length,
      values: {
        aligned: sources.flatMap(({ values }) => values.aligned),
        scattered: sources.flatMap(({ values }) => values.scattered),
      },
      reportsProgress: !!job.options.onProgress,
    };
    const work = readsValues(schedule) ? Infinity : passes * (size + 1) * cost;
    return job.launch(program, { kernels: Object.fromEntries(compiled), input, schedule }, kernels, work);
  };
}

/** Calls one kernel on every chunk. */
export const sweeping = defineSequenceProgram(
  'sequence sweep',
  (member, { visit }: { visit: (start: number, end: number, share: number) => void }, _: undefined) =>
    member.forEachChunk(visit),
);
