import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { CompiledKernel } from '../../../core/compiler/compiled-kernel.js';
import { forEachChunk } from '../../../core/jobs/chunks.js';
import type { Storage } from '../../../core/memory/storage.js';
import { GRAIN, type Owner } from './owner.js';

/** Of the depths or distances of the vertices that a search has reached: how many, the largest, and their sum. */
export type Reach = [reached: number, farthest: number, sum: number];
export type Measure = (start: number, end: number) => Reach;

/** An unreached vertex has -1 in a container of integers, and Infinity in any other. Integers may be copied to `widened`. */
export function measuring(storage: Storage, widened?: Storage): Measure {
  const variables = {
    lengths: cellsOf(storage),
    isIntegral: storage.type === 'i32',
    copy: widened && cellsOf(widened),
  };
  return libraryKernel(variables, ({ lengths, isIntegral, copy }) => (start, end) => {
    if (copy) for (let v = start; v < end; v++) copy.put(v, lengths.at(v) < 0 ? Infinity : lengths.at(v));
    let [unreached, farthest, sum] = [0, 0, 0];
    for (let v = start; v < end; v++) {
      const length = lengths.at(v);
      if (isIntegral) {
        // The sign bit stands in for a branch that could not be predicted.
        unreached = (unreached - (length >> 31)) | 0;
        farthest = Math.max(farthest, length);
        sum += length & ~(length >> 31);
      } else if (length === Infinity) unreached++;
      else {
        if (length > farthest) farthest = length;
        sum += length;
      }
    }
    return [end - start - unreached, farthest, sum];
  });
}

export function joinReaches(a: Reach, b: Reach): Reach {
  return [a[0] + b[0], Math.max(a[1], b[1]), a[2] + b[2]];
}

/** Over the member's own vertices. */
export async function measureReach({ here, span }: Owner, kernel: CompiledKernel<Measure>): Promise<Reach> {
  const measure = kernel.bind();
  let reach: Reach = [0, 0, 0];
  await forEachChunk(here, span, GRAIN, (start, end) => (reach = joinReaches(reach, measure(start, end))));
  return reach;
}
