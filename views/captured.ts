import { collectionsCapturedBy, type Access } from '../containers/access.js';
import { Revival } from '../core/capture/revive.js';
import { Snapshot } from '../core/capture/snapshot.js';
import { Storage } from '../core/memory/storage.js';

/** What a view must list so that pins, checks for aliasing and checks for staleness see all that it touches. */
export type Reach = Pick<Access, 'storages' | 'tables' | 'guards' | 'layers'>;

export const NO_REACH: Reach = { storages: [], tables: [], guards: [], layers: 1 };

export function combined(reaches: readonly Reach[]): Reach {
  const storages = new Set(reaches.flatMap(({ storages }) => storages));
  const tables = new Set(reaches.flatMap(({ tables }) => tables));
  return {
    storages: [...storages],
    tables: [...tables].filter((table) => !storages.has(table)),
    guards: [...new Set(reaches.flatMap(({ guards }) => guards))],
    layers: reaches.reduce((total, { layers = 0 }) => total + layers, 0),
  };
}

/** A copy of a user's function or value, with its variables as they are now, and the containers that it reaches. */
export function captureNow<T>(value: T, name: string): { copy: T; reach: Reach } {
  const snapshot = new Snapshot('kernel');
  let root: unknown;
  const { tables, guards, layers } = combined(collectionsCapturedBy(() => (root = snapshot.take(value, name))));
  const reached = snapshot.shared.filter((shared) => shared instanceof Storage);
  for (const storage of reached) storage.requireUsable();
  return {
    copy: new Revival({ mode: 'kernel' }).revive(root, name) as T,
    reach: { storages: reached.filter((storage) => !tables.includes(storage)), tables, guards, layers },
  };
}
