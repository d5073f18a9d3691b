import { formMaker, refusal, type Form } from '../../../containers/access.js';
import { requireShape, sizeOf } from '../../../containers/shape.js';
import { checkIndex } from '../../../core/capture/access-checks.js';
import { libraryKernel, type AnyFunction } from '../../../core/capture/kernel.js';
import { failure } from '../../../core/errors.js';
import type { Site } from '../../skeletons/elem.js';
import { mayReadMore } from '../../skeletons/inputs.js';
import { uniformElement } from '../../skeletons/stencil-radius.js';
import type { BuildStage, ElemStage, Source } from '../../skeletons/stages.js';
import { boxLoops, extentsOfRank, listKernel, listOfRank, literalsKernel, type List, type Path } from '../kernels.js';
import { valueKernel } from '../kinds.js';
import { collect, type BoxKernel, type Scope } from '../scope.js';
import { fixedTier, hollowShape, isRegular, outlineOf, type Lowered, type Term, type Tier } from '../terms.js';
import { addStep, computed, lowerCells, picked, rearranged, wholeOf, type Argument, type Span } from './cells.js';
import { raggedRefusal, requireCollection } from './refusals.js';
import { COPY, FIRST } from './zip.js';

type Coordinates = (index: List, site: Site, ...earlier: unknown[]) => number | List;

/** A shape about as large as a tier's, for trying a function on. Its extents are powers of two, which all accept. */
function sampleShape(tier: Tier | undefined): List {
  if (!tier || tier.shape) return tier?.shape ?? [];
  return Array<number>(tier.rank).fill(2 ** Math.floor(Math.log2(Math.max(2, tier.typical)) / tier.rank));
}

function asShape(given: unknown): List {
  return Array.isArray(given) && given.length === 0 ? [] : requireShape(typeof given === 'number' ? [given] : given);
}

function spanOf(scope: Scope, span: ElemStage['span'], inputs: readonly Term[], name: string): Span {
  const over = (tier: Tier, shape: Span['shape']): Span => ({
    scope,
    inner: scope.inside(tier, shape),
    shape,
    isFixed: !!tier.shape,
  });
  if (!span) {
    requireCollection(scope, inputs[0], name);
    return over(inputs[0].tiers[0], hollowShape(inputs[0]));
  }
  const firsts = inputs.map(({ tiers }) => tiers[0]);
  const shape =
    typeof span === 'function' ? asShape((span as (...shapes: List[]) => unknown)(...firsts.map(sampleShape))) : span;
  if (typeof span !== 'function' || shape.length === 0 || firsts.every((tier) => !tier || tier.shape))
    return over(fixedTier(shape), listKernel(shape));
  const variables = {
    span: scope.lowering.job.capture(span as (...shapes: List[]) => number | List),
    shapes: inputs.map(hollowShape),
    extents: extentsOfRank(shape.length, 'a span'),
  };
  return over(
    { rank: shape.length, shape: undefined, typical: sizeOf(shape) },
    libraryKernel(
      variables,
      ({ span, shapes, extents }) =>
        (path: Path) =>
          extents(span(...shapes.map((shape) => shape(path)))),
    ),
  );
}

function siteKernel({ scope, inner }: Span): (path: Path, source: List) => Site {
  const variables = { shape: inner.frames.at(-1)!.shape, step: scope.step, outer: scope.outer };
  return libraryKernel(variables, ({ shape, step, outer }) => (path: Path, source: List) => ({
    shape: shape(path),
    source,
    step: step(path),
    outer: outer(path),
  }));
}

type Locate = (index: List, site: Site, earlier: readonly unknown[]) => List;

function locating(at: Coordinates, rank: number): Locate {
  return libraryKernel(
    { at, list: listOfRank(rank, 'the coordinates of a read') },
    ({ at, list }): Locate =>
      (index, site, earlier) =>
        list(at(index, site, ...earlier)),
  );
}

/** A kernel that gives the bounds of what a box reads: the least coordinates, and those just past the greatest. */
function inspecting(
  span: Span,
  from: Term,
  locate: Locate,
  extents: (index: List, site: Site) => List,
): BoxKernel<List[]> {
  const variables = {
    locate,
    extents,
    site: siteKernel(span),
    source: hollowShape(from),
    loops: boxLoops(span.inner.frames.at(-1)!.tier.rank, false),
  };
  return libraryKernel(
    variables,
    ({ locate, extents, site, source, loops }): BoxKernel<List[]> =>
      (path, lows, highs) => {
        const here = site(path, source(path));
        let [least, past]: List[] = [here.source.map(() => Infinity), here.source.map(() => 0)];
        loops(lows, highs, (index) => {
          const [start, shape] = [locate(index, here, []), extents(index, here)];
          least = least.map((low, axis) => (start[axis] < low ? start[axis] : low));
          past = past.map((high, axis) => (start[axis] + shape[axis] > high ? start[axis] + shape[axis] : high));
        });
        return [least, past];
      },
  );
}

/** A kernel that reads a form at an index, which it checks. A hollow has no `at` to do that. */
function checkedRead(): (form: Form, index: List) => unknown {
  return libraryKernel(
    { checkIndex },
    ({ checkIndex }) =>
      (form: Form, index: List) =>
        form.read(...index.map((i, axis) => checkIndex(i, form.shape[axis]))),
  );
}

export const UNWRITABLE = refusal('it is part of an input, which other elements read too').write;

/** Says that shapes follow from these functions, which may read the step from the site. */
function noteShapesFrom({ loop, lowering }: Scope, functions: readonly AnyFunction[]): void {
  if (loop && functions.some((fn) => fn.length > 1 || mayReadMore(lowering.job, fn))) loop.mustUnroll = true;
}

