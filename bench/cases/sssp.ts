import { graphFrom, readGraph, shortestPaths, type Graph } from 'gangwork';
import type { Case, Context } from '../harness/case.js';
import { contest, type Contestant } from '../harness/contest.js';
import type { Absent, Standing } from '../harness/rows.js';
import { equalTo } from '../harness/verify.js';
import type { Adjacency } from '../peers/adjacency.js';
import { gapbs, gapbsSssp } from '../peers/gapbs.js';
import { plainDistances } from '../peers/traversals.js';
import { chooseSources, comparisonOn, fromEach, KRONECKER, lastOf, loadGraph, ROADS } from '../problems/graphs.js';

const TARGET = { timesAtMost: 1.5 };

interface Found {
  readonly reached: number;
  readonly distances?: ArrayLike<number>;
}

interface Terms {
  readonly sources: number;
  /** Each side runs this often from a source, and the last counts. */
  readonly repeats: number;
  /** The widths that GAPBS may choose from. */
  readonly deltas: readonly number[];
}

/** GAPBS with the width that was quickest in two tries of each. gangwork chooses its own. */
async function tunedGapbs(
  context: Context,
  adjacency: Adjacency,
  sources: readonly number[],
  { repeats, deltas }: Terms,
): Promise<Contestant<Found> | Absent> {
  let delta = deltas[0];
  const program = { ...gapbsSssp(delta), flags: (source: number) => gapbsSssp(delta).flags(source) };
  const peer = await gapbs(context, adjacency, program, repeats);
  if ('skipped' in peer) return peer;
  let best = { delta, seconds: Infinity };
  for (delta of [...deltas, ...deltas]) {
    const { seconds } = await peer.trial(sources[0]);
    if (seconds < best.seconds) best = { delta, seconds };
  }
  ({ delta } = best);
  return { ...peer, name: `${peer.name}, delta ${delta}` };
}

/** gangwork finds parents too, and its distances are f64, where GAPBS's are i32. */
async function pathsContest(context: Context, graph: Graph, terms: Terms): Promise<Standing[]> {
  const adjacency = {
    offsets: await graph.offsets.toTypedArray(),
    targets: await graph.targets.toTypedArray(),
    weights: await graph.weights?.toTypedArray(),
  };
  const sources = chooseSources(adjacency, terms.sources);
  const expected = sources.map((source) => plainDistances(adjacency, source));
  const counts = expected.map((distances) => distances.filter(Number.isFinite).length);
  const check = (found: Found[]): void =>
    found.forEach(({ reached, distances }, i) => {
      equalTo(counts[i])(reached);
      if (distances) equalTo(-1)(expected[i].findIndex((distance, v) => distance !== distances[v]));
    });
  const own = lastOf(
    terms.repeats,
    (source) => shortestPaths(graph, graph.idOf(source)),
    async ({ reached, distance }): Promise<Found> => ({ reached, distances: await distance.toTypedArray() }),
    ({ distance, parent }) => [distance, parent].forEach((array) => array.dispose()),
  );
  const entrants = [own, await tunedGapbs(context, adjacency, sources, terms)];
  return contest(
    entrants.map((entrant) => fromEach(sources, entrant)),
    check,
    context.trials,
  );
}

/** The same edges, each with a weight from 1 to 255 that is a hash of its ends. */
async function withWeights(source: string): Promise<Graph> {
  const { graph, adjacency } = await loadGraph(source);
  const { offsets, targets } = adjacency;
  const edges: [number, number, number][] = [];
  for (let v = 0; v < graph.vertices; v++) {
    for (let arc = offsets[v]; arc < offsets[v + 1]; arc++) {
      const hash = Math.imul(Math.imul(v, 0x21f0aaad) ^ targets[arc], 0x735a2d97) >>> 8;
      if (v < targets[arc]) edges.push([v, targets[arc], 1 + (hash % 255)]);
    }
  }
  return graphFrom(edges, { vertices: graph.vertices, directed: false });
}

export const sssp: Case = (context) =>
  comparisonOn(
    KRONECKER,
    'Shortest paths, weights 1 to 255',
    async (source) =>
      pathsContest(context, await readGraph(source, { weighted: true }), { sources: 2, repeats: 1, deltas: [1, 2, 4] }),
    TARGET,
  );

/** The file has no weights, so it is run both without them and with some. */
export const ssspRoads: Case = async (context) => {
  const run = (graph: Graph, deltas: number[]): Promise<Standing[]> =>
    pathsContest(context, graph, { sources: 4, repeats: 8, deltas });
  const unit = async (source: string): Promise<Standing[]> => run(await readGraph(source), [4, 8, 16, 32, 64, 128]);
  const weighted = async (source: string): Promise<Standing[]> =>
    run(await withWeights(source), [128, 256, 512, 1024, 2048, 4096]);
  return [
    ...(await comparisonOn(ROADS, 'Shortest paths, weights 1', unit, TARGET)),
    ...(await comparisonOn(ROADS, 'Shortest paths, weights 1 to 255', weighted, TARGET)),
  ];
};
