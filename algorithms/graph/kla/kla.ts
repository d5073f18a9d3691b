import { types } from 'node:util';
import type { DistArray } from '../../../containers/array.js';
import { Container, storageOf } from '../../../containers/container.js';
import type { Rows } from '../../../containers/graph/arcs.js';
import type { Many } from '../../../containers/graph/batch.js';
import type { Adjacency } from '../../../containers/graph/build.js';
import { weightedUndirected } from '../../../containers/graph/undirected.js';
import { adjacencyOf, snapshotOf, type Graph, type VertexId } from '../../../containers/graph/graph.js';
import { failure, requireChoice, requireCount, requireFunction, requireOptions, show } from '../../../core/errors.js';
import type { Job } from '../../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../../core/jobs/options.js';
import { isNumberType } from '../../../core/memory/element-types.js';
import type { Storage } from '../../../core/memory/storage.js';
import { requireVertex, spreadOnGraph } from './graph-run.js';
import type { KlaCounts } from './owner.js';
import { launchKla, planKla, requireK } from './plan.js';
import { traversing, workingCopies } from './user-state.js';
import { confine, type UserOperators } from './user-operators.js';

export type { KlaVertex } from './user-operators.js';

/** What `kla` runs: some state for each vertex, and the two kernels that change it. */
export interface KlaAlgorithm<Name extends string = string> extends UserOperators<Name> {
  /** Arrays of numbers with an element for each vertex, by name. The operators change them in place. */
  state: Readonly<Record<Name, DistArray<number>>>;
}

export interface KlaOptions extends RunOptions {
  /** The id, or a list or container of the ids, of the vertices that are active at first. Default: all. */
  start?: VertexId | Many<VertexId>;
  /** How many visits in a row a superstep may make: 1 or more, `Infinity`, or `'auto'`, the default. */
  k?: number | 'auto';
  /** In a directed graph, whether visits follow edges (the default), go against them, or do both. */
  direction?: 'out' | 'in' | 'both';
  /** Ends the run after this many supersteps, even if vertices are still active. */
  maxSupersteps?: number;
}

/** How much work a `kla` run took. What it computed is in the algorithm's `state`. */
export type KlaResult = KlaCounts;

function requireState(state: unknown, vertices: number): Record<string, Storage> {
  if (typeof state !== 'object' || state === null || Array.isArray(state) || state instanceof Container)
    throw failure('ARGUMENT', `state must be an object of named arrays, such as { depth }, not ${show(state)}`);
  const entries = Object.entries(state).map(([name, array]: [string, unknown]) => {
    if (!(array instanceof Container) || array.shape.length !== 1)
      throw failure('ARGUMENT', `state.${name} must be a distributed array, not ${show(array)}`);
    if (typeof array.type !== 'string' || !isNumberType(array.type))
      throw failure('ELEMENT', `state.${name} must hold numbers, not records, bigints or other values`);
    if (array.size !== vertices)
      throw failure('SHAPE', `state.${name} has ${array.size} elements, but the graph has ${vertices} vertices`);
    return [name, storageOf(array)] as const;
  });
  return Object.fromEntries(entries);
}

function requireOperator(operator: unknown, name: string): void {
  requireFunction(operator, `the ${name} operator`);
  if (types.isAsyncFunction(operator) || types.isGeneratorFunction(operator))
    throw failure('ARGUMENT', `the ${name} operator must be a plain function, not async or a generator`);
}

/** Gives the indices of the ids in `start`. A list is read at once, and a container when they are asked for. */
function startsOf(graph: Graph, start: KlaOptions['start']): () => number[] | undefined | Promise<number[]> {
  const indicesOf = (ids: Iterable<VertexId>): number[] => Array.from(ids, (id) => requireVertex(graph, id, 'start'));
  if (start === undefined) return () => undefined;
  const isObject = typeof start === 'object' && start !== null;
  if (isObject && 'toArray' in start && Symbol.asyncIterator in start)
    return async () => indicesOf(await start.toArray());
  const indices = indicesOf(isObject && Symbol.iterator in start ? start : [start]);
  return () => indices;
}

async function rowsToFollow(job: Job, { outgoing, incoming }: Adjacency, direction: string): Promise<Rows> {
  if (direction === 'both') return await weightedUndirected(job, outgoing);
  return direction === 'in' ? incoming : outgoing;
}

/**
 * Runs a k-level asynchronous algorithm until no vertex is active. Both operators run on the owner of their vertex, one
 * at a time, and can change only that vertex's state. If one throws, the promise rejects, and the state is left as far
 * as it got; or, across processes, as it was.
 *
 * @example
 * await kla(graph, {
 *   state: { depth },
 *   vertex: (v, visit) => visit(v.get('depth') + 1),
 *   neighbour(v, offered) {
 *     if (offered >= v.get('depth')) return false;
 *     v.set('depth', offered);
 *     return true;
 *   },
 * }, { start: '1' });
 */
export async function kla<Name extends string>(
  graph: Graph,
  algorithm: KlaAlgorithm<Name>,
  options: KlaOptions = {},
): Promise<KlaResult> {
  const snapshot = snapshotOf(graph);
  const adjacency = adjacencyOf(snapshot);
  requireOptions(algorithm, ['state', 'vertex', 'neighbour'], 'a KLA algorithm');
  requireOperator(algorithm.vertex, 'vertex');
  requireOperator(algorithm.neighbour, 'neighbour');
  const state = requireState(algorithm.state, graph.vertices);
  requireRunOptions(options, 'kla', ['start', 'k', 'direction', 'maxSupersteps']);
  const { k: givenK = 'auto', direction = 'out', maxSupersteps } = options;
  const k = requireK(givenK);
  requireChoice(direction, ['out', 'in', 'both'], 'direction');
  if (maxSupersteps !== undefined && maxSupersteps !== Infinity) requireCount(maxSupersteps, 'maxSupersteps');
  const startIndices = startsOf(snapshot, options.start);

  // A user's operators may run for any time, which on the calling thread would block it.
  const work = Infinity;
  return await spreadOnGraph(adjacency, options, work, async (job) => {
    for (const storage of Object.values(state)) job.use(storage);
    const operatorsOn = confine(job, algorithm, state);
    const rows = snapshot.directed ? await rowsToFollow(job, adjacency, direction) : adjacency.outgoing;
    const start = await startIndices();
    const { arrays, copies } = await workingCopies(job, state);
    const plan = await planKla(job, adjacency, { operators: operatorsOn(rows, arrays), k, start, rows, work });
    return (await launchKla(job, traversing, { kla: plan, maxSupersteps, copies }))[0];
  });
}
