import type { Access } from '../../containers/access.js';
import { accessOf, Collection } from '../../containers/collection.js';
import { Dynamic } from '../../containers/dynamic.js';
import { isList as isArrayLike } from '../../containers/shape.js';
import { failure } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import type { Level } from '../../core/jobs/options.js';
import type { Placing } from '../../core/memory/heap.js';
import { isDirect } from '../skeletons/fuse.js';
import { captureAll, checkInput, followFirst, requireInputList, type CheckedInput } from '../skeletons/inputs.js';
import { levelCount, type Stage } from '../skeletons/stages.js';
import { policyAt, type SkeletonOptions } from './policy.js';

/** A nest's inputs and destination, pinned, as its run found them. */
export interface Admitted {
  /** Undefined for an input that is a single value. */
  readonly checked: readonly (CheckedInput | undefined)[];
  readonly into: Access | undefined;
  /** Where results go. */
  readonly placing: Placing | undefined;
}

export function modesOf(stages: readonly Stage[], options: SkeletonOptions): Level[] {
  return Array.from({ length: levelCount(stages) }, (_, depth) => policyAt(options, depth).mode);
}

/** What every run does, whether or not it must then be planned: it checks its inputs, and reads its functions' variables. */
export function admitNest(
  job: Job,
  stages: readonly Stage[],
  inputs: readonly unknown[],
  options: SkeletonOptions,
  destination?: Collection<unknown>,
): Admitted {
  requireInputList(inputs);
  if (inputs.length === 0) throw failure('ARGUMENT', 'a skeleton takes at least 1 input, but was given 0');
  const modes = modesOf(stages, options);
  const greedy = modes.findIndex((mode) => typeof mode === 'number' && mode > job.locations.length);
  if (greedy >= 0)
    throw failure(
      'ARGUMENT',
      `level ${greedy + 1} asks for ${modes[greedy]} locations, but the gang has ${job.locations.length}`,
    );
  const isSingle = (input: unknown): boolean =>
    !isDirect(stages) &&
    input !== undefined &&
    !isArrayLike(input) &&
    ![Collection, Dynamic, Promise].some((type) => input instanceof type);
  const checked = Array.from(inputs, (input, position) =>
    isSingle(input) ? undefined : checkInput(job, input, position),
  );
  const access = destination && accessOf(destination);
  const into = access && { ...access, read: job.capture(access.read, 'into') };
  job.protectInputs();
  captureAll(job, stages);
  const follows = modes[0] !== 'seq' && !modes.some((mode) => typeof mode === 'number');
  const hosts = follows ? followFirst(job, inputs[0], [])?.hosts : undefined;
  return { checked, into, placing: hosts && { hosts, rule: undefined } };
}
