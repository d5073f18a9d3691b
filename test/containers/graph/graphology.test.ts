import fc from 'fast-check';
import { bfs, configure, fromGraphology, graphFrom, readGraph, toGraphology } from 'gangwork';
import Graphology from 'graphology';
import { beforeAll, describe, expect, it } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { anyKind } from './model.js';

/** All that a graph holds, whatever the order of its edges and of the ends of undirected ones. */
function contentOf(graph) {
  const { options, nodes } = graph.export();
  const edges = graph.mapEdges((key, attributes, source, target, _s, _t, undirected) => [
    key,
    { ends: undirected ? [source, target].sort() : [source, target], attributes },
  ]);
  return { options, nodes, edges: Object.fromEntries(edges) };
}

const plain = { noNullPrototype: true };
const anyKey = fc.constantFrom('0', '1', '01', '-0', 'Orléans', 'a b', '9007199254740993');
const anyNode = fc.record(
  { x: fc.double(), id: fc.string(), degree: fc.nat(), tags: fc.array(fc.string()) },
  { ...plain, requiredKeys: ['x'] },
);
const anyEdge = fc.record(
  { weight: fc.integer().map((n) => n / 10), source: fc.string(), year: fc.nat() },
  { ...plain, requiredKeys: ['weight'] },
);

describe('conversion from and to graphology', () => {
  beforeAll(() => configure({ locations: 2 }));

  it('gives back the same graph, with its attributes and keys', async () => {
    const anyItems = [fc.array(fc.tuple(anyKey, anyNode)), fc.array(fc.tuple(anyKey, anyKey, anyEdge))];
    const returns = fc.asyncProperty(anyKind, ...anyItems, async ({ directed, multi, loops }, nodes, edges) => {
      const given = new Graphology({ type: directed ? 'directed' : 'undirected', multi, allowSelfLoops: loops });
      for (const [key, attributes] of nodes) given.mergeNode(key, { ...attributes });
      for (const [from, to, attributes] of edges)
        if (loops || from !== to) given.mergeEdge(from, to, { ...attributes });
      const graph = await fromGraphology(given, { edgeKey: 'key' });
      expect([graph.vertices, graph.edges]).toEqual([given.order, given.size]);
      const back = await toGraphology(graph, Graphology, given.size > 0 ? { edgeKey: 'key' } : {});
      expect(contentOf(back)).toEqual(contentOf(given));
    });
    await fc.assert(returns, { seed: 1, numRuns: 30 });
  });

  it('types its attributes, and takes the weights from the one that is named', async () => {
    const given = new Graphology();
    given.addNode('a', { x: 1, label: 'A' });
    given.addNode('b', { x: 2, size: 5 });
    given.addUndirectedEdge('a', 'b', { km: 4, weight: 'heavy' });
    const graph = await fromGraphology(given, { weight: 'km' });
    const types = Object.entries(graph.vertexProperties).map(([name, { type }]) => [name, type]);
    expect(Object.fromEntries(types)).toEqual({ x: 'f64', label: 'value', size: 'value' });
    expect([graph.directed, await graph.weights.toArray()]).toEqual([false, [4, 4]]);
    await expectFailure(fromGraphology(given), 'ARGUMENT', /has the weight "heavy"; .* weight: null/);
    await expectFailure(toGraphology(graph, Graphology), 'ARGUMENT', /would replace the edge property "weight"/);
    expect((await fromGraphology(given, { weight: null })).weighted).toBe(false);
  });

  it('makes two arcs of each undirected edge of a mixed graph', async () => {
    const given = new Graphology();
    given.mergeDirectedEdge('a', 'b');
    given.mergeUndirectedEdge('b', 'a');
    given.mergeDirectedEdge('c', 'b');
    const graph = await fromGraphology(given);
    expect(await graph.neighbours().toArray()).toEqual([[1, 1], [0], [1]]);
    expect(await (await bfs(graph, 'c')).depth.toArray()).toEqual([2, 1, 0]);
  });

  it('converts a generated graph, and refuses what is no graph', async () => {
    const graph = await readGraph('kron:10', { weighted: true });
    const copy = await toGraphology(graph, Graphology);
    expect([copy.order, copy.size, copy.type]).toEqual([1024, graph.edges, 'undirected']);
    expect(await (await fromGraphology(copy)).weights.toTypedArray()).toEqual(await graph.weights.toTypedArray());
    await expectFailure(fromGraphology(copy.export()), 'ARGUMENT', /expected a graphology graph/);
    await expectFailure(toGraphology(await graphFrom([]), copy), 'ARGUMENT', /graphology's Graph class/);
  });
});
