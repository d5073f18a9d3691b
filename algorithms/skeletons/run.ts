import { arrayOf, type DistArray } from '../../containers/array.js';
import { Collection, type Index } from '../../containers/collection.js';
import type { Container } from '../../containers/container.js';
import { borrowing, Dynamic } from '../../containers/dynamic.js';
import { MultiArray } from '../../containers/multiarray.js';
import type { Nested } from '../../containers/nested.js';
import { requireRoomFor } from '../../containers/shape.js';
import { failure, show } from '../../core/errors.js';
import { Job } from '../../core/jobs/job.js';
import type { RunOptions } from '../../core/jobs/options.js';
import type { PreparedKernel } from '../../core/jobs/prepared-kernel.js';
import type { Placing } from '../../core/memory/heap.js';
import type { Span } from '../../core/memory/ownership.js';
import { isNested, requireDestination } from '../nests/destination.js';
import { needsOwnRuns } from '../nests/lower/refusals.js';
import { ASSIGN, runNest } from '../nests/nest.js';
import { allowsDirectLoops, jobOptions, requireSkeletonOptions, type SkeletonOptions } from '../nests/policy.js';
import { consuming, runApart } from './apart.js';
import type { Stored } from './buffers.js';
import { runDirectly } from './direct.js';
import { executing } from './execute.js';
import { isDirect, passesOf, type DirectStage } from './fuse.js';
import { admit, copyLists, followFirst, isList, type ElementsIn, type Inputs } from './inputs.js';
import { Planner } from './planning/planner.js';
import { stagesOf, type Skeleton, type Yield } from './skeleton.js';
import { levelCount, type Stage } from './stages.js';
import { kernelsOf } from './steps.js';

type IndexOf<First, Gives extends Yield> = Gives extends 'reshaped'
  ? Index
  : First extends Collection<unknown, infer I>
    ? I
    : number;

/** A container, which has the axes of `First` unless the skeleton reshapes; or a single value; or a list of results. */
export type Result<First, Out, Gives extends Yield> = Gives extends 'value' | 'list'
  ? Out
  : [Out] extends [Collection<unknown>]
    ? Nested<Out, IndexOf<First, Gives>>
    : Gives extends 'reshaped'
      ? Container<Out>
      : [IndexOf<First, Gives>] extends [number]
        ? DistArray<Out>
        : MultiArray<Out>;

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

/** The copy to `into` is a zip, which speaks of its inputs. */
function blameInto(error: Error): never {
  if (Reflect.get(error, 'code') !== 'ERR_GANGWORK_SHAPE') throw error;
  throw failure('SHAPE', error.message.replace(/^the inputs/, 'the result and `into`'));
}

/** A reduction on the caller may give back its frozen copy of an initial tuple, where a location would send a fresh one. */
function thawed(value: unknown): unknown {
  return Array.isArray(value) && Object.isFrozen(value) ? value.map(thawed) : value;
}

/** Gives the planned steps their storage, and runs them. Returns a reduction's result. */
async function flush(job: Job, planner: Planner, placing: Placing | undefined, progress: Span): Promise<unknown> {
  const { steps, size, work, viewed, overflow } = planner;
  for (const [index, buffer] of planner.buffers.all.entries()) {
    if (buffer.role !== 'temporary' || buffer.storage) continue;
    if (index !== overflow?.buffers[0]) requireRoomFor(buffer.type, size);
    const made = job.allocate(buffer.type, size, placing);
    buffer.storage = made instanceof Promise ? await made : made;
  }
  const buffers = planner.buffers.all.map(({ storage }) => storage);
  const plan = { steps, size, buffers, viewed, progress: job.options.onProgress && progress };
  const launched = job.launch(executing, plan, kernelsOf(steps) as PreparedKernel<unknown>[], work);
  const outcomes = await (planner.hasAssumedType ? launched.catch(blameAssumedType) : launched);
  if (outcomes[0].hasOverflowed) planner.current = overflow!;
  for (const spent of planner.retire()) job.free(spent);
  const last = steps.at(-1)!;
  if (last.kind !== 'reduce') return undefined;
  // Folding here spares the members a round of waiting for each other.
  const totals = outcomes.flatMap(({ total }) => total!);
  if (totals.length === 1) return thawed(totals[0]);
  await last.combine.load();
  const combine = last.combine.bind();
  return thawed(totals.reduce((earlier, later) => combine(earlier, later)));
}

