import { bfs, type Graph } from 'gangwork';
import type { Context } from '../harness/case.js';
import { contest, timed, type Contestant } from '../harness/contest.js';
import type { Standing } from '../harness/rows.js';
import type { Check } from '../harness/verify.js';
import { foundAt, queueSearch, type Adjacency, type Found } from '../peers/adjacency.js';
import { gapbs, gapbsBfs } from '../peers/gapbs.js';
import { chooseSources, fromEach, lastOf, loadGraph } from './graphs.js';

const SOURCES = 4;
/** GAPBS starts cold for each source, so it searches this often and the last counts. gangwork is treated alike. */
const REPEATS = 3;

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
  return lastOf(
    REPEATS,
    (source) => bfs(graph, graph.idOf(source)),
    async ({ depth }) => foundAt(adjacency, await depth.toTypedArray()),
    ({ depth }) => depth.dispose(),
  );
}

/** gangwork, GAPBS and a plain queue search one undirected graph from the same sources. */
export async function searchContest(context: Context, graphName: string): Promise<Standing[]> {
  const { graph, adjacency } = await loadGraph(graphName);
  const sources = chooseSources(adjacency, SOURCES);
  const checks = sources.map((source) => sameSearch(foundAt(adjacency, queueSearch(adjacency, source))));

  const queue = timed(
    'plain JavaScript',
    (source) => queueSearch(adjacency, source),
    (depths) => foundAt(adjacency, depths),
  );
  const searchers = [
    gangworkSearch(graph, adjacency),
    await gapbs(context, adjacency, gapbsBfs, REPEATS),
    ...(context.targetsOnly ? [] : [queue]),
  ];
  const entrants = searchers.map((searcher) => fromEach(sources, searcher));
  return contest(entrants, (found) => checks.forEach((check, i) => check(found[i])), context.trials);
}
