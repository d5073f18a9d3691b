import type { Rows } from '../../../containers/graph/arcs.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import type { NumericType } from '../../../core/memory/element-types.js';
import type { Storage } from '../../../core/memory/storage.js';
import { BLOCK, literals, type Workspace } from './workspace.js';

/**
 * How visits reach a member in another process. A letter names a range of the sender's arcs, which that process does not
 * store. So the sender itself empties the ring, and copies the letters with their arcs into a batch.
 */

/** Room for one batch for each member, which it uses both to send and to receive. */
export interface Batches {
  /** For each letter, a `HEADER` and then its targets. */
  readonly targets: Storage;
  /** Parallel to `targets`. */
  readonly weights: Storage | undefined;
  /** One for each letter. */
  readonly payloads: Storage;
  /** How many elements of each a member has. */
  readonly room: number;
}

export const HEADER = { ARCS: 0, FROM: 1, HOP: 2, HEADER_LENGTH: 3 };

/** Just under the size from which the wire makes a receiver wait for an array. */
const ROOM = 2 ** 13 - 32;

export async function allocateBatches(job: Job, { weights }: Rows, members: number): Promise<Batches> {
  return {
    targets: await job.allocateInEach('i32', members * ROOM),
    weights: weights && (await job.allocateInEach(weights.type as NumericType, members * ROOM)),
    payloads: await job.allocateInEach('f64', members * ROOM),
    room: ROOM,
  };
}

/** Makes a batch of as many of the letters for `peer` as fit. The rest of one that fits in part stays in the ring. */
export type Pack = (me: number, peer: number) => [length: number, letters: number];

export function packing(rows: Rows, workspace: Workspace, batches: Batches): Pack {
  const { bounds, capacity, block, row } = workspace;
  const variables = {
    ...literals({ ...HEADER, PUBLISHED: BLOCK.ROWS, ROOM }),
    layout: { members: bounds.length - 1, capacity, block, taken: BLOCK.ROWS + row },
    control: cellsOf(workspace.control),
    letters: cellsOf(workspace.letters),
    payloads: cellsOf(workspace.payloads),
    targets: cellsOf(rows.targets),
    weights: rows.weights && cellsOf(rows.weights),
    batch: {
      targets: cellsOf(batches.targets),
      weights: batches.weights && cellsOf(batches.weights),
      payloads: cellsOf(batches.payloads),
    },
  };
  return libraryKernel(variables, (given): Pack => (me, peer) => {
    const { HEADER_LENGTH, ROOM, control, letters, payloads, targets, weights, batch } = given;
    const { members, capacity, block, taken } = given.layout;
    const published = control.at(peer * block + given.PUBLISHED + me);
    const ring = Math.imul(Math.imul(me, members) + peer, capacity);
    const first = Math.imul(me, ROOM);
    let count = control.at(peer * block + taken + me);
    let [at, letter] = [first, first];
    while (count !== published && at + HEADER_LENGTH < first + ROOM) {
      const place = ring + (count & (capacity - 1));
      const [begin, end] = [letters.at(4 * place), letters.at(4 * place + 1)];
      const arcs = Math.min(end - begin, first + ROOM - HEADER_LENGTH - at) | 0;
      batch.targets.put(at + given.ARCS, arcs);
      batch.targets.put(at + given.FROM, letters.at(4 * place + 2));
      batch.targets.put(at + given.HOP, letters.at(4 * place + 3));
      batch.payloads.put(letter, payloads.at(place));
      letter = (letter + 1) | 0;
      at = (at + HEADER_LENGTH) | 0;
      for (let i = 0; i < arcs; i++) {
        batch.targets.put(at + i, targets.at(begin + i));
        if (weights) batch.weights!.put(at + i, weights.at(begin + i));
      }
      at = (at + arcs) | 0;
      if (begin + arcs < end) letters.put(4 * place, begin + arcs);
      else count = (count + 1) | 0;
    }
    control.put(peer * block + taken + me, count);
    return [at - first, letter - first];
  });
}