/** Runs stages that have one level, as direct loops. */
function runFlat(stages: readonly DirectStage[], inputs: readonly unknown[], options: RunOptions): Promise<unknown> {
  return Job.spread(options, async (job) => {
    const checked = admit(job, stages, inputs);
    const [{ shape }] = checked;
    const isGrid = shape.length > 1 || inputs[0] instanceof MultiArray;
    const passes = [...passesOf(stages)];
    const placing = followFirst(job, inputs[0], passes);
    if (checked.some(isList)) await copyLists(job, checked, inputs);
    const planner = new Planner(job, checked, placing?.rule);
    let reduced: unknown;
    for (let i = 0, flushed = 0; i < passes.length; i++) {
      planner.addFrom(passes, i);
      // Where only running a step can tell its output's type, what follows is planned afterwards.
      if (!planner.overflow && i < passes.length - 1) continue;
      reduced = await flush(job, planner, placing, { start: flushed / passes.length, end: (i + 1) / passes.length });
      flushed = i + 1;
    }
    if (passes.at(-1)!.kind === 'reduce') return thawed(await planner.finish(reduced));
    const { type, buffers } = planner.current as Stored;
    const dense = {
      type,
      fields: buffers.map((buffer) => job.keep(planner.buffers.all[buffer].storage!)),
      shape,
      order: undefined,
    };
    return isGrid ? new MultiArray(dense) : arrayOf(dense);
  });
}

async function runStages(
  stages: readonly Stage[],
  inputs: readonly unknown[],
  options: SkeletonOptions,
  into?: Collection<unknown>,
): Promise<unknown> {
  const growing = Array.isArray(inputs) ? inputs.findIndex((input) => input instanceof Dynamic) : -1;
  if (growing >= 0) {
    const source = inputs[growing] as Dynamic<unknown>;
    return await borrowing(source, (elements) => runStages(stages, inputs.with(growing, elements), options, into));
  }
  if (isDirect(stages) && allowsDirectLoops(options)) return await runFlat(stages, inputs, jobOptions(options));
  try {
    return await runNest(stages, inputs, options, into);
  } catch (error) {
    if (!needsOwnRuns(error) || !stages.some(({ kind }) => kind === 'nest')) throw error;
    return await runApart(stages, inputs, options, runStages);
  }
}

/** Where a result goes, if not to a new container. It may overlap the inputs, which are read first. */
export interface Destination<Target> {
  into: Target;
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
  options?: SkeletonOptions & { into?: undefined },
): Promise<Result<Given[0], Out, Gives>>;
export function run<Given extends Inputs, Out, Target extends Collection<Out>>(
  skeleton: Skeleton<ElementsIn<Given>, Out, 'container' | 'reshaped'>,
  inputs: Given,
  options: SkeletonOptions & Destination<Target>,
): Promise<Target>;
export async function run(
  skeleton: unknown,
  inputs: readonly unknown[],
  options: SkeletonOptions & { into?: unknown } = {},
): Promise<unknown> {
  const stages = stagesOf(skeleton, 'run');
  requireSkeletonOptions(options, 'run', levelCount(stages));
  const { into } = options;
  if (into === undefined) return await (runDirectly(stages, inputs, options) ?? runStages(stages, inputs, options));

  if (!(into instanceof Collection)) throw failure('ARGUMENT', `into must be a container or a view, not ${show(into)}`);
  if (stages.at(-1)!.kind === 'reduce') throw failure('ARGUMENT', 'reduce gives a single value, so it takes no `into`');
  requireDestination(into);
  const nested = isNested(into) ? into : undefined;
  const result = await runStages(stages, inputs, options, nested);
  if (nested && result === undefined) return into;
  await consuming(result, async () => {
    if (!(result instanceof Collection)) throw failure('ARGUMENT', '`into` needs a skeleton that gives one container');
    await (nested
      ? runNest([ASSIGN], [result], { signal: options.signal }, nested).catch(blameInto)
      : into.assign(result));
  });
  return into;
}
