import type { Adjacency } from '../../../containers/graph/build.js';
import { paddedLength, partitionOf } from '../../../containers/graph/partition.js';
import { cellsOf, filling, runPass } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import type { NumericCells } from '../../../core/memory/cells.js';
import type { Storage } from '../../../core/memory/storage.js';
import { readerOf } from '../parts/rows.js';

/**
 * The two steps of Brandes's method at one vertex. Each pulls from a finished level and writes to its own vertex
 * alone, so a level can be shared out. A grid has more shortest paths than a double can count, so a count is
 * `paths * 2^(400 * scale)`.
 */

export const BYTES_PER_VERTEX = 28;

/** The tables hold one search after another. `own` is where a search's entries start: a multiple of `stride`. */
export interface Steps {
  readonly stride: number;
  /** 0 until the vertex is reached, and 1 at the source. */
  readonly depth: NumericCells;
  /** The dependencies on the vertex, added up over the sources. */
  readonly score: NumericCells;
  /** Counts the paths to v, and calls `discover` on the out-neighbours that seem unreached. */
  readonly advance: (v: number, own: number, discover: (u: number) => void) => void;
  /** Adds v's dependency to its score. Its `paths` then hold what each path to it earns the vertex before. */
  readonly retreat: (v: number, own: number) => void;
}

/** `x` in units that are so many scales larger. */
export const shrunk = libraryKernel(
  {},
  () => (x: number, scales: number) =>
    scales === 0 ? x : scales === 1 ? x * 2 ** -400 : scales === 2 ? x * 2 ** -800 : 0,
);

/** Allocates the tables for so many searches at a time. */
export async function planSteps(job: Job, adjacency: Adjacency, directed: boolean, searches: number): Promise<Steps> {
  const stride = paddedLength(job, adjacency.outgoing.offsets.size - 1);
  const size = searches * stride;
  const table = async (type: 'i32' | 'f64'): Promise<Storage> => job.allocate(type, size, partitionOf(job, size));
  const cleared = [await table('i32'), await table('f64')];
  for (const storage of cleared) await runPass(job, filling(storage, 0), size, size);
  const [depth, score, scale, paths] = [...cleared, await table('i32'), await table('f64')].map(cellsOf);
  const [out, into] = [adjacency.outgoing, adjacency.incoming].map(readerOf);
  const variables = { depth, score, scale, paths, out, into, directed, shrunk };

  const advance = libraryKernel(
    variables,
    ({ depth, scale, paths, out, into, directed, shrunk }): Steps['advance'] =>
      (v, own, discover) => {
        const before = depth.at(own + v) - 1;
        let [count, scales] = [before === 0 ? 1 : 0, 0];
        const add = (u: number): void => {
          const theirs = scale.at(own + u);
          if (theirs > scales) [count, scales] = [shrunk(count, theirs - scales), theirs];
          count += shrunk(paths.at(own + u), scales - theirs);
        };
        out.each(v, (u) => {
          const known = depth.at(own + u);
          if (known === 0) discover(u);
          else if (!directed && known === before) add(u);
        });
        if (directed && before > 0) {
          into.each(v, (u) => {
            if (depth.at(own + u) === before) add(u);
          });
        }
        const excess = count > 2 ** 400 ? 1 : 0;
        paths.put(own + v, shrunk(count, excess));
        scale.put(own + v, scales + excess);
      },
  );

  const retreat = libraryKernel(
    variables,
    ({ depth, score, scale, paths, out, shrunk }): Steps['retreat'] =>
      (v, own) => {
        const [after, scales] = [depth.at(own + v) + 1, scale.at(own + v)];
        let perPath = 0;
        out.each(v, (u) => {
          if (depth.at(own + u) === after) perPath += shrunk(paths.at(own + u), scale.at(own + u) - scales);
        });
        score.put(own + v, score.at(own + v) + perPath * paths.at(own + v));
        paths.put(own + v, perPath + 1 / paths.at(own + v));
      },
  );
  return { stride, depth, score, advance, retreat };
}
