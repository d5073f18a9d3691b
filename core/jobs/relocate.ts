import { isDeepStrictEqual } from 'node:util';
import { bytesOf, type NumericType } from '../memory/element-types.js';
import { becomesUnshared, isUnshared } from '../memory/heap.js';
import { homesFor } from '../memory/homes.js';
import type { Span } from '../memory/ownership.js';
import { Storage } from '../memory/storage.js';
import { CALLER, processOf, self } from '../runtime/self.js';
import { connect } from '../runtime/team.js';
import { forEachChunk } from './chunks.js';
import { defineCrewProgram } from './crew.js';
import { Job, SMALL_BYTES } from './job.js';

/** It divides the length of a piece. */
const BATCH = 2 ** 18;

/** Each member brings its span straight from the old homes, and keeps no page of theirs. */
const fetching = defineCrewProgram('relocate', (here, [from, to, spans]: [Storage, Storage, Span[]]) =>
  forEachChunk(here, spans[here.id], BATCH, (start, end) => to.copyIn(from.read(start, end), start)),
);

function ignoreLackOfMemory(error: unknown): undefined {
  if ((error as { code?: unknown } | undefined)?.code !== 'ERR_GANGWORK_MEMORY') throw error;
}

/**
 * Under MPI: moves numbers to the processes of their owners. Another handle would not follow them, and a write
 * meanwhile would be lost, so they stay where they are unless this handle is the only one, and is left alone.
 * They also stay if there is no room for a second copy.
 */
export async function relocate(storage: Storage): Promise<void> {
  const { type, size, hosts, rule, homes, slot } = storage.allocation;
  if (!homes || self.id !== CALLER || size * bytesOf(type as NumericType) <= SMALL_BYTES) return;
  connect();
  const wanted = homesFor(size, hosts!, rule);
  const { allocation } = storage;
  if (isDeepStrictEqual(wanted, homes) || !(await becomesUnshared(slot))) return;
  const { touches } = storage;
  const isUntouched = (): boolean =>
    storage.touches === touches && storage.allocation === allocation && !storage.isDisposed;
  if (!isUntouched() || !isUnshared(slot)) return;

  const moved = await Job.spread({ levels: ['par'] }, async (job) => {
    const from = new Storage(allocation, 'lent');
    job.use(from);
    job.moveTo(hosts!);
    const to = await job.allocate(type, size, { hosts, rule });
    const leaderOf = (rank: number): number => job.locations.findIndex((location) => processOf(location) === rank);
    const spans = job.locations.map(
      (_, member) => wanted.find(({ rank }) => leaderOf(rank) === member) ?? { start: 0, end: 0 },
    );
    await job.launch(fetching, [from, to, spans], [], Infinity);
    return job.keep(to);
  }).catch(ignoreLackOfMemory);
  if (moved && isUntouched()) storage.swapWith(moved);
  moved?.dispose();
}
