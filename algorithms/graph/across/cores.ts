import type { Rows } from '../../../containers/graph/arcs.js';
import type { Adjacency } from '../../../containers/graph/build.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import { forEachChunk } from '../../../core/jobs/chunks.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Storage } from '../../../core/memory/storage.js';
import type { KCoreResult } from '../k-core.js';
import { GRAIN } from '../kla/owner.js';
import { UNBOUNDED } from '../kla/plan.js';
import type { Chunk } from '../parts/phases.js';
import { readerOf } from '../parts/rows.js';
import { defineFloods, planFlood } from './floods.js';

/** Peeling across processes: one superstep for each core number that occurs. A member lists its own survivors. */

interface Kernels {
  readonly begin: Chunk;
  /** Moves to `kept` and on the survivors whose degree is `floor` or more. Gives their end, and their least degree. */
  readonly sift: (start: number, end: number, kept: number, floor: number) => [kept: number, least: number];
  readonly seed: (start: number, end: number, member: number, k: number) => void;
}

const peeling = defineFloods('kCore', async (phases, [owner], { begin, sift, seed }: Kernels, vertices: number) => {
  const { here } = phases;
  const [maxDegree] = await phases.evenly(vertices, begin, ['max']);
  const survivors = { ...owner.span };
  for (let [k, maxCoreSize] = [-1, 0]; ;) {
    let [kept, least] = [survivors.start, Infinity];
    await forEachChunk(here, survivors, GRAIN, (start, end) => {
      const found = sift(start, end, kept, k + 1);
      [kept, least] = [found[0], Math.min(least, found[1])];
    });
    survivors.end = kept;
    const [left, next] = await phases.meet([kept - survivors.start, least], ['sum', 'min']);
    if (left === 0) return { maxCore: Math.max(0, k), maxCoreSize, maxDegree };
    [k, maxCoreSize] = [next, left];
    await forEachChunk(here, survivors, GRAIN, (start, end) => seed(start, end, here.id, k));
    await owner.superstep(UNBOUNDED);
  }
});

/** A vertex's entry in `cores` is its remaining degree, which stops falling at its core number. */
export async function peelAcross(
  job: Job,
  adjacency: Adjacency,
  undirected: Rows,
  cores: Storage,
): Promise<Omit<KCoreResult, 'core'>> {
  const core = cellsOf(cores);
  const flood = await planFlood(job, adjacency, undirected, {
    state: [cores],
    vertex: libraryKernel(
      { core },
      ({ core }) =>
        (v, visit) =>
          visit(core.at(v)),
    ),
    neighbour: libraryKernel({ core }, ({ core }) => (v, k) => {
      if (core.at(v) <= k) return false;
      core.put(v, core.at(v) - 1);
      return core.at(v) === k;
    }),
  });
  const survivors = cellsOf(await job.allocateInEach('i32', cores.size));
  const kernels: Kernels = {
    begin: libraryKernel(
      { core, survivors, rows: readerOf(undirected) },
      ({ core, survivors, rows }) =>
        (start, end) => {
          let most = 0;
          for (let v = start; v < end; v++) {
            core.put(v, rows.degree(v));
            survivors.put(v, v);
            most = Math.max(most, rows.degree(v));
          }
          return [most];
        },
    ),
    sift: libraryKernel({ core, survivors }, ({ core, survivors }): Kernels['sift'] => (start, end, kept, floor) => {
      let least = Infinity;
      for (let place = start; place < end; place++) {
        const v = survivors.at(place);
        if (core.at(v) < floor) continue;
        survivors.put(kept++, v);
        least = Math.min(least, core.at(v));
      }
      return [kept, least];
    }),
    seed: libraryKernel(
      { core, survivors, activate: flood.activate },
      ({ core, survivors, activate }) =>
        (start, end, member, k) => {
          for (let place = start; place < end; place++)
            if (core.at(survivors.at(place)) === k) activate(member, survivors.at(place));
        },
    ),
  };
  return await peeling(job, [flood], kernels, cores.size);
}
