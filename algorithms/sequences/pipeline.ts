import { types } from 'node:util';
import { Revival } from '../../core/capture/revive.js';
import { Snapshot } from '../../core/capture/snapshot.js';
import { allOrFirstError } from '../../core/deferred.js';
import { failure } from '../../core/errors.js';
import { runInParts } from '../../core/jobs/parts.js';
import { requireSkeletonOptions, type SkeletonOptions } from '../nests/policy.js';
import { explain, type Explanation } from '../skeletons/explain.js';
import type { Input } from '../skeletons/inputs.js';
import { run } from '../skeletons/run.js';
import type { Stage } from '../skeletons/stages.js';
import { Evaluation, skeletonFor } from './evaluation.js';
import { fusedView } from './fused.js';
import { FurtherInput, type AlgorithmStep, type Elements, type StageStep, type Step } from './steps.js';

/** How a pipeline ends: in a value or containers that an algorithm gives, or in its own result, perhaps `into` a target. */
export type Ending = AlgorithmStep | { readonly into?: unknown };

function isStaged(steps: readonly Step[]): steps is readonly StageStep[] {
  return steps.every(({ needs }) => needs === 'stages');
}

function inputsOf(step: Step): readonly unknown[] {
  return step.needs === 'stages'
    ? step.inputs
    : step.args.flatMap((arg) => (arg instanceof FurtherInput ? [arg.input] : []));
}

/** Each step's arguments, with their variables as they are now. One copy serves all, as rewrites tell operators by identity. */
function readNow(steps: readonly Step[]): unknown[][] {
  const [snapshot, revival] = [new Snapshot('kernel'), new Revival({ mode: 'kernel' })];
  const copyOf = (arg: unknown): unknown => {
    if (types.isAsyncFunction(arg)) throw failure('ARGUMENT', 'a kernel cannot be async; read containers with `at`');
    const name = typeof arg === 'function' ? 'the kernel' : 'the value';
    return arg instanceof FurtherInput ? arg : revival.revive(snapshot.take(arg, name), name);
  };
  return steps.map(({ args }) => args.map(copyOf));
}

/** Runs of stages are left to `run`. Nothing is awaited before the first job, unless an input must be copied. */
async function evaluate(
  evaluation: Evaluation,
  source: unknown,
  steps: readonly Step[],
  ending: Ending,
): Promise<unknown> {
  const all = 'needs' in ending ? [...steps, ending] : steps;
  const args = readNow(all);
  const opening = [source, ...all.flatMap(inputsOf)].map((input) => evaluation.open(input));
  const unread = opening.some((input) => input instanceof Promise)
    ? await allOrFirstError(opening.map(async (input) => await input))
    : (opening as Elements[]);
  let [inputs, stages]: [Elements[], Stage[]] = [unread.splice(0, 1), []];
  for (const [i, step] of all.entries()) {
    if (step.needs === 'stages') {
      stages.push(...step.remake(...(args[i] as never)));
      inputs.push(...unread.splice(0, step.inputs.length));
      continue;
    }
    evaluation.stepsLeft = all.length - i;
    const ready =
      (step.needs === 'fused' ? fusedView(inputs, stages) : undefined) ??
      (stages.length > 0 ? evaluation.run(stages, inputs) : evaluation.stored(inputs[0]));
    const elements = ready instanceof Promise ? await ready : ready;
    evaluation.keepOnly([elements, ...unread]);
    const given = args[i].map((arg) => (arg instanceof FurtherInput ? unread.shift() : arg));
    const result = await step.apply(evaluation, elements, ...(given as never));
    if (step === ending) return result;
    [inputs, stages] = [[result as Elements], []];
    evaluation.keepOnly([...inputs, ...unread]);
  }
  evaluation.stepsLeft = 1;
  const { into } = ending as { into?: unknown };
  if (into !== undefined || stages.at(-1)?.kind === 'reduce') return await evaluation.run(stages, inputs, into);
  return await evaluation.giveAway(stages.length > 0 ? await evaluation.run(stages, inputs) : inputs[0]);
}

/** A source and the steps after it, as immutable data. */
export class Pipeline {
  constructor(
    private readonly source: unknown,
    private readonly options: SkeletonOptions = {},
    private readonly steps: readonly Step[] = [],
  ) {}

  with(...steps: Step[]): Pipeline {
    return new Pipeline(this.source, this.options, [...this.steps, ...steps]);
  }

  private asRun(steps: readonly StageStep[]): [ReturnType<typeof skeletonFor>, Input<unknown>[]] {
    const stages = steps.flatMap((step) => step.stages);
    return [skeletonFor(stages, this.source), [this.source, ...steps.flatMap(inputsOf)] as Input<unknown>[]];
  }

  async end<R>(ending: Ending = {}): Promise<R> {
    const { source, steps, options } = this;
    if (!('needs' in ending) && isStaged(steps)) {
      const given = ending.into === undefined ? options : { ...options, ...ending };
      return (await run(...this.asRun(steps), given as SkeletonOptions)) as R;
    }
    requireSkeletonOptions(options, 'par', 1);
    if ('into' in options) throw failure('ARGUMENT', 'a pipeline takes its target last, as in par(xs).into(target)');
    return await runInParts(options, async (between) => {
      const evaluation = new Evaluation(between);
      try {
        return (await evaluate(evaluation, source, steps, ending)) as R;
      } finally {
        evaluation.end();
      }
    });
  }

  explain(): Explanation {
    if (isStaged(this.steps)) return explain(...this.asRun(this.steps), this.options);
    throw failure('ARGUMENT', 'explain covers maps, zips and scans; collect the steps before those, and start again');
  }
}