function argumentFor(
  span: Span,
  source: Source,
  inputs: readonly Term[],
  before: readonly Argument[],
  name: string,
): Argument {
  const { scope, inner } = span;
  const { job } = scope.lowering;
  const site = siteKernel(span);
  if ('compute' in source) {
    const compute = job.capture(source.compute as (index: List, site: Site) => unknown);
    const variables = { compute, site, source: hollowShape(inputs[0]) };
    return computed(
      inner,
      libraryKernel(variables, ({ compute, site, source }) => (path: Path) => {
        const here = site(path, source(path));
        return (index: List) => compute(index, here);
      }),
    );
  }
  const from = inputs[source.input];
  if (source.at.length === 0) return wholeOf(inner, from);
  requireCollection(scope, from, name, source.at.length);
  const { rank } = from.tiers[0];
  const deeper = rearranged(from.tiers.slice(source.at.length));
  const earlier = source.at.some(({ length }) => length > 2) ? before : undefined;
  if (!isRegular(deeper)) {
    if (earlier) throw raggedRefusal(scope, name);
    noteShapesFrom(scope, source.at);
  }
  const [locate, ...within] = source.at.map((at, depth) =>
    locating(job.capture(at as Coordinates), from.tiers[depth].rank),
  );
  const box = source.shape;
  const extents = boxExtents(scope, box ?? Array<number>(rank).fill(1), rank);
  const reach = earlier ? 'all' : { inspector: inspecting(span, from, locate, extents) };
  const variables = {
    site,
    locate,
    within,
    extents,
    read: checkedRead(),
    form: formMaker(rank),
    write: UNWRITABLE,
    isBox: !!box,
  };
  const pick = libraryKernel(
    variables,
    ({ site, locate, within, extents, read, form, write, isBox }) =>
      (whole: Form, path: Path) => {
        const here = site(path, whole.shape);
        return (index: List, found: readonly unknown[]) => {
          const start = locate(index, here, found);
          if (isBox)
            return form(
              extents(index, here),
              (...at) =>
                read(
                  whole,
                  at.map((i, axis) => start[axis] + i),
                ),
              write,
            );
          return within.reduce(
            (part, next) => read(part as Form, next(index, { ...here, source: (part as Form).shape }, found)),
            read(whole, start),
          );
        };
      },
  );
  if (!box) return picked(inner, from, { pick, tiers: deeper, reach, earlier });
  if (typeof box === 'function') noteShapesFrom(scope, [box]);
  const typical = Math.max(1, from.tiers[0].typical / Math.max(1, inner.frames.at(-1)!.tier.typical));
  const tier = typeof box === 'function' ? { rank, shape: undefined, typical } : fixedTier(box);
  return picked(inner, from, { pick, tiers: [tier, ...deeper], reach, earlier });
}

function boxExtents(scope: Scope, shape: AnyFunction | List, rank: number): (index: List, site: Site) => List {
  if (typeof shape !== 'function') {
    if (shape.length === rank) return literalsKernel(shape);
    throw failure('SHAPE', `a read at ${scope.level} has a shape of ${shape.length} axes, but its input has ${rank}`);
  }
  const variables = {
    shape: scope.lowering.job.capture(shape as Coordinates),
    extents: extentsOfRank(rank, 'the shape of a read'),
  };
  return libraryKernel(
    variables,
    ({ shape, extents }) =>
      (index: List, site: Site) =>
        extents(shape(index, site)),
  );
}

export function lowerElem(
  scope: Scope,
  { name, op, reads, span: given, type }: ElemStage,
  inputs: readonly Term[],
): Lowered {
  const span = spanOf(scope, given, inputs, name);
  const args: Argument[] = [];
  for (const source of reads) args.push(argumentFor(span, source, inputs, [...args], name));
  if (op) return lowerCells({ ...span, name, args, work: op, type });
  const [{ term }] = args;
  return lowerCells({
    ...span,
    name,
    args,
    work: term.tiers.length > 0 ? [COPY] : FIRST,
    functions: [],
    type: term.kind,
  });
}

export function lowerBuild(scope: Scope, { fn, span: given, type }: BuildStage, inputs: readonly Term[]): Lowered {
  const { job } = scope.lowering;
  const frame = spanOf(scope, given, inputs, 'build').inner.frames.at(-1)!;
  if (frame.tier.rank === 0) throw failure('SHAPE', 'build makes a collection, so its span needs an axis');
  return {
    outlines: [collect(frame, outlineOf([], type))],
    emit([sink]) {
      sink!.buffer.isRead = true;
      const span = spanOf(scope, [], inputs, 'build');
      const variables = {
        fn: job.capture(fn as (...args: unknown[]) => void),
        result: sink!.get,
        gets: inputs.map(({ get }) => get),
        zero: valueKernel(uniformElement(type, 0), (value) => value),
        loops: boxLoops(frame.tier.rank, false),
      };
      const box = libraryKernel(variables, ({ fn, result, gets, zero, loops }) => (path: Path) => {
        const form = result(path) as Form;
        loops(
          form.shape.map(() => 0),
          form.shape,
          (index) => form.write(zero(), ...index),
        );
        fn(form, ...gets.map((get) => get(path)));
      });
      const elements = [sink!, ...inputs].map(({ tiers }) => sizeOf(tiers.map(({ typical }) => typical)));
      const cost = scope.probe(box).cost * Math.max(1, ...elements);
      addStep({ ...span, name: 'build', args: inputs.map((input) => wholeOf(span.inner, input)) }, [sink], {
        box,
        cost,
        functions: [fn],
      });
    },
  };
}
