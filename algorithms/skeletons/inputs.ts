import { types } from 'node:util';
import { requireUsable, type Access } from '../../containers/access.js';
import { accessOf, Collection, View } from '../../containers/collection.js';
import { Container, denseOf } from '../../containers/container.js';
import { copyIntoJob, naturalType } from '../../containers/create.js';
import { PLACED, resultPlacing, type Placed } from '../../containers/distribution.js';
import { Dynamic } from '../../containers/dynamic.js';
import type { StoredType } from '../../containers/element.js';
import { isSameShape } from '../../containers/shape.js';
import { allOrFirstError } from '../../core/deferred.js';
import type { AnyFunction } from '../../core/capture/kernel.js';
import { Closure } from '../../core/capture/nodes.js';
import { parseSource } from '../../core/capture/source.js';
import { failure, show } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import { typeOfArray, type ElementType } from '../../core/memory/element-types.js';
import type { Placing } from '../../core/memory/heap.js';
import type { Storage } from '../../core/memory/storage.js';
import { hostsOf } from '../../core/memory/value-parts.js';
import type { Pass } from './fuse.js';
import { forEachStage, type Stage } from './stages.js';

/** What a skeleton reads: a container or a view, or a plain or typed array, which is copied for the run. */
export type Input<T> = Collection<T> | Dynamic<T> | readonly T[] | (ArrayBufferView & ArrayLike<T>);

/** The inputs of a run. Naming the first makes TypeScript infer a tuple. */
export type Inputs = readonly [Input<unknown> | SingleValue, ...unknown[]] | readonly Input<unknown>[];

/** What a skeleton that starts from one value, such as `broadcast`, may be given. */
type SingleValue = number | bigint | string | boolean | Readonly<Record<string, unknown>>;

type ElementIn<Source> = Source extends Collection<infer T> | Dynamic<infer T>
  ? T
  : Source extends string
    ? Source
    : Source extends ArrayLike<infer T>
      ? T
      : Source;

/** The element type of each input. */
export type ElementsIn<Given extends Inputs> = { -readonly [K in keyof Given]: ElementIn<Given[K]> };

/** Elements in row-major order, which have no `fields` until a list has been copied; or a view. */
export type CheckedInput =
  { readonly shape: readonly number[]; readonly type: StoredType; fields?: readonly Storage[] } | Access;

export function checkInput(job: Job, input: unknown, position: number): CheckedInput {
  if (input instanceof Container && !denseOf(input).order) {
    for (const storage of denseOf(input).fields) job.use(storage);
    return denseOf(input);
  }
  if (input instanceof Collection) {
    const access = accessOf(input);
    requireUsable(access);
    return { ...access, read: job.capture(access.read, 'the view') };
  }
  if (Array.isArray(input) || typeOfArray(input)) {
    const values = input as ArrayLike<unknown>;
    return { type: naturalType(values), shape: [values.length] };
  }
  // `run` has replaced such an input by now, but `explain` cannot wait for its owners.
  if (input instanceof Dynamic) {
    const remedy = 'a run reads its snapshot, so explain the skeleton on `await container.snapshot()`';
    throw failure('ARGUMENT', `the size of input ${position} is known only to its owners; ${remedy}`);
  }
  throw failure('ARGUMENT', `input ${position} must be a container, a view or an array, not ${show(input)}`);
}

/** Whether a function may read more arguments than its `length` counts. */
export function mayReadMore(job: Job, fn: AnyFunction): boolean {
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

export function requireInputList(inputs: unknown): asserts inputs is readonly unknown[] {
  if (!Array.isArray(inputs))
    throw failure('ARGUMENT', `the inputs must be in a list, as in run(skeleton, [xs]), not ${show(inputs)}`);
}

/** Checks a run's inputs, pins them, and reads every function's variables as they are now. */
export function admit(job: Job, stages: readonly Stage[], inputs: unknown): CheckedInput[] {
  requireInputList(inputs);
  const checked = Array.from(inputs, (input, position) => checkInput(job, input, position));
  job.protectInputs();
  requireInputCount(job, stages, inputs.length);
  const [{ shape }] = checked;
  const odd = checked.find((input) => !isSameShape(input.shape, shape));
  if (odd)
    throw failure('SHAPE', `the inputs must have one shape, but they have ${show(shape)} and ${show(odd.shape)}`);
  captureAll(job, stages);
  return checked;
}

export function captureAll(job: Job, stages: readonly Stage[]): void {
  forEachStage(stages, (stage) => {
    const reads = stage.kind === 'elem' ? stage.reads.flatMap((read) => Object.values(read).flat()) : [];
    const fields = [...Object.values(stage), ...reads];
    for (const fn of fields.filter((field) => typeof field === 'function')) {
      if (types.isAsyncFunction(fn))
        throw failure('ARGUMENT', 'a kernel cannot be async; read containers with `at`, or await in an spmd task');
      job.capture(fn);
    }
    if (stage.kind === 'reduce') job.capture(stage.initial[0], 'the initial value');
    if (stage.kind === 'stencil') job.capture(stage.value, "the stencil's value");
  });
}

/** Gives storage to the inputs that are plain or typed arrays. All of them are read before this returns. */
export async function copyLists(
  job: Job,
  checked: readonly (CheckedInput | undefined)[],
  inputs: readonly unknown[],
): Promise<void> {
  const copies = checked.map(async (input, i) => {
    if (input && isList(input))
      input.fields = [await copyIntoJob(job, inputs[i] as ArrayLike<unknown>, input.type as ElementType)];
  });
  // Every copy must be over before the job frees its temporaries, even if one has failed.
  await allOrFirstError(copies);
}

export function isList(input: CheckedInput): input is Exclude<CheckedInput, Access> {
  return 'type' in input && !input.fields;
}

function hasScan(passes: readonly Pass[]): boolean {
  return passes.some((pass) => pass.kind === 'scan' || (pass.kind === 'repeat' && hasScan(pass.body)));
}

/**
 * A container that was given a distribution is worked on by its owners, and results are aligned with it.
 * A scan needs one run to each member, so its results are balanced.
 */
export function followFirst(job: Job, first: unknown, passes: readonly Pass[]): Placing | undefined {
  const viewed = first instanceof View ? accessOf(first).storages[0] : undefined;
  const placed = first instanceof Collection ? (first as Partial<Placed>)[PLACED]?.() : undefined;
  // A view has indices of its own, so it follows only its source's gang.
  const placing =
    !placed && viewed?.allocation.rule
      ? { hosts: hostsOf(viewed.allocation), rule: undefined }
      : placed && resultPlacing(placed, !hasScan(passes));
  return placing && job.moveTo(placing.hosts!) ? placing : undefined;
}
