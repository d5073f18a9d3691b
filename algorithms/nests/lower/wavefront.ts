import type { Form } from '../../../containers/access.js';
import { libraryKernel, literal, type AnyFunction } from '../../../core/capture/kernel.js';
import { failure, show } from '../../../core/errors.js';
import { isStages, type Stage, type WavefrontStage, type Work } from '../../skeletons/stages.js';
import { cornerLoops, lineLoop, listOfRank, literalsKernel, withoutAxis, type List, type Path } from '../kernels.js';
import { kindOfLayout, valueKernel, widerKind } from '../kinds.js';
import { collect, enterKernel, type BoxKernel, type Scope } from '../scope.js';
import {
  fixedTier,
  isRegular,
  outlineOf,
  shapeKernel,
  type Lowered,
  type Outline,
  type Sink,
  type Term,
} from '../terms.js';
import {
  addStep,
  elementOf,
  listing,
  nestedWork,
  partOf,
  picked,
  probeResults,
  rearranged,
  wholeOf,
  writing,
  type Argument,
  type Span,
} from './cells.js';
import { lowerChain, stored, type Crossing } from './chain.js';
import { requireCollection } from './refusals.js';
import { agreedShape, commonSpan, copyTo } from './zip.js';

/**
 * The face for an axis is a buffer with the grid's shape less that axis. Each cell replaces its element with what it
 * passes on. Through zips and inner wavefronts that happens in place, in the innermost function.
 */

/** Whether the work passes faces on, element by element. */
function continues(work: Work): boolean {
  if (!isStages(work)) return true;
  const [stage] = work;
  if (work.length > 1) return false;
  if (stage.kind === 'nest') return stage.others === 'all' && continues(stage.body);
  return stage.kind === 'wavefront' || (stage.kind === 'elementwise' && stage.others === 'all');
}

function cornerKernel(scope: Scope, { corner }: WavefrontStage, rank: number): Crossing['corner'] {
  if (typeof corner !== 'function') {
    if (!corner || corner.length === rank) return literalsKernel(corner ?? Array<number>(rank).fill(0));
    throw failure(
      'SHAPE',
      `the corner ${show(corner)} does not fit the grid at ${scope.level}, which has ${rank} axes`,
    );
  }
  const variables = {
    corner: scope.lowering.job.capture(corner as (...outer: number[]) => List),
    outer: scope.outer,
    list: listOfRank(rank, 'a corner'),
    failure,
  };
  return libraryKernel(
    variables,
    ({ corner, outer, list, failure }) =>
      (path: Path) =>
        list(corner(...outer(path))).map((end) => {
          if (end !== 0 && end !== 1) throw failure('ARGUMENT', `a corner lists 0 or 1 for each axis, not ${end}`);
          return end ? 1 : 0;
        }),
  );
}

/** The axes of the grid are those of the first input, so that says how many of the last ones are faces. */
function splitInputs(
  scope: Scope,
  stage: WavefrontStage,
  inputs: readonly Term[],
  crossing?: Crossing,
): [Term[], Term[]] {
  const grid =
    inputs.slice(0, inputs.length - (crossing?.rank ?? 0)).find(({ tiers }) => tiers.length > 0) ?? inputs[0];
  requireCollection(scope, grid, 'wavefront');
  const [{ rank }] = grid.tiers;
  const place = `the wavefront at ${scope.level}`;
  if (crossing && crossing.rank !== rank)
    throw failure('SHAPE', `${place} has ${rank} axes, but continues one that has ${crossing.rank}`);
  if (crossing && (stage.corner || stage.inflow.length > 0 || stage.givesFaces))
    throw failure('ARGUMENT', `${place} continues the one around it, so give corner, inflow and result to that`);
  if (!crossing && !stage.takesFaces) {
    const get = valueKernel(stage.inflow.length > 0 ? stage.inflow[0] : 0, (value) =>
      scope.lowering.job.capture(value, 'the inflow'),
    );
    const face = { ...outlineOf([], kindOfLayout(scope.probe(get).layout)), get, sources: [] };
    return [[...inputs], Array<Term>(rank).fill(face)];
  }
  if (inputs.length <= rank)
    throw failure('ARGUMENT', `${place} takes a grid and ${rank} faces, but was given ${inputs.length} inputs`);
  return [inputs.slice(0, -rank), inputs.slice(-rank)];
}

