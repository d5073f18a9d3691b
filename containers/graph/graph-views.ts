import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, requireChoice, requireOptions, show } from '../../core/errors.js';
import type { NumberType } from '../../core/memory/element-types.js';
import type { Placing } from '../../core/memory/heap.js';
import { runAt } from '../../core/memory/ownership.js';
import type { Storage } from '../../core/memory/storage.js';
import { formMaker, refusal, reindexed, requireUsable, type Access, type Read } from '../access.js';
import { arrayOn } from '../array.js';
import { ACCESS, accessOf, registerByAccess, View, type Collection } from '../collection.js';
import { denseAccess } from '../dense.js';
import { PLACED, type Domain } from '../distribution.js';
import { groupedAccess, INNER_REFUSAL } from '../nested.js';
import { rowCells, type Rows } from './arcs.js';
import { storagesOfStructure } from './build.js';
import { edgeLocator, edgeOfArc } from './edge-order.js';
import type { GraphParts } from './graph-parts.js';
import { following, ownersOf } from './ownership.js';
import { cellsOf } from './passes.js';
import type { Columns, Properties } from './properties.js';
import { weightReader } from './weights.js';

/** A graph as collections. They show the graph as it was when they were made. */

export interface Vertex {
  index: number;
  /** The length of its row: the edges out of it, or at it if the graph is undirected. */
  degree: number;
}

/** `source` and `target` are vertex indices. An edge of a graph without weights weighs 1. */
export interface Edge {
  source: number;
  target: number;
  weight: number;
}

export interface ViewOptions<Name = string> {
  /** The properties that the elements have. Default: all. One that holds JavaScript values keeps kernels from compiling. */
  properties?: readonly Name[];
}

export interface RowOptions {
  /** Whether a vertex's row has the edges out of it, the default, or into it. The same, if the graph is undirected. */
  direction?: 'out' | 'in';
}

const STRUCTURE = refusal('a graph changes only by its add and delete methods, and through its property arrays');

/** One of the arrays that a graph's rows are made of. It cannot be written. */
export class GraphArray extends View<number, number> {
  get type(): NumberType {
    return this[ACCESS].element as NumberType;
  }

  /** @internal */
  protected override copyOut(take: (batch: ArrayLike<unknown>, start: number) => void): Promise<void> {
    return (arrayOn(this[ACCESS].storages[0]) as unknown as GraphArray).copyOut(take);
  }
}

registerByAccess('GraphArray', GraphArray);

function sealedAccess(name: string, storage: Storage): Access {
  const dense = { type: storage.type, fields: [storage], shape: [storage.size], order: undefined };
  return { ...denseAccess(name, dense), ...STRUCTURE };
}

export function graphArray(name: string, storage: Storage): GraphArray {
  return new GraphArray(sealedAccess(name, storage));
}

type OwnedAccess = Access & { readonly placing: Placing | undefined };

/** A view with an element for each vertex or edge, whose owner a skeleton has do the work. */
class OwnedView<T> extends View<T, number> {
  private get owners(): ReturnType<typeof ownersOf> {
    return ownersOf(this[ACCESS] as OwnedAccess);
  }

  [PLACED](): Domain & Placing {
    return { shape: this.shape, order: undefined, ...this.owners };
  }

  override get locations(): readonly number[] {
    return [...this.owners.hosts];
  }

  override locationOf(index: number): number {
    requireUsable(this[ACCESS]);
    const { hosts, rule } = this.owners;
    return hosts[runAt({ size: this.size, members: hosts.length, rule }, this.checked(index)[0]).member];
  }
}

registerByAccess('GraphView', OwnedView);

function owned<T>(access: Access, placing: Placing | undefined): View<T, number> {
  requireUsable(access);
  const placed: OwnedAccess = { ...access, placing };
  return new OwnedView(placed);
}

/** A graph's own arrays; or, with the table of a subgraph, views that write through to its parent's. */
export function propertiesOf(columns: Columns, origin: Storage | undefined): Properties {
  if (!origin) return Object.freeze({ ...columns });
  const locate = libraryKernel({ origin: cellsOf(origin) }, ({ origin }) => (i: number) => [origin.at(i)]);
  const views = Object.entries(columns).map(([name, column]) => {
    const source = accessOf(column);
    const access = {
      ...source,
      ...reindexed(source, locate),
      name: `subgraph(${source.name})`,
      shape: [origin.size],
      tables: [origin],
    };
    return [name, new View<unknown, number>(access)] as const;
  });
  return Object.freeze(Object.fromEntries(views));
}

