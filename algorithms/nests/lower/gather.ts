import { formMaker, type Form } from '../../../containers/access.js';
import { libraryKernel, literal } from '../../../core/capture/kernel.js';
import { failure } from '../../../core/errors.js';
import { add } from '../../../core/operators.js';
import { boxLoops, extentsOfRank, indexAtKernel, type List, type Path } from '../kernels.js';
import { collect, type Scope } from '../scope.js';
import { fixedTier, isRegular, outlineOf, type Lowered, type Sink, type Term } from '../terms.js';
import { addStep, elementOf, nestedBox, nestedWork, rearranged } from './cells.js';
import { lowerChain, stored } from './chain.js';
import { raggedRefusal, requireCollection } from './refusals.js';
import { commonSpan, copyTo } from './zip.js';

const SIZE = libraryKernel({}, () => (part: Form) => part.size);

/** The shapes within an element of the result, if the parts have one size. Its index ends the path. */
function elementHollow({ width }: Scope, { hollow, tiers }: Term): Term['hollow'] {
  const variables = { hollow, position: literal(width), length: tiers[1].shape![0], indexAt: indexAtKernel() };
  return libraryKernel(variables, ({ hollow, position, length, indexAt }) => (path: Path) => {
    const [whole, i] = [hollow(path), path[position]];
    return whole.read(...indexAt(whole.shape, Math.floor(i / length))).read(i % length);
  });
}

/** Each part is copied to where the sizes of those before it, summed by a scan, say that it goes. */
export function lowerGather(scope: Scope, input: Term): Lowered {
  requireCollection(scope, input, 'gather', 2);
  const [outer, parts, ...deeper] = input.tiers;
  if (!parts.shape && !isRegular(deeper)) throw raggedRefusal(scope, 'gather');
  if (parts.rank > 1) throw failure('SHAPE', `gather joins collections of one axis, not of ${parts.rank}`);
  const variables = {
    hollow: input.hollow,
    loops: boxLoops(outer.rank, false),
    extents: extentsOfRank(1, 'the size of a gathered collection'),
  };
  const total = libraryKernel(variables, ({ hollow, loops, extents }) => (path: Path) => {
    const whole = hollow(path);
    let size = 0;
    loops(
      whole.shape.map(() => 0),
      whole.shape,
      (index) => {
        size += whole.read(...index).shape[0];
      },
    );
    return extents(size);
  });
  const typical = outer.typical * parts.typical;
  const tier = outer.shape && parts.shape ? fixedTier([typical]) : { rank: 1, shape: undefined, typical };
  const element = outlineOf(rearranged(deeper), input.kind, () => elementHollow(scope, input));
  return {
    outlines: [collect({ tier, shape: total, position: scope.width }, element)],
    emit([sink]) {
      const sizes = { kind: 'elementwise', fn: SIZE, others: 0, type: undefined } as const;
      const [ends] = stored(
        scope,
        lowerChain(scope, [sizes, { kind: 'scan', fn: add }], [{ ...input, fused: undefined }]),
      );
      const span = commonSpan(scope, [input], 'gather');
      const args = [input, ends].map((term) => elementOf(span.inner, term));
      const [{ term: part }, { term: end }] = args;
      const get = libraryKernel(
        { whole: sink!.get, part: part.get, end: end.get, form: formMaker(1) },
        ({ whole, part, end, form }) =>
          (path: Path) => {
            const [out, { shape }] = [whole(path) as Form, part(path) as { shape: List }];
            const start = ((end(path) as number) - shape[0]) >>> 0;
            return form(
              shape,
              (i) => out.read(start + i),
              (value, i) => out.write(value, start + i),
            );
          },
      );
      const stretch: Sink = { ...sink!, ...part, get, sources: [scope.store.newResource()] };
      copyTo(span.inner, part, stretch);
      const writes = sink!.sources.map((resource) => ({ resource, isAligned: false }));
      const box = nestedBox(span.inner, boxLoops(outer.rank, false));
      addStep({ ...span, name: 'gather', args }, [], { box, ...nestedWork(span.inner, args), writes });
    },
  };
}
