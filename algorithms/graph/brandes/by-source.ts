import { allocatePerMember } from '../../../containers/graph/partition.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import { definePhases } from '../parts/phases.js';
import type { RowReader } from '../parts/rows.js';
import { sourceAt, type Sources } from './sources.js';
import type { Steps } from './steps.js';

/** Each member searches from its own sources, in tables of its own. Sources are dealt in turn, so sums repeat. */

interface Kernels {
  readonly begin: (source: number, own: number) => void;
  readonly forward: (head: number, tail: number, own: number) => [head: number, tail: number];
  /** Retreats from the queue's first `left` vertices, last first, and gives how many are still left. */
  readonly backward: (left: number, own: number) => number;
  readonly forget: (reached: number, own: number) => void;
}

const searching = definePhases(
  'betweenness by source',
  async (phases, kernels: Kernels, { sources, stride }: { sources: Sources; stride: number }) => {
    const { here, meter } = phases;
    const own = here.id * stride;
    for (let turn = here.id; turn < sources.count; turn += here.size) {
      kernels.begin(sourceAt(sources, turn), own);
      let [head, tail] = [0, 1];
      await phases.inSlices(() => {
        [head, tail] = kernels.forward(head, tail, own);
        return head === tail;
      });
      await phases.inSlices(() => (head = kernels.backward(head, own)) === 1);
      kernels.forget(tail, own);
      meter.update((turn + 1) / sources.count);
    }
  },
);

export async function searchBySource(
  job: Job,
  steps: Steps,
  out: RowReader,
  sources: Sources,
  work: number,
): Promise<void> {
  const { stride } = steps;
  const variables = { ...steps, out, queue: cellsOf(await allocatePerMember(job, 'i32', stride)), slice: 2 ** 18 };
  const kernels: Kernels = {
    begin: libraryKernel(variables, ({ depth, queue }) => (source, own) => {
      depth.put(own + source, 1);
      queue.put(own, source);
    }),
    forward: libraryKernel(
      variables,
      ({ depth, queue, advance, out, slice }): Kernels['forward'] =>
        (head, tail, own) => {
          for (let spent = 0; head < tail && spent < slice; head++) {
            const v = queue.at(own + head);
            const next = depth.at(own + v) + 1;
            advance(v, own, (u) => {
              depth.put(own + u, next);
              queue.put(own + tail++, u);
            });
            spent = (spent + 1 + out.degree(v)) | 0;
          }
          return [head, tail];
        },
    ),
    // The source, which is first, earns nothing.
    backward: libraryKernel(variables, ({ queue, retreat, out, slice }) => (left, own) => {
      for (let spent = 0; left > 1 && spent < slice;) {
        const v = queue.at(own + --left);
        retreat(v, own);
        spent = (spent + 1 + out.degree(v)) | 0;
      }
      return left;
    }),
    forget: libraryKernel(variables, ({ depth, queue }) => (reached, own) => {
      for (let i = 0; i < reached; i++) depth.put(own + queue.at(own + i), 0);
    }),
  };
  await searching(job, kernels, { sources, stride }, work);
}