/** The part of a face that lies in a cell's way. */
function inTheWay({ inner, scope }: Span, face: Term, axis: number): Argument {
  const { rank } = inner.frames.at(-1)!.tier;
  if (rank === 1 || face.tiers.length === 0) return wholeOf(inner, face);
  if (face.tiers[0].rank !== rank - 1)
    throw failure(
      'SHAPE',
      `a face of the wavefront at ${scope.level} must have ${rank - 1} axes, not ${face.tiers[0].rank}`,
    );
  const pick = libraryKernel(
    { at: withoutAxis(axis) },
    ({ at }) =>
      (whole: Form) =>
      (index: List) =>
        whole.read(...at(index)),
  );
  return picked(inner, face, { pick, tiers: rearranged(face.tiers.slice(1)), reach: 'all' });
}

/** The outline of the face for `axis`, if each cell passes on `passed`. Its inner shapes are those of the first cells. */
function faceOutline({ inner }: Span, passed: Outline, axis: number): Outline {
  const frame = inner.frames.at(-1)!;
  const { rank, shape, typical } = frame.tier;
  const tier = shape
    ? fixedTier(shape.toSpliced(axis, 1))
    : { rank: rank - 1, shape: rank === 1 ? [] : undefined, typical: typical ** (1 - 1 / rank) };
  const variables = {
    shape: frame.shape,
    enter: enterKernel(frame),
    passed: passed.hollow,
    axis: literal(axis),
    drop: withoutAxis(axis),
    isLine: rank === 1,
  };
  return outlineOf([...(rank > 1 ? [tier] : []), ...rearranged(passed.tiers)], passed.kind, () =>
    libraryKernel(variables, ({ shape, enter, passed, axis, drop, isLine }) => (path: Path) => {
      const read = (...index: number[]): ReturnType<typeof passed> =>
        passed(enter(path, [...index.slice(0, axis), 0, ...index.slice(axis)]));
      return isLine ? read() : { shape: drop(shape(path)), read };
    }),
  );
}

/** What the work gives at a cell: its value, and what it passes on along each axis. */
function workOutlines(
  inner: Scope,
  { work, type }: WavefrontStage,
  args: readonly Argument[],
  crossing: Crossing,
): Outline[] {
  if (!isStages(work)) {
    const { kinds } = probeResults(
      inner,
      listing(inner.lowering.job.capture(work), crossing.rank),
      args,
      1 + crossing.rank,
    );
    return kinds.map((kind, i) => outlineOf([], i === 0 ? (type ?? kind) : kind));
  }
  const terms = args.map(({ term }) => term);
  return onePerPlace(
    inner,
    lowerChain(inner.trial(), work, terms, continues(work) ? crossing : undefined).outlines,
    crossing.rank,
  );
}

function onePerPlace<T>(inner: Scope, results: readonly T[], rank: number): T[] {
  if (results.length === 1) return Array<T>(1 + rank).fill(results[0]);
  if (results.length === 1 + rank) return [...results];
  throw failure(
    'ARGUMENT',
    `the skeleton at ${inner.level} works for a wavefront, so it must give 1 or ${1 + rank} results, not ${results.length}`,
  );
}

/** The loop for a function. What passes along the last axis stays in a variable. */
function functionBox(
  fn: AnyFunction,
  args: readonly Argument[],
  sinks: readonly (Sink | undefined)[],
  { rank, corner }: Crossing,
): BoxKernel {
  const variables = {
    listed: listing(fn, rank),
    opens: args.map(({ open }) => open),
    outs: sinks.map((sink, i) => writing(sink, i === 0 ? undefined : withoutAxis(i - 1))),
    corner,
    rows: cornerLoops(rank - 1),
    along: lineLoop(rank - 1),
    last: literal(rank),
  };
  return libraryKernel(
    variables,
    ({ listed, opens, outs, corner, rows, along, last }): BoxKernel =>
      (path, lows, highs) => {
        const [start, readers, writers] = [
          corner(path),
          opens.map((open) => open(path)),
          outs.map((open) => open(path)),
        ];
        rows(lows, highs, start, (outer) => {
          let carried = readers.slice(-1)[0]([...outer, 0], []);
          along(lows, highs, start, (i) => {
            const index = [...outer, i];
            const results = listed(...readers.slice(0, -1).map((read) => read(index, [])), carried);
            writers.slice(0, last).forEach((write, k) => write(results[k], index));
            carried = results[last];
          });
          writers[last](carried, [...outer, 0]);
        });
      },
  );
}

