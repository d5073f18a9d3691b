import { inspect } from 'node:util';
import { ignore } from '../../core/deferred.js';
import { failure, show } from '../../core/errors.js';
import { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { ElementType } from '../../core/memory/element-types.js';
import { CALLER, self } from '../../core/runtime/self.js';
import { registerShareable } from '../../core/shareable.js';
import type { DistArray } from '../array.js';
import type { Collection, View } from '../collection.js';
import type { GraphReading } from '../formats/reading.js';
import { copyOfMany, EDGES, readBatch, VERTICES, type EdgeBatch, type Many, type VertexBatch } from './batch.js';
import type { Adjacency } from './build.js';
import * as changes from './changes.js';
import { faceOf, type GraphParts } from './graph-parts.js';
import * as views from './graph-views.js';
import type { Edge, GraphArray, RowOptions, Vertex, ViewOptions } from './graph-views.js';
import { describeHubs, requireHubPolicy, type Hub, type HubOptions } from './hubs.js';
import type { VertexId } from './id-table.js';
import { rebalance, weightKernel, type VertexWeight } from './ownership.js';
import { withProperty, type Properties, type ValueOf, type ValuesOf } from './properties.js';
import { useStructure } from './revise.js';
import { Versions } from './versions.js';

export type { VertexId };

type With<Own, P, Name extends keyof P> = Own & Pick<ValuesOf<P>, Name>;

/**
 * An array of vertices, with the indices 0 to `vertices - 1`, each with an array of edges. It is a small handle that
 * tasks and kernels can capture. `V` and `E` are its vertex and edge properties.
 */
export class Graph<V extends Properties = Properties, E extends Properties = Properties> {
  readonly #versions: Versions;

  /** @internal */
  constructor(parts: GraphParts, refusal?: string) {
    this.#versions = new Versions(parts, refusal);
  }

  /** @internal */
  static partsOf(graph: Graph): GraphParts {
    return graph.#versions.parts;
  }

  /** @internal Throws unless `graph` is a graph that can still be used. */
  static usablePartsOf(graph: unknown): GraphParts {
    if (graph instanceof Graph) return graph.#versions.usable;
    throw failure('ARGUMENT', `expected a graph from readGraph or graphFrom, not ${show(graph)}`);
  }

  get #parts(): GraphParts {
    return this.#versions.parts;
  }

  get vertices(): number {
    return this.#parts.vertices;
  }

  /** An undirected edge counts once. */
  get edges(): number {
    return this.#parts.topology.edges;
  }

  get directed(): boolean {
    return this.#parts.kind.directed;
  }

  /** Whether it keeps repeated edges. */
  get multi(): boolean {
    return this.#parts.kind.multi;
  }

  /** Whether it keeps edges from a vertex to itself. */
  get loops(): boolean {
    return this.#parts.kind.loops;
  }

  get weighted(): boolean {
    return !!this.#parts.topology.outgoing.weights;
  }

  /** The vertices whose loop was dropped. */
  get selfLoops(): number {
    return this.#parts.selfLoops;
  }

  /** The records dropped because they repeated an earlier one. */
  get duplicates(): number {
    return this.#parts.duplicates;
  }

  /** How its file was read, if it came from one. */
  get reading(): GraphReading | undefined {
    return this.#parts.reading;
  }

  /** Vertex v's neighbours are `targets` from `offsets[v]` up to `offsets[v + 1]`. */
  get offsets(): GraphArray {
    return faceOf(this.#parts).offsets;
  }

  /** Indices, ascending in each row. An undirected edge is in both of its rows. */
  get targets(): GraphArray {
    return faceOf(this.#parts).targets;
  }

  /** The weight of each arc in `targets`, if the graph is weighted. */
  get weights(): GraphArray | undefined {
    return faceOf(this.#parts).weights;
  }

  /** Arrays by vertex index. A change to the vertices replaces them. */
  get vertexProperties(): V {
    return faceOf(this.#parts).vertexProperties as V;
  }

  /** Arrays by edge index. A change to the edges replaces them. */
  get edgeProperties(): E {
    return faceOf(this.#parts).edgeProperties as E;
  }

  /** The index of the vertex with this id, or -1 if there is none. */
  indexOf(id: VertexId): number {
    if (typeof id !== 'string' && typeof id !== 'number' && typeof id !== 'bigint')
      throw failure('ARGUMENT', `a vertex id must be a string, a number or a bigint, not ${show(id)}`);
    return faceOf(this.#parts).ids.indexOf(id);
  }

  /** The id of the vertex at this index. Throws a RangeError if there is none. */
  idOf(index: number): string {
    return faceOf(this.#parts).ids.idOf(index);
  }

  /** How many edges leave the vertex at this index. Kernels may call it. */
  degree(vertex: number): number {
    return faceOf(this.#parts).degree(vertex);
  }

  /** The index of the first edge between two vertex indices, or -1. Its repeats follow it. Kernels may call it. */
  edgeIndex(source: number, target: number): number {
    return faceOf(this.#parts).edgeIndex(source, target);
  }

  /** A record for each vertex. */
  vertexView<Name extends keyof V = keyof V>(options: ViewOptions<Name> = {}): View<With<Vertex, V, Name>, number> {
    return views.vertexView(this.#versions.usable, options);
  }

  /** A record for each edge, by source and then target. The source of an undirected edge is its lower end. */
  edgeView<Name extends keyof E = keyof E>(
    options: ViewOptions<Name> = {},
  ): View<With<Edge & { index: number }, E, Name>, number> {
    return views.edgeView(this.#versions.usable, options);
  }

  /** For each vertex, the indices of its neighbours, ascending. */
  neighbours(options: RowOptions = {}): View<Collection<number, number>, number> {
    return views.neighbours(this.#versions.usable, options);
  }

  /** For each vertex, a record for the edge to each of its neighbours. */
  incidentEdges<Name extends keyof E = keyof E>(
    options: RowOptions & ViewOptions<Name> = {},
  ): View<Collection<With<Edge, E, Name>, number>, number> {
    return views.incidentEdges(this.#versions.usable, options);
  }

  /** Appends the vertices that are new, and gives their number. The others keep their properties. */
  addVertices(batch: VertexBatch<ValuesOf<V>>, options: RunOptions = {}): Promise<number> {
    const given = readBatch(batch, VERTICES, Object.keys(this.#parts.vertexProperties));
    return this.#edit('addVertices', options, given, async (job, old, vertices) => {
      const parts = await changes.add(job, old, { vertices });
      return { parts, result: parts.vertices - old.vertices };
    });
  }

  /** Adds edges, and those of their ends that are new. Gives the number by which the edges grew. */
  addEdges(batch: EdgeBatch<ValuesOf<E>>, options: RunOptions = {}): Promise<number> {
    const given = readBatch(batch, EDGES, Object.keys(this.#parts.edgeProperties));
    return this.#edit('addEdges', options, given, async (job, old, edges) => {
      const parts = await changes.add(job, old, { edges });
      return { parts, result: parts.topology.edges - old.topology.edges };
    });
  }

  /** Deletes vertices with their edges, and tells for each whether it was there. The rest move down, in order. */
  deleteVertices(batch: VertexBatch, options: RunOptions = {}): Promise<boolean[]> {
    const given = readBatch(batch, VERTICES, Object.keys(this.#parts.vertexProperties));
    return this.#edit('deleteVertices', options, given, changes.deleteVertices);
  }

  /** Deletes one edge for each item, the oldest of repeats first, and tells whether there was one. */
  deleteEdges(batch: EdgeBatch, options: RunOptions = {}): Promise<boolean[]> {
    const given = readBatch(batch, EDGES, Object.keys(this.#parts.edgeProperties));
    return this.#edit('deleteEdges', options, given, changes.deleteEdges);
  }

  /** The same by edge index, which tells repeats apart. */
  deleteEdgesAt(indices: Many<number>, options: RunOptions = {}): Promise<boolean[]> {
    return this.#edit('deleteEdgesAt', options, copyOfMany(indices, 'the indices'), changes.deleteEdgesAt);
  }

  /** A new property, whose value for each vertex is `valueAt(index)`; by default 0, or undefined. */
  addVertexProperty<Type extends ElementType>(
    name: string,
    type: Type,
    valueAt?: (index: number) => ValueOf<Type>,
    options: RunOptions = {},
  ): Promise<DistArray<ValueOf<Type>>> {
    return this.#versions.change((parts) => withProperty(requireOwn(parts), 'vertex', name, type, valueAt, options));
  }

  /** The same for edges. */
  addEdgeProperty<Type extends ElementType>(
    name: string,
    type: Type,
    valueAt?: (index: number) => ValueOf<Type>,
    options: RunOptions = {},
  ): Promise<DistArray<ValueOf<Type>>> {
    return this.#versions.change((parts) => withProperty(requireOwn(parts), 'edge', name, type, valueAt, options));
  }

  /** Gives each location a run of vertices of about equal weight: by default, a vertex's degree plus one. */
  async rebalance(weight?: VertexWeight, options: RunOptions = {}): Promise<void> {
    requireRunOptions(options, 'rebalance');
    await this.#versions.change((old) =>
      Job.spread(options, async (job) => {
        useStructure(job, old);
        return {
          parts: await rebalance(job, old, job.capture(weightKernel(old, weight), 'the weight')),
          result: undefined,
        };
      }),
    );
  }

  /** Chooses which locations hold the edges of high-degree vertices, for the runs that start once it has resolved. */
  async placeHubs(options: HubOptions): Promise<void> {
    const hubs = requireHubPolicy(options);
    await this.#versions.change((old) =>
      Promise.resolve({ parts: { ...old, adjacency: { ...old.adjacency, hubs } }, result: undefined }),
    );
  }

  /** The vertices whose degree is over the threshold, in order, and where their edges are. */
  async hubs(): Promise<Hub[]> {
    return await describeHubs(this.#versions.usable.adjacency);
  }

  async #edit<Given, Result>(
    what: string,
    options: RunOptions,
    given: Promise<Given>,
    make: (job: Job, parts: GraphParts, given: Given) => Promise<changes.Changed<Result>>,
  ): Promise<Result> {
    // A bad batch is reported when its turn comes.
    given.catch(ignore);
    requireRunOptions(options, what);
    return await this.#versions.change((parts) =>
      Job.spread(options, async (job) => {
        useStructure(job, requireOwn(parts));
        return make(job, parts, await given);
      }),
    );
  }

  /** Frees the edges and properties, on every location. Any later use throws. */
  dispose(): void {
    this.#versions.dispose();
  }

  /** Calls `dispose`, for `using`. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  /** @internal */
  [inspect.custom](): string {
    return `Graph(${this.vertices} vertices, ${this.edges} ${this.directed ? 'directed' : 'undirected'} edges)`;
  }
}

function requireOwn(parts: GraphParts): GraphParts {
  if (parts.origin) throw failure('READ_ONLY', 'a subgraph is a view; change its parent, or write to its properties');
  return parts;
}

/** Throws unless `graph` is a graph that can still be used. */
export function adjacencyOf(graph: unknown): Adjacency {
  return Graph.usablePartsOf(graph).adjacency;
}

/** The graph as it is now, whatever changes follow. An algorithm that reads a graph after an await reads this. */
export function snapshotOf(graph: unknown): Graph {
  return new Graph(Graph.usablePartsOf(graph));
}

registerShareable<Graph>(Graph, {
  name: 'Graph',
  pack: Graph.partsOf,
  unpack: (parts: GraphParts) =>
    new Graph(parts, self.id === CALLER ? undefined : 'this is a copy of its handle; change it where it was made'),
  requireUsable: adjacencyOf,
  kernelForm(graph) {
    const { vertices, edges, directed, multi, loops, weighted, selfLoops, duplicates } = graph;
    return {
      ...faceOf(Graph.usablePartsOf(graph)),
      ids: undefined,
      vertices,
      edges,
      directed,
      multi,
      loops,
      weighted,
      selfLoops,
      duplicates,
    };
  },
});
