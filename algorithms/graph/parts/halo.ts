import type { Rows } from '../../../containers/graph/arcs.js';
import { allocatePerMember, ownRun, paddedLength, type Partition } from '../../../containers/graph/partition.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel, literal } from '../../../core/capture/kernel.js';
import type { CompiledKernel } from '../../../core/compiler/compiled-kernel.js';
import { forEachChunk } from '../../../core/jobs/chunks.js';
import { defineCrewProgram } from '../../../core/jobs/crew.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Span } from '../../../core/memory/ownership.js';
import type { Storage } from '../../../core/memory/storage.js';
import { readerOf, ROW_GRAIN } from './rows.js';

/**
 * For each member, the stretches of vertices that its rows name. An algorithm that reads its neighbours' values in
 * every round asks for these at once: little on a mesh, and nearly everything on a social graph.
 */
export type Halos = readonly (readonly Span[])[];

/** A block of doubles fills a page. */
const BLOCK_BITS = 9;

type Mark = (start: number, end: number, row: number) => void;

interface Search {
  readonly kernels: readonly CompiledKernel<Mark>[];
  readonly marks: Storage;
  readonly vertices: number;
  readonly owners: Partition;
}

const searching = defineCrewProgram('find halos', async (here, { kernels, marks, vertices, owners }: Search) => {
  const [cells, blocks] = [marks.cells(), Math.ceil(vertices / 2 ** BLOCK_BITS)];
  const row = (here.id * marks.size) / owners.hosts.length;
  marks.copyIn(new Uint8Array(blocks), row);
  for (const mark of kernels.map((kernel) => kernel.bind()))
    await forEachChunk(here, ownRun(here, vertices, owners), ROW_GRAIN, (start, end) => mark(start, end, row));
  const spans: Span[] = [];
  for (let block = 0; block < blocks; block++) {
    const first = block;
    while (block < blocks && cells.at(row + block) === 1) block++;
    if (block > first) spans.push({ start: first << BLOCK_BITS, end: Math.min(vertices, block << BLOCK_BITS) });
  }
  return spans;
});

/** None, unless the job crosses processes, and so has `owners`. */
export async function findHalos(job: Job, rowSets: readonly Rows[], owners: Partition | undefined): Promise<Halos> {
  if (!owners) return [];
  const vertices = rowSets[0].offsets.size - 1;
  const marks = await allocatePerMember(job, 'u8', paddedLength(job, Math.ceil(vertices / 2 ** BLOCK_BITS)));
  const kernels = rowSets.map((rows) => {
    const variables = { rows: readerOf(rows), marks: cellsOf(marks), bits: literal(BLOCK_BITS) };
    const mark = libraryKernel(variables, ({ rows, marks, bits }): Mark => (start, end, row) => {
      for (let v = start; v < end; v++) rows.each(v, (u) => marks.put(((row | 0) + (u >> bits)) | 0, 1));
    });
    return job.compile(mark, ['index', 'index', 'index']);
  });
  const halos = await job.launch(searching, { kernels, marks, vertices, owners }, kernels, Infinity);
  job.free(marks);
  return halos;
}
