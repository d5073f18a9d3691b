import { ownersOfRows, type Rows } from '../../../containers/graph/arcs.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import { definePhases, type Chunk } from '../parts/phases.js';
import { readerOf } from '../parts/rows.js';

/** Merging the rows at both ends of every edge costs the sum of the squared degrees. On roads and meshes that is little. */

/** Beyond this many steps of merging for each arc, renumbering the graph is quicker. */
const MAX_STEPS_PER_ARC = 24;
const GRAIN = 2 ** 12;

export interface Survey {
  readonly maxDegree: number;
  /** Undefined unless it was wanted and cheap. */
  readonly triangles: number | undefined;
}

interface Plan {
  readonly vertices: number;
  readonly maxSteps: number;
}

const surveying = definePhases(
  'triangles by merging',
  async (phases, kernels: Record<'measure' | 'count', Chunk>, { vertices, maxSteps }: Plan): Promise<Survey> => {
    const [maxDegree, steps] = await phases.evenly(vertices, kernels.measure, ['max', 'sum']);
    const count: Chunk = (start, end) => {
      phases.meter.update(start / vertices);
      return kernels.count(start, end);
    };
    const [triangles] = steps <= maxSteps ? await phases.onDemand(vertices, GRAIN, count, ['sum']) : [];
    return { maxDegree, triangles };
  },
);

/** Finds the largest degree of a simple undirected graph and, if `mayCount` and the degrees are low, its triangles. */
export function survey(job: Job, simple: Rows, mayCount: boolean): Promise<Survey> {
  const [vertices, arcs] = [simple.offsets.size - 1, simple.targets.size];
  const measure = libraryKernel({ rows: readerOf(simple) }, ({ rows }): Chunk => (start, end) => {
    let [most, steps] = [0, 0];
    for (let v = start; v < end; v++) {
      const degree = rows.degree(v);
      most = Math.max(most, degree);
      steps += degree * degree;
    }
    return [most, steps];
  });
  const plan = { vertices, maxSteps: mayCount ? MAX_STEPS_PER_ARC * arcs : -1 };
  return surveying(job, { measure, count: merging(simple) }, plan, 8 * (vertices + arcs), ownersOfRows(job, simple));
}

/** Counts each triangle w < v < u at u. */
function merging(simple: Rows): Chunk {
  const [offsets, targets] = [simple.offsets, simple.targets].map(cellsOf);
  return libraryKernel({ offsets, targets }, ({ offsets, targets }): Chunk => (start, end) => {
    let triangles = 0;
    for (let u = start; u < end; u++) {
      const first = offsets.at(u);
      const last = offsets.at(u + 1);
      for (let arc = first + 1; arc < last; arc++) {
        const v = targets.at(arc);
        if (v > u) break;
        // The row of v holds u, which is above every w, so the search stays inside it.
        let other = offsets.at(v);
        for (let earlier = first; earlier < arc; earlier++) {
          const w = targets.at(earlier);
          while (targets.at(other) < w) other++;
          if (targets.at(other) === w) triangles++;
        }
      }
    }
    return [triangles];
  });
}
