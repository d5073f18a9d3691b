import type { Case, Context } from '../harness/case.js';
import type { Measured, Row, Standing } from '../harness/rows.js';
import { comparisonOn, KRONECKER, loadGraph, ROADS, type NamedGraph } from '../problems/graphs.js';
import { builtInSearch, contestOfSearches, ownSearch } from '../problems/searches.js';

const GRID: NamedGraph = { title: '2000 x 2000 grid', source: 'grid:2000x2000' };
const FIXED_K = [1, 4, 16, 64, 256, Infinity];

/** k = auto is set against the quickest fixed k, and then against k = 1. */
function adaptiveK(graph: NamedGraph, sources: number, repeats: number, trials: number): Promise<Row[]> {
  const contest = async (source: string): Promise<Standing[]> => {
    const loaded = await loadGraph(source);
    const searchers = (['auto', ...FIXED_K] as const).map((k) => builtInSearch(`k = ${k}`, loaded, repeats, { k }));
    const [auto, ...fixed] = (await contestOfSearches(loaded, searchers, trials, sources)) as Measured[];
    const best = fixed.reduce((a, b) => (b.summary.median < a.summary.median ? b : a));
    return [auto, { ...best, name: `the best fixed k (${best.name})` }, fixed[0]];
  };
  return comparisonOn(graph, 'BFS with k = auto', contest, { timesAtMost: 1.1 });
}

export const adaptiveKRoads: Case = ({ trials }) => adaptiveK(ROADS, 4, 3, 3 * trials);
export const adaptiveKGrid: Case = ({ trials }) => adaptiveK(GRID, 2, 1, trials);

function againstBuiltIn(context: Context, graph: NamedGraph, repeats: number): Promise<Row[]> {
  const contest = async (source: string): Promise<Standing[]> => {
    const loaded = await loadGraph(source);
    const builtIn = builtInSearch('bfs, top-down', loaded, repeats, { topDown: true });
    return contestOfSearches(loaded, [ownSearch(loaded, repeats), builtIn], context.trials);
  };
  return comparisonOn(graph, "A user's KLA BFS", contest, { timesAtMost: 1.3 });
}

export const ownKla: Case = async (context) => [
  ...(await againstBuiltIn(context, KRONECKER, 1)),
  ...(await againstBuiltIn(context, ROADS, 10)),
];
