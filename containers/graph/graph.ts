import { inspect } from 'node:util';
import { failure, show } from '../../core/errors.js';
import { registerShareable } from '../../core/shareable.js';
import { arrayOn, type DistArray } from '../array.js';
import type { SparseIds } from '../formats/ids/sparse-ids.js';
import { consecutiveIds, type VertexIds } from '../formats/vertex-ids.js';
import { storagesOf, type Adjacency } from './build.js';
import './shared-ids.js';

/** A vertex as its file names it. `7`, `7n` and `'7'` are the same id. */
export type VertexId = string | number | bigint;

/** All that a graph consists of, in the form in which it travels. */
export interface GraphParts {
  readonly adjacency: Adjacency;
  readonly directed: boolean;
  readonly records: number;
  readonly selfLoops: number;
  /** A table, or the first of consecutive ids. */
  readonly ids: SparseIds | number;
}

/**
 * A graph without loops or repeated edges, in compressed rows. Its vertices have the indices 0 to `vertices - 1`.
 * It is a small handle that kernels and tasks can capture.
 */
export class Graph {
  readonly vertices: number;
  /** Distinct arcs or, if it is undirected, distinct pairs. */
  readonly edges: number;
  readonly directed: boolean;
  /** The vertices whose loop was dropped. */
  readonly selfLoops: number;
  /** The records dropped because they repeated an earlier one. */
  readonly duplicates: number;
  /** Vertex v's neighbours are `targets` from `offsets[v]` up to `offsets[v + 1]`. For reading only. */
  readonly offsets: DistArray<number>;
  /** Indices, ascending in each row. An undirected edge is in both of its rows. For reading only. */
  readonly targets: DistArray<number>;
  readonly weighted: boolean;
  /** The weight of each arc in `targets`, if the graph is weighted. For reading only. */
  readonly weights: DistArray<number> | undefined;
  readonly #parts: GraphParts;
  readonly #ids: VertexIds;

  /** @internal */
  constructor(parts: GraphParts) {
    const { adjacency, directed, records, selfLoops, ids } = (this.#parts = parts);
    this.offsets = arrayOn(adjacency.outgoing.offsets);
    this.targets = arrayOn(adjacency.outgoing.targets);
    this.weights = adjacency.outgoing.weights && arrayOn(adjacency.outgoing.weights);
    this.weighted = !!this.weights;
    this.vertices = this.offsets.size - 1;
    this.edges = this.targets.size / (directed ? 1 : 2);
    this.directed = directed;
    this.selfLoops = selfLoops;
    this.duplicates = records - this.edges - selfLoops;
    this.#ids = typeof ids === 'number' ? consecutiveIds(ids, this.vertices) : ids;
  }

  /** @internal */
  static partsOf(graph: Graph): GraphParts {
    return graph.#parts;
  }

  /** The index of the vertex with this id, or -1 if there is none. */
  indexOf(id: VertexId): number {
    if (typeof id !== 'string' && typeof id !== 'number' && typeof id !== 'bigint')
      throw failure('ARGUMENT', `a vertex id must be a string, a number or a bigint, not ${show(id)}`);
    return this.#ids.indexOf(id);
  }

  /** The id of the vertex at this index. Throws a RangeError if there is none. */
  idOf(index: number): string {
    return this.#ids.idOf(index);
  }

  /** Frees the edges, on every location. Runs already under way finish; any later one rejects. */
  dispose(): void {
    for (const storage of storagesOf(this.#parts.adjacency)) storage.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  /** @internal */
  [inspect.custom](): string {
    return `Graph(${this.vertices} vertices, ${this.edges} ${this.directed ? 'directed' : 'undirected'} edges)`;
  }
}

/** Throws unless `graph` is a graph that can still be used. */
export function adjacencyOf(graph: unknown): Adjacency {
  if (!(graph instanceof Graph)) throw failure('ARGUMENT', `expected a graph from readGraph, not ${show(graph)}`);
  const { adjacency } = Graph.partsOf(graph);
  if (storagesOf(adjacency).some(({ isDisposed }) => isDisposed))
    throw failure('DISPOSED', 'the graph has been disposed');
  return adjacency;
}

/** The graph as it is now, whatever changes follow. An algorithm that reads a graph after an await reads this. */
export function snapshotOf(graph: unknown): Graph {
  adjacencyOf(graph);
  return new Graph(Graph.partsOf(graph as Graph));
}

registerShareable(Graph, {
  name: 'Graph',
  pack: Graph.partsOf,
  unpack: (parts: GraphParts) => new Graph(parts),
  requireUsable: adjacencyOf,
  kernelForm: (graph) => ({ ...graph }),
});
