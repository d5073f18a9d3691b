import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Storage } from '../../../core/memory/storage.js';
import { BLOCK, literals, type Workspace } from './workspace.js';

/**
 * How visits reach other members. Rows ascend and members own runs of vertices, so the arcs from a vertex to one member
 * are a range, and one letter stands for them all. A ring has one writer and one reader: the writer fills letters and
 * then publishes their count, and the reader applies them and then publishes its own.
 */

/** Applies the visits along a range of one vertex's arcs. `hop` is that of their targets. */
export type Deliver = (begin: number, end: number, from: number, hop: number, payload: number) => void;

export interface Mail {
  /** Writes a letter to each other owner of a target, and gives the range that is left for `me` to apply. */
  readonly send: (me: number, ...visits: Parameters<Deliver>) => [begin: number, end: number];
  /** How many more times `me` may send. */
  readonly room: (me: number) => number;
  /** Adds what was sent to the fence's counter at `fence`, and only then lets it be read. */
  readonly publish: (me: number, fence: number) => void;
  readonly receive: (me: number, hasTime: () => boolean, deliver: Deliver) => void;
}

export function mailOf(workspace: Workspace, arcTargets: Storage, bounds: Int32Array): Mail {
  const { capacity, block, row } = workspace;
  const variables = {
    ...literals({ RECEIVED: BLOCK.RECEIVED, PUBLISHED: BLOCK.ROWS }),
    layout: { members: bounds.length - 1, capacity, block, taken: BLOCK.ROWS + row, written: BLOCK.ROWS + 2 * row },
    bounds,
    targets: cellsOf(arcTargets),
    control: cellsOf(workspace.control),
    letters: cellsOf(workspace.letters),
    payloads: cellsOf(workspace.payloads),
  };
  return {
    send: libraryKernel(variables, ({ layout, bounds, targets, control, letters, payloads }): Mail['send'] => {
      return (me, begin, end, from, hop, payload) => {
        const { members, capacity, block, written } = layout;
        let [ownBegin, ownEnd] = [end, end];
        for (let arc = begin, owner = 0; arc < end;) {
          while (targets.at(arc) >= bounds[owner + 1]) owner++;
          const bound = bounds[owner + 1];
          let last = end - 1;
          if (targets.at(last) >= bound) {
            // A binary search, in which a sign bit stands in for a branch that could not be predicted.
            last = arc;
            for (let left = (end - 1 - arc) | 0; left > 1; left = (left - (left >> 1)) | 0)
              last = (last + ((left >> 1) & ((targets.at(last + (left >> 1)) - bound) >> 31))) >>> 0;
          }
          if (owner === me) [ownBegin, ownEnd] = [arc, last + 1];
          else {
            const count = control.at(me * block + written + owner);
            const place = Math.imul(Math.imul(me, members) + owner, capacity) + (count & (capacity - 1));
            letters.put(4 * place, arc);
            letters.put(4 * place + 1, last + 1);
            letters.put(4 * place + 2, from);
            letters.put(4 * place + 3, hop);
            payloads.put(place, payload);
            control.put(me * block + written + owner, count + 1);
          }
          arc = (last + 1) >>> 0;
        }
        return [ownBegin, ownEnd];
      };
    }),
    room: libraryKernel(variables, ({ layout, control }): Mail['room'] => (me) => {
      const { members, capacity, block, taken, written } = layout;
      let fullest = 0;
      for (let peer = 0; peer < members; peer++) {
        const unread = (control.at(me * block + written + peer) - control.atomicLoad(peer * block + taken + me)) | 0;
        fullest = Math.max(fullest, unread);
      }
      return (capacity - fullest) | 0;
    }),
    publish: libraryKernel(variables, ({ PUBLISHED, layout, control }): Mail['publish'] => (me, fence) => {
      const { members, block, written } = layout;
      for (let peer = 0; peer < members; peer++) {
        const count = control.at(me * block + written + peer);
        const fresh = (count - control.at(peer * block + PUBLISHED + me)) | 0;
        if (fresh === 0) continue;
        control.atomicAdd(fence, fresh);
        control.atomicStore(peer * block + PUBLISHED + me, count);
      }
    }),
    receive: libraryKernel(
      variables,
      ({ PUBLISHED, RECEIVED, layout, control, letters, payloads }): Mail['receive'] => {
        return (me, hasTime, deliver) => {
          const { members, capacity, block, taken } = layout;
          for (let peer = 0; peer < members; peer++) {
            const published = control.atomicLoad(me * block + PUBLISHED + peer);
            const first = control.at(me * block + taken + peer);
            const ring = Math.imul(Math.imul(peer, members) + me, capacity);
            let count = first;
            for (; count !== published && hasTime(); count = (count + 1) | 0) {
              const place = ring + (count & (capacity - 1));
              const [from, hop] = [letters.at(4 * place + 2) | 0, letters.at(4 * place + 3) | 0];
              deliver(letters.at(4 * place), letters.at(4 * place + 1), from, hop, payloads.at(place));
            }
            if (count === first) continue;
            control.atomicStore(me * block + taken + peer, count);
            control.put(me * block + RECEIVED, control.at(me * block + RECEIVED) + count - first);
          }
        };
      },
    ),
  };
}
