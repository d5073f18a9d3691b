import { allOrFirstError } from '../../core/deferred.js';
import { failure, requireOptions, show } from '../../core/errors.js';
import { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import { elementsOf } from '../collection.js';
import { Pacer } from '../formats/pacer.js';
import { storagesOfRows } from './arcs.js';
import { inSteps, type Batch, type Field } from './batch.js';
import { graphOfBatches } from './graph-from.js';
import { Graph, snapshotOf } from './graph.js';
import { requirePropertyTypes, type Properties, type PropertyTypes } from './properties.js';
import { streamed } from './streamed.js';

/** Conversion from and to the graphs of the package graphology, which are known here only by their shape. */

type Attributes = Record<string, unknown>;

/** What is read of a graphology graph. */
export interface GraphologySource {
  readonly type: string;
  readonly multi: boolean;
  readonly allowSelfLoops: boolean;
  readonly directedSize: number;
  readonly undirectedSize: number;
  nodeEntries(): Iterable<{ node: string; attributes: object }>;
  edgeEntries(): Iterable<{ edge: string; attributes: object; source: string; target: string; undirected: boolean }>;
}

/** What is used of a new graphology graph. */
export interface GraphologyTarget {
  addNode(key: string, attributes: Attributes): unknown;
  addEdge(source: string, target: string, attributes: Attributes): unknown;
  addEdgeWithKey(key: string, source: string, target: string, attributes: Attributes): unknown;
}

type GraphologyClass<G> = new (options: {
  type: 'directed' | 'undirected';
  multi: boolean;
  allowSelfLoops: boolean;
}) => G;

export interface GraphologyOptions {
  /** The edge attribute that holds the weight, or null for none. Default: `'weight'`. */
  weight?: string | null;
  /** The edge property that holds the edges' keys. By default keys are not kept. */
  edgeKey?: string;
}

function namesIn({ weight = 'weight', edgeKey }: GraphologyOptions): { weight: string | null; edgeKey?: string } {
  if (weight !== null && typeof weight !== 'string')
    throw failure('ARGUMENT', `weight must be the name of an attribute, or null, not ${show(weight)}`);
  if (edgeKey !== undefined && typeof edgeKey !== 'string')
    throw failure('ARGUMENT', `edgeKey must be the name of a property, not ${show(edgeKey)}`);
  return { weight, edgeKey };
}

/** Attributes, a column for each name. */
class Table {
  size = 0;
  readonly columns = new Map<string, unknown[]>();
  private readonly numbers = new Map<string, number>();

  push(attributes: object): void {
    for (const [name, value] of Object.entries(attributes)) {
      if (!this.columns.has(name)) this.columns.set(name, []);
      this.columns.get(name)![this.size] = value;
      if (typeof value === 'number') this.numbers.set(name, (this.numbers.get(name) ?? 0) + 1);
    }
    this.size++;
  }

  /** An attribute that is a number everywhere is stored as one. */
  types(what: string): PropertyTypes {
    const types = [...this.columns.keys()].map((name) => [
      name,
      this.numbers.get(name) === this.size ? 'f64' : 'value',
    ]);
    return requirePropertyTypes(Object.fromEntries(types), what);
  }

  batch(own: Record<string, unknown[] | undefined>): Batch {
    const fieldOf = (column: unknown[] | undefined): Field | undefined => column && ((at) => column[at]);
    return {
      size: this.size,
      field: (name) => fieldOf(own[name]),
      property: (name) => fieldOf(this.columns.get(name)),
    };
  }
}

async function forEachPaced<T>(items: Iterable<T>, pacer: Pacer, visit: (item: T) => void): Promise<void> {
  let seen = 0;
  for (const item of items) {
    visit(item);
    if (++seen % 1024 === 0) await pacer.pause();
  }
}

/**
 * A copy of a graphology graph, whose attributes become properties. It must not be changed until this resolves. If it
 * has both directed and undirected edges, each of the latter becomes two arcs.
 */
export async function fromGraphology(
  source: GraphologySource,
  options: GraphologyOptions & RunOptions = {},
): Promise<Graph> {
  if (typeof source?.nodeEntries !== 'function' || typeof source.edgeEntries !== 'function')
    throw failure('ARGUMENT', `expected a graphology graph, not ${show(source)}`);
  requireRunOptions(options, 'fromGraphology', ['weight', 'edgeKey']);
  const { weight, edgeKey } = namesIn(options);
  const directed = source.type !== 'undirected' && (source.directedSize > 0 || source.undirectedSize === 0);
  const kind = {
    directed,
    multi: source.multi || (directed && source.undirectedSize > 0),
    loops: source.allowSelfLoops,
  };
  const pacer = new Pacer(options.signal);

  const [nodes, edges] = [new Table(), new Table()];
  const [ids, sources, targets]: string[][] = [[], [], []];
  await forEachPaced(source.nodeEntries(), pacer, ({ node, attributes }) => {
    ids.push(node);
    nodes.push(attributes);
  });
  await forEachPaced(source.edgeEntries(), pacer, ({ edge, attributes, source, target, undirected }) => {
    if (edgeKey !== undefined && Object.hasOwn(attributes, edgeKey))
      throw failure('ARGUMENT', `edgeKey is ${show(edgeKey)}, but edges have an attribute of that name`);
    const given: unknown = weight === null ? undefined : Reflect.get(attributes, weight);
    if (given !== undefined && !Number.isFinite(given)) {
      const problem = `the edge from ${show(source)} to ${show(target)} has the weight ${show(given)}`;
      throw failure('ARGUMENT', `${problem}; to keep it as a property, pass the option weight: null`);
    }
    const isTwoArcs = directed && undirected && source !== target;
    for (let arc = 0; arc < (isTwoArcs ? 2 : 1); arc++) {
      sources.push(arc ? target : source);
      targets.push(arc ? source : target);
      edges.push(edgeKey === undefined ? attributes : { ...attributes, [edgeKey]: arc ? undefined : edge });
    }
  });
  const weights = weight === null ? undefined : edges.columns.get(weight);
  if (weight !== null) edges.columns.delete(weight);
  return await graphOfBatches(
    {
      kind,
      vertices: nodes.batch({ id: ids }),
      edges: edges.batch({ source: sources, target: targets, weight: weights }),
      vertexTypes: nodes.types('the node attributes'),
      edgeTypes: edges.types('the edge attributes'),
    },
    options,
  );
}

/** Gives the attributes of each index. A property that is undefined there is left out. */
async function attributesOf(properties: Properties): Promise<(index: number) => Attributes> {
  const names = Object.keys(properties);
  const columns = await allOrFirstError(names.map((name) => elementsOf(properties[name])));
  return (index) => {
    const attributes: Attributes = {};
    for (let at = 0; at < names.length; at++)
      if (columns[at][index] !== undefined) attributes[names[at]] = columns[at][index];
    return attributes;
  };
}

/**
 * A copy of a graph in a new graphology graph, with its properties and weights as attributes.
 *
 * @example import Graphology from 'graphology'; const copy = await toGraphology(roads, Graphology);
 */
export async function toGraphology<G extends GraphologyTarget>(
  graph: Graph,
  Graphology: GraphologyClass<G>,
  options: GraphologyOptions & Pick<RunOptions, 'signal'> = {},
): Promise<G> {
  const snapshot = snapshotOf(graph);
  if (typeof Graphology?.prototype?.addEdgeWithKey !== 'function')
    throw failure('ARGUMENT', `toGraphology needs graphology's Graph class, not ${show(Graphology)}`);
  requireOptions(options, ['weight', 'edgeKey', 'signal'], 'toGraphology');
  const { weight, edgeKey } = namesIn(options);
  if (edgeKey !== undefined && !Object.hasOwn(snapshot.edgeProperties, edgeKey))
    throw failure('ARGUMENT', `the graph has no edge property ${show(edgeKey)}`);
  const { topology } = Graph.partsOf(snapshot);
  const { offsets, targets, weights } = topology.outgoing;
  if (weights && weight !== null && Object.hasOwn(snapshot.edgeProperties, weight))
    throw failure(
      'ARGUMENT',
      `the weights would replace the edge property ${show(weight)}; name another with the option weight`,
    );

  const [vertexAt, edgeAt] = await allOrFirstError(
    [snapshot.vertexProperties, snapshot.edgeProperties].map(attributesOf),
  );
  const copy = new Graphology({
    type: snapshot.directed ? 'directed' : 'undirected',
    multi: snapshot.multi,
    allowSelfLoops: snapshot.loops,
  });
  const pacer = new Pacer(options.signal);
  const ids: string[] = [];
  await inSteps(snapshot.vertices, pacer, (start, end) => {
    for (let vertex = start; vertex < end; vertex++)
      copy.addNode((ids[vertex] = snapshot.idOf(vertex)), vertexAt(vertex));
  });
  await Job.run({ signal: options.signal }, (job) => {
    for (const storage of [...storagesOfRows(topology.outgoing), topology.firstEdge]) job.use(storage);
    const [offsetAt, firstEdgeAt, targetAt] = [offsets, topology.firstEdge, targets].map(streamed);
    const weightAt = weights && streamed(weights);
    let source = 0;
    return inSteps(snapshot.edges, pacer, (start, end) => {
      for (let edge = start; edge < end; edge++) {
        while (firstEdgeAt(source + 1) <= edge) source++;
        // A vertex's own edges are the last arcs of its row.
        const arc = edge + offsetAt(source + 1) - firstEdgeAt(source + 1);
        const [from, to, attributes] = [ids[source], ids[targetAt(arc)], edgeAt(edge)];
        const key = edgeKey === undefined ? undefined : attributes[edgeKey];
        if (edgeKey !== undefined) delete attributes[edgeKey];
        if (weightAt && weight !== null) attributes[weight] = weightAt(arc);
        if (key === undefined) copy.addEdge(from, to, attributes);
        else copy.addEdgeWithKey(String(key), from, to, attributes);
      }
    });
  });
  return copy;
}
