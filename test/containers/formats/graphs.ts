import type { Graph } from 'gangwork';
import type { Edge } from './helpers.js';

/** Every stored arc under the user's ids, row by row. */
export async function arcsOf(graph: Graph): Promise<Edge[]> {
  const [offsets, targets, weights] = await Promise.all(
    [graph.offsets, graph.targets, graph.weights].map((cells) => cells?.toArray()),
  );
  const arcs: Edge[] = [];
  for (let vertex = 0; vertex < graph.vertices; vertex++) {
    for (let arc = offsets![vertex]; arc < offsets![vertex + 1]; arc++) {
      const [source, target] = [graph.idOf(vertex), graph.idOf(targets![arc])];
      arcs.push(weights ? [source, target, weights[arc]] : [source, target]);
    }
  }
  return arcs;
}