function skeletonBox(
  inner: Scope,
  work: readonly Stage[],
  elements: readonly Argument[],
  sinks: readonly (Sink | undefined)[],
  crossing: Crossing,
): BoxKernel {
  const parts = sinks.map((sink, i) => sink && partOf(inner, sink, i === 0 ? undefined : withoutAxis(i - 1)));
  const inputs = [
    ...elements.map(({ term }) => term),
    ...parts.slice(1).map((face) => ({ ...face!, isResult: false })),
  ];
  if (continues(work)) lowerChain(inner, work, inputs, crossing).emit(parts);
  else {
    const results = onePerPlace(inner, stored(inner, lowerChain(inner, work, inputs)), crossing.rank);
    parts.forEach((part, i) => part && copyTo(inner, results[i], part));
  }
  const variables = { loops: cornerLoops(crossing.rank), corner: crossing.corner, body: inner.sequence() };
  return libraryKernel(
    variables,
    ({ loops, corner, body }): BoxKernel =>
      (path, lows, highs) =>
        loops(lows, highs, corner(path), (index) => body([...path, ...index])),
  );
}

/** The span, with a check that the ragged faces that it continues fit it. */
function fitting(span: Span, faces: readonly Term[]): Span {
  const { tier } = span.inner.frames.at(-1)!;
  if (tier.rank === 1 || isRegular([tier, ...faces.map(({ tiers }) => tiers[0])])) return span;
  const checks = faces.map(({ get }, axis) => {
    const wanted = libraryKernel(
      { shape: span.shape, drop: withoutAxis(axis) },
      ({ shape, drop }) =>
        (path: Path) =>
          drop(shape(path)),
    );
    return agreedShape(span.scope, [wanted, shapeKernel(get)]);
  });
  const shape = libraryKernel({ checks, shape: span.shape }, ({ checks, shape }) => (path: Path) => {
    checks.forEach((check) => check(path));
    return shape(path);
  });
  return { ...span, shape, isFixed: false };
}

export function lowerWavefront(
  scope: Scope,
  stage: WavefrontStage,
  inputs: readonly Term[],
  continued?: Crossing,
): Lowered {
  const [grids, entering] = splitInputs(scope, stage, inputs, continued);
  const { work } = stage;
  const span = commonSpan(scope, grids, 'wavefront');
  const frame = span.inner.frames.at(-1)!;
  const { rank } = frame.tier;
  const crossing = continued ?? { rank, corner: cornerKernel(scope, stage, rank) };
  const elements = grids.map((grid) => elementOf(span.inner, grid));
  if (!isStages(work) && work.length > grids.length + rank)
    throw failure(
      'ARGUMENT',
      `the work of the wavefront at ${scope.level} takes ${work.length} arguments, but has ${grids.length} inputs and ${rank} faces`,
    );

  const first = entering.map((face, axis) => inTheWay(span, face, axis));
  const [value, ...passed] = workOutlines(span.inner, stage, [...elements, ...first], crossing);
  const faces = passed.map((outline, axis) =>
    faceOutline(span, { ...outline, kind: widerKind(outline.kind, entering[axis].kind) }, axis),
  );
  // Faces that may hold anything may lead to values that do.
  const isOpen = faces.some(({ kind }) => !kind) && !stage.type;
  const cells = collect(frame, isOpen ? { ...value, kind: undefined } : value);
  return {
    outlines: continued ? [cells, ...faces] : stage.givesFaces ? faces : [cells],
    emit(given) {
      const [cellSink, ...faceSinks] = continued
        ? given
        : stage.givesFaces
          ? [undefined, ...given]
          : [given[0], ...faces.map((face) => scope.buffer(face))];
      for (const [axis, sink] of faceSinks.entries()) {
        sink!.buffer.isRead = true;
        if (!continued) copyTo(scope, entering[axis], sink!);
      }
      const sinks = [cellSink, ...faceSinks];
      const args = [...elements, ...faceSinks.map((face, axis) => inTheWay(span, face!, axis))];
      const writes = sinks.flatMap(
        (sink, i) => sink?.sources.map((resource) => ({ resource, isAligned: i === 0 })) ?? [],
      );
      const step = { ...(continued ? fitting(span, faceSinks as Sink[]) : span), name: 'wavefront', args };
      const common = { writes, corner: crossing.corner };
      if (isStages(work)) {
        const box = skeletonBox(span.inner, work, elements, sinks, crossing);
        return addStep(step, [], { ...common, box, ...nestedWork(span.inner, args) });
      }
      const fn = scope.lowering.job.capture(work);
      const { cost } = probeResults(span.inner, listing(fn, rank), args, 0);
      addStep(step, [], { ...common, box: functionBox(fn, args, sinks, crossing), cost, functions: [work] });
    },
  };
}
