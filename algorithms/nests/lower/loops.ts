import { constantKernel } from '../../../containers/access.js';
import { libraryKernel, literal } from '../../../core/capture/kernel.js';
import { failure, requireCount } from '../../../core/errors.js';
import { inputCount, resultCount, type DoWhileStage, type RepeatStage, type Stage } from '../../skeletons/stages.js';
import { extentsOfRank, type List, type Path } from '../kernels.js';
import { isSameKind, widerKind } from '../kinds.js';
import type { Loop, Scope } from '../scope.js';
import { isSameTiers, shapeKernel, type Lowered, type Outline, type Term } from '../terms.js';
import { lowerChain, stored } from './chain.js';
import { raggedRefusal, requireCollection } from './refusals.js';
import { copiesOf, copyTo } from './zip.js';

/** A loop keeps its state in two buffers that take turns. Steps that change the state's shape or type are unrolled first. */

const MAX_UNROLLED = 256;

/** The scope of a loop's body, whose first step has the number `first`. */
function bodyScope(scope: Scope, first: number, loop = { mustUnroll: false }): Scope {
  const variables = { position: literal(scope.width), first };
  const step = libraryKernel(
    variables,
    ({ position, first }) =>
      (path: Path) =>
        path[position] + first,
  );
  return scope.with({ steps: [], width: scope.width + 1, step, loop });
}

/** What the body gives, or undefined if that differs in shape from what it takes, or from step to step. */
function nextState(
  scope: Scope,
  body: readonly Stage[],
  inputs: readonly Term[],
  first: number,
): readonly Outline[] | undefined {
  const loop = { mustUnroll: false };
  const { outlines } = lowerChain(bodyScope(scope.trial(), first, loop), body, inputs);
  if (outlines.length > inputs.length)
    throw failure(
      'ARGUMENT',
      `the body of a loop at ${scope.level} gives ${outlines.length} results, but takes ${inputs.length}`,
    );
  return !loop.mustUnroll && outlines.every(({ tiers }, i) => isSameTiers(tiers, inputs[i].tiers))
    ? outlines
    : undefined;
}

/** `control` adds whatever else each step needs, and says when the loop ends. */
function looping(
  scope: Scope,
  stages: readonly Stage[],
  inputs: readonly Term[],
  state: readonly Outline[],
  first: number,
  control: (body: Scope, before: readonly Term[], now: readonly Term[]) => Loop['times'],
): Lowered {
  const outlines = state.map(({ kind }, i) => ({ tiers: inputs[i].tiers, hollow: inputs[i].hollow, kind }));
  return {
    outlines,
    emit(sinks) {
      const buffers = outlines.map((outline) => scope.store.addState(scope.frames, outline, scope.width));
      buffers.forEach(({ first }, i) => copyTo(scope, inputs[i], first));
      const [before, now] = [0, 1].map((offset) =>
        buffers.map(({ at }, i) => ({ ...at(offset), home: inputs[i].home })),
      );
      const [body, after] = [bodyScope(scope, first), bodyScope(scope, first)];
      lowerChain(body, stages, [...before, ...inputs.slice(state.length)]).emit(now);
      const times = control(body, before, now);
      copiesOf(after, before).emit(sinks);
      const variables = { body: body.sequence(), after: after.sequence() };
      const whole =
        typeof times === 'object'
          ? libraryKernel({ ...variables, test: times.test }, ({ body, after, test }) => (path: Path) => {
              let steps = 0;
              do body([...path, steps]);
              while (test([...path, steps++]));
              after([...path, steps]);
            })
          : libraryKernel(
              { ...variables, count: typeof times === 'number' ? constantKernel(times) : times },
              ({ body, after, count }) =>
                (path: Path) => {
                  const steps = count(path);
                  for (let step = 0; step < steps; step += 1) body([...path, step]);
                  after([...path, steps]);
                },
            );
      scope.steps.push({ kind: 'loop', body, after, times, whole });
    },
  };
}

