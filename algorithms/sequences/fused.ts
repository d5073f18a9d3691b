import { refusal, tupleKernel, type Access } from '../../containers/access.js';
import { accessOf, View } from '../../containers/collection.js';
import { Container, denseOf } from '../../containers/container.js';
import { isSameShape } from '../../containers/shape.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, show } from '../../core/errors.js';
import type { Storage } from '../../core/memory/storage.js';
import { combined } from '../../views/captured.js';
import { flatSourceOf } from '../../views/reshape.js';
import type { ElementwiseStage, Stage } from '../skeletons/stages.js';
import type { Elements } from './steps.js';

/** Longer chains are stored, to keep each kernel within what the compiler inlines. */
const MAX_FUSED = 16;

/** Maps and zips of some inputs, computed as they are read. */
class Fused extends View<unknown> {
  constructor(
    access: Access,
    readonly inputs: readonly Elements[],
  ) {
    super(access);
  }
}

/** The elements along one axis, in row-major order. */
export function flatAccess(elements: Elements): Access {
  return { ...flatSourceOf(elements, 'par'), layers: 1 };
}

/** The storage of which element i reads place i alone. */
export function alignedStorages(elements: Elements): readonly Storage[] {
  if (elements instanceof Container) return denseOf(elements).order ? [] : denseOf(elements).fields;
  if (!(elements instanceof Fused)) return [];
  const isAligned = (input: Elements): boolean => alignedStorages(input).length > 0;
  const scattered = elements.inputs.flatMap((input) => (isAligned(input) ? [] : accessOf(input).storages));
  return elements.inputs.flatMap(alignedStorages).filter((storage) => !scattered.includes(storage));
}

/** A read-only view of `size` elements that `read` finds in `sources`. */
export function derivedView(
  sources: readonly Access[],
  size: number,
  element: Access['element'],
  read: (i: number) => unknown,
): View<unknown, number> {
  return new View({ name: 'par', shape: [size], element, read, ...refusal('it is derived'), ...combined(sources) });
}

export function requireSameShape(inputs: readonly Elements[]): void {
  const [{ shape }] = inputs;
  const odd = inputs.find((input) => !isSameShape(input.shape, shape));
  if (odd)
    throw failure('SHAPE', `the inputs must have one shape, but they have ${show(shape)} and ${show(odd.shape)}`);
}

function areFusable(stages: readonly Stage[]): stages is readonly ElementwiseStage[] {
  return stages.length <= MAX_FUSED && stages.every((stage) => stage.kind === 'elementwise' && !stage.type);
}

/** The result of the stages as a view, if they are all maps and zips that need not be stored. */
export function fusedView(inputs: readonly Elements[], stages: readonly Stage[]): Elements | undefined {
  if (stages.length === 0) return inputs[0];
  if (!areFusable(stages)) return undefined;
  requireSameShape(inputs);
  const sources = inputs.map(flatAccess);
  const [first, ...unread] = sources.map(({ read }) => read);
  const read = stages.reduce((before, { fn, others }) => {
    const rest = others === 0 ? undefined : tupleKernel(unread.splice(0, others === 'all' ? Infinity : others));
    return libraryKernel(
      { before, rest, fn: fn as (...args: unknown[]) => unknown },
      ({ before, rest, fn }) =>
        (i: number) =>
          rest ? fn(before(i), ...rest(i)) : fn(before(i), i),
    );
  }, first);
  return new Fused(accessOf(derivedView(sources, inputs[0].size, 'computed', read)), inputs);
}

/** The shape of the pipeline's elements, which a fused view has flattened. */
export function withShapeOf(elements: Elements): Elements {
  return elements instanceof Fused ? elements.inputs[0] : elements;
}
