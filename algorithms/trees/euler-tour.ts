import { arrayOn, type DistArray } from '../../containers/array.js';
import { storageOf } from '../../containers/container.js';
import { cellsOf } from '../../containers/graph/passes.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { allOrFirstError } from '../../core/deferred.js';
import { failure, requireCount } from '../../core/errors.js';
import { sweep, type RangeKernel } from '../../core/jobs/chunks.js';
import { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { Storage } from '../../core/memory/storage.js';
import { withCopies } from '../skeletons/copies.js';
import type { Input } from '../skeletons/inputs.js';
import { numberByTour, requireTreeSize, type Numbered } from './numbering.js';

export interface EulerTourOptions extends RunOptions {
  /** Default: vertex 0. */
  root?: number;
}

/** Arrays of i32. All but `tour` have an element for each vertex. */
export interface EulerTour {
  /** The 2n - 1 vertices that the tour passes, from the root to the root. */
  readonly tour: DistArray<number>;
  /** -1 at the root. */
  readonly parent: DistArray<number>;
  /** 0 at the root. */
  readonly level: DistArray<number>;
  /** From 1 up to n, which is the root's. */
  readonly postorder: DistArray<number>;
  /** The vertex itself is counted. */
  readonly subtreeSize: DistArray<number>;
}

async function keysOf(job: Job, from: Storage, to: Storage): Promise<Storage> {
  const keys = await job.allocate('i32', 2 * from.size);
  const variables = { ends: [cellsOf(from), cellsOf(to)], keys: cellsOf(keys), last: from.size, failure };
  const kernel = libraryKernel(variables, ({ ends, keys, last, failure }): RangeKernel => (start, end) => {
    for (let edge = start; edge < end; edge++) {
      ends.forEach((vertices, side) => {
        const vertex = vertices.at(edge);
        if (!(Number.isInteger(vertex) && vertex >= 0 && vertex <= last))
          throw failure(
            'INDEX',
            `edge ${edge} has the end ${vertex}, but a tree of ${last} edges has vertices 0 to ${last}`,
          );
        keys.put(2 * edge + side, 2 * vertex);
      });
    }
  });
  await sweep(job, job.compile(kernel, ['index', 'index']), from.size);
  return keys;
}

async function tourOf(job: Job, from: Storage, to: Storage, root: number): Promise<EulerTour> {
  const vertices = from.size + 1;
  if (from.size !== to.size)
    throw failure('SHAPE', `the edges need as many ends as starts, but have ${to.size} and ${from.size}`);
  if (root >= vertices) throw failure('INDEX', `the root is ${root}, but the vertices are 0 to ${vertices - 1}`);
  requireTreeSize(vertices);
  const keys = await keysOf(job, from, to);
  const results: Storage[] = [];
  for (const size of [2 * vertices - 1, vertices, vertices, vertices, vertices])
    results.push(job.keep(await job.allocate('i32', size)));
  const [tour, parents, levels, postorders, sizes] = results.map((storage) => cellsOf(storage));
  const vertex = libraryKernel(
    { tour, parents, levels, postorders, sizes },
    ({ tour, parents, levels, postorders, sizes }): Numbered['vertex'] =>
      (vertex, parent, preorder, level, size) => {
        if (preorder === 0) tour.put(0, vertex);
        parents.put(vertex, parent);
        levels.put(vertex, level);
        // Those that end before it does are those that began before it, less its ancestors, and its descendants.
        postorders.put(vertex, preorder - level + size);
        sizes.put(vertex, size);
      },
  );
  const arc = libraryKernel(
    { tour },
    ({ tour }) =>
      (place: number, target: number) =>
        tour.put(place + 1, target),
  );
  if (!(await numberByTour(job, keys, root, { vertex, arc })))
    throw failure('CYCLE', `the edges are not a tree: they have a cycle, and do not join all ${vertices} vertices`);
  const [passed, parent, level, postorder, subtreeSize] = results.map(arrayOn<number>);
  return { tour: passed, parent, level, postorder, subtreeSize };
}

/**
 * Roots the tree whose edge e joins `from[e]` and `to[e]`. The tour leaves each vertex by the edge after the one that it
 * came by, in the order given.
 *
 * @example const { parent, level } = await eulerTour([0, 0, 1, 1], [1, 2, 3, 4], { root: 1 });
 */
export async function eulerTour(
  from: Input<number>,
  to: Input<number>,
  options: EulerTourOptions = {},
): Promise<EulerTour> {
  requireRunOptions(options, 'eulerTour', ['root']);
  const root = requireCount(options.root ?? 0, 'the root');
  return await withCopies(options, async (copy) => {
    const [starts, ends] = await allOrFirstError([copy(from, 'f64'), copy(to, 'f64')]);
    return await Job.run(options, (job) => tourOf(job, storageOf(starts), storageOf(ends), root));
  });
}
