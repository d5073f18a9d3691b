import type { Rows } from '../../containers/graph/arcs.js';
import type { Adjacency } from '../../containers/graph/build.js';
import { ownerBounds } from '../../containers/graph/hubs.js';
import { cellsOf, type Pass } from '../../containers/graph/passes.js';
import { libraryKernel, literal } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import type { Gang } from '../../core/gangs/gang.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import type { PreparedKernel } from '../../core/jobs/prepared-kernel.js';
import type { Storage } from '../../core/memory/storage.js';
import { CopiedForest, type Copies } from './components-copies.js';
import { Forest, joining, planForest, type Census, type ForestPlan } from './components-forest.js';
import { compileOnIndices } from './kla/plan.js';

/**
 * Afforest (Sutton, Ben-Nun and Barak, IPDPS 2018) joins each vertex to a few neighbours, which all but completes the
 * largest component, and then looks only at the rows of the vertices outside it. The first sample is each vertex's
 * busiest neighbour, which needs no look at its row. Where rows are hardly longer than a sample, every edge is joined
 * once instead.
 */

/** Joins each vertex outside the tree `skipped` to the first `count` neighbours in its row. */
type Link = (start: number, end: number, count: number, skipped: number) => void;

const SAMPLED_NEIGHBOURS = 2;
/** Up to this many edges for each vertex, sampling saves nothing. */
const SPARSE_EDGES = 3;
/** The first sample is enough if one tree has this share of the vertices that it has joined. */
const DOMINANT_SHARE = 0.9;
/** Beyond any row's end. */
const WHOLE_ROW = 2 ** 30;

function linking(labels: Storage, rows: Rows): Link {
  const [label, offsets, targets] = [labels, rows.offsets, rows.targets].map(cellsOf);
  return libraryKernel(
    { label, offsets, targets, join: joining(labels) },
    ({ label, offsets, targets, join }): Link =>
      (start, end, count, skipped) => {
        for (let v = start; v < end; v++) {
          if (label.at(v) === skipped) continue;
          const stop = Math.min(offsets.at(v + 1), offsets.at(v) + count);
          for (let arc = offsets.at(v); arc < stop; arc++) join(v, targets.at(arc));
        }
      },
  );
}

function planting(labels: Storage): Pass {
  return libraryKernel({ label: cellsOf(labels) }, ({ label }) => (start, end) => {
    for (let v = start; v < end; v++) label.put(v, v);
  });
}

function joiningBusiest(labels: Storage, busiest: Storage): Pass {
  return libraryKernel({ busiest: cellsOf(busiest), join: joining(labels) }, ({ busiest, join }) => (start, end) => {
    for (let v = start; v < end; v++) if (busiest.at(v) >= 0) join(v, busiest.at(v));
  });
}

/** Starts each vertex under its first neighbour, if that is lower. It needs no atomics, as nothing else is joining. */
function plantingUnderFirst(labels: Storage, rows: Rows): Pass {
  const [label, offsets, targets] = [labels, rows.offsets, rows.targets].map(cellsOf);
  return libraryKernel({ label, offsets, targets }, ({ label, offsets, targets }) => (start, end) => {
    for (let v = start; v < end; v++) {
      label.put(v, v);
      if (offsets.at(v) === offsets.at(v + 1)) continue;
      const first = Math.min(v, targets.at(offsets.at(v)));
      // Only this range's labels are known to have been written.
      label.put(v, first >= start ? label.at(first) : first);
    }
  });
}

/** Joins each vertex to its lower neighbours, but for the first `skipped` in its row. */
function joiningLower(labels: Storage, rows: Rows, skipped: number): Pass {
  const [offsets, targets] = [rows.offsets, rows.targets].map(cellsOf);
  const variables = { offsets, targets, skipped: literal(skipped), join: joining(labels) };
  return libraryKernel(variables, ({ offsets, targets, skipped, join }) => (start, end) => {
    for (let v = start; v < end; v++) {
      const stop = offsets.at(v + 1);
      for (let arc = offsets.at(v) + skipped; arc < stop; arc++) {
        const u = targets.at(arc);
        if (u > v) break;
        join(v, u);
      }
    }
  });
}

interface Plan {
  readonly forest: ForestPlan;
  /** Undefined in one process. */
  readonly copies: Copies | undefined;
  readonly passes: readonly CompiledKernel<Pass>[];
  /** Along out-edges and, if they differ, along in-edges. There are none if the passes join every edge. */
  readonly links: readonly CompiledKernel<Link>[];
  readonly reportsProgress: boolean;
}

const afforesting = defineCrewProgram('components', async (here, plan: Plan): Promise<Census> => {
  const forest = plan.copies
    ? await CopiedForest.plant(here as Gang, plan.forest, plan.copies)
    : new Forest(here, plan.forest);
  for (const pass of plan.passes) await forest.pass(pass.bind());
  await forest.unite();
  if (plan.reportsProgress && here.id === 0) here.progress(0.5);
  const links = plan.links.map((link) => link.bind());
  if (links.length === 0) return forest.census();

  // All must skip the same tree, so none may join trees until each has chosen.
  let largest = forest.commonestRoot();
  const [roots, size] = await forest.flatten(largest);
  if (size < DOMINANT_SHARE * (plan.forest.labels.size - roots)) {
    await forest.pass((start, end) => links[0](start, end, SAMPLED_NEIGHBOURS, largest));
    await forest.unite();
    largest = forest.commonestRoot();
    await forest.flatten(largest);
  }
  await forest.pass((start, end) => links.forEach((link) => link(start, end, WHOLE_ROW, largest)));
  await forest.unite();
  return forest.census();
});

export function workOfAfforest({ offsets, targets }: Rows): number {
  return 16 * (offsets.size - 1) + targets.size;
}

export async function afforest(job: Job, adjacency: Adjacency, result: Storage): Promise<Census> {
  const { outgoing, incoming, busiest } = adjacency;
  const isSpread = job.crossesProcesses;
  const labels = isSpread ? await job.allocateInEach('i32', result.size) : result;
  const forest = await planForest(job, labels);
  const isSymmetric = outgoing.targets.allocation.id === incoming.targets.allocation.id;
  const bothWays = isSymmetric ? [outgoing] : [outgoing, incoming];
  const isSparse = bothWays.length * outgoing.targets.size <= 2 * SPARSE_EDGES * labels.size;
  const passes = (
    isSparse
      ? [
          plantingUnderFirst(labels, outgoing),
          ...bothWays.map((rows) => joiningLower(labels, rows, +(rows === outgoing))),
        ]
      : [planting(labels), joiningBusiest(labels, busiest)]
  ).map((pass) => compileOnIndices(job, pass, 2, isSpread));
  const links = isSparse ? [] : bothWays.map((rows) => compileOnIndices(job, linking(labels, rows), 4, isSpread));
  const bounds = ownerBounds(adjacency, job.locations.length);
  const copies = isSpread ? { result, bounds, rows: bothWays, busiest } : undefined;
  const plan = { forest, copies, passes, links, reportsProgress: !!job.options.onProgress };
  const kernels = [...passes, ...links, ...Object.values(forest.kernels)] as PreparedKernel<unknown>[];
  return (await job.launch(afforesting, plan, kernels, isSpread ? Infinity : workOfAfforest(outgoing)))[0];
}
