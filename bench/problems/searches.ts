import { bfs, readGraph, type Graph } from 'gangwork';
import type { Context } from '../harness/case.js';
import { contest, timed, type Contestant, type Trial } from '../harness/contest.js';
import type { Absent, Standing } from '../harness/rows.js';
import type { Check } from '../harness/verify.js';
import { foundAt, queueSearch, type Adjacency, type Found } from '../peers/adjacency.js';
import { gapbsSearch } from '../peers/gapbs.js';
import { total } from '../peers/javascript.js';

const SOURCES = 4;
/** GAPBS starts cold for each source, so it searches this often and the last counts. gangwork is treated alike. */
const REPEATS = 3;

/** Evenly spaced among the vertices that have edges. */
function chooseSources({ offsets }: Adjacency): number[] {
  const vertices = Array.from({ length: offsets.length - 1 }, (_, vertex) => vertex);
  const candidates = vertices.filter((vertex) => offsets[vertex + 1] > offsets[vertex]);
  return Array.from({ length: SOURCES }, (_, i) => candidates[Math.floor(((i + 0.5) * candidates.length) / SOURCES)]);
}

export function sameSearch(expected: Found): Check<Found> {
  const size = ({ vertices, arcs }: Found): string => `${vertices} vertices with ${arcs} arcs`;
  return (found) => {
    if (size(found) !== size(expected)) throw new Error(`expected ${size(expected)}, but got ${size(found)}`);
    const [wanted, given] = [expected.depths, found.depths];
    if (!wanted || !given) return;
    for (let v = 0; v < Math.max(wanted.length, given.length); v++)
      if (given[v] !== wanted[v]) throw new Error(`expected vertex ${v} at depth ${wanted[v]}, but got ${given[v]}`);
  };
}

function gangworkSearch(graph: Graph, adjacency: Adjacency): Contestant<Found> {
  const { name, trial } = timed(
    'gangwork',
    (source) => bfs(graph, graph.idOf(source)),
    async ({ depth }) => {
      const depths = await depth.toTypedArray();
      depth.dispose();
      return foundAt(adjacency, depths);
    },
  );
  return {
    name,
    async trial(source) {
      for (let i = 1; i < REPEATS; i++) (await bfs(graph, graph.idOf(source))).depth.dispose();
      return trial(source);
    },
  };
}

/** Turns a searcher, whose trial takes a source, into a contestant whose time is the mean over `sources`. */
function fromEach(sources: readonly number[], searcher: Contestant<Found> | Absent): Contestant<Found[]> | Absent {
  if ('skipped' in searcher) return searcher;
  return {
    name: searcher.name,
    async trial() {
      const searches: Trial<Found>[] = [];
      for (const source of sources) searches.push(await searcher.trial(source));
      const seconds = total(searches.map((search) => search.seconds)) / sources.length;
      return { seconds, result: searches.map(({ result }) => result) };
    },
  };
}

/** gangwork, GAPBS and a plain queue search one undirected graph from the same sources. */
export async function searchContest(context: Context, graphName: string): Promise<Standing[]> {
  const graph = await readGraph(graphName);
  const adjacency = { offsets: await graph.offsets.toTypedArray(), targets: await graph.targets.toTypedArray() };
  const sources = chooseSources(adjacency);
  const checks = sources.map((source) => sameSearch(foundAt(adjacency, queueSearch(adjacency, source))));

  const queue = timed(
    'plain JavaScript',
    (source) => queueSearch(adjacency, source),
    (depths) => foundAt(adjacency, depths),
  );
  const searchers = [
    gangworkSearch(graph, adjacency),
    await gapbsSearch(context, adjacency, REPEATS),
    ...(context.targetsOnly ? [] : [queue]),
  ];
  const entrants = searchers.map((searcher) => fromEach(sources, searcher));
  return contest(entrants, (found) => checks.forEach((check, i) => check(found[i])), context.trials);
}
