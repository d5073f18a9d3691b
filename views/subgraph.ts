import { accessOf } from '../containers/collection.js';
import type { Edge, Vertex } from '../containers/graph/graph-views.js';
import type { GraphParts } from '../containers/graph/graph-parts.js';
import { Graph, snapshotOf } from '../containers/graph/graph.js';
import { cellsOf, filling, runPass, type Pass } from '../containers/graph/passes.js';
import type { Properties, ValuesOf, ViewsOf } from '../containers/graph/properties.js';
import { revise, selectVertices, useStructure } from '../containers/graph/revise.js';
import { libraryKernel } from '../core/capture/kernel.js';
import { allOrFirstError } from '../core/deferred.js';
import { requireFunction, requireOptions } from '../core/errors.js';
import { Job } from '../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../core/jobs/options.js';
import { runInParts } from '../core/jobs/parts.js';
import type { Storage } from '../core/memory/storage.js';
import { filtered, type Filtered } from './filtered.js';

/** Kernels that say what stays. By default everything does. */
export interface SubgraphFilter<V, E> {
  vertices?: (vertex: Vertex & ValuesOf<V>) => unknown;
  edges?: (edge: Edge & { index: number } & ValuesOf<E>) => unknown;
}

/**
 * The vertices that pass a test now, and those edges between them that pass another. It is a graph with indices and
 * rows of its own and the same ids, whose properties are views of its parent's.
 *
 * @example const short = await subgraph(roads, { edges: (edge) => edge.weight < 1000 });
 */
export async function subgraph<V extends Properties, E extends Properties>(
  graph: Graph<V, E>,
  filter: SubgraphFilter<V, E>,
  options: RunOptions = {},
): Promise<Graph<ViewsOf<V>, ViewsOf<E>>> {
  const snapshot = snapshotOf(graph) as Graph<V, E>;
  requireOptions(filter, ['vertices', 'edges'], 'the filter');
  requireRunOptions(options, 'subgraph');
  const { vertices, edges } = filter;
  if (vertices !== undefined) requireFunction(vertices, 'the test of vertices');
  if (edges !== undefined) requireFunction(edges, 'the test of edges');

  return await runInParts(options, async (between) => {
    // Both start now, so that both read their variables now.
    const tests: Promise<Filtered<unknown> | undefined>[] = [
      (async () => vertices && filtered(snapshot.vertexView(), vertices as () => unknown, between(0, 0.1)))(),
      (async () => edges && filtered(snapshot.edgeView(), edges as () => unknown, between(0.1, 0.3)))(),
    ];
    try {
      const [keptVertices, keptEdges] = (await allOrFirstError(tests)).map(
        (view) => view && accessOf(view).tables.at(-1),
      );
      return new Graph(
        await Job.spread(between(0.3, 1), (job) => restricted(job, Graph.partsOf(snapshot), keptVertices, keptEdges)),
      );
    } finally {
      for (const test of await Promise.allSettled(tests)) if (test.status === 'fulfilled') test.value?.dispose();
    }
  });
}

/** `vertices` and `edges` list the indices that stay. */
async function restricted(job: Job, parent: GraphParts, vertices?: Storage, edges?: Storage): Promise<GraphParts> {
  useStructure(job, parent);
  const isKept = vertices && (await marked(job, vertices, parent.vertices)).cells();
  const selection = await selectVertices(job, parent, (vertex) => !isKept || isKept.at(vertex) === 1);
  const keptEdges = edges && (await marked(job, edges, parent.topology.edges));
  const revision = { vertices: selection.vertices, selection, keptEdges };
  const { topology, adjacency, edgePick } = await revise(job, parent, parent.kind, revision, true);
  const origin = {
    vertices: await through(job, selection.pick, parent.origin?.vertices),
    edges: await through(job, edgePick!, parent.origin?.edges),
  };
  return {
    ...parent,
    vertices: selection.vertices,
    ids: selection.ids,
    topology,
    adjacency,
    origin,
    selfLoops: 0,
    duplicates: 0,
  };
}

/** 1 at each of `indices`, and 0 elsewhere. */
async function marked(job: Job, indices: Storage, size: number): Promise<Storage> {
  const marks = await job.allocate('u8', size);
  await runPass(job, filling(marks, 0), size, size);
  const marking: Pass = libraryKernel(
    { indices: cellsOf(indices), marks: cellsOf(marks) },
    ({ indices, marks }) =>
      (start, end) => {
        for (let at = start; at < end; at++) marks.put(indices.at(at), 1);
      },
  );
  await runPass(job, marking, indices.size, indices.size);
  return marks;
}

/** Indices into a parent as indices into the properties, which differ if the parent is a subgraph too. */
async function through(job: Job, pick: Storage, origin: Storage | undefined): Promise<Storage> {
  if (!origin) return job.keep(pick);
  const table = job.keep(await job.allocate('u32', pick.size));
  const variables = { pick: cellsOf(pick), origin: cellsOf(origin), table: cellsOf(table) };
  const composing: Pass = libraryKernel(variables, ({ pick, origin, table }) => (start, end) => {
    for (let at = start; at < end; at++) table.put(at, origin.at(pick.at(at)));
  });
  await runPass(job, composing, pick.size, pick.size);
  return table;
}
