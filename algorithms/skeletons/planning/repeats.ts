import { isSameType } from '../../../containers/element.js';
import type { Stored } from '../buffers.js';
import type { Pass } from '../fuse.js';
import type { ReduceStep, Relay, Relayed, Step, StoreStep, Test } from '../steps.js';

import { Draft, type PlannedKernel } from './draft.js';
import { addJoined } from './joined.js';
import { addStore } from './stores.js';

/** Plans a loop's body, which runs `times` times, on a stand-in for the result so far. */
function planBody(
  draft: Draft,
  body: readonly Pass[],
  times: number,
): { steps: Step[]; bodyInput: Stored; bodyOutput: Stored } {
  const bodyInput = draft.buffers.add((draft.current as Stored).type, 'stand-in');
  const outerTimes = draft.times;
  [draft.current, draft.times] = [bodyInput, outerTimes * times];
  draft.repeatDepth++;
  const steps = stepsOf(draft, () => {
    for (let i = 0; i < body.length; i++) {
      if (addJoined(draft, body[i], body[i + 1])) i++;
      else draft.add(body[i]);
    }
  });
  draft.repeatDepth--;
  draft.times = outerTimes;
  const bodyOutput = draft.current;
  for (const buffer of bodyOutput.buffers) draft.buffers.all[buffer].role = 'stand-in';
  return { steps, bodyInput, bodyOutput };
}

/** The steps that `plan` adds, which are kept out of the draft's own. */
function stepsOf(draft: Draft, plan: () => void): Step[] {
  const first = draft.steps.length;
  plan();
  return draft.steps.splice(first);
}

function relayOf({ input, bodyInput, bodyOutput, output, spare }: Record<keyof Relay, Stored>): Relayed {
  return {
    reads: input.buffers.map((buffer, i) => ({ input: buffer, bodyInput: bodyInput.buffers[i] })),
    writes: bodyOutput.buffers.map((buffer, i) => ({
      bodyOutput: buffer,
      output: output.buffers[i],
      spare: spare.buffers[i],
    })),
  };
}

export function addRepeat(draft: Draft, body: readonly Pass[], times: number): void {
  if (times === 0) return addStore(draft, []);
  const [input, recorded] = [draft.current as Stored, draft.kernels.length];
  const { steps, bodyInput, bodyOutput } = planBody(draft, body, times);
  // A body that changes the element type runs once by itself. It then gives the type that it is given.
  const runs = isSameType(bodyOutput.type, input.type) ? times : 1;
  if (runs < times) draft.kernels = draft.kernels.map((k, i) => (i < recorded ? k : { ...k, times: k.times / times }));
  const output = draft.buffers.add(bodyOutput.type, 'temporary');
  const spare = runs > 1 ? draft.buffers.add(bodyOutput.type, 'temporary') : output;
  draft.steps.push({
    kind: 'repeat',
    times: runs,
    body: steps,
    ...relayOf({ input, bodyInput, bodyOutput, output, spare }),
  });
  draft.current = output;
  if (runs < times) addRepeat(draft, body, times - 1);
}

/** Two kernels that go through the data together, as the one pass that `explain` shows. */
function asOnePass(first: PlannedKernel, second: PlannedKernel): PlannedKernel {
  const { kernel } =
    first.kernel.reason || (!second.kernel.reason && !first.kernel.module!.vectorised) ? first : second;
  return {
    ...first,
    kernel,
    name: `${first.name} + ${second.name}`,
    functions: [...first.functions, ...second.functions],
  };
}

/** The body is stencils, which keep the type of their elements. */
export function addDoWhile(draft: Draft, { body, measure, test }: Pass & { kind: 'doWhile' }): void {
  const { job, unread } = draft;
  const input = draft.current as Stored;
  const { steps, bodyInput, bodyOutput } = planBody(draft, body, 1);

  const others = unread.splice(0, Infinity, bodyInput);
  const [measuring] = stepsOf(draft, () => draft.add(measure)) as ReduceStep[];
  unread.splice(0, Infinity, ...others);
  const last = steps.at(-1)!;
  const isFused = last.kind === 'store' && !last.rule && input.type !== 'value';
  if (isFused) draft.kernels.push(asOnePass(...(draft.kernels.splice(-2) as [PlannedKernel, PlannedKernel])));

  const [settling] = stepsOf(draft, () => addStore(draft, [])) as StoreStep[];
  draft.kernels.pop();
  const [output, spare] = [draft.current as Stored, draft.buffers.add(input.type, 'temporary')];
  draft.isOpenEnded = true;
  draft.steps.push({
    kind: 'doWhile',
    body: steps,
    measure: measuring,
    isFused,
    test: job.compile(job.capture(test as Test)),
    settle: settling,
    ...relayOf({ input, bodyInput, bodyOutput, output, spare }),
  });
}
