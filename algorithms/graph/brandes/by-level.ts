import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import {
  allocateList,
  cascading,
  grainOfWave,
  runCascade,
  SLICE,
  WIDE,
  type CascadeKernels,
  type Visit,
} from '../parts/cascade.js';
import { definePhases, type Chunk } from '../parts/phases.js';
import type { RowReader } from '../parts/rows.js';
import { sourceAt, type Sources } from './sources.js';
import type { Steps } from './steps.js';

/** All members work on one search at a time: out by a cascade, and back through its queue, level by level. */

interface Kernels {
  readonly begin: (source: number) => void;
  readonly forward: CascadeKernels;
  /** Retreats through narrow levels from `end`. Gives the wide one that it stopped at, or an empty range. */
  readonly backAlone: (end: number) => [start: number, end: number];
  readonly backShared: Chunk;
  readonly forget: Chunk;
}

const searching = definePhases('betweenness by level', async (phases, kernels: Kernels, sources: Sources) => {
  const { here, meter } = phases;
  for (let turn = 0; turn < sources.count; turn++) {
    if (here.id === 0) kernels.begin(sourceAt(sources, turn));
    const { visited } = await runCascade(phases, kernels.forward, 1, () => {});
    // The source, which is first, earns nothing.
    for (let start = visited, end = visited; start > 1; end = start) {
      if (here.id === 0) {
        await phases.inSlices(() => {
          [start, end] = kernels.backAlone(end);
          return start < end || start === 1;
        });
      }
      [start, end] = await phases.meet([start, end], ['min', 'min']);
      await phases.onDemand(end - start, grainOfWave(phases, end - start), (from, to) =>
        kernels.backShared(start + from, start + to),
      );
    }
    await phases.evenly(visited, kernels.forget);
    meter.update((turn + 1) / sources.count);
  }
});

export async function searchByLevel(
  job: Job,
  steps: Steps,
  out: RowReader,
  sources: Sources,
  work: number,
): Promise<void> {
  const list = await allocateList(job, steps.depth.size);
  const variables = { ...steps, out, queue: cellsOf(list.items), wide: WIDE, slice: SLICE };
  const visit = libraryKernel(variables, ({ depth, advance }): Visit => (v, push, wave) => {
    advance(v, 0, (u) => {
      if (depth.atomicCompareExchange(u, 0, wave + 2) === 0) push(u);
    });
  });
  const kernels: Kernels = {
    begin: libraryKernel(variables, ({ depth, queue }) => (source) => {
      depth.put(source, 1);
      queue.put(0, source);
    }),
    forward: cascading(list, visit, out.degree),
    backAlone: libraryKernel(
      variables,
      ({ depth, queue, retreat, out, wide, slice }): Kernels['backAlone'] =>
        (end) => {
          for (let spent = 0; end > 1 && spent < slice;) {
            const level = depth.at(queue.at(end - 1));
            let [start, weight] = [end, 0];
            for (; weight < wide && depth.at(queue.at(start - 1)) === level; start--)
              weight += 1 + out.degree(queue.at(start - 1));
            if (weight >= wide) {
              // The queue is in order of depth, so halving finds where the level starts.
              for (let low = 1; low < start;) {
                const middle = (low + start) >>> 1;
                if (depth.at(queue.at(middle)) < level) low = middle + 1;
                else start = middle;
              }
              return [start, end];
            }
            while (end > start) retreat(queue.at(--end), 0);
            spent += weight;
          }
          return [end, end];
        },
    ),
    backShared: libraryKernel(variables, ({ queue, retreat }) => (start, end) => {
      for (let i = start; i < end; i++) retreat(queue.at(i), 0);
    }),
    forget: libraryKernel(variables, ({ depth, queue }) => (start, end) => {
      for (let i = start; i < end; i++) depth.put(queue.at(i), 0);
    }),
  };
  await searching(job, kernels, sources, work);
}
