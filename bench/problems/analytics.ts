import { pageRank, triangleCount } from 'gangwork';
import type { Context } from '../harness/case.js';
import { contest } from '../harness/contest.js';
import type { Standing } from '../harness/rows.js';
import { closeTo, equalTo } from '../harness/verify.js';
import { plainPageRank, plainTriangles } from '../peers/analytics.js';
import { gapbs, gapbsPageRank, gapbsTriangles } from '../peers/gapbs.js';
import { lastOf, loadGraph } from './graphs.js';

export const ROUNDS = 10;
/** GAPBS adds up a hub's shares in single precision, and prints six digits. */
const SINGLE_PRECISION = 1e-3;

type Ranks = ArrayLike<number> | { vertex: number; rank: number }[];

/** Both sides run `repeats` times in a trial, and the last counts. gangwork's ranks are f64, and GAPBS's f32. */
export async function pageRankContest(context: Context, source: string, repeats: number): Promise<Standing[]> {
  const { graph, adjacency } = await loadGraph(source);
  const [whole, leaking] = [true, false].map((spreadsSinks) => plainPageRank(adjacency, ROUNDS, spreadsSinks));
  const check = (ranks: Ranks): void => {
    if (Array.isArray(ranks)) for (const { vertex, rank } of ranks) closeTo(leaking[vertex], SINGLE_PRECISION)(rank);
    else whole.forEach((rank, vertex) => closeTo(rank)(ranks[vertex]));
  };
  const own = lastOf(
    repeats,
    () => pageRank(graph, { iterations: ROUNDS }),
    ({ rank }) => rank.toTypedArray() as Promise<Ranks>,
    ({ rank }) => rank.dispose(),
  );
  return contest<Ranks>([own, await gapbs(context, adjacency, gapbsPageRank(ROUNDS), repeats)], check, context.trials);
}

/** Each side's time includes whatever relabelling it chooses to do, afresh in every run. */
export async function triangleContest(context: Context, source: string, repeats: number): Promise<Standing[]> {
  const { graph, adjacency } = await loadGraph(source);
  const own = lastOf(
    repeats,
    () => triangleCount(graph),
    ({ triangles }) => triangles,
  );
  const peer = await gapbs(context, adjacency, gapbsTriangles, repeats);
  // GAPBS starts cold in every trial, so gangwork alone warms up. Its count is then checked by GAPBS's, or a plain one.
  const { result } = await own.trial(0);
  const expected = 'skipped' in peer ? plainTriangles(adjacency) : result;
  return contest([own, peer], equalTo(expected), context.trials, 0);
}
