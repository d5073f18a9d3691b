import type { Adjacency } from '../../../containers/graph/build.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import { forEachChunk } from '../../../core/jobs/chunks.js';
import type { Job } from '../../../core/jobs/job.js';
import type { NumericCells } from '../../../core/memory/cells.js';
import type { Storage } from '../../../core/memory/storage.js';
import { sourceAt, type Sources } from '../brandes/sources.js';
import { shrunk } from '../brandes/steps.js';
import type { Operators } from '../kla/operators.js';
import { GRAIN } from '../kla/owner.js';
import { literals } from '../kla/workspace.js';
import type { Chunk } from '../parts/phases.js';
import { defineFloods, planFlood } from './floods.js';

/**
 * Brandes's method across processes, with a superstep for each level. On the way out a visit carries a count of paths,
 * and on the way back what each path to its sender earns. Either is scaled as in `brandes/steps.ts`.
 */

/**
 * A vertex is UNREACHED again once its level has been left on the way back. So of the vertices with an arc to that
 * level, just those of the one before it are SETTLED.
 */
const STAGES = literals({ UNREACHED: 0, FOUND: 1, SETTLED: 2 });

type State = Record<'stage' | 'scale' | 'paths' | 'earned', NumericCells>;

interface Kernels {
  readonly clear: Chunk;
  readonly begin: (member: number, source: number) => void;
  /** Adds the vertices that have been found to the member's part of `order`, which ends at `end`. Gives its new end. */
  readonly settle: (member: number, end: number) => number;
  readonly retreat: (start: number, end: number, member: number, source: number) => void;
}

const searching = defineFloods(
  'betweenness',
  async (phases, [out, back], kernels: Kernels, { sources, vertices }: { sources: Sources; vertices: number }) => {
    const { here, meter } = phases;
    await phases.evenly(vertices, kernels.clear);
    sources.indices?.keepCopies([{ start: 0, end: sources.count }]);
    for (let turn = 0; turn < sources.count; turn++) {
      const source = sourceAt(sources, turn);
      if (source >= out.span.start && source < out.span.end) kernels.begin(here.id, source);
      const levelEnds = [out.span.start];
      do levelEnds.push(kernels.settle(here.id, levelEnds.at(-1)!));
      while ((await out.superstep(1)).postponed > 0);
      await phases.meet();
      while (levelEnds.length > 1) {
        const level = { end: levelEnds.pop()!, start: levelEnds.at(-1)! };
        await forEachChunk(here, level, GRAIN, (start, end) => kernels.retreat(start, end, here.id, source));
        await back.superstep(1);
      }
      await phases.meet();
      meter.update((turn + 1) / sources.count);
    }
  },
);

function operatorsOf(state: State, neighbour: Operators['neighbour']): Operators {
  return {
    state: Object.values(state) as unknown as Storage[],
    vertex: libraryKernel(
      state,
      ({ paths }) =>
        (v, visit) =>
          visit(paths.at(v)),
    ),
    tagOf: libraryKernel(
      state,
      ({ scale }) =>
        (v: number) =>
          scale.at(v),
    ),
    neighbour,
  };
}

/** Sets each vertex's score to `factor` times the sources' dependencies on it. */
export async function searchAcross(
  job: Job,
  adjacency: Adjacency,
  sources: Sources,
  scores: Storage,
  factor: number,
): Promise<void> {
  const table = async (type: 'u8' | 'i32' | 'f64'): Promise<NumericCells> =>
    cellsOf(await job.allocateInEach(type, scores.size));
  const [stage, scale, order] = [await table('u8'), await table('i32'), await table('i32')];
  const state = { stage, scale, paths: await table('f64'), earned: await table('f64') };
  const shared = { ...state, ...STAGES, shrunk };

  const count = libraryKernel(shared, (given): Operators['neighbour'] => (v, offered, _weight, theirs) => {
    const { stage, scale, paths, shrunk } = given;
    if (stage.at(v) === given.SETTLED) return false;
    const isFirst = stage.at(v) === given.UNREACHED;
    const [before, own] = [isFirst ? 0 : paths.at(v), isFirst ? theirs : scale.at(v)];
    const scales = Math.max(own, theirs);
    stage.put(v, given.FOUND);
    paths.put(v, shrunk(before, scales - own) + shrunk(offered, scales - theirs));
    scale.put(v, scales);
    return isFirst;
  });
  const earn = libraryKernel(shared, (given): Operators['neighbour'] => (v, perPath, _weight, theirs) => {
    const { stage, scale, earned, shrunk } = given;
    if (stage.at(v) === given.SETTLED) earned.put(v, earned.at(v) + shrunk(perPath, theirs - scale.at(v)));
    return false;
  });
  const out = await planFlood(job, adjacency, adjacency.outgoing, operatorsOf(state, count), 1);
  const back = await planFlood(job, adjacency, adjacency.incoming, operatorsOf(state, earn), 1);

  const floods = { sendOut: out.activate, eachFound: out.eachActive, sendBack: back.activate };
  const variables = { ...shared, ...floods, order, score: cellsOf(scores), factor };
  const kernels: Kernels = {
    clear: libraryKernel(variables, ({ stage, score, UNREACHED }) => (start, end) => {
      for (let v = start; v < end; v++) {
        stage.put(v, UNREACHED);
        score.put(v, 0);
      }
    }),
    begin: libraryKernel(variables, ({ scale, paths, sendOut }) => (member, source) => {
      paths.put(source, 1);
      scale.put(source, 0);
      sendOut(member, source);
    }),
    settle: libraryKernel(variables, (given) => (member, end) => {
      const { stage, scale, paths, earned, order, shrunk } = given;
      given.eachFound(member, (v) => {
        const excess = paths.at(v) > 2 ** 400 ? 1 : 0;
        paths.put(v, shrunk(paths.at(v), excess));
        scale.put(v, scale.at(v) + excess);
        earned.put(v, 0);
        stage.put(v, given.SETTLED);
        order.put(end++, v);
      });
      return end;
    }),
    retreat: libraryKernel(variables, (given) => (start, end, member, source) => {
      const { stage, paths, earned, order, score, factor } = given;
      for (let place = start; place < end; place++) {
        const v = order.at(place);
        stage.put(v, given.UNREACHED);
        if (v === source) continue;
        score.put(v, score.at(v) + factor * earned.at(v) * paths.at(v));
        paths.put(v, earned.at(v) + 1 / paths.at(v));
        given.sendBack(member, v);
      }
    }),
  };
  await searching(job, [out, back], kernels, { sources, vertices: scores.size });
}
