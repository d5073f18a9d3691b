import { allOrFirstError } from '../../core/deferred.js';
import type { Allocation } from '../../core/memory/heap.js';
import { Storage } from '../../core/memory/storage.js';
import { localPart } from '../../core/memory/value-parts.js';
import { self } from '../../core/runtime/self.js';
import { defineService } from '../../core/runtime/services.js';
import { arrayOn, type DistArray } from '../array.js';
import { requireRoomFor } from '../shape.js';
import { allocateStorage, copying } from './operation.js';
import { siteAt } from './site.js';

/** Makes an array of a container's elements. Each host fills its own stretch, so no element changes location. */

/** For elements that are pairs, the item to take from each. Undefined takes them whole. */
export type Item = 0 | 1 | undefined;

/** Elements set aside until their array exists, by the asking endpoint and its count of snapshots. */
const asides = new Map<string, unknown[]>();
let snapshots = 0;

const settingAside = defineService('set elements aside', async ([slot, ticket, item]: [number, string, Item]) => {
  const elements: unknown[] = [];
  for (const [, local] of siteAt(slot).inOrder()) {
    for (const element of local) {
      requireRoomFor('value', elements.push(item === undefined ? element : (element as unknown[])[item]));
    }
  }
  const areNumbers = elements.every((element) => typeof element === 'number');
  // An update may change an object in place, which must not show in the array.
  const mayChange = elements.some((element) => typeof element === 'object');
  asides.set(ticket, mayChange ? ((await copying.request(self.id, elements)) as unknown[]) : elements);
  return { count: elements.length, areNumbers };
});

const filling = defineService('fill snapshot', ([ticket, allocation, start]: [string, Allocation, number]): void => {
  const elements = asides.get(ticket)!;
  asides.delete(ticket);
  if (allocation.type === 'value') {
    const { values } = localPart(allocation);
    for (const element of elements) values.push(element);
  } else {
    const cells = new Storage(allocation, 'lent').cells();
    elements.forEach((element, i) => cells.put(start + i, element));
  }
});

const discarding = defineService('discard elements', (ticket: string): void => void asides.delete(ticket));

export async function gather<T>(slot: number, hosts: readonly number[], item: Item): Promise<DistArray<T>> {
  const ticket = `${self.id}:${snapshots++}`;
  let storage: Storage | undefined;
  try {
    const shares = await allOrFirstError(hosts.map((host) => settingAside.request(host, [slot, ticket, item])));
    let size = 0;
    const ends = shares.map(({ count }) => (size += count));
    const type = shares.every(({ areNumbers }) => areNumbers) ? 'f64' : 'value';
    requireRoomFor(type, size);
    storage = await allocateStorage(type, size, { hosts, rule: { kind: 'runs', ends } });
    const { allocation } = storage;
    await allOrFirstError(hosts.map((host, i) => filling.request(host, [ticket, allocation, ends[i - 1] ?? 0])));
    return arrayOn(storage);
  } catch (error) {
    storage?.dispose();
    for (const host of hosts) discarding.notify(host, ticket);
    throw error;
  }
}
