import { Container, storageOf } from '../../containers/container.js';
import { copyIntoJob, naturalType } from '../../containers/create.js';
import type { AnyFunction } from '../../core/capture/kernel.js';
import { Closure } from '../../core/capture/nodes.js';
import { parseSource } from '../../core/capture/source.js';
import { failure, show } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import { typeOfArray, type ElementType } from '../../core/memory/element-types.js';
import type { Storage } from '../../core/memory/storage.js';
import type { Stage } from './skeleton.js';

/** What a skeleton reads: a container, or a plain or typed array, which is copied for the run. */
export type Input<T> = Container<T> | readonly T[] | (ArrayBufferView & ArrayLike<T>);

/** The inputs of a run. Naming the empty list makes TypeScript infer a tuple. */
export type Inputs = readonly Input<unknown>[] | [];

type ElementIn<Source> = Source extends Container<infer T> ? T : Source extends ArrayLike<infer T> ? T : never;

/** The element type of each input. */
export type ElementsIn<Given extends Inputs> = { -readonly [K in keyof Given]: ElementIn<Given[K]> };

export interface CheckedInput {
  readonly type: ElementType;
  readonly shape: readonly number[];
  storage?: Storage;
}

function check(job: Job, input: unknown, position: number): CheckedInput {
  if (input instanceof Container) {
    job.use(storageOf(input));
    return { type: input.type, shape: input.shape, storage: storageOf(input) };
  }
  if (Array.isArray(input) || typeOfArray(input)) {
    const values = input as ArrayLike<unknown>;
    return { type: naturalType(values), shape: [values.length] };
  }
  const hint = input instanceof Promise ? '; await it first' : '';
  throw failure('ARGUMENT', `input ${position} must be a container or an array, not ${show(input)}${hint}`);
}

/** Whether a function may read more arguments than its `length` counts. */
function mayReadMore(job: Job, fn: AnyFunction): boolean {
  const captured: unknown = job.capture(fn);
  if (fn.length === 0 || !(captured instanceof Closure) || captured.argument !== undefined) return true;
  const { node } = parseSource(captured.text);
  return !('params' in node) || node.params.length > fn.length || captured.text.includes('arguments');
}

function requireInputCount(job: Job, stages: readonly Stage[], given: number): void {
  const zips = stages.flatMap((stage) => (stage.kind === 'elementwise' && stage.others !== 0 ? stage : []));
  const open = zips.find(({ others }) => others === 'all');
  const wanted = zips.reduce((count, { others }) => count + (others === 'all' ? 0 : others), 1);
  const count = Math.max(wanted, open?.fn.length ?? 0);
  if (given === count || (open && given > count && mayReadMore(job, open.fn))) return;
  throw failure('ARGUMENT', `the skeleton takes ${count} input${count === 1 ? '' : 's'}, but was given ${given}`);
}

/** Checks a run's inputs, pins them, and reads every function's variables as they are now. */
export function admit(job: Job, stages: readonly Stage[], inputs: unknown): CheckedInput[] {
  if (!Array.isArray(inputs))
    throw failure('ARGUMENT', `the inputs must be in a list, as in run(skeleton, [xs]), not ${show(inputs)}`);
  const checked = Array.from(inputs, (input, position) => check(job, input, position));
  requireInputCount(job, stages, inputs.length);
  const [{ shape }] = checked;
  const odd = checked.find(
    (input) => input.shape.length !== shape.length || input.shape.some((extent, axis) => extent !== shape[axis]),
  );
  if (odd)
    throw failure('SHAPE', `the inputs must have one shape, but they have ${show(shape)} and ${show(odd.shape)}`);
  captureAll(job, stages);
  return checked;
}

function captureAll(job: Job, stages: readonly Stage[]): void {
  for (const stage of stages) {
    if (stage.kind === 'repeat') captureAll(job, stage.body);
    else job.capture(stage.fn);
    if (stage.kind === 'reduce') job.capture(stage.initial[0], 'the initial value');
    if (stage.kind === 'stencil') job.capture(stage.value, "the stencil's value");
  }
}

/** Gives storage to the inputs that are plain or typed arrays. All of them are read before this returns. */
export async function copyLists(job: Job, checked: CheckedInput[], inputs: readonly unknown[]): Promise<void> {
  const copies = checked.map(async (input, i) => {
    input.storage ??= await copyIntoJob(job, inputs[i] as ArrayLike<unknown>, input.type);
  });
  // Every copy must be over before the job frees its temporaries, even if one has failed.
  for (const outcome of await Promise.allSettled(copies)) if (outcome.status === 'rejected') throw outcome.reason;
}
