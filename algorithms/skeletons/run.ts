import { requireWritable } from '../../containers/access.js';
import { arrayOf, type DistArray } from '../../containers/array.js';
import { accessOf, Collection } from '../../containers/collection.js';
import { Container } from '../../containers/container.js';
import { borrowing, Dynamic } from '../../containers/dynamic.js';
import { MultiArray } from '../../containers/multiarray.js';
import { requireRoomFor } from '../../containers/shape.js';
import { failure, show } from '../../core/errors.js';
import { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import { runInParts } from '../../core/jobs/parts.js';
import type { PreparedKernel } from '../../core/jobs/prepared-kernel.js';
import type { Placing } from '../../core/memory/heap.js';
import type { Span } from '../../core/memory/ownership.js';
import type { Stored } from './buffers.js';
import { runDirectly } from './direct.js';
import { executing } from './execute.js';
import { passesOf } from './fuse.js';
import { admit, copyLists, followFirst, isList, type ElementsIn, type Inputs } from './inputs.js';
import { inlineNest, runEachInner } from './nesting.js';
import { levelCount } from './patterns.js';
import { Planner } from './planner.js';
import { stagesOf, type Skeleton, type Stage, type Yield } from './skeleton.js';
import { kernelsOf } from './steps.js';

/** A container with the axes of `First`, or a single value. */
export type Result<First, Out, Gives extends Yield> = Gives extends 'value'
  ? Out
  : First extends Collection<unknown, infer I>
    ? [I] extends [number]
      ? DistArray<Out>
      : MultiArray<Out>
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

/** Runs stages that have one level. */
function runFlat(stages: readonly Stage[], inputs: readonly unknown[], options: RunOptions): Promise<unknown> {
  return Job.run(options, async (job) => {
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
    if (passes.at(-1)!.kind === 'reduce') return reduced;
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

/** Runs `use` on `value`, and then frees it if it is a container other than those given. */
async function consuming<R>(value: unknown, given: readonly unknown[], use: () => Promise<R>): Promise<R> {
  try {
    return await use();
  } finally {
    if (value instanceof Container && !given.includes(value)) value.dispose();
  }
}

async function runStages(given: readonly Stage[], inputs: readonly unknown[], options: RunOptions): Promise<unknown> {
  const growing = Array.isArray(inputs) ? inputs.findIndex((input) => input instanceof Dynamic) : -1;
  if (growing >= 0) {
    const source = inputs[growing] as Dynamic<unknown>;
    return await borrowing(source, (elements) => runStages(given, inputs.with(growing, elements), options));
  }
  const stages = inlineNest(given, inputs, options);
  const nest = stages.findIndex(({ kind }) => kind === 'nest');
  if (nest < 0) return await runFlat(stages, inputs, options);

  const [before, rest] = [stages.slice(0, nest), stages.slice(nest + 1)];
  const [start, end] = [nest / stages.length, (nest + 1) / stages.length];
  return await runInParts(options, async (between) => {
    const outer = nest === 0 ? inputs[0] : await runFlat(before, inputs, between(0, start));
    const mapped = await consuming(outer, inputs, () =>
      runEachInner(stages[nest], nest === 0 ? inputs : [outer], between(start, end), runStages),
    );
    if (rest.length === 0) return mapped;
    return await consuming(mapped, inputs, () => runStages(rest, [mapped], between(end, 1)));
  });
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
  options?: RunOptions & { into?: undefined },
): Promise<Result<Given[0], Out, Gives>>;
export function run<Given extends Inputs, Out, Target extends Collection<Out>>(
  skeleton: Skeleton<ElementsIn<Given>, Out>,
  inputs: Given,
  options: RunOptions & Destination<Target>,
): Promise<Target>;
export async function run(
  skeleton: unknown,
  inputs: readonly unknown[],
  options: RunOptions & { into?: unknown } = {},
): Promise<unknown> {
  const stages = stagesOf(skeleton, 'run');
  requireRunOptions(options, 'run', ['into'], levelCount(stages));
  const { into } = options;
  if (into === undefined) return await (runDirectly(stages, inputs, options) ?? runStages(stages, inputs, options));

  if (!(into instanceof Collection)) throw failure('ARGUMENT', `into must be a container or a view, not ${show(into)}`);
  if (stages.at(-1)!.kind === 'reduce') throw failure('ARGUMENT', 'reduce gives a single value, so it takes no `into`');
  requireWritable(accessOf(into));
  const result = (await runStages(stages, inputs, options)) as Collection<unknown>;
  await consuming(result, inputs, () => into.assign(result));
  return into;
}
