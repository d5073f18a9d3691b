import { isSameShape } from '../../../containers/shape.js';
import { libraryKernel, type AnyFunction } from '../../../core/capture/kernel.js';
import { failure, show } from '../../../core/errors.js';
import type { ElementwiseStage, LeavesStage, NestStage } from '../../skeletons/stages.js';
import { listKernel, type List, type Path } from '../kernels.js';
import { widerKind } from '../kinds.js';
import type { Scope } from '../scope.js';
import { fixedTier, hollowShape, shapeKernel, type Lowered, type Sink, type Term, type Tier } from '../terms.js';
import { computed, elementOf, lowerCells, type Span } from './cells.js';
import type { Crossing } from './chain.js';
import { requireCollection } from './refusals.js';

/** A kernel that gives the first shape, once it has checked that the others equal it. */
export function agreedShape(scope: Scope, shapes: readonly ((path: Path) => List)[]): (path: Path) => List {
  const variables = { first: shapes[0], others: shapes.slice(1), level: scope.level, failure };
  return libraryKernel(variables, ({ first, others, level, failure }) => (path: Path) => {
    const shape = first(path);
    others.forEach((other) =>
      other(path).forEach((extent, axis) => {
        if (extent !== shape[axis])
          throw failure(
            'SHAPE',
            `the inputs at ${level} must have one shape, but their extents along axis ${axis} are ${shape[axis]} and ${extent}`,
          );
      }),
    );
    return shape;
  });
}

function describe({ shape, rank }: Tier): string {
  return shape ? show(shape) : `${rank} axes`;
}

/** The indices that the collections among `inputs` share. */
export function commonSpan(scope: Scope, inputs: readonly Term[], name: string): Span {
  const collections = inputs.filter(({ tiers }) => tiers.length > 0);
  if (collections.length === 0) {
    if (!inputs.some(({ isResult }) => isResult)) requireCollection(scope, inputs[0], name);
    return { scope, inner: scope.inside(fixedTier([]), listKernel([])), shape: listKernel([]), isFixed: true };
  }
  const tiers = collections.map((term) => term.tiers[0]);
  const leader =
    collections[
      Math.max(
        0,
        tiers.findIndex(({ shape }) => shape),
      )
    ];
  const [tier] = leader.tiers;
  const odd = tiers.find(({ rank, shape }) => rank !== tier.rank || (shape && !isSameShape(shape, tier.shape!)));
  if (odd)
    throw failure(
      'SHAPE',
      `the inputs at ${scope.level} must have one shape, but they have ${describe(tier)} and ${describe(odd)}`,
    );
  const doubtful = collections.filter((term) => term !== leader && !term.tiers[0].shape);
  const shape = agreedShape(
    scope,
    [leader, ...doubtful].map(({ get }) => shapeKernel(get)),
  );
  const isFixed = !!tier.shape && doubtful.length === 0;
  return { scope, inner: scope.inside(tier, hollowShape(leader)), shape, isFixed };
}

export function lowerZip(
  scope: Scope,
  stage: ElementwiseStage | NestStage,
  inputs: readonly Term[],
  crossing?: Crossing,
): Lowered {
  const name = stage.others === 0 ? 'map' : 'zip';
  const span = commonSpan(scope, inputs, name);
  const args = inputs.map((input) => elementOf(span.inner, input));
  if (stage.kind === 'nest') return lowerCells({ ...span, name, args, work: stage.body, crossing, isZip: true });
  if (stage.others !== 0 && stage.fn.length > inputs.length)
    throw failure(
      'ARGUMENT',
      `the zip at ${scope.level} takes ${stage.fn.length} inputs, but was given ${inputs.length}`,
    );
  if (stage.others === 0) {
    const place = libraryKernel({ shape: span.shape }, ({ shape }) => (path: Path) => {
      const extents = shape(path);
      return (index: List) => index.reduce((above, i, axis) => (axis === 0 ? i : above * extents[axis] + i), 0);
    });
    args.push(computed(span.inner, place, 'f64'));
  }
  return lowerCells({ ...span, name, args, work: stage.fn, type: stage.type, crossing, isZip: true });
}

export function lowerLeaves(scope: Scope, stage: LeavesStage, inputs: readonly Term[]): Lowered {
  const span = commonSpan(
    scope,
    inputs.map((input) => ({ ...input, isResult: true })),
    stage.name,
  );
  const args = inputs.map((input) => elementOf(span.inner, input));
  const isInnermost = inputs.every(({ tiers }) => tiers.length <= 1);
  return lowerCells({
    ...span,
    name: stage.name,
    args,
    work: isInnermost ? stage.fn : [stage],
    functions: [],
    type: stage.name === SELECT.name ? widerKind(inputs[0].kind, inputs[1].kind) : inputs[0].kind,
  });
}

export const FIRST: AnyFunction = libraryKernel({}, () => (first: unknown) => first);
export const COPY: LeavesStage = { kind: 'leaves', name: 'copy', fn: FIRST };

/** Of three inputs, the second where the third holds, and the first elsewhere, in a type that holds both. */
export const SELECT: LeavesStage = {
  kind: 'leaves',
  name: 'select',
  fn: libraryKernel({}, () => (otherwise: unknown, chosen: unknown, holds: unknown) => (holds ? chosen : otherwise)),
};

/** Fills a sink, whose shapes the term must have. A single value goes to all the elements in its place. */
export function copyTo(scope: Scope, term: Term, sink: Sink): void {
  lowerLeaves(scope, COPY, [term, { ...sink, sources: [] }]).emit([sink]);
}

/** Results that are copies of terms. */
export function copiesOf(scope: Scope, terms: readonly Term[]): Lowered {
  return { outlines: terms, emit: (sinks) => sinks.forEach((sink, i) => sink && copyTo(scope, terms[i], sink)) };
}
