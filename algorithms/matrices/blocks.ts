import type { AnyFunction } from '../../core/capture/kernel.js';
import { port } from '../../core/compiler/port.js';
import { ProgressMeter, type Crew, type CrewProgram } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import type { PreparedKernel } from '../../core/jobs/prepared-kernel.js';
import { balancedPart, type Span } from '../../core/memory/ownership.js';
import type { Storage } from '../../core/memory/storage.js';

/** Each member owns one rectangle of the product, and adds to it block by block. So members never wait for each other. */

/** A `rows` by `depth` matrix times a `depth` by `columns` one. */
export interface Extents {
  readonly rows: number;
  readonly depth: number;
  readonly columns: number;
}

export interface Block extends Extents {
  readonly top: number;
  readonly front: number;
  readonly left: number;
  /** Whether it reads another block of the right operand than the one before it did. */
  readonly startsPanel: boolean;
}

/**
 * The rows and the columns of a member's rectangle. The grid of members is the one that has each read the least; but
 * processes store the product in bands of rows, so between them it is cut that way.
 */
function ownRectangle({ id, size }: Crew, { whole: { rows, columns }, crossesProcesses }: Blocking): [Span, Span] {
  let down = size;
  const read = (down: number): number => Math.ceil(rows / down) + Math.ceil((columns * down) / size);
  const first = crossesProcesses && rows >= size ? 0 : size - 1;
  for (let other = first; other > 0; other--) if (size % other === 0 && read(other) < read(down)) down = other;
  const across = size / down;
  return [balancedPart(rows, down, Math.floor(id / across)), balancedPart(columns, across, id % across)];
}

/** `most`, or less if the product is smaller. */
export function blockWithin(whole: Extents, most: Extents): Extents {
  return {
    rows: Math.min(whole.rows, most.rows),
    depth: Math.min(whole.depth, most.depth),
    columns: Math.min(whole.columns, most.columns),
  };
}

export interface Blocking {
  readonly whole: Extents;
  readonly block: Extents;
  /** Each member's own. Kernels find it at `SCRATCH`. */
  readonly scratches: readonly Storage[];
  readonly crossesProcesses: boolean;
  readonly reportsProgress: boolean;
}

/** Shows `visit` this member's blocks. Those of one place in the product come in order of depth. */
export async function forEachBlock(here: Crew, plan: Blocking, visit: (block: Block) => void): Promise<void> {
  const { whole, block, reportsProgress } = plan;
  const [down, across] = ownRectangle(here, plan);
  const meter = new ProgressMeter(here, reportsProgress);
  const work = (down.end - down.start) * whole.depth * (across.end - across.start);
  const traced = here.traceTask('matmul');
  let done = 0;
  for (let left = across.start; left < across.end; left += block.columns) {
    const columns = Math.min(block.columns, across.end - left);
    for (let front = 0; front < whole.depth; front += block.depth) {
      const depth = Math.min(block.depth, whole.depth - front);
      for (let top = down.start; top < down.end; top += block.rows) {
        const pause = here.breathe();
        if (pause) await pause;
        const rows = Math.min(block.rows, down.end - top);
        visit({ top, rows, front, depth, left, columns, startsPanel: top === down.start });
        meter.update((done += rows * depth * columns) / work);
      }
    }
  }
  traced?.();
}

export const SCRATCH = port(0, 'f64');

/** Gives each member a scratch of `room` doubles, in its own process, and runs `program`. */
export async function launchOnBlocks<Own extends Pick<Blocking, 'whole' | 'block'>>(
  job: Job,
  program: CrewProgram<Own & Blocking, void>,
  own: Own,
  kernels: readonly PreparedKernel<unknown>[],
  room: number,
): Promise<void> {
  const { rows, depth, columns } = own.whole;
  const work = kernels.some(({ module }) => !module) ? Infinity : rows * depth * columns;
  const scratches: Storage[] = [];
  if (room > 0 && job.runsInPlace(work)) scratches.push(await job.allocateHere('f64', room));
  else if (room > 0)
    for (const host of job.locations)
      scratches.push(await job.allocate('f64', room, { hosts: [host], rule: undefined }));
  const { crossesProcesses, options } = job;
  await job.launch(
    program,
    { ...own, scratches, crossesProcesses, reportsProgress: !!options.onProgress },
    kernels,
    work,
  );
}

/** Compiles a kernel whose arguments are all indices. */
export function compileOnIndices<F extends AnyFunction>(job: Job, entry: F): PreparedKernel<F> {
  return job.compile(entry, Array<'index'>(entry.length).fill('index'));
}
