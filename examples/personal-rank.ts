import { array, kla, par, readGraph, type DistArray, type Graph, type KlaOptions, type VertexId } from 'gangwork';
import { mistake, type Example } from './support/example.js';
import { measure } from './support/timing.js';

/**
 * Personalised PageRank by pushing (Andersen, Chung and Lang): where a random walk from one vertex is likely to stop.
 * A vertex keeps part of the chance that has reached it, and shares the rest among its neighbours. It waits until it
 * holds more than `tolerance` for each of them, so the work stays near the source.
 */

/** The chance of stopping before each step. A walk also stops where no edge leads on. */
const STOP = 0.15;

export async function personalRank(
  graph: Graph,
  source: VertexId,
  tolerance: number,
  options?: KlaOptions,
): Promise<{ rank: DistArray<number>; waiting: DistArray<number> }> {
  const rank = await array.filled('f64', graph.vertices, 0);
  const waiting = await array.filled('f64', graph.vertices, 0);
  await waiting.set(graph.indexOf(source), 1);
  await kla(
    graph,
    {
      state: { rank, waiting },
      vertex(v, visit) {
        const chance = v.get('waiting');
        const kept = v.degree > 0 ? STOP * chance : chance;
        // What is sent leaves the state, so a second run for the same activation sends nothing twice.
        v.set('waiting', 0);
        v.set('rank', v.get('rank') + kept);
        if (kept < chance) visit((chance - kept) / v.degree);
      },
      neighbour(v, share) {
        v.set('waiting', v.get('waiting') + share);
        return v.get('waiting') > tolerance * v.degree;
      },
    },
    { start: source, backend: 'wasm', ...options },
  );
  return { rank, waiting };
}

/** Moves all walks one step at a time, until next to none goes on. */
function plainRank(offsets: ArrayLike<number>, targets: ArrayLike<number>, source: number): Float64Array {
  const rank = new Float64Array(offsets.length - 1);
  let walking = rank.map((_, v) => +(v === source));
  for (let step = 0; (1 - STOP) ** step > 1e-12; step++) {
    const next = new Float64Array(rank.length);
    for (let v = 0; v < rank.length; v++) {
      const degree = offsets[v + 1] - offsets[v];
      rank[v] += degree > 0 ? STOP * walking[v] : walking[v];
      for (let arc = offsets[v]; arc < offsets[v + 1]; arc++) next[targets[arc]] += ((1 - STOP) * walking[v]) / degree;
    }
    walking = next;
  }
  return rank;
}

export const personalRankExample: Example<'graph' | 'source' | 'tolerance'> = {
  summary: 'Personalised PageRank, as a KLA algorithm of your own, by default from the first vertex that has an edge',
  flags: { graph: 'kron:14', source: '', tolerance: '1e-9' },
  operand: 'graph',
  async run(flags) {
    const tolerance = Number(flags.tolerance);
    if (!(tolerance >= 1e-15)) throw mistake(`--tolerance takes a number, 1e-15 or more, not "${flags.tolerance}"`);
    using graph = await readGraph(flags.graph);
    if (graph.edges === 0) throw mistake(`${flags.graph} has no edge to walk along`);
    const [offsets, targets] = [await graph.offsets.toTypedArray(), await graph.targets.toTypedArray()];
    const source = flags.source || graph.idOf(offsets.lastIndexOf(0));
    if (graph.indexOf(source) < 0) throw mistake(`${flags.graph} has no vertex "${source}"`);

    const [{ rank, waiting }, seconds] = await measure(3, () => personalRank(graph, source, tolerance));
    const top = (await par(rank).argsort().reverse().toArray()).slice(0, 5).map((v) => graph.idOf(v));

    // The order of the pushes varies, but the ranks always fall short of the exact ones by just what is still waiting.
    const [found, left] = [await rank.toArray(), await waiting.toArray()];
    const exact = plainRank(offsets, targets, graph.indexOf(source));
    const error = exact.reduce((sum, value, v) => sum + Math.abs(value - found[v]), 0);
    const isSettled = left.every((chance, v) => chance <= tolerance * graph.degree(v));
    const verified = isSettled && Math.abs(error - left.reduce((a, b) => a + b)) < 1e-9;
    const title = `Walks from ${source} in ${flags.graph} most often stop at ${top.join(', ')}`;
    return { title, verified, seconds, source, top, error };
  },
};
