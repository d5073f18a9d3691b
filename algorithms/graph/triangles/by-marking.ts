import { ownersOfRows } from '../../../containers/graph/arcs.js';
import { ownCells, paddedLength, partitionOf } from '../../../containers/graph/partition.js';
import { cellsOf, filling, runPass } from '../../../containers/graph/passes.js';
import { weightReader } from '../../../containers/graph/weights.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Storage } from '../../../core/memory/storage.js';
import { definePhases } from '../parts/phases.js';
import { readerOf } from '../parts/rows.js';
import type { Oriented } from './oriented.js';

/**
 * Finds each triangle of an oriented graph once, at its corner u of the lowest degree: u's row is marked, and the rows
 * of the vertices in it are searched for marks. Each member has marks of its own, which it leaves clear after each u.
 */

type Count = (start: number, end: number, member: number) => [triangles: number];

/** A chunk makes at most this many steps, so that a run can be cancelled. */
const MAX_CHUNK_STEPS = 2 ** 27;
const MAX_GRAIN = 2 ** 10;
const MAX_ROW = 2 ** 16;

const marking = definePhases(
  'triangles by marking',
  async (phases, { count }: { count: Count }, { offsets, grain }: { offsets: Storage; grain: number }) => {
    const cells = offsets.cells();
    const vertices = offsets.size - 1;
    const countChunk = (start: number, end: number): [number] => {
      phases.meter.update((cells.at(start) as number) / ((cells.at(vertices) as number) + 1));
      return count(start, end, phases.here.id);
    };
    return (await phases.onDemand(vertices, grain, countChunk, ['sum']))[0];
  },
);

async function zeros(job: Job, type: 'u8' | 'u16' | 'u32', size: number): Promise<Storage> {
  const storage = await job.allocate(type, size, partitionOf(job, size));
  await runPass(job, filling(storage, 0), size, size);
  return storage;
}

function launch(job: Job, { offsets, targets }: Oriented, maxDegree: number, count: Count): Promise<number> {
  const mostForOne = Math.min(maxDegree ** 2, targets.size);
  const grain = Math.min(MAX_GRAIN, Math.ceil(MAX_CHUNK_STEPS / (mostForOne + 1)));
  return marking(
    job,
    { count },
    { offsets, grain },
    offsets.size + targets.size * (8 + Math.sqrt(mostForOne)),
    ownersOfRows(job, { offsets }),
  );
}

export async function countByMarking(job: Job, oriented: Oriented, maxDegree: number): Promise<number> {
  const stride = paddedLength(job, oriented.offsets.size - 1);
  const marks = ownCells(await zeros(job, 'u8', job.locations.length * stride));
  const count = libraryKernel(
    { rows: readerOf(oriented), marks, stride },
    ({ rows, marks, stride }): Count =>
      (start, end, member) => {
        const own = (member & 0xffff) * (stride >>> 0);
        let triangles = 0;
        for (let u = start; u < end; u++) {
          if (rows.degree(u) < 2) continue;
          let found = 0;
          rows.each(u, (w) => marks.put(own + w, 1));
          rows.each(u, (v) => {
            rows.each(v, (w) => {
              found = (found + marks.at(own + w)) | 0;
            });
          });
          rows.each(u, (w) => marks.put(own + w, 0));
          triangles += found;
        }
        return [triangles];
      },
  );
  return launch(job, oriented, maxDegree, count);
}

/**
 * Also gives a kernel for the weight of the edges among a vertex's neighbours: without weights, its triangles. That is
 * less than the graph's arcs, so 32 bits hold it. Across processes each member adds to credits of its own.
 */
export async function creditByMarking(
  job: Job,
  oriented: Oriented,
  maxDegree: number,
): Promise<{ triangles: number; creditOf: (vertex: number) => number }> {
  const stride = paddedLength(job, oriented.offsets.size - 1);
  const members = job.locations.length;
  const longest = paddedLength(job, Math.min(MAX_ROW, maxDegree + 1));
  const isApart = job.crossesProcesses;
  const credits = cellsOf(await zeros(job, 'u32', (isApart ? members : 1) * stride));
  const variables = {
    rows: readerOf(oriented),
    weightAt: weightReader(oriented.weights),
    offsets: cellsOf(oriented.offsets),
    credits,
    // A mark is a place in u's row, from 1. Credit gathers by place, so there is an atomic for each edge, not triangle.
    marks: ownCells(await zeros(job, 'u16', members * stride)),
    gathered: ownCells(await zeros(job, 'u32', members * longest)),
    longest,
    stride,
    isApart,
  };
  const count = libraryKernel(
    variables,
    ({ rows, weightAt, offsets, credits, marks, gathered, longest, stride, isApart }): Count =>
      (start, end, member) => {
        const ownMarks = (member & 0xffff) * (stride >>> 0);
        const credit = (vertex: number, amount: number): void => {
          credits.atomicAdd(isApart ? ownMarks + vertex : vertex, amount);
        };
        const ownPlaces = (member & 0xffff) * (longest >>> 0);
        let triangles = 0;
        for (let u = start; u < end; u++) {
          if (rows.degree(u) < 2) continue;
          const before = offsets.at(u) - 1;
          const gather = (place: number, amount: number): void =>
            gathered.put(ownPlaces + place, gathered.at(ownPlaces + place) + amount);
          let ofU = 0;
          rows.each(u, (w, uw) => marks.put(ownMarks + w, uw - before));
          rows.each(u, (v, uv) => {
            let ofV = 0;
            rows.each(v, (w, vw) => {
              const place = marks.at(ownMarks + w);
              if (place === 0) return;
              triangles++;
              ofU = (ofU + weightAt(vw)) | 0;
              ofV = (ofV + weightAt(before + place)) | 0;
              gather(place, weightAt(uv));
            });
            gather(uv - before, ofV);
          });
          rows.each(u, (w, uw) => {
            const amount = gathered.at(ownPlaces + uw - before);
            if (amount > 0) credit(w, amount);
            gathered.put(ownPlaces + uw - before, 0);
            marks.put(ownMarks + w, 0);
          });
          credit(u, ofU);
        }
        return [triangles];
      },
  );
  const { numberOf } = oriented;
  const creditOf = libraryKernel({ credits, stride, numberOf }, ({ credits, stride, numberOf }) => (vertex: number) => {
    let sum = 0;
    for (let at = numberOf(vertex); at < credits.size; at += stride) sum += credits.at(at);
    return sum;
  });
  return { triangles: await launch(job, oriented, maxDegree, count), creditOf };
}
