import type { Adjacency } from '../../../containers/graph/build.js';
import type { Topology } from '../../../containers/graph/edge-order.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Storage } from '../../../core/memory/storage.js';
import { UNBOUNDED } from '../kla/plan.js';
import { readerOf } from '../parts/rows.js';
import type { Levelling } from '../topological-sort.js';
import { defineFloods, planFlood } from './floods.js';

/**
 * Kahn's method across processes, in one superstep: a visit offers its target a level, and the last one releases it.
 * If a cycle leaves vertices stuck, they take the level -1, and in a second superstep tell their targets who they are.
 */

interface Kernels {
  readonly begin: (start: number, end: number, member: number) => void;
  /** Activates the vertices that are stuck. */
  readonly review: (start: number, end: number, member: number) => [levels: number, firstStuck: number];
}

const levelling = defineFloods(
  'topologicalSort',
  async (phases, [owner], { begin, review }: Kernels, vertices: number): Promise<Levelling> => {
    const { id } = phases.here;
    await phases.evenly(vertices, (start, end) => begin(start, end, id));
    await owner.superstep(UNBOUNDED);
    const [levels, first] = await phases.evenly(vertices, (start, end) => review(start, end, id), ['max', 'min']);
    if (first === Infinity) return { levels, firstStuck: undefined };
    await owner.superstep(UNBOUNDED);
    return { levels, firstStuck: first };
  },
);

export async function levelAcross(
  job: Job,
  adjacency: Adjacency,
  { outgoing, incoming }: Topology,
  levels: Storage,
  blocking: Storage,
): Promise<Levelling> {
  const state = { level: cellsOf(levels), blockers: cellsOf(blocking) };
  const flood = await planFlood(job, adjacency, outgoing, {
    state: [levels, blocking],
    vertex: libraryKernel(
      state,
      ({ level }) =>
        (v, visit) =>
          visit(level.at(v)),
    ),
    neighbour: libraryKernel(state, ({ level, blockers }) => (v, theirs, _weight, from) => {
      if (theirs < 0) {
        blockers.put(v, Math.max(blockers.at(v), from));
        return false;
      }
      level.put(v, Math.max(level.at(v), theirs + 1));
      blockers.put(v, blockers.at(v) - 1);
      return blockers.at(v) === 0;
    }),
  });
  const variables = { ...state, into: readerOf(incoming), activate: flood.activate };
  const kernels: Kernels = {
    begin: libraryKernel(variables, ({ level, blockers, into, activate }) => (start, end, member) => {
      for (let v = start; v < end; v++) {
        level.put(v, 0);
        blockers.put(v, into.degree(v));
        if (into.degree(v) === 0) activate(member, v);
      }
    }),
    review: libraryKernel(variables, ({ level, blockers, activate }): Kernels['review'] => (start, end, member) => {
      let [levels, first] = [0, Infinity];
      for (let v = start; v < end; v++) {
        levels = Math.max(levels, level.at(v) + 1);
        if (blockers.at(v) === 0) continue;
        first = Math.min(first, v);
        level.put(v, -1);
        blockers.put(v, 0);
        activate(member, v);
      }
      return [levels, first];
    }),
  };
  return await levelling(job, [flood], kernels, levels.size);
}
