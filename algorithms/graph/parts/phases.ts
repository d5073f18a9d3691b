import type { Adjacency } from '../../../containers/graph/build.js';
import { keepWhole, ownRun, partitionOf, type Partition } from '../../../containers/graph/partition.js';
import type { AnyFunction } from '../../../core/capture/kernel.js';
import { CompiledKernel } from '../../../core/compiler/compiled-kernel.js';
import { forEachChunk } from '../../../core/jobs/chunks.js';
import { defineCrewProgram, ProgressMeter, type Crew } from '../../../core/jobs/crew.js';
import type { Job } from '../../../core/jobs/job.js';
import type { RunOptions } from '../../../core/jobs/options.js';
import type { PreparedKernel } from '../../../core/jobs/prepared-kernel.js';
import type { NumericCells } from '../../../core/memory/cells.js';
import { balancedPart } from '../../../core/memory/ownership.js';
import type { Storage } from '../../../core/memory/storage.js';
import { spreadOnGraph } from '../kla/graph-run.js';

/**
 * An algorithm as a series of parallel loops, all within one launch. Each loop ends with a meeting, after which every
 * member sees what the others wrote and holds the same totals, so all decide alike. Across processes, where
 * `owners` are given, every loop is over the vertices, and each member takes its own.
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
    private readonly owners: Partition | undefined,
  ) {}

  /** Gives each member one equal part of `[0, size)`: for items of equal cost. */
  async evenly(size: number, chunk: Chunk, joins: readonly Join[] = [], grain = EVEN_GRAIN): Promise<number[]> {
    let totals = identityOf(joins);
    await forEachChunk(this.here, ownRun(this.here, size, this.owners), grain, (start, end) => {
      totals = joined(joins, totals, chunk(start, end) ?? []);
    });
    return this.meet(totals, joins);
  }

  /** Hands the chunks of `[0, size)` to whichever member is free. A chunk that gives a promise has totals of zero, and is for one process only. */
  async onDemand(
    size: number,
    grain: number,
    chunk: Chunk | ((start: number, end: number) => Promise<void>),
    joins: readonly Join[] = [],
  ): Promise<number[]> {
    if (this.owners) return this.evenly(size, chunk as Chunk, joins, grain);
    let totals = identityOf(joins);
    for (let start; (start = this.cursors.atomicAdd(this.cursorOf(0), grain)) < size;) {
      const pause = this.here.breathe();
      if (pause) await pause;
      const outcome = chunk(start, Math.min(size, start + grain));
      if (outcome instanceof Promise) await outcome;
      else if (outcome) totals = joined(joins, totals, outcome);
    }
    this.endTurn();
    return this.meet(totals, joins);
  }

  /**
   * For a loop that is run again and again. Each member starts on its own part of the chunks, which its cache may
   * still hold, and then helps with the others' parts. The `count` totals of the chunks are added up in the chunks'
   * order, so that they have the same bits on any number of members. The runs of `owners` must be of whole chunks.
   */
  async ownFirst(
    size: number,
    grain: number,
    count: number,
    chunk: (start: number, end: number) => readonly number[],
  ): Promise<number[]> {
    const { here, owners } = this;
    const chunks = Math.ceil(size / grain);
    const found = new Float64Array(count * chunks);
    const visit = (at: number): void => found.set(chunk(at * grain, Math.min(size, (at + 1) * grain)), count * at);
    if (owners) {
      await forEachChunk(here, ownRun(here, size, owners), grain, (start) => visit(start / grain));
    } else {
      for (let turn = 0; turn < here.size; turn++) {
        const owner = (here.id + turn) % here.size;
        const part = balancedPart(chunks, here.size, owner);
        for (let at; (at = part.start + this.cursors.atomicAdd(this.cursorOf(owner), 1)) < part.end;) {
          const pause = here.breathe();
          if (pause) await pause;
          visit(at);
        }
      }
      this.endTurn();
    }
    const all = await here.allreduce(found, (a, b) => a.map((value, i) => value + b[i]));
    const totals = Array<number>(count).fill(0);
    for (let i = 0; i < all.length; i++) totals[i % count] += all[i];
    return totals;
  }

  private cursorOf(member: number): number {
    return (2 * member + this.parity) * CURSOR_STRIDE;
  }

  /** To be called before the meeting. */
  private endTurn(): void {
    this.parity ^= 1;
    // Nobody has used these cursors since the last meeting, and nobody will until after this one.
    this.cursors.put(this.cursorOf(this.here.id), 0);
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
  readonly owners: Partition | undefined;
  readonly reportsProgress: boolean;
}

/**
 * Gives a function that compiles `kernels`, whose arguments must all be indices, has every member run `main` with
 * them, and gives member 0's result. `work` estimates the operations in all, and `others` are any kernels in `input`.
 */
export function definePhases<Kernels extends object, In, Out>(
  name: string,
  main: (phases: Phases, kernels: Kernels, input: In) => Promise<Out>,
): (
  job: Job,
  kernels: Kernels,
  input: In,
  work: number,
  owners?: Partition,
  others?: readonly PreparedKernel<unknown>[],
) => Promise<Out> {
  const program = defineCrewProgram(
    name,
    (here, { kernels, input, cursors, owners, reportsProgress }: Launched<In>) => {
      const phases = new Phases(
        here,
        cursors.cells() as NumericCells,
        new ProgressMeter(here, reportsProgress),
        owners,
      );
      return main(phases, mapKernels(kernels, (kernel: CompiledKernel<unknown>) => kernel.bind()) as Kernels, input);
    },
  );
  return async (job, entries, input, work, owners, others = []) => {
    const all = [...others];
    const kernels = mapKernels(entries, (entry: AnyFunction) => {
      all.push(job.compile(entry, Array<'index'>(entry.length).fill('index')));
      return all.at(-1);
    });
    const cursors = await job.allocateHere('u32', 2 * job.locations.length * CURSOR_STRIDE);
    cursors.copyIn(new Uint32Array(cursors.size));
    const reportsProgress = !!job.options.onProgress;
    return (
      await job.launch(program, { kernels, input, cursors, owners, reportsProgress }, all, owners ? Infinity : work)
    )[0];
  };
}

export interface Size {
  readonly vertices: number;
  /** Roughly, the operations of one look at every vertex and arc. */
  readonly work: number;
}

function sizeOf({ outgoing }: Adjacency): Size {
  const vertices = outgoing.offsets.size - 1;
  return { vertices, work: 8 * (vertices + outgoing.targets.size) };
}

/** Under MPI, gives each of the job's processes a copy of all rows, without their weights: for work that owners do not do. */
export function keepRows(job: Job, { outgoing, incoming }: Adjacency): Promise<void> {
  return keepWhole(job, [outgoing.offsets, outgoing.targets, incoming.offsets, incoming.targets]);
}

/**
 * A job on the graph's locations, during which it stays in place. If it spans processes, it is given the `owners` of the
 * vertices, and must hand no data over by atomics. `looks` is how often it goes through the graph.
 */
export function spreadOn<T>(
  adjacency: Adjacency,
  options: RunOptions,
  body: (job: Job, size: Size, owners: Partition | undefined) => Promise<T>,
  looks = 1,
): Promise<T> {
  const [size, { placing }] = [sizeOf(adjacency), adjacency];
  // A graph that processes have a part of is never too small, or this one would have to fetch it.
  const work = adjacency.outgoing.targets.isPartlyElsewhere ? Infinity : looks * size.work;
  return spreadOnGraph(adjacency, options, work, (job) => body(job, size, partitionOf(job, size.vertices, placing)));
}
