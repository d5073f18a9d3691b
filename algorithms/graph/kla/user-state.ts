import { forEachChunk } from '../../../core/jobs/chunks.js';
import { defineCrewProgram } from '../../../core/jobs/crew.js';
import type { Job } from '../../../core/jobs/job.js';
import type { NumericType } from '../../../core/memory/element-types.js';
import type { Storage } from '../../../core/memory/storage.js';
import { GRAIN, Owner } from './owner.js';
import type { KlaPlan } from './plan.js';
import { traverse } from './traversal.js';

/**
 * A user's arrays need not be stored where their vertices are. So across processes, each member copies its part of them
 * in at the start, and back at the end.
 */

interface Copy {
  readonly original: Storage;
  readonly working: Storage;
}

/** The arrays that the operators are to use, by name. */
export async function workingCopies(
  job: Job,
  state: Readonly<Record<string, Storage>>,
): Promise<{ arrays: Record<string, Storage>; copies: Copy[] }> {
  const arrays = { ...state };
  // One array may have several names.
  const copies = new Map<number, Copy>();
  for (const [name, original] of job.crossesProcesses ? Object.entries(state) : []) {
    const { id, type, size } = original.allocation;
    if (!copies.has(id)) copies.set(id, { original, working: await job.allocateInEach(type as NumericType, size) });
    arrays[name] = copies.get(id)!.working;
  }
  return { arrays, copies: [...copies.values()] };
}

function copyOwn({ here, span }: Owner, from: Storage, to: Storage): Promise<void> {
  return forEachChunk(here, span, GRAIN, (start, end) => to.copyIn(from.read(start, end), start));
}

interface UserPlan {
  readonly kla: KlaPlan;
  readonly maxSupersteps: number | undefined;
  readonly copies: readonly Copy[];
}

/** The program of an algorithm that is nothing but its operators. */
export const traversing = defineCrewProgram('kla', (here, { kla, maxSupersteps, copies }: UserPlan) =>
  Owner.run(here, kla, async (owner) => {
    for (const { original, working } of copies) await copyOwn(owner, original, working);
    const counts = await traverse(owner, { maxSupersteps });
    for (const { original, working } of copies) await copyOwn(owner, working, original);
    return counts;
  }),
);
