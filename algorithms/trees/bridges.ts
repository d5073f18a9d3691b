import { cellsOf } from '../../containers/graph/passes.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { Job } from '../../core/jobs/job.js';
import type { Storage } from '../../core/memory/storage.js';
import { definePhases } from '../graph/parts/phases.js';

/**
 * Cuts a tree of any shape into about √n bridges of about √n nodes (the m-bridges of Gazit, Miller and Teng). Nodes are
 * named by their place in preorder, so a subtree is a range.
 *
 * The root is a joint, and so is a node whose size, in units of m and rounded up, exceeds that of each of its children.
 * A bridge is a run of a joint's children with all that is below them, down to the next joint, of which there is at
 * most one: its hole. The hole's ancestors within the bridge are its path.
 */

export interface Bridge {
  /** The joint above it. */
  readonly parent: number;
  /** How many children the joint has before it. */
  readonly firstChild: number;
  readonly start: number;
  /** The range of the hole's subtree. Without a hole, both are `end`. */
  readonly hole: number;
  readonly holeEnd: number;
  readonly end: number;
}

export function hasHole({ hole, end }: Bridge): boolean {
  return hole < end;
}

interface Kernels {
  /** Gives the last child of the bridge that starts with the child `start`, its end, and how many children it has. */
  readonly measure: (start: number, limit: number) => number[];
  /** Gives the range of the highest joint in a subtree of over m nodes. */
  readonly findHole: (top: number) => number[];
}

/** It reads only the paths and the children of the joints, so one member does it. */
const cutting = definePhases('cut a tree', async (phases, kernels: Kernels, [size, unit]: number[]) => {
  const bridges: Bridge[] = [];
  const joints = phases.here.id === 0 && size > 1 ? [{ parent: 0, firstChild: 0, start: 1, limit: size }] : [];
  await phases.inSlices(() => {
    if (joints.length === 0) return true;
    const { parent, firstChild, start, limit } = joints.pop()!;
    const [last, end, children] = kernels.measure(start, limit);
    const [hole, holeEnd] = end - last > unit ? kernels.findHole(last) : [end, end];
    bridges.push({ parent, firstChild, start, hole, holeEnd, end });
    if (end < limit) joints.push({ parent, firstChild: firstChild + children, start: end, limit });
    if (hole < end) joints.push({ parent: hole, firstChild: 0, start: hole + 1, limit: holeEnd });
    return false;
  });
  return bridges;
});

/** The bridges, in preorder, from the size of each node's subtree. */
export function cutIntoBridges(job: Job, sizes: Storage): Promise<Bridge[]> {
  const unit = Math.ceil(2 * Math.sqrt(sizes.size));
  const variables = { sizes: cellsOf(sizes), unit };
  const kernels: Kernels = {
    // A bridge ends with the child that reaches the next multiple of m. So one with a joint in it is always the last.
    measure: libraryKernel(variables, ({ sizes, unit }) => (start, limit) => {
      const stop = Math.min(limit, (Math.floor(start / unit) + 1) * unit);
      let [last, end, children] = [start, start, 0];
      for (; end < stop; children++) {
        last = end;
        end = (end + sizes.at(end)) | 0;
      }
      return [last, end, children];
    }),
    findHole: libraryKernel(variables, ({ sizes, unit }) => (top) => {
      const least = (Math.ceil(sizes.at(top) / unit) - 1) * unit + 1;
      let [node, end] = [top, top + sizes.at(top)];
      for (let child = top + 1; child + least <= end;) {
        if (sizes.at(child) < least) child += sizes.at(child);
        else [node, end, child] = [child, child + sizes.at(child), child + 1];
      }
      return [node, end];
    }),
  };
  return cutting(job, kernels, [sizes.size, unit], sizes.size);
}
