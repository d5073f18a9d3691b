import { arrayOn, type DistArray } from '../../containers/array.js';
import { MultiArray } from '../../containers/multiarray.js';
import { requireRoomFor } from '../../containers/shape.js';
import { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { PreparedKernel } from '../../core/jobs/prepared-kernel.js';
import type { Span } from '../../core/memory/partition.js';
import { executing, type Outcome } from './execute.js';
import { passesOf } from './fuse.js';
import { admit, copyLists, type ElementsIn, type Inputs } from './inputs.js';
import { Planner } from './planner.js';
import { stagesOf, type Skeleton, type Yield } from './skeleton.js';
import { kernelsOf } from './steps.js';

/** A container of the same kind as `First`, or a single value. */
export type Result<First, Out, Gives extends Yield> = Gives extends 'value'
  ? Out
  : First extends MultiArray<unknown>
    ? MultiArray<Out>
    : DistArray<Out>;

function blameAssumedType(error: unknown): never {
  if (error instanceof Error && Reflect.get(error, 'code') === 'ERR_GANGWORK_ELEMENT') {
    const hint = '; inside repeat, a map that changes the kind of element needs the type option';
    Reflect.set(
      error,
      'stack',
      error.stack?.replace(error.message, (message) => message + hint),
    );
    Reflect.set(error, 'message', error.message + hint);
  }
  throw error;
}

/** A reduction on the caller may give back its frozen copy of an initial tuple, where a location would send a fresh one. */
function thawed(value: unknown): unknown {
  return Array.isArray(value) && Object.isFrozen(value) ? value.map(thawed) : value;
}

/** Gives the planned steps their storage, and runs them. */
async function flush(job: Job, planner: Planner, progress: Span): Promise<Outcome> {
  const { buffers, steps, size, work } = planner;
  for (const [index, buffer] of buffers.entries()) {
    if (buffer.role !== 'temporary' || buffer.storage) continue;
    if (index !== planner.overflow) requireRoomFor(buffer.type, size);
    const made = job.allocate(buffer.type, size);
    buffer.storage = made instanceof Promise ? await made : made;
  }
  const plan = {
    steps,
    size,
    buffers: buffers.map(({ storage }) => storage),
    progress: job.options.onProgress && progress,
  };
  const launched = job.launch(executing, plan, kernelsOf(steps) as PreparedKernel<unknown>[], work);
  const [outcome] = await (planner.hasAssumedType ? launched.catch(blameAssumedType) : launched);
  if (outcome.hasOverflowed) planner.current = planner.overflow!;
  for (const spent of planner.retire()) job.free(spent);
  return outcome;
}

/**
 * Applies a skeleton to its inputs, which are left unchanged. Inside a gang, it runs on that gang.
 * If a kernel throws, the run stops on every location and rejects with that error.
 *
 * @example const prefix = await run(compose(map((x) => x * x), scan(add)), [xs]);
 */
export function run<Given extends Inputs, Out, Gives extends Yield>(
  skeleton: Skeleton<ElementsIn<Given>, Out, Gives>,
  inputs: Given,
  options?: RunOptions,
): Promise<Result<Given[0], Out, Gives>>;
export async function run(skeleton: unknown, inputs: readonly unknown[], options: RunOptions = {}): Promise<unknown> {
  const stages = stagesOf(skeleton, 'run');
  requireRunOptions(options, 'run');
  return await Job.run(options, async (job) => {
    const checked = admit(job, stages, inputs);
    const isGrid = inputs[0] instanceof MultiArray;
    if (checked.some(({ storage }) => !storage)) await copyLists(job, checked, inputs);
    const [{ shape }] = checked;
    const planner = new Planner(job, shape, checked);
    const passes = passesOf(stages);
    let outcome: Outcome = {};
    let flushed = 0;
    for (const [i, pass] of passes.entries()) {
      planner.add(pass);
      // Where only running a step can tell its output's type, what follows is planned afterwards.
      if (planner.overflow === undefined && i < passes.length - 1) continue;
      outcome = await flush(job, planner, { start: flushed / passes.length, end: (i + 1) / passes.length });
      flushed = i + 1;
    }
    if (passes.at(-1)!.kind === 'reduce') return thawed(outcome.value);
    const storage = job.keep(planner.buffers[planner.current].storage!);
    return isGrid ? new MultiArray(storage, shape) : arrayOn(storage);
  });
}
