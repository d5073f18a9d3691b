import type { Graph } from 'gangwork';
import { RunError, UsageError } from './errors.js';

const MAX_DRAWS = 1000;

/** Draws the ids of vertices that have outgoing edges: the same ones in every run. */
export function randomSources(graph: Graph): () => string {
  const { vertices, offsets, targets } = graph;
  let state = 0x2545f491;
  const below = (bound: number): number => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * bound);
  };
  return () => {
    if (targets.size === 0) throw new UsageError('the graph has no edges to pick a source by; name one with --source');
    for (let draws = 0; draws < MAX_DRAWS; draws++) {
      const vertex = below(vertices);
      if (offsets.at(vertex + 1) > offsets.at(vertex)) return graph.idOf(vertex);
    }
    return graph.idOf(ownerOfArc(graph, below(targets.size)));
  };
}

/** For a graph whose vertices are nearly all isolated. */
function ownerOfArc({ vertices, offsets }: Graph, arc: number): number {
  let [low, high] = [0, vertices];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (offsets.at(middle) <= arc) low = middle;
    else high = middle;
  }
  return low;
}

/** Shows what the graph's ids look like, since a source is most often unknown for being written another way. */
export function requireSources(graph: Graph, sources: readonly string[]): void {
  const unknown = sources.find((id) => graph.indexOf(id) < 0);
  if (unknown === undefined) return;
  const examples = Array.from({ length: Math.min(3, graph.vertices) }, (_, v) => JSON.stringify(graph.idOf(v)));
  const hint = examples.length > 0 ? `whose ids include ${examples.join(', ')}` : 'which is empty';
  throw new RunError(`the source ${JSON.stringify(unknown)} is not a vertex of the graph, ${hint}`);
}
