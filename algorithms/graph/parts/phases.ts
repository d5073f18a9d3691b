import type { Adjacency } from '../../../containers/graph/build.js';
import type { AnyFunction } from '../../../core/capture/kernel.js';
import { CompiledKernel } from '../../../core/compiler/compiled-kernel.js';
import { forEachChunk, ownSpan } from '../../../core/jobs/chunks.js';
import { defineCrewProgram, ProgressMeter, type Crew } from '../../../core/jobs/crew.js';
import type { Job } from '../../../core/jobs/job.js';
import type { RunOptions } from '../../../core/jobs/options.js';
import type { PreparedKernel } from '../../../core/jobs/prepared-kernel.js';
import type { NumericCells } from '../../../core/memory/cells.js';
import { balancedPart } from '../../../core/memory/ownership.js';
import type { Storage } from '../../../core/memory/storage.js';
import { runOnGraph } from '../kla/graph-run.js';

/**
 * An algorithm as a series of parallel loops, all within one launch. Each loop ends with a meeting, after which every
 * member sees what the others wrote and holds the same totals, so all decide alike.
 */

/** How the members' totals are joined. No total is negative. */
export type Join = 'sum' | 'min' | 'max';
/** Works on a range, and gives a total for each join. */
export type Chunk = (start: number, end: number) => readonly number[] | void;

const EVEN_GRAIN = 2 ** 16;
/** Each member has a cursor for even loops and one for odd loops, each on a cache line of its own. */
const CURSOR_STRIDE = 32;

function identityOf(joins: readonly Join[]): number[] {
  return joins.map((join) => (join === 'min' ? Infinity : 0));
}

function joined(joins: readonly Join[], a: readonly number[], b: readonly number[]): number[] {
  return joins.map((join, i) => (join === 'sum' ? a[i] + b[i] : Math[join](a[i], b[i])));
}

export class Phases {
  private parity = 0;

  constructor(
    readonly here: Crew,
    private readonly cursors: NumericCells,
    readonly meter: ProgressMeter,
  ) {}

  /** Gives each member one equal part of `[0, size)`: for items of equal cost. */
  async evenly(size: number, chunk: Chunk, joins: readonly Join[] = []): Promise<number[]> {
    let totals = identityOf(joins);
    await forEachChunk(this.here, ownSpan(this.here, size), EVEN_GRAIN, (start, end) => {
      totals = joined(joins, totals, chunk(start, end) ?? []);
    });
    return this.meet(totals, joins);
  }

  /** Hands the chunks of `[0, size)` to whichever member is free. A chunk that gives a promise has totals of zero. */
  async onDemand(
    size: number,
    grain: number,
    chunk: Chunk | ((start: number, end: number) => Promise<void>),
    joins: readonly Join[] = [],
  ): Promise<number[]> {
    let totals = identityOf(joins);
    for (let start; (start = this.cursors.atomicAdd(this.cursorOf(0), grain)) < size;) {
      const pause = this.here.breathe();
      if (pause) await pause;
      const outcome = chunk(start, Math.min(size, start + grain));
      if (outcome instanceof Promise) await outcome;
      else if (outcome) totals = joined(joins, totals, outcome);
    }
    return this.endTurn(totals, joins);
  }

  /**
   * For a loop that is run again and again. Each member starts on its own part of the chunks, which its cache may
   * still hold, and then helps with the others' parts.
   */
  async ownFirst(size: number, grain: number, chunk: (start: number, end: number) => void): Promise<void> {
    const { here } = this;
    for (let turn = 0; turn < here.size; turn++) {
      const owner = (here.id + turn) % here.size;
      const part = balancedPart(Math.ceil(size / grain), here.size, owner);
      for (let at; (at = part.start + this.cursors.atomicAdd(this.cursorOf(owner), 1)) < part.end;) {
        const pause = here.breathe();
        if (pause) await pause;
        chunk(at * grain, Math.min(size, (at + 1) * grain));
      }
    }
    await this.endTurn([], []);
  }

  private cursorOf(member: number): number {
    return (2 * member + this.parity) * CURSOR_STRIDE;
  }

  private endTurn(totals: number[], joins: readonly Join[]): Promise<number[]> {
    this.parity ^= 1;
    // Nobody has used these cursors since the last meeting, and nobody will until after this one.
    this.cursors.put(this.cursorOf(this.here.id), 0);
    return this.meet(totals, joins);
  }

  /** Calls `slice` until it gives true, with a chance for messages and cancellation between calls. */
  async inSlices(slice: () => boolean): Promise<void> {
    do {
      const pause = this.here.breathe();
      if (pause) await pause;
    } while (!slice());
  }

  meet(totals: number[] = [], joins: readonly Join[] = []): Promise<number[]> {
    return this.here.allreduce(totals, (a, b) => joined(joins, a, b));
  }
}

/** Applies `change` to the kernels in a record of kernels, or of such records. */
function mapKernels(kernels: object, change: (kernel: never) => unknown): object {
  const isKernel = (value: unknown): boolean => typeof value === 'function' || value instanceof CompiledKernel;
  return Object.fromEntries(
    Object.entries(kernels).map(([name, value]) => [
      name,
      (isKernel(value) ? change : (inner: object) => mapKernels(inner, change))(value as never),
    ]),
  );
}

interface Launched<In> {
  readonly kernels: object;
  readonly input: In;
  readonly cursors: Storage;
  readonly reportsProgress: boolean;
}

/**
 * Gives a function that compiles `kernels`, whose arguments must all be indices, has every member run `main` with
 * them, and gives member 0's result. `work` estimates the operations in all.
 */
export function definePhases<Kernels extends object, In, Out>(
  name: string,
  main: (phases: Phases, kernels: Kernels, input: In) => Promise<Out>,
): (job: Job, kernels: Kernels, input: In, work: number) => Promise<Out> {
  const program = defineCrewProgram(name, (here, { kernels, input, cursors, reportsProgress }: Launched<In>) => {
    const phases = new Phases(here, cursors.cells() as NumericCells, new ProgressMeter(here, reportsProgress));
    return main(phases, mapKernels(kernels, (kernel: CompiledKernel<unknown>) => kernel.bind()) as Kernels, input);
  });
  return async (job, entries, input, work) => {
    const all: PreparedKernel<unknown>[] = [];
    const kernels = mapKernels(entries, (entry: AnyFunction) => {
      all.push(job.compile(entry, Array<'index'>(entry.length).fill('index')));
      return all.at(-1);
    });
    const cursors = await job.allocate('u32', 2 * job.locations.length * CURSOR_STRIDE);
    cursors.copyIn(new Uint32Array(cursors.size));
    const reportsProgress = !!job.options.onProgress;
    return (await job.launch(program, { kernels, input, cursors, reportsProgress }, all, work))[0];
  };
}

export interface Size {
  readonly vertices: number;
  /** Roughly, the operations of one look at every vertex and arc. */
  readonly work: number;
}

/** A job on the graph's locations, during which it stays in place. */
export function runOn<T>(
  adjacency: Adjacency,
  options: RunOptions,
  body: (job: Job, size: Size) => Promise<T>,
): Promise<T> {
  const [vertices, arcs] = [adjacency.outgoing.offsets.size - 1, adjacency.outgoing.targets.size];
  return runOnGraph(adjacency, options, (job) => body(job, { vertices, work: 8 * (vertices + arcs) }));
}
