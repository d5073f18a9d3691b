import { formMaker, type Form } from '../../../containers/access.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import { failure } from '../../../core/errors.js';
import { offsetCheck, type StencilFunction } from '../../skeletons/stencil-loop.js';
import { radiiOf, uniformElement } from '../../skeletons/stencil-radius.js';
import { isStages, type StencilStage, type Work } from '../../skeletons/stages.js';
import { literalsKernel, type List, type Path } from '../kernels.js';
import { Compound, joining, storageTypes, valueKernel, type Kind } from '../kinds.js';
import type { Scope } from '../scope.js';
import { fixedTier, isRegular, type Lowered, type Term } from '../terms.js';
import { computed, lowerCells, picked, rearranged } from './cells.js';
import { stored } from './chain.js';
import { UNWRITABLE } from './elem.js';
import { requireCollection } from './refusals.js';
import { commonSpan, FIRST, lowerLeaves, SELECT } from './zip.js';

function uniform(kind: Kind, value: number): unknown {
  return kind instanceof Compound
    ? joining(kind.layout)(storageTypes(kind).map(() => value))
    : uniformElement(kind ?? 'f64', value);
}

/** A kernel that reads at an index that may lie past an edge. The compiler makes the tests before its loop. */
function readingAnywhere(
  scope: Scope,
  { boundary, value }: StencilStage<Work>,
  { kind }: Term,
): (form: Form, index: List) => unknown {
  const beyond = valueKernel(value ?? uniform(kind, 0), (item) =>
    scope.lowering.job.capture(item, "the stencil's value"),
  );
  return libraryKernel({ boundary, beyond }, ({ boundary, beyond }) => (form: Form, index: List) => {
    const folded = index.map((i, axis) => {
      const extent = form.shape[axis];
      return boundary === 'periodic' ? ((i % extent) + extent) % extent : i < 0 ? 0 : i >= extent ? extent - 1 : i;
    });
    if (boundary !== 'constant') return form.read(...folded);
    return index.reduce((isInside, i, axis) => isInside && i === folded[axis], true) ? form.read(...folded) : beyond();
  });
}

export function lowerStencil(scope: Scope, stage: StencilStage<Work>, input: Term): Lowered {
  requireCollection(scope, input, 'stencil');
  const { job } = scope.lowering;
  const { fn: work, boundary } = stage;
  const span = commonSpan(scope, [input], 'stencil');
  const [{ rank }, ...deeper] = input.tiers;
  if (deeper.length > 0 && (!isStages(work) || boundary === 'constant'))
    throw failure(
      'ELEMENT',
      `the elements at ${scope.level} are collections, so the stencil needs a skeleton for its work, and no constant boundary`,
    );
  const fn = isStages(work) ? undefined : job.capture(work as StencilFunction);
  const radii = radiiOf(stage, fn, () => job.compile(fn!).bind(), rank, uniform(input.kind, 1));
  const reach = { halo: radii, wraps: boundary === 'periodic' };
  const variables = { read: readingAnywhere(scope, stage, input), radii: literalsKernel(radii) };
  const isInner = libraryKernel(
    variables,
    ({ radii }) =>
      (shape: List, index: List) =>
        radii().reduce(
          (holds, radius, axis) => holds && index[axis] >= radius && index[axis] < shape[axis] - radius,
          true,
        ),
  );

  if (fn) {
    const others = { fn, isInner, within: offsetCheck(), isFixed: boundary === 'fixed' };
    const pick = libraryKernel(
      { ...variables, ...others },
      ({ read, radii, fn, isInner, within, isFixed }) =>
        (form: Form) =>
        (index: List) => {
          const at = (...offset: number[]): unknown =>
            read(
              form,
              radii().map((radius, axis) => index[axis] + within(offset[axis], radius)),
            );
          return isFixed && !isInner(form.shape, index) ? form.read(...index) : fn(at, ...index);
        },
    );
    const type = stage.type ?? (input.kind instanceof Compound ? undefined : input.kind);
    const args = [picked(span.inner, input, { pick, tiers: [], reach })];
    return lowerCells({ ...span, name: 'stencil', args, work: FIRST, functions: [work as StencilFunction], type });
  }

  if (!isRegular(deeper)) scope.lowering.hasUnknownSize = true;
  const pick = libraryKernel(
    { ...variables, form: formMaker(rank), write: UNWRITABLE },
    ({ read, radii, form, write }) =>
      (whole: Form) =>
      (index: List) =>
        form(
          radii().map((radius) => 2 * radius + 1),
          (...at) =>
            read(
              whole,
              radii().map((radius, axis) => index[axis] + at[axis] - radius),
            ),
          write,
        ),
  );
  const tiers = [fixedTier(radii.map((radius) => 2 * radius + 1)), ...rearranged(deeper)];
  const lowered = lowerCells({
    ...span,
    name: 'stencil',
    args: [picked(span.inner, input, { pick, tiers, reach })],
    work,
  });
  if (boundary !== 'fixed') return lowered;
  const [everywhere] = stored(scope, lowered);
  const maskSpan = commonSpan(scope, [input], 'stencil');
  const test = libraryKernel(
    { isInner, shape: maskSpan.inner.frames.at(-1)!.shape },
    ({ isInner, shape }) =>
      (path: Path) => {
        const extents = shape(path);
        return (index: List) => isInner(extents, index);
      },
  );
  const [mask] = stored(
    scope,
    lowerCells({
      ...maskSpan,
      name: 'interior',
      args: [computed(maskSpan.inner, test)],
      work: FIRST,
      functions: [],
      type: 'u8',
    }),
  );
  return lowerLeaves(scope, SELECT, [{ ...input, kind: everywhere.kind }, everywhere, mask]);
}
