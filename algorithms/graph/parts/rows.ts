import type { Rows } from '../../../containers/graph/arcs.js';
import type { Adjacency } from '../../../containers/graph/build.js';
import type { Partition } from '../../../containers/graph/partition.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import { definePhases, type Chunk } from './phases.js';

/** How the analytics read a graph's rows. Both members are kernels, which are inlined. */
export interface RowReader {
  readonly degree: (vertex: number) => number;
  /** Visits a vertex's neighbours. */
  readonly each: (vertex: number, visit: (neighbour: number, arc: number) => void) => void;
}

/** Rows per chunk, for a loop that reads them whole. */
export const ROW_GRAIN = 2 ** 10;

export function readerOf(rows: Rows): RowReader {
  const [offsets, targets] = [rows.offsets, rows.targets].map(cellsOf);
  return {
    degree: libraryKernel(
      { offsets },
      ({ offsets }) =>
        (vertex: number) =>
          (offsets.at(vertex + 1) - offsets.at(vertex)) | 0,
    ),
    each: libraryKernel({ offsets, targets }, ({ offsets, targets }): RowReader['each'] => (vertex, visit) => {
      const end = offsets.at(vertex + 1);
      for (let arc = offsets.at(vertex); arc < end; arc++) visit(targets.at(arc), arc);
    }),
  };
}

/** Out-neighbours and then in-neighbours, so one that is joined both ways comes twice. */
export function eitherWay({ outgoing, incoming }: Pick<Adjacency, 'outgoing' | 'incoming'>): RowReader {
  const variables = { out: readerOf(outgoing), into: readerOf(incoming) };
  return {
    degree: libraryKernel(
      variables,
      ({ out, into }) =>
        (vertex: number) =>
          (out.degree(vertex) + into.degree(vertex)) | 0,
    ),
    each: libraryKernel(variables, ({ out, into }): RowReader['each'] => (vertex, visit) => {
      out.each(vertex, visit);
      into.each(vertex, visit);
    }),
  };
}

const measuring = definePhases('largest degree', (phases, { measure }: { measure: Chunk }, vertices: number) =>
  phases.evenly(vertices, measure, ['max']),
);

export async function maxDegreeOf(job: Job, rows: RowReader, vertices: number, owners?: Partition): Promise<number> {
  const measure = libraryKernel({ rows }, ({ rows }): Chunk => (start, end) => {
    let most = 0;
    for (let v = start; v < end; v++) most = Math.max(most, rows.degree(v));
    return [most];
  });
  return (await measuring(job, { measure }, vertices, 4 * vertices, owners))[0];
}
