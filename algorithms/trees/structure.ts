import { cellsOf } from '../../containers/graph/passes.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import type { Storage } from '../../core/memory/storage.js';
import { definePhases } from '../graph/parts/phases.js';
import { cutIntoBridges, type Bridge } from './bridges.js';
import { numberByTour, requireTreeSize, type Numbered } from './numbering.js';

/** A tree without its values. It never changes, so the trees that are made from one share it. */
export interface Structure {
  readonly root: number;
  /** By node. */
  readonly parents: Storage;
  /** The nodes in preorder, and the sizes of their subtrees. */
  readonly order: Storage;
  readonly sizes: Storage;
  readonly bridges: readonly Bridge[];
}

interface Kernels {
  /** Gives how many roots there are in the range, the least and the greatest. */
  readonly check: (start: number, end: number) => number[];
  readonly addArcs: (start: number, end: number, root: number) => void;
}

const findingRoot = definePhases('find the root', async (phases, kernels: Kernels, size: number) => {
  const found = await phases.evenly(size, kernels.check, ['sum', 'min', 'max']);
  if (found[0] === 1) await phases.evenly(size - 1, (start, end) => kernels.addArcs(start, end, found[1]));
  return found;
});

/** Fills `keys` for `numberByTour`, and gives the root. */
async function linkToParents(job: Job, given: Storage, keys: Storage): Promise<number> {
  const variables = { given: cellsOf(given), keys: cellsOf(keys), size: given.size, failure };
  const kernels: Kernels = {
    check: libraryKernel(variables, ({ given, size, failure }) => (start, end) => {
      let [roots, least, greatest] = [0, Infinity, 0];
      for (let node = start; node < end; node++) {
        const parent = given.at(node);
        if (!(Number.isInteger(parent) && parent >= -1 && parent < size))
          throw failure('INDEX', `the parent of node ${node} is ${parent}, but the nodes are 0 to ${size - 1}`);
        if (parent === -1 || parent === node) [roots, least, greatest] = [roots + 1, Math.min(least, node), node];
      }
      return [roots, least, greatest];
    }),
    // A node's arc to its parent sorts first, so the tour goes on from it to the children in order.
    addArcs: libraryKernel(variables, ({ given, keys }) => (start, end, root) => {
      for (let edge = start; edge < end; edge++) {
        const node = edge < root ? edge : edge + 1;
        keys.put(2 * edge, 2 * given.at(node) + 1);
        keys.put(2 * edge + 1, 2 * node);
      }
    }),
  };
  const [roots, least, greatest] = await findingRoot(job, kernels, given.size, 16 * given.size);
  if (roots === 0) throw failure('CYCLE', 'no node has the parent -1, so the parents form a cycle and not a tree');
  if (roots > 1)
    throw failure('ARGUMENT', `a tree has one root, but this has ${roots}, such as ${least} and ${greatest}`);
  return least;
}

/** `given` has each node's parent, unchecked. The job keeps the result's storage. */
export async function structureOf(job: Job, given: Storage): Promise<Structure> {
  const { size } = given;
  requireTreeSize(size);
  const table = async (): Promise<Storage> => job.keep(await job.allocate('i32', size));
  const [parents, order, sizes] = [await table(), await table(), await table()];
  if (size === 0) return { root: -1, parents, order, sizes, bridges: [] };
  const keys = await job.allocate('i32', 2 * (size - 1));
  const root = await linkToParents(job, given, keys);
  const vertex = libraryKernel(
    { parents: cellsOf(parents), order: cellsOf(order), sizes: cellsOf(sizes) },
    ({ parents, order, sizes }): Numbered['vertex'] =>
      (node, parent, preorder, _level, size) => {
        parents.put(node, parent);
        order.put(preorder, node);
        sizes.put(preorder, size);
      },
  );
  if (!(await numberByTour(job, keys, root, { vertex })))
    throw failure('CYCLE', `some nodes' parents form a cycle, and never lead to the root ${root}`);
  return { root, parents, order, sizes, bridges: await cutIntoBridges(job, sizes) };
}
