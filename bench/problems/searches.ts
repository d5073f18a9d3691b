import { array, bfs, kla, type BfsOptions, type DistArray, type Graph } from 'gangwork';
import type { Context } from '../harness/case.js';
import { contest, timed, type Contestant } from '../harness/contest.js';
import type { Absent, Standing } from '../harness/rows.js';
import type { Check } from '../harness/verify.js';
import { foundAt, queueSearch, type Adjacency, type Found } from '../peers/adjacency.js';
import { gapbs, gapbsBfs } from '../peers/gapbs.js';
import { chooseSources, fromEach, lastOf, loadGraph } from './graphs.js';

const SOURCES = 4;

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

interface Loaded {
  readonly graph: Graph;
  readonly adjacency: Adjacency;
}

/** Turns a search, whose trial takes a source, into a contestant of this name. */
function searcher(
  name: string,
  { adjacency }: Loaded,
  repeats: number,
  search: (source: number) => Promise<DistArray<number>[]>,
): Contestant<Found> {
  const finish = async ([depth]: DistArray<number>[]): Promise<Found> =>
    foundAt(adjacency, Int32Array.from(await depth.toTypedArray()));
  return { ...lastOf(repeats, search, finish, (arrays) => arrays.forEach((each) => each.dispose())), name };
}

export function builtInSearch(name: string, loaded: Loaded, repeats: number, options?: BfsOptions): Contestant<Found> {
  return searcher(name, loaded, repeats, async (source) => {
    const { depth, parent } = await bfs(loaded.graph, loaded.graph.idOf(source), options);
    return [depth, parent];
  });
}

/** The search as a user would write it. It finds parents too, and making its arrays is on the clock. */
export function ownSearch(loaded: Loaded, repeats: number): Contestant<Found> {
  const { graph } = loaded;
  return searcher('gangwork', loaded, repeats, async (source) => {
    const depth = await array.filled('u32', graph.vertices, 2 ** 32 - 1);
    const parent = await array.filled('i32', graph.vertices, -1);
    await depth.set(source, 0);
    await parent.set(source, source);
    await kla(
      graph,
      {
        state: { depth, parent },
        vertex: (v, visit) => visit(v.get('depth') + 1),
        neighbour(v, offered, _weight, from) {
          if (offered >= v.get('depth')) return false;
          v.set('depth', offered);
          v.set('parent', from);
          return true;
        },
      },
      { start: graph.idOf(source) },
    );
    return [depth, parent];
  });
}

/** The searchers take turns, from the same sources, and each result is checked against a plain queue's. */
export function contestOfSearches(
  { adjacency }: Loaded,
  searchers: readonly (Contestant<Found> | Absent)[],
  trials: number,
  count = SOURCES,
): Promise<Standing[]> {
  const sources = chooseSources(adjacency, count);
  const checks = sources.map((source) => sameSearch(foundAt(adjacency, queueSearch(adjacency, source))));
  const entrants = searchers.map((each) => fromEach(sources, each));
  return contest(entrants, (found) => checks.forEach((check, i) => check(found[i])), trials);
}

/** gangwork, GAPBS and a plain queue search one undirected graph. The first two do so `repeats` times; the last counts. */
export async function searchContest(context: Context, graphName: string, repeats: number): Promise<Standing[]> {
  const loaded = await loadGraph(graphName);
  const { adjacency } = loaded;
  const queue = timed(
    'plain JavaScript',
    (source) => queueSearch(adjacency, source),
    (depths) => foundAt(adjacency, depths),
  );
  const searchers = [
    builtInSearch('gangwork', loaded, repeats),
    await gapbs(context, adjacency, gapbsBfs, repeats),
    ...(context.targetsOnly ? [] : [queue]),
  ];
  return contestOfSearches(loaded, searchers, context.trials);
}
