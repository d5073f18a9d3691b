import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Storage } from '../../../core/memory/storage.js';
import type { Phases } from './phases.js';

/**
 * A cascade visits some seeds, then the vertices that those visits queue, and so on in waves. No vertex may be queued
 * twice. Wide waves are shared out. Member 0 takes a run of narrow ones alone, so a long path costs no meetings.
 */

/** A wave of this many vertices and arcs takes long enough to pay for waking the other members, and for meeting them. */
export const WIDE = 2 ** 15;
/** About as many are visited in one call. */
export const SLICE = 2 ** 18;

export type Push = (vertex: number) => void;
/** `wave` counts from 0. `setting` is the number that the cascade was run with. */
export type Visit = (vertex: number, push: Push, wave: number, setting: number) => void;

/** A list that members append to. Its length is atomic; its items are read only after a meeting. */
export interface List {
  readonly items: Storage;
  readonly length: Storage;
}

export interface CascadeKernels {
  readonly shared: (start: number, end: number, wave: number, setting: number) => [queued: number];
  readonly alone: (
    head: number,
    tail: number,
    wave: number,
    setting: number,
  ) => [head: number, tail: number, wave: number, isOver: boolean];
}

export async function allocateList(job: Job, capacity: number): Promise<List> {
  const list = { items: await job.allocate('i32', capacity), length: await job.allocate('u32', 1) };
  list.length.put(0, 0);
  return list;
}

/** A kernel that calls `body`, appends what that pushes, and gives the count. Batches spare it most of the atomics. */
export function appenderTo(list: List): (body: (push: Push) => void) => number {
  const variables = { items: cellsOf(list.items), length: cellsOf(list.length) };
  return libraryKernel(variables, ({ items, length }) => (body: (push: Push) => void) => {
    const batch = new Int32Array(256);
    let [held, total] = [0, 0];
    const flush = (): void => {
      const first = length.atomicAdd(0, held);
      for (let i = 0; i < held; i++) items.put(first + i, batch[i]);
      total += held;
      held = 0;
    };
    body((vertex) => {
      batch[held++] = vertex;
      if (held === batch.length) flush();
    });
    if (held > 0) flush();
    return total;
  });
}

/** `degree` gives the arcs that a visit reads. */
export function cascading(queue: List, visit: Visit, degree: (vertex: number) => number): CascadeKernels {
  const [items, length] = [queue.items, queue.length].map(cellsOf);
  return {
    shared: libraryKernel(
      { items, visit, append: appenderTo(queue) },
      ({ items, visit, append }): CascadeKernels['shared'] =>
        (start, end, wave, setting) => [
          append((push) => {
            for (let i = start; i < end; i++) visit(items.at(i), push, wave, setting);
          }),
        ],
    ),
    alone: libraryKernel(
      { items, length, visit, degree, wide: WIDE, slice: SLICE },
      ({ items, length, visit, degree, wide, slice }): CascadeKernels['alone'] =>
        (head, tail, wave, setting) => {
          const push: Push = (vertex) => items.put(tail++, vertex);
          let spent = 0;
          for (; head < tail && spent < slice; wave++) {
            let weight = 0;
            for (let i = head; i < tail && weight < wide; i++) weight += 1 + degree(items.at(i));
            if (weight >= wide && tail - head > 1) break;
            for (const end = tail; head < end; head++) visit(items.at(head), push, wave, setting);
            spent += weight;
          }
          // The queue is left empty for the next cascade.
          length.put(0, head < tail ? tail : 0);
          return [head, tail, wave, spent < slice];
        },
    ),
  };
}

const MAX_GRAIN = 256;
const CHUNKS_PER_MEMBER = 8;

export function grainOfWave({ here }: Phases, size: number): number {
  return Math.min(MAX_GRAIN, Math.ceil(size / here.size / CHUNKS_PER_MEMBER));
}

/** Runs a cascade from the `seeds` vertices in its queue. `onProgress` is told how many have been visited. */
export async function runCascade(
  phases: Phases,
  { shared, alone }: CascadeKernels,
  seeds: number,
  onProgress: (visited: number) => void,
  setting = 0,
): Promise<{ visited: number; waves: number }> {
  let [head, tail, wave] = [0, seeds, 0];
  for (;;) {
    if (phases.here.id === 0) {
      await phases.inSlices(() => {
        let isOver;
        [head, tail, wave, isOver] = alone(head, tail, wave, setting);
        onProgress(head);
        return isOver;
      });
    }
    [head, tail, wave] = await phases.meet([head, tail, wave], ['max', 'max', 'max']);
    if (head === tail) return { visited: tail, waves: wave };
    const visitChunk = (start: number, end: number): [number] => shared(head + start, head + end, wave, setting);
    const traced = phases.here.traceTask('shared wave');
    const [queued] = await phases.onDemand(tail - head, grainOfWave(phases, tail - head), visitChunk, ['sum']);
    traced?.();
    [head, tail, wave] = [tail, tail + queued, wave + 1];
  }
}
