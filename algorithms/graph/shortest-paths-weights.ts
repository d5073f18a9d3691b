import type { Rows } from '../../containers/graph/arcs.js';
import { Graph } from '../../containers/graph/graph.js';
import { lowerBound } from '../../containers/graph/hubs.js';
import { cellsOf, runPass, type Pass } from '../../containers/graph/passes.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, show } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import type { Cells } from '../../core/memory/cells.js';
import type { Storage } from '../../core/memory/storage.js';
import { samplePlace } from './sample-place.js';

/** What shortest paths must know of a graph's weights. */

/** A graph's weights are never written, so one look is enough. */
const checked = new WeakSet<Storage>();

const NEED = 'shortest paths need weights of 0 or more';

/** Throws if any edge has a negative weight, or NaN, and names the first. */
export async function requireLengths(job: Job, graph: Graph): Promise<void> {
  await requireStoredLengths(job, graph);
  const { negativeLoop } = Graph.partsOf(graph);
  if (negativeLoop === undefined || graph.indexOf(negativeLoop) < 0) return;
  const fault = `the loop at ${show(negativeLoop)} has a negative weight; ${NEED}`;
  throw failure('ARGUMENT', `${fault}, unless you set the option selfLoops to "drop"`);
}

async function requireStoredLengths(job: Job, graph: Graph): Promise<void> {
  // These rows have the loops that the graph keeps, and a negative one is a negative cycle.
  const { offsets, targets, weights } = Graph.partsOf(graph).topology.outgoing;
  if (!weights || weights.type === 'u8' || checked.has(weights)) return;
  for (const storage of [offsets, targets, weights]) job.use(storage);
  const first = await job.allocate('u32', 1);
  first.put(0, weights.size);
  const variables = { weights: cellsOf(weights), first: cellsOf(first) };
  const finding: Pass = libraryKernel(variables, ({ weights, first }) => (start, end) => {
    let arc = start;
    while (arc < end && weights.at(arc) >= 0) arc++;
    if (arc === end) return;
    for (let known = first.atomicLoad(0); arc < known; known = first.atomicLoad(0))
      first.atomicCompareExchange(0, known, arc);
  });
  await runPass(job, finding, weights.size, weights.size);
  const arc = first.at(0) as number;
  if (arc === weights.size) return void checked.add(weights);

  const from = lowerBound(offsets.cells() as Cells, 0, offsets.size, arc + 1) - 1;
  const [to, weight] = [targets, weights].map((storage) => (storage.cells() as Cells).at(arc));
  const edge = `the edge from ${show(graph.idOf(from))} to ${show(graph.idOf(to))}`;
  const fault = weight < 0 ? `the negative weight ${weight}` : 'a weight that is not a number';
  throw failure('ARGUMENT', `${edge} has ${fault}; ${NEED}`);
}

/** Whether the length of every path is certain to be an i32. */
export function fitsIntegers({ offsets, weights }: Rows): boolean {
  return !weights || (weights.type === 'u8' && 255 * offsets.size < 2 ** 31);
}

const SAMPLES = 127;

/**
 * A bucket's width, from a sample of weighted arcs. Meyer and Sanders's weight over degree keeps repeated visits rare. Where
 * degrees are small, as on roads, they stay rare in far wider buckets, which need fewer fences. Where they are
 * very large, buckets so narrow would hold too few vertices to share out.
 */
export function chooseDelta(rows: Rows): number {
  const [offsets, targets, weights] = [rows.offsets, rows.targets, rows.weights].map(
    (storage) => storage?.cells() as Cells,
  );
  const count = Math.min(SAMPLES, targets.size);
  const arcs = Array.from({ length: count }, (_, i) => samplePlace(i, targets.size));
  // What other processes store comes in a few large fetches, and only for the first search.
  for (const storage of [rows.targets, rows.weights])
    storage?.keepCopies(arcs.map((start) => ({ start, end: start + 1 })));
  rows.offsets.keepCopies(arcs.map((arc) => ({ start: targets.at(arc), end: targets.at(arc) + 2 })));
  const lengths: number[] = [];
  let degrees = 0;
  for (const arc of arcs) {
    const [target, length] = [targets.at(arc), weights.at(arc)];
    degrees += offsets.at(target + 1) - offsets.at(target);
    if (length > 0 && length < Infinity) lengths.push(length);
  }
  if (lengths.length === 0) return 1;
  lengths.sort((a, b) => a - b);
  const [median, degree] = [lengths[lengths.length >> 1], Math.max(1, degrees / count)];
  return Math.min(Number.MAX_VALUE, median * Math.max(1 / 32, 1 / degree, 128 / degree ** 2));
}
