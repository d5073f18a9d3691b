import type { Form } from '../../containers/access.js';
import { firstStored } from '../../containers/element-access.js';
import { indexAt } from '../../containers/shape.js';
import { Revival } from '../../core/capture/revive.js';
import type { Level } from '../../core/jobs/options.js';
import type { Storage } from '../../core/memory/storage.js';
import { hostsOf, ownerOf } from '../../core/memory/value-parts.js';
import { processOf } from '../../core/runtime/self.js';
import type { Path } from './kernels.js';
import type { Descent, Kernel } from './plan.js';

/** Where the gang for an inner collection goes. */

const revived = new WeakMap<Kernel, (path: Path) => Form>();

/** Reads the first or last innermost element, if the collections on the way to it are not empty. */
function readEdge(form: Form, tiers: number, isLast: boolean): void {
  if (form.size === 0) return;
  const element = form.read(...indexAt(form.shape, isLast ? form.size - 1 : 0));
  if (tiers > 1) readEdge(element as Form, tiers - 1, isLast);
}

/** The locations that own an inner collection's elements, as far as its two ends tell. */
export function ownersOf({ home }: Descent, path: Path, storages: readonly Storage[]): readonly number[] {
  if (!home) return [];
  const { kernel, tiers } = home;
  // Its storage stays as it is, so that reads of it can be seen.
  if (!revived.has(kernel)) revived.set(kernel, new Revival({ mode: 'kernel' }).revive(kernel.parts.root) as never);
  const [first, last] = [false, true].map((isLast) =>
    firstStored({ storages }, () => readEdge(revived.get(kernel)!(path), tiers, isLast)),
  );
  const { allocation } = (first ?? last)?.storage ?? {};
  if (!allocation) return [];
  const hosts = hostsOf(allocation);
  if (allocation.rule && allocation.rule.kind !== 'runs') return hosts;
  const ends = [first, last].flatMap((end) =>
    end?.storage.allocation === allocation ? hosts.indexOf(ownerOf(allocation, end.index)) : [],
  );
  return hosts.slice(Math.min(...ends), Math.max(...ends) + 1);
}

function startingAt(locations: readonly number[], first: number): number[] {
  const at = Math.max(0, locations.indexOf(first));
  return [...locations.slice(at), ...locations.slice(0, at)];
}

/**
 * `'par'` takes the owners; if there is only one, it takes the nearest gang `around`, beginning there; `'auto'` keeps
 * that to the owner's process. A count takes that many of `all` the run's locations, owners first. Without owners, the
 * `spawner` stands in.
 */
export function gangFor(
  mode: Level,
  owners: readonly number[],
  spawner: number,
  around: readonly number[],
  all: readonly number[],
): readonly number[] {
  const usable = owners.filter((owner) => all.includes(owner));
  const [first = spawner] = usable;
  if (typeof mode === 'number') return [...new Set([...usable, ...startingAt(all, first)])].slice(0, mode);
  if (usable.length > 1) return usable;
  const gang = startingAt(around, first);
  return mode === 'auto' ? gang.filter((location) => processOf(location) === processOf(first)) : gang;
}
