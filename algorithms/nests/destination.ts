import { isNesting, requireUsable, requireWritable, type Access } from '../../containers/access.js';
import { accessOf, Collection } from '../../containers/collection.js';
import { failure } from '../../core/errors.js';
import type { Storage } from '../../core/memory/storage.js';
import { isStages, type Work } from '../skeletons/stages.js';
import { collectionTerm } from './inputs.js';
import { copyTo } from './lower/zip.js';
import type { Scope } from './scope.js';
import { isRegular, isSameTiers, type Outline, type Sink, type Term } from './terms.js';

/** A collection of collections that is given as `into`. A run writes straight to it if nothing could tell. */

export function isNested(collection: Collection<unknown>): boolean {
  return isNesting(accessOf(collection).element);
}

export function requireDestination(into: Collection<unknown>): void {
  const access = accessOf(into);
  requireUsable(access);
  let { element, readOnly } = access;
  for (; isNesting(element); element = element.inner) ({ readOnly } = element);
  requireWritable({ ...access, readOnly });
  if (isNested(into) && access.storages.some(({ type }) => type === 'value'))
    throw failure('ELEMENT', 'a nested `into` must hold numbers or records; flatten it, and the result');
}

/** Whether each innermost element of the result comes from the inputs' elements at the same place, read just before. */
function isPointwise(work: Work): boolean {
  if (!isStages(work)) return true;
  const [stage] = work;
  const inner = stage.kind === 'nest' ? stage.body : stage.kind === 'wavefront' ? stage.work : undefined;
  return work.length === 1 && (inner ? isPointwise(inner) : stage.kind === 'elementwise');
}

export function sinkFor(scope: Scope, into: Access): Sink {
  const term = collectionTerm(scope, into);
  return { ...term, set: () => {}, sources: [scope.store.newResource()], buffer: { isRead: false } };
}

/** Whether filling `into` as the run goes is the same as filling it afterwards. `captured` is what its kernels reach. */
export function mayFillDirectly(
  into: Collection<unknown>,
  stages: Work,
  inputs: readonly unknown[],
  captured: readonly Storage[],
): boolean {
  const reachOf = ({ storages, tables }: Access): Storage[] => [...storages, ...tables];
  const others = inputs.filter((input) => input !== into || !isPointwise(stages));
  const read = [
    ...captured,
    ...others.flatMap((input) => (input instanceof Collection ? reachOf(accessOf(input)) : [])),
  ];
  return !accessOf(into).storages.some(({ allocation }) => read.some((other) => other.allocation.id === allocation.id));
}

export function fits(sink: Sink, outlines: readonly Outline[]): boolean {
  return outlines.length === 1 && isRegular(sink.tiers) && isSameTiers(sink.tiers, outlines[0].tiers);
}

export function assignTo(scope: Scope, result: Term, sink: Sink): void {
  if (result.tiers.length !== sink.tiers.length)
    throw failure('SHAPE', `\`into\` has ${sink.tiers.length} levels, but the result has ${result.tiers.length}`);
  copyTo(scope, result, sink);
}
