import { cellsOf, type Pass } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { NumericCells } from '../../../core/memory/cells.js';
import type { Operators } from './operators.js';
import { BLOCK, literals, MARK, type Workspace } from './workspace.js';

/**
 * The kernels that a member runs on its own vertices between supersteps. `own` is the position of its block, and `low`
 * and `high` are the bounds of its vertices.
 */

const CONSTANTS = literals({ ...MARK, ...BLOCK });

type FrontierVariables = typeof CONSTANTS & Record<'marks' | 'queue' | 'list' | 'control', NumericCells>;

export function frontierVariables({ marks, queue, list, control }: Workspace): FrontierVariables {
  return { ...CONSTANTS, marks: cellsOf(marks), queue: cellsOf(queue), list: cellsOf(list), control: cellsOf(control) };
}

export function resetting({ initial }: Operators, { marks }: Workspace): Pass {
  return libraryKernel({ initial, marks: cellsOf(marks) }, ({ initial, marks }) => (start, end) => {
    for (let v = start; v < end; v++) {
      marks.put(v, 0);
      initial?.(v);
    }
  });
}

/** Names the vertices that an item of some collection stands for. */
export type Choose = (item: number, activate: (vertex: number) => void) => void;
export type Enlist = (own: number, low: number, high: number, start: number, end: number) => void;

/** Lists, for the next superstep, those of the chosen vertices that the member owns. */
export function enlisting(workspace: Workspace, choose: Choose): Enlist {
  return libraryKernel(
    { ...frontierVariables(workspace), choose },
    ({ SEEN, WAITING, LISTED, LIST_LENGTH, marks, list, control, choose }): Enlist =>
      (own, low, high, start, end) => {
        let listed = control.at(own + LIST_LENGTH);
        for (let item = start; item < end; item++) {
          choose(item, (v) => {
            if (v < low || v >= high || marks.at(v) & LISTED) return;
            marks.put(v, SEEN | WAITING | LISTED);
            list.put(low + listed++, v);
          });
        }
        control.put(own + LIST_LENGTH, listed);
      },
  );
}

export type Admit = (own: number, low: number, front: number, isKept: number) => void;

/** Empties the list. If `isKept` is 1, the vertices that still wait become the queue, at hop 0. */
export function admitting(workspace: Workspace): Admit {
  return libraryKernel(
    frontierVariables(workspace),
    ({ SEEN, QUEUED, WAITING, HEAD, TAIL, LIST_LENGTH, marks, queue, list, control }): Admit =>
      (own, low, front, isKept) => {
        const end = low + control.at(own + LIST_LENGTH);
        let queued = 0;
        for (let place = low; place < end; place++) {
          const v = list.at(place);
          if (isKept && marks.at(v) & WAITING) {
            marks.put(v, SEEN | QUEUED);
            queue.put(front + queued++, v);
          } else marks.put(v, SEEN);
        }
        control.put(own + HEAD, 0);
        control.put(own + TAIL, queued);
        control.put(own + LIST_LENGTH, 0);
      },
  );
}
