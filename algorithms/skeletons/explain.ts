import { inspect } from 'node:util';
import { excerpt } from '../../core/capture/source.js';
import { failure } from '../../core/errors.js';
import { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import { passesOf } from './fuse.js';
import { admit, followFirst, type ElementsIn, type Inputs } from './inputs.js';
import { inlineNest } from './nesting.js';
import { levelCount } from './patterns.js';
import { Planner, type PlannedKernel } from './planner.js';
import { stagesOf, type Skeleton, type Yield } from './skeleton.js';

/** One trip over the data, and the kernel that makes it. */
export interface ExplainedPass {
  /** The stages fused into it, such as `map + reduce`. */
  readonly name: string;
  /** The start of the text of each of the user's functions in it. */
  readonly functions: readonly string[];
  /** How many times it runs. */
  readonly times: number;
  readonly backend: 'wasm' | 'js';
  /** Whether its inner loop uses SIMD lanes. */
  readonly vectorised: boolean;
  /** Why it is not compiled to WebAssembly, if it is not. */
  readonly reason?: string;
}

/** What `run` would do. It prints as a readable report. */
export interface Explanation {
  readonly shape: readonly number[];
  /** The locations of the gang that would run it, or `'caller'` for a job too small to send. */
  readonly gang: readonly number[] | 'caller';
  readonly passes: readonly ExplainedPass[];
  /** How many containers of the input's size it allocates, the result included. */
  readonly buffers: number;
  toString(): string;
}

function explainPass({ name, functions, times, kernel: { reason, module } }: PlannedKernel): ExplainedPass {
  const described = { name, functions: functions.map((fn) => excerpt(String(fn))), times };
  return reason
    ? { ...described, backend: 'js', vectorised: false, reason }
    : { ...described, backend: 'wasm', vectorised: module!.vectorised };
}

function report({ shape, gang, passes, buffers }: Explanation): string {
  const place = gang === 'caller' ? 'on the caller' : `on a gang of locations ${gang.join(', ')}`;
  const lines = passes.flatMap(({ name, functions, times, vectorised, reason }, i) => {
    const backend = reason ? `JavaScript, because ${reason}` : `WebAssembly${vectorised ? ', vectorised' : ''}`;
    return [
      `${i + 1}. ${name}${times === 1 ? '' : `, ${times} times`}: ${backend}`,
      ...functions.map((text) => `     ${text}`),
    ];
  });
  return [
    `shape ${shape.join(' x ')}, ${place}, allocating ${buffers} buffer${buffers === 1 ? '' : 's'}`,
    ...lines,
  ].join('\n');
}

/**
 * Plans a run without starting it: the fused passes, the gang, each kernel's back end, and why one was not compiled.
 * After a JavaScript kernel with no stated type, it assumes that the results are numbers.
 */
export function explain<Given extends Inputs>(
  skeleton: Skeleton<ElementsIn<Given>, unknown, Yield>,
  inputs: Given,
  options: RunOptions = {},
): Explanation {
  const given = stagesOf(skeleton, 'explain');
  requireRunOptions(options, 'explain', ['into'], levelCount(given));
  const stages = inlineNest(given, inputs, options);
  if (stages.some(({ kind }) => kind === 'nest')) {
    throw failure(
      'ARGUMENT',
      'this nest makes a run of its own for each element; explain the inner skeleton on one of them',
    );
  }
  return Job.rehearse({ ...options, backend: options.backend === 'js' ? 'js' : 'auto' }, (job) => {
    const checked = admit(job, stages, inputs);
    const [{ shape }] = checked;
    const passes = [...passesOf(stages)];
    const planner = new Planner(job, checked, followFirst(job, inputs[0], passes)?.rule);
    let overflows = 0;
    for (let i = 0; i < passes.length; i++) {
      planner.addFrom(passes, i);
      if (planner.overflow) overflows++;
    }
    const explanation: Explanation = {
      shape,
      gang: job.runsInPlace(planner.work) ? 'caller' : job.locations,
      passes: planner.kernels.map(explainPass),
      buffers: planner.buffers.all.filter(({ role }) => role === 'temporary').length - overflows,
    };
    const print = { value: (): string => report(explanation) };
    return Object.defineProperties(explanation, { toString: print, [inspect.custom]: print });
  });
}