/** The state of a loop that cannot be unrolled: its elements are widened until the body gives what it takes. */
function steadyState(scope: Scope, body: readonly Stage[], inputs: readonly Term[]): readonly Outline[] | undefined {
  const next = nextState(scope, body, inputs, 0);
  const wider = next?.map((outline, i) => ({ ...outline, kind: widerKind(outline.kind, inputs[i].kind) }));
  if (!wider || wider.every(({ kind }, i) => isSameKind(kind, inputs[i].kind))) return wider;
  const trial = scope.trial();
  const widened = inputs.map((input, i) =>
    i < wider.length ? trial.buffer({ ...input, kind: wider[i].kind }) : input,
  );
  return steadyState(trial, body, widened);
}

export function lowerRepeat(scope: Scope, stage: RepeatStage, given: readonly Term[]): Lowered {
  const { times, body, countedInput = 0 } = stage;
  const counted = given[countedInput];
  if (typeof times === 'function') requireCollection(scope, counted, 'repeat');
  const countFor = times as (shape: List) => number;
  if (typeof times === 'function' && !counted.tiers[0].shape) {
    const state = steadyState(scope, body, given);
    if (!state) throw raggedRefusal(scope, 'repeat');
    const variables = {
      countFor: scope.lowering.job.capture(countFor),
      shape: shapeKernel(counted.hollow),
      extents: extentsOfRank(1, 'the count of repeat'),
    };
    const count = libraryKernel(
      variables,
      ({ countFor, shape, extents }) =>
        (path: Path) =>
          extents(countFor(shape(path)))[0],
    );
    return looping(scope, body, given, state, 0, () => count);
  }

  const count =
    typeof times === 'number' ? times : requireCount(countFor(counted.tiers[0].shape!), 'the count of repeat');
  if (count === 0) return copiesOf(scope, given.slice(0, resultCount(body.at(-1))));
  for (let step = 0, inputs = given; ; step++) {
    const state = count - step > 1 ? nextState(scope, body, inputs, step) : undefined;
    if (state?.every(({ kind }, i) => isSameKind(kind, inputs[i].kind)))
      return looping(scope, body, inputs, state, step, () => count - step);
    if (step === MAX_UNROLLED)
      throw failure(
        'LIMIT',
        `the repeat at ${scope.level} may change shapes or types in at most ${MAX_UNROLLED} steps`,
      );
    const once = scope.with({ step: constantKernel(step), loop: undefined });
    const lowered = lowerChain(once, body, inputs);
    if (step === count - 1) return lowered;
    inputs = [...stored(scope, lowered, inputs), ...inputs.slice(lowered.outlines.length)];
  }
}

export function lowerDoWhile(scope: Scope, { body, measure, test }: DoWhileStage, inputs: readonly Term[]): Lowered {
  const state = steadyState(scope, body, inputs);
  const unsteady = (): Error =>
    failure(
      'SHAPE',
      `the body of the doWhile at ${scope.level} must give the shapes that it is given, and no shape in the loop may depend on the site`,
    );
  if (!state) throw unsteady();
  scope.lowering.hasUnknownSize = true;
  return looping(scope, body, inputs, state, 0, (inside, before, now) => {
    const taken = [...now, ...before].slice(0, inputCount(measure));
    const [measured, ...others] = stored(inside, lowerChain(inside, measure, taken));
    if (inside.loop!.mustUnroll) throw unsteady();
    if (measured.tiers.length > 0 || others.length > 0)
      throw failure(
        'ARGUMENT',
        `the measure of the doWhile at ${scope.level} must give a single value, as reduce does`,
      );
    const variables = {
      test: scope.lowering.job.capture(test as (value: unknown, steps: number) => unknown),
      get: measured.get,
      step: inside.step,
    };
    return {
      test: libraryKernel(
        variables,
        ({ test, get, step }) =>
          (path: Path) =>
            !!test(get(path), step(path) + 1),
      ),
      reads: measured.sources,
    };
  });
}
