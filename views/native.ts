import { isNesting, type Access, type Nesting } from '../containers/access.js';
import { View, type Collection, type Index } from '../containers/collection.js';
import { Container, denseOf, storageOf } from '../containers/container.js';
import { denseAccess } from '../containers/dense.js';
import type { StoredType } from '../containers/element.js';
import { Nested } from '../containers/nested.js';
import { libraryKernel } from '../core/capture/kernel.js';
import { failure, show } from '../core/errors.js';
import type { AxisRule, Ownership } from '../core/memory/ownership.js';
import { ownershipOf } from '../core/memory/value-parts.js';
import { sourceOf, viewOf } from './axes.js';
import { balancedRuns } from './balanced.js';
import { dealtRound } from './block-cyclic.js';
import { cutAxes, tiling, type AxisCut } from './groups.js';
import { storedSourceOf } from './reshape.js';

function partsAlong({ extent, members, block, isCyclic }: AxisRule): AxisCut {
  if (block === undefined) return balancedRuns(extent, members);
  return isCyclic && block === 1 ? dealtRound(extent, 1, members) : tiling(extent, block);
}

/** Part m runs from `starts[m]` up to `starts[m + 1]`. */
function runsFrom(starts: readonly number[]): AxisCut {
  return {
    count: starts.length - 1,
    extent: libraryKernel(
      { starts },
      ({ starts }) =>
        (part: number) =>
          starts[part + 1] - starts[part],
    ),
    toSource: libraryKernel(
      { starts },
      ({ starts }) =>
        (part: number, i: number) =>
          starts[part] + i,
    ),
  };
}

/** Owners that follow no formula need a table: the elements, sorted by owner. */
function partsByTable(owners: Uint8Array, members: number): AxisCut {
  const starts = new Array<number>(members + 1).fill(0);
  for (const owner of owners) starts[owner + 1]++;
  for (let member = 0; member < members; member++) starts[member + 1] += starts[member];
  const [sorted, next] = [new Uint32Array(owners.length), [...starts]];
  owners.forEach((owner, element) => (sorted[next[owner]++] = element));
  const runs = runsFrom(starts);
  const variables = { sorted, place: runs.toSource };
  return {
    ...runs,
    toSource: libraryKernel(
      variables,
      ({ sorted, place }) =>
        (part: number, i: number) =>
          sorted[place(part, i)],
    ),
  };
}

function partsOfStorage({ size, members, rule }: Ownership): AxisCut {
  if (rule === undefined || rule.kind === 'replicated') return balancedRuns(size, members);
  if (rule.kind === 'axes') return partsAlong(rule.axes[0]);
  return rule.kind === 'runs' ? runsFrom([0, ...rule.ends]) : partsByTable(rule.owners, members);
}

function partsOf(container: Container<unknown>): Access {
  const source = sourceOf(container, 'native');
  const { shape, order } = denseOf(container);
  const ownership = ownershipOf(storageOf(container).allocation);
  const { rule } = ownership;
  if (rule?.kind !== 'axes' || rule.axes.length !== shape.length)
    return cutAxes(storedSourceOf(container, 'native'), [partsOfStorage(ownership)]);
  return cutAxes(
    source,
    shape.map((_, axis) => partsAlong(rule.axes[order?.indexOf(axis) ?? axis])),
  );
}

/** The innermost elements lie end to end, and it is they that are dealt to the members. */
function partsOfNested(nested: Nested<unknown, Index>): Access {
  const { element, storages } = sourceOf(nested, 'native');
  let type = element;
  while (isNesting(type)) type = type.inner;
  const [{ size, allocation }] = storages;
  const packed = denseAccess('Nested', { type: type as StoredType, fields: storages, shape: [size], order: undefined });
  return cutAxes(sourceOf(new View(packed), 'native'), [partsOfStorage(ownershipOf(allocation))]);
}

type Innermost<T> = T extends Collection<infer Inner> ? Innermost<Inner> : T;

/**
 * A container's own parts, each wholly on one location: the blocks of a blocked or block-cyclic distribution, and
 * otherwise each member's elements. They keep the container's axes if it is distributed axis by axis. Those of a
 * nested container hold its innermost elements.
 */
export function native<T>(container: Container<T, number>): View<Collection<T, number>, number>;
export function native<T>(container: Container<T>): View<Collection<T>>;
export function native<T, I extends Index>(container: Nested<T, I>): View<Collection<Innermost<T>, number>, number>;
export function native(container: unknown): View<unknown> {
  if (!(container instanceof Container || container instanceof Nested))
    throw failure(
      'ARGUMENT',
      `native takes an array or a multiarray, which has parts of its own, not ${show(container)}`,
    );
  const parts = container instanceof Nested ? partsOfNested(container) : partsOf(container);
  return viewOf({ ...parts, element: { ...(parts.element as Nesting), isRun: true } });
}
