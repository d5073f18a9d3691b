import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

let collect: (() => void) | undefined;
let finalised = 0;
const sentinels = new FinalizationRegistry<undefined>(() => finalised++);
const MAX_TURNS = 50;

function exposeCollector(): () => void {
  if (globalThis.gc) return globalThis.gc;
  setFlagsFromString('--expose-gc');
  return runInNewContext('gc') as () => void;
}

/** V8 feels no pressure from the shared heap, so this supplies it: a full collection, and then the finalisers. */
export async function collectGarbage(): Promise<void> {
  collect ??= exposeCollector();
  const before = finalised;
  sentinels.register({}, undefined);
  await nextTurn();
  collect();
  for (let turns = 0; finalised === before && turns < MAX_TURNS; turns++) await nextTurn();
  // Each registry is cleaned in a task of its own, in no promised order.
  await nextTurn();
  await nextTurn();
}
