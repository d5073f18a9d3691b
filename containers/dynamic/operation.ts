import { isThenable } from '../../core/deferred.js';
import { failure, requireOptions } from '../../core/errors.js';
import { asTraffic } from '../../core/gangs/calls.js';
import type { Members } from '../../core/gangs/here.js';
import { locationsOf, presentLocations } from '../../core/gangs/spawn.js';
import type { ElementType } from '../../core/memory/element-types.js';
import type { Demand, Placing } from '../../core/memory/heap.js';
import { Storage } from '../../core/memory/storage.js';
import { defineService } from '../../core/runtime/services.js';
import { connect } from '../../core/runtime/team.js';
import { registerShareable, type Sharing } from '../../core/shareable.js';

/** What every container whose size changes does alike. */

export interface GangOptions {
  /** The container's gang: ids in the present gang, or something whose gang to share. Default: the present gang. */
  on?: Members;
}

/** Checks the options, and gives the locations that `on` names. */
export function hostsFor(options: GangOptions, others: readonly string[], what: string): readonly number[] {
  requireOptions(options, [...others, 'on'], what);
  return options.on === undefined ? presentLocations() : locationsOf(options.on, presentLocations());
}

export async function allocateStorage(
  type: ElementType,
  size: number,
  placing: Placing & Pick<Demand, 'homes'>,
): Promise<Storage> {
  connect();
  return await Storage.allocate({ type, size, near: 0, ...placing });
}

let started: Promise<unknown>[] | undefined;

/** Runs `action`, and adds to `operations` those that it starts. */
export function noticing<R>(operations: Promise<unknown>[], action: () => R): R {
  const outer = started;
  started = operations;
  try {
    return action();
  } finally {
    started = outer;
  }
}

/** Starts `work` at once, keeps `storages` in place until it ends, and makes the present gang's fence wait for it. */
export function operation<R>(storages: readonly Storage[], work: () => Promise<R>): Promise<R> {
  const pinning = async (): Promise<R> => {
    const pinned: Storage[] = [];
    try {
      for (const storage of storages) {
        storage.pin();
        pinned.push(storage);
      }
      return await work();
    } finally {
      for (const storage of pinned) storage.unpin();
    }
  };
  const result = asTraffic(pinning());
  started?.push(result);
  return result;
}

/** Asked of a location, it gives a copy of a value as it was at the call, with its functions and handles. */
export const copying = defineService('copy', (value: unknown) => value);

export function requireImmediate<T>(result: T, what: string): T {
  if (!isThenable(result)) return result;
  throw failure('ARGUMENT', `${what} runs in one step at the owner, so it cannot be async or give a promise`);
}

/** The body of an `inspect` method: `describe()`, or why the container cannot be used. */
export function described(name: string, storage: Storage, describe: () => string): string {
  try {
    storage.requireUsable();
  } catch {
    return `${name} ${storage.isDisposed ? 'disposed' : 'lost'}`;
  }
  return name + describe();
}

/** Lets a class travel and be captured by tasks. A kernel cannot wait for an owner's answer, so it may not capture one. */
export function registerDynamic<T extends object>(type: { prototype: T }, sharing: Sharing<T>): void {
  registerShareable(type, {
    ...sharing,
    kernelForm() {
      const remedy = 'make it an input, capture its `await snapshot()`, or use it in an spmd task';
      throw failure('CAPTURE', `a kernel cannot capture a container whose size changes (${sharing.name}); ${remedy}`);
    },
  });
}