/** The kernel that gives an item's properties as a record, and what a view that uses it must list. */
function recordsOf(
  parts: GraphParts,
  item: 'vertex' | 'edge',
  names: unknown,
): Omit<Access, 'name' | 'shape' | 'read'> & { read: Read<object>; isEmpty: boolean } {
  const all =
    item === 'vertex'
      ? propertiesOf(parts.vertexProperties, parts.origin?.vertices)
      : propertiesOf(parts.edgeProperties, parts.origin?.edges);
  if (names !== undefined && !Array.isArray(names))
    throw failure('ARGUMENT', `properties must be a list of names, not ${show(names)}`);
  const chosen = ((names ?? Object.keys(all)) as string[]).map((name) => {
    if (Object.hasOwn(all, name)) return { name, access: accessOf(all[name]) };
    throw failure('ARGUMENT', `the graph has no ${item} property ${show(name)}`);
  });
  const read = chosen.reduce<Read<object>>(
    (earlier, { name, access }) =>
      libraryKernel({ earlier, name, read: access.read }, ({ earlier, name, read }) => (i: number) => ({
        ...earlier(i),
        [name]: read(i),
      })),
    libraryKernel({}, () => () => ({})),
  );
  const storages = [parts.topology.outgoing.targets, ...chosen.flatMap(({ access }) => access.storages)];
  const tables = [...new Set([...storagesOfStructure(parts), ...chosen.flatMap(({ access }) => access.tables)])];
  return { ...STRUCTURE, element: 'computed', read, storages, tables, guards: [], isEmpty: chosen.length === 0 };
}

export function degreeKernel({ offsets }: Rows): (vertex: number) => number {
  return libraryKernel({ offsets: cellsOf(offsets) }, ({ offsets }) => (vertex: number) => {
    const first = offsets.at(vertex);
    return offsets.at(vertex + 1) - first;
  });
}

export function vertexView<T>(parts: GraphParts, options: ViewOptions<unknown>): View<T, number> {
  requireOptions(options, ['properties'], 'vertexView');
  const records = recordsOf(parts, 'vertex', options.properties);
  const read = libraryKernel(
    { properties: records.read, degreeOf: degreeKernel(parts.topology.outgoing) },
    ({ properties, degreeOf }) =>
      (index: number) => ({ ...properties(index), index, degree: degreeOf(index) }),
  );
  return owned({ ...records, name: 'vertexView', shape: [parts.vertices], read }, parts.adjacency.placing);
}

export function edgeView<T>(parts: GraphParts, options: ViewOptions<unknown>): View<T, number> {
  requireOptions(options, ['properties'], 'edgeView');
  const { topology, adjacency } = parts;
  const records = recordsOf(parts, 'edge', options.properties);
  const { targets, weights } = topology.outgoing;
  const variables = {
    properties: records.read,
    locate: edgeLocator(topology),
    targets: cellsOf(targets),
    weightAt: weightReader(weights),
  };
  const read = libraryKernel(variables, ({ properties, locate, targets, weightAt }) => (index: number) => {
    const [source, arc] = locate(index);
    return { ...properties(index), index, source, target: targets.at(arc), weight: weightAt(arc) };
  });
  return owned(
    { ...records, name: 'edgeView', shape: [topology.edges], read },
    following(adjacency.placing, topology.firstEdge),
  );
}

function isIncoming({ direction = 'out' }: RowOptions): boolean {
  return requireChoice(direction, ['out', 'in'], 'direction') === 'in';
}

export function neighbours(
  { topology, adjacency }: GraphParts,
  options: RowOptions,
): View<Collection<number, number>, number> {
  requireOptions(options, ['direction'], 'neighbours');
  const { offsets, targets } = isIncoming(options) ? topology.incoming : topology.outgoing;
  const flattened = sealedAccess('neighbours', targets);
  return owned({ ...groupedAccess(flattened, offsets, true), flattened }, adjacency.placing);
}

export function incidentEdges<T>(
  parts: GraphParts,
  options: RowOptions & ViewOptions<unknown>,
): View<Collection<T, number>, number> {
  requireOptions(options, ['direction', 'properties'], 'incidentEdges');
  const { topology, adjacency, kind } = parts;
  const inward = isIncoming(options);
  const rows = inward ? topology.incoming : topology.outgoing;
  const records = recordsOf(parts, 'edge', options.properties);
  const variables = {
    rows: rowCells(rows),
    weightAt: weightReader(rows.weights),
    // Finding an arc's edge may take a search, which is spared if there is nothing to look up.
    edgeOf: records.isEmpty ? undefined : edgeOfArc(topology, kind.directed, inward),
    properties: records.read,
    inward,
    inner: { form: formMaker(1), write: STRUCTURE.write },
  };
  const read = libraryKernel(variables, ({ rows, weightAt, edgeOf, properties, inward, inner }) => (vertex: number) => {
    const first = rows.offsets.at(vertex);
    const edgeAt = (place: number): Edge => {
      const arc = first + place;
      const other = rows.targets.at(arc);
      const found = properties(edgeOf ? edgeOf(vertex, arc) : 0);
      return { ...found, source: inward ? other : vertex, target: inward ? vertex : other, weight: weightAt(arc) };
    };
    return inner.form([rows.offsets.at(vertex + 1) - first], edgeAt, inner.write);
  });
  const element = { rank: 1, inner: 'computed', readOnly: STRUCTURE.readOnly } as const;
  return owned(
    { ...records, ...INNER_REFUSAL, name: 'incidentEdges', shape: [parts.vertices], element, read },
    adjacency.placing,
  );
}
