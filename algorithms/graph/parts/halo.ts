import type { Rows } from '../../../containers/graph/arcs.js';
import {
  allocatePerMember,
  ownCells,
  ownRun,
  paddedLength,
  type Partition,
} from '../../../containers/graph/partition.js';
import { libraryKernel, literal } from '../../../core/capture/kernel.js';
import type { CompiledKernel } from '../../../core/compiler/compiled-kernel.js';
import { forEachChunk } from '../../../core/jobs/chunks.js';
import { defineCrewProgram } from '../../../core/jobs/crew.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Span } from '../../../core/memory/ownership.js';
import type { Storage } from '../../../core/memory/storage.js';
import { readerOf, ROW_GRAIN } from './rows.js';

/**
 * For each member, the stretches of vertices that it owns or that its rows name: few more on a mesh, and nearly all on
 * a social graph. An algorithm that fetches these values at the start of each round can read them, and its rows, through
 * unpaged handles. A look in the page table for each arc would take longer than the round's own work.
 */
export type Halos = readonly (readonly Span[])[];

/** A block of doubles fills a page. */
const BLOCK_BITS = 9;

type Mark = (start: number, end: number, row: number) => void;

interface Search {
  readonly kernels: readonly CompiledKernel<Mark>[];
  readonly rowSets: readonly Rows[];
  readonly marks: Storage;
  readonly vertices: number;
  readonly owners: Partition;
}

const searching = defineCrewProgram(
  'find halos',
  async (here, { kernels, rowSets, marks, vertices, owners }: Search) => {
    const own = ownRun(here, vertices, owners);
    for (const { offsets, targets } of rowSets) {
      offsets.keepCopies([{ start: own.start, end: own.end + 1 }]);
      const [start, end] = [own.start, own.end].map((vertex) => offsets.cells().at(vertex) as number);
      targets.keepCopies([{ start, end }]);
    }
    const [cells, blocks] = [marks.cells(), Math.ceil(vertices / 2 ** BLOCK_BITS)];
    const row = (here.id * marks.size) / owners.hosts.length;
    marks.copyIn(new Uint8Array(blocks), row);
    for (const mark of kernels.map((kernel) => kernel.bind()))
      await forEachChunk(here, own, ROW_GRAIN, (start, end) => mark(start, end, row));
    const spans: Span[] = [];
    for (let block = 0; block < blocks; block++) {
      const first = block;
      while (block < blocks && cells.at(row + block) === 1) block++;
      if (block > first) spans.push({ start: first << BLOCK_BITS, end: Math.min(vertices, block << BLOCK_BITS) });
    }
    return spans;
  },
);

/** Rows for kernels in which each member reads its own, once `findHalos` has seen to it that they are at hand. */
export function rowsAtHand(rows: Rows, owners: Partition | undefined): Rows {
  return owners ? { offsets: rows.offsets.unpaged(), targets: rows.targets.unpaged() } : rows;
}

/** None, unless the job crosses processes, and so has `owners`. */
export async function findHalos(job: Job, rowSets: readonly Rows[], owners: Partition | undefined): Promise<Halos> {
  if (!owners) return [];
  const vertices = rowSets[0].offsets.size - 1;
  const marks = await allocatePerMember(job, 'u8', paddedLength(job, Math.ceil(vertices / 2 ** BLOCK_BITS)));
  const kernels = rowSets.map((rows) => {
    const variables = { rows: readerOf(rowsAtHand(rows, owners)), marks: ownCells(marks), bits: literal(BLOCK_BITS) };
    const mark = libraryKernel(variables, ({ rows, marks, bits }): Mark => (start, end, row) => {
      const note = (u: number): void => marks.put(((row | 0) + (u >> bits)) | 0, 1);
      for (let v = start; v < end; v++) {
        note(v);
        rows.each(v, (u) => note(u));
      }
    });
    return job.compile(mark, ['index', 'index', 'index']);
  });
  const halos = await job.launch(searching, { kernels, rowSets, marks, vertices, owners }, kernels, Infinity);
  job.free(marks);
  return halos;
}
