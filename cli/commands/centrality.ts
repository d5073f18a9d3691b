import { betweenness, pageRank, type BetweennessResult, type Graph, type PageRankResult } from 'gangwork';
import type { Column, Description, GraphCommand, Line } from '../command.js';
import { amount, counted, vertices } from '../wording.js';

/** Beyond this product of vertices and edges, the exact scores take minutes. */
const LONG_BETWEENNESS = 1e10;

/** The indices of the highest values, highest first. The lower index wins a tie. */
function highest(values: ArrayLike<number>, count: number): number[] {
  const best = (indices: number[]): number[] => indices.sort((a, b) => values[b] - values[a] || a - b).slice(0, count);
  let [kept, bar] = [[] as number[], -Infinity];
  for (let v = 0; v < values.length && count > 0; v++) {
    if (values[v] <= bar || kept.push(v) < 2 * count) continue;
    kept = best(kept);
    bar = values[kept[count - 1]];
  }
  return best(kept);
}

async function ranking(graph: Graph, opening: Line, column: Column, count = 10): Promise<Description> {
  const values = await column.values.toTypedArray();
  const top = highest(values, count).map((v) => ({ id: graph.idOf(v), value: values[v], text: amount(values[v]) }));
  const width = top.reduce((widest, { text }) => Math.max(widest, text.length), 0);
  return {
    lines: [opening, ...top.map(({ id, text }, i): Line => [i === 0 ? 'Highest' : '', `${text.padEnd(width)}  ${id}`])],
    columns: [column],
    fields: { top: top.map(({ id, value }) => ({ id, [column.heading]: value })) },
  };
}

export const pagerankCommand: GraphCommand<PageRankResult> = {
  summary: 'PageRank',
  reads: ['iterations', 'tolerance', 'damping', 'top'],
  run: (graph, { iterations, tolerance, damping }, options) =>
    pageRank(graph, { ...options, iterations, tolerance, damping }),
  describe({ rank, iterations, change }, graph, { top }) {
    const rounds: Line = ['Rounds', `${amount(iterations)}; the last changed the ranks by ${amount(change)} in all`];
    return ranking(graph, rounds, { heading: 'rank', values: rank }, top);
  },
};

export const betweennessCommand: GraphCommand<BetweennessResult> = {
  summary: 'Betweenness centrality: exact, from each --source, or from --samples',
  reads: ['source', 'samples', 'seed', 'normalised', 'top'],
  takesManySources: true,
  notice(graph, { source, samples }) {
    if (source || samples || graph.vertices * graph.edges < LONG_BETWEENNESS) return undefined;
    return `exact betweenness searches from each of ${vertices(graph.vertices)}; --samples 256 would estimate it sooner`;
  },
  run: (graph, { source, samples, seed, normalised }, options) =>
    betweenness(graph, { ...options, sources: source, samples, seed, normalised }),
  describe({ score, sources }, graph, { source, top }) {
    const partial = source
      ? `over the paths from ${counted(sources, 'source')}`
      : `estimated from ${counted(sources, 'random source')}`;
    return ranking(
      graph,
      ['Scores', sources === graph.vertices ? 'exact' : partial],
      { heading: 'score', values: score },
      top,
    );
  },
};
