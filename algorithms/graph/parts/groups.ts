import type { Partition } from '../../../containers/graph/partition.js';
import { cellsOf, filling } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Gang } from '../../../core/gangs/gang.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Storage } from '../../../core/memory/storage.js';
import { censusByOwners } from '../components-census.js';
import { definePhases, type Chunk } from './phases.js';

const measuring = definePhases(
  'group sizes',
  async (phases, { clear, tally }: Record<'clear' | 'tally', Chunk>, vertices: number) => {
    await phases.evenly(vertices, clear);
    return phases.evenly(vertices, tally, ['sum', 'max']);
  },
);

const counting = definePhases(
  'group sizes by owners',
  ({ here }, _: object, { labels, owners }: { labels: Storage; owners: Partition }) =>
    censusByOwners(here as Gang, labels, [0, ...owners.rule.ends]),
);

/** Counts the groups of vertices that share a label, and finds the size of the largest. Labels are vertex indices. */
export async function measureGroups(
  job: Job,
  labels: Storage,
  owners?: Partition,
): Promise<[count: number, largest: number]> {
  if (!owners) return await measureByAtomics(job, labels);
  const { components, largestComponent } = await counting(job, {}, { labels, owners }, Infinity);
  return [components, largestComponent];
}

async function measureByAtomics(job: Job, labels: Storage): Promise<[count: number, largest: number]> {
  const sizes = await job.allocate('i32', labels.size);
  const tally = libraryKernel(
    { labels: cellsOf(labels), sizes: cellsOf(sizes) },
    ({ labels, sizes }): Chunk =>
      (start, end) => {
        // Additions wait in a small cache, or every member would fight over a giant group's counter.
        const cached = new Int32Array(256);
        const pending = new Int32Array(256);
        let [groups, largest] = [0, 0];
        const flush = (slot: number): void => {
          if (pending[slot] === 0) return;
          const before = sizes.atomicAdd(cached[slot], pending[slot]);
          if (before === 0) groups++;
          largest = Math.max(largest, before + pending[slot]);
          pending[slot] = 0;
        };
        for (let vertex = start; vertex < end; vertex++) {
          const label = labels.at(vertex);
          if (cached[label & 255] !== label) flush(label & 255);
          cached[label & 255] = label;
          pending[label & 255]++;
        }
        for (let slot = 0; slot < 256; slot++) flush(slot);
        return [groups, largest];
      },
  );
  const [count, largest] = await measuring(
    job,
    { clear: filling(sizes, 0) as Chunk, tally },
    labels.size,
    16 * labels.size,
  );
  return [count, largest];
}
