import {
  array,
  bfs,
  compose,
  configure,
  filtered,
  flatten,
  graphFrom,
  map,
  par,
  readGraph,
  reduce,
  run,
  scan,
  slice,
  spmd,
  subgraph,
  zip,
} from 'gangwork';
import workers from 'node:worker_threads';
import { beforeAll, describe, expect, it } from 'vitest';
import { ON_LOCATIONS, range, rowsOf } from '../../algorithms/graph/helpers.js';
import { expectFailure } from '../../support/failures.js';

const COMPILED = { ...ON_LOCATIONS, backend: 'wasm' };
const add = (a, b) => a + b;
const sum = (list) => list.reduce(add, 0);

beforeAll(() => configure({ locations: 3 }));

describe.each([true, false])('views of a Kronecker graph (directed: %s)', (directed) => {
  let graph, rows, edges;
  beforeAll(async () => {
    graph = await readGraph('kron:9', { directed, weighted: true });
    await graph.addVertexProperty('rank', 'f64', (v) => v / 2);
    await graph.addEdgeProperty('toll', 'i32', (e) => e % 7);
    rows = await rowsOf(graph);
    const weights = await graph.weights.toArray();
    edges = rows
      .flatMap((row, source) => row.map((target) => ({ source, target })))
      .map((arc, at) => ({ ...arc, weight: weights[at] }))
      .filter(({ source, target }) => directed || source < target)
      .map((edge, index) => ({ ...edge, index, toll: index % 7 }));
  });

  it('reduces each neighbourhood in compiled code', async () => {
    expect(await (await run(map(reduce(add, 0)), [graph.neighbours()], COMPILED)).toArray()).toEqual(rows.map(sum));
    const pull = map(
      compose(
        map((u) => graph.vertexProperties.rank.at(u)),
        reduce(add, 0),
      ),
    );
    const pulled = await run(pull, [graph.neighbours({ direction: 'in' })], COMPILED);
    expect(await pulled.toArray()).toEqual(
      rows.map((_, v) => sum(rows.map((row, u) => (row.includes(v) ? u / 2 : 0)))),
    );
  });

  it.each(['out', 'in'])('reduces the %s edges of each vertex in compiled code', async (direction) => {
    const cost = map(
      compose(
        map((edge) => edge.weight * edge.toll),
        reduce(add, 0),
      ),
    );
    const isAt = (v, { source, target }) =>
      directed ? (direction === 'in' ? target : source) === v : source === v || target === v;
    expect(await (await run(cost, [graph.incidentEdges({ direction })], COMPILED)).toArray()).toEqual(
      rows.map((_, v) => sum(edges.filter((edge) => isAt(v, edge)).map(({ weight, toll }) => weight * toll))),
    );
  });

  it('maps, zips and scans vertices and edges in compiled code', async () => {
    const ends = await run(
      compose(
        map(({ degree }) => degree),
        scan(add),
      ),
      [graph.vertexView()],
      COMPILED,
    );
    expect([0, ...(await ends.toArray())]).toEqual(await graph.offsets.toArray());
    const mix = ({ index, source, target, weight, toll }) => index + 3 * source - target * weight + toll;
    expect(await (await run(map(mix), [graph.edgeView()], COMPILED)).toArray()).toEqual(edges.map(mix));
    const gaps = compose(
      zip((vertex, row) => Math.abs(vertex.degree - row.size)),
      reduce(add),
    );
    expect(await run(gaps, [graph.vertexView(), graph.neighbours()], COMPILED)).toBe(0);
  });

  it('maps and scans each neighbourhood in compiled code', async () => {
    const doubled = await run(map(map((u) => 2 * u)), [graph.neighbours()], COMPILED);
    expect(await doubled.toArray()).toEqual(rows.map((row) => row.map((u) => 2 * u)));
    const running = await run(
      map(
        compose(
          map(({ target }) => target),
          scan(add),
        ),
      ),
      [graph.incidentEdges()],
      COMPILED,
    );
    expect(await running.toArray()).toEqual(rows.map((row) => row.map((_, at) => sum(row.slice(0, at + 1)))));
  });

  it('works with other views, and with inner levels that are parallel', async () => {
    const heavy = await filtered(graph.edgeView(), ({ weight }) => weight > 250, COMPILED);
    expect(await heavy.toArray()).toEqual(edges.filter(({ weight }) => weight > 250));
    expect(await flatten(graph.neighbours()).toArray()).toEqual(rows.flat());
    const sums = await run(map(reduce(add, 0)), [slice(graph.neighbours(), { start: 0, end: 9 })], {
      levels: ['seq', 'par'],
    });
    expect(await sums.toArray()).toEqual(rows.slice(0, 9).map(sum));
  });

  it('finds edges and degrees, in kernels and out', async () => {
    const found = map(({ index, source, target }) => Math.abs(graph.edgeIndex(source, target) - index));
    expect(await run(compose(found, reduce(add)), [graph.edgeView({ properties: [] })], COMPILED)).toBe(0);
    const degrees = await array.generate('i32', graph.vertices, (v) => graph.degree(v), COMPILED);
    expect(await degrees.toArray()).toEqual(rows.map(({ length }) => length));
    expect(graph.edgeIndex(5, 5)).toBe(-1);
    expect(() => graph.edgeIndex(0, 512)).toThrow(/512 is out of range for size 512/);
    expect(() => graph.degree(512)).toThrow(/512 is out of range for size 512/);
  });
});

describe('the rows of a graph', () => {
  it('cannot be written, here, in a kernel or in a task', async () => {
    const graph = await readGraph('grid:3x2', { weighted: true });
    const before = await rowsOf(graph);
    for (const cells of [graph.offsets, graph.targets, graph.weights, graph.neighbours().at(0)]) {
      expect(() => cells.put(0, 1)).toThrow(/a graph changes only by/);
      expect([cells.atomicAdd, cells.dispose, cells.redistribute]).toEqual([undefined, undefined, undefined]);
      await expectFailure(cells.assign(cells), 'READ_ONLY');
      await expectFailure(
        spmd(() => (cells[0] = 1)),
        'READ_ONLY',
      );
    }
    for (const backend of ['auto', 'js']) {
      await expectFailure(
        array.generate('i32', 1, () => (graph.targets.put(0, 5), 0), { backend }),
        'READ_ONLY',
      );
      await expectFailure(
        run(
          map((row) => (row.put(0, 5), 0)),
          [graph.neighbours()],
          { backend },
        ),
        'READ_ONLY',
      );
    }
    expect(await rowsOf(graph)).toEqual(before);
  });

  it('refuse options that they do not have', async () => {
    const graph = await readGraph('grid:3x2');
    expect(() => graph.neighbours({ direction: 'both' })).toThrow(/direction must be one of/);
    expect(() => graph.vertexView({ properties: ['rank'] })).toThrow(/no vertex property "rank"/);
  });
});

describe('a subgraph', () => {
  const path = () =>
    graphFrom(
      range(9).map((i) => ({ source: `v${i}`, target: `v${i + 1}`, toll: i })),
      { vertexProperties: { seen: 'u8' }, edgeProperties: { toll: 'i32' } },
    );

  it('is searched like any graph, and writes through to its parent, from a subgraph of it too', async () => {
    const graph = await path();
    const tail = await subgraph(graph, { vertices: ({ index }) => index >= 2 }, COMPILED);
    const cut = await subgraph(tail, { vertices: ({ index }) => index > 0, edges: ({ toll }) => toll !== 6 }, COMPILED);
    const { depth } = await bfs(cut, 'v3');
    await run(
      map((level) => level + 1),
      [depth],
      { into: cut.vertexProperties.seen },
    );
    expect(await graph.vertexProperties.seen.toArray()).toEqual([0, 0, 0, 1, 2, 3, 4, 0, 0, 0]);
    expect(
      await par(cut.edgeView())
        .map(({ toll }) => toll)
        .toArray(),
    ).toEqual([3, 4, 5, 7, 8]);
    expect(await spmd(() => cut.edgeProperties.toll.at(3))).toEqual([7, 7, 7]);
    await expectFailure(bfs(cut, 'v2'), 'ARGUMENT', /not a vertex/);
  });

  it('cannot be changed, and leaves its parent alone when disposed', async () => {
    const graph = await path();
    const none = await subgraph(graph, { vertices: () => false });
    expect([none.vertices, none.edges]).toEqual([0, 0]);
    await expectFailure(none.addVertices(['x']), 'READ_ONLY', /a subgraph is a view/);
    await expectFailure(subgraph(graph, { nodes: () => true }), 'ARGUMENT', /no option "nodes"/);
    none.dispose();
    expect([graph.edgeProperties.toll.at(8), (await bfs(graph, 'v0')).reached]).toEqual([8, 10]);
  });
});

describe('rebalancing', () => {
  const ownersOf = (view) => range(view.size).map((index) => view.locationOf(index));

  it('gives each location about the same weight', async () => {
    const graph = await graphFrom([], { vertices: 5000 });
    const weights = range(5000).map((v) => (v < 1000 ? 50 : v % 3));
    for (const weight of [weights, await array.from(weights), (v) => weights[v]]) {
      await graph.rebalance(() => 0);
      await graph.rebalance(weight, { backend: 'wasm' });
      const loads = [0, 0, 0];
      ownersOf(graph.vertexView()).forEach((owner, v) => (loads[owner] += weights[v]));
      for (const load of loads) expect(Math.abs(load - sum(weights) / 3)).toBeLessThanOrEqual(50);
    }
    await expectFailure(
      graph.rebalance((v) => v - 2),
      'ARGUMENT',
      /0 or more, but 2 are not/,
    );
    await expectFailure(graph.rebalance([1, 2]), 'SHAPE', /5000 vertices, but 2 weights/);
  });

  it('moves edges, properties and work with the vertices, and lasts through changes', async () => {
    const edges = [...range(8, 1).map((v) => [0, v]), ...range(6, 2).map((v) => [1, v]), [8, 0], [8, 1]];
    const graph = await graphFrom(edges, { vertices: 9, edgeProperties: { toll: 'i32' } });
    await graph.addVertexProperty('name', 'value', (v) => `v${v}`);
    await graph.rebalance();
    const threads = await spmd(() => workers.threadId);
    const expectOwners = async (owners) => {
      const { vertexProperties, edgeProperties } = graph;
      for (const view of [graph.vertexView(), graph.neighbours(), vertexProperties.name]) {
        expect(ownersOf(view)).toEqual(owners);
        const computed = await run(
          map(() => threads.indexOf(workers.threadId)),
          [view],
          { ...ON_LOCATIONS, backend: 'js' },
        );
        expect(await computed.toArray()).toEqual(owners);
      }
      const sources = (await graph.edgeView().toArray()).map(({ source }) => owners[source]);
      expect([ownersOf(graph.edgeView()), ownersOf(edgeProperties.toll)]).toEqual([sources, sources]);
      expect(graph.neighbours().at(1).locations).toEqual([owners[1]]);
    };
    await expectOwners([0, 1, 1, 2, 2, 2, 2, 2, 2]);
    await graph.deleteVertices([2]);
    await graph.addEdges([['new', 0]]);
    await expectOwners([0, 1, 2, 2, 2, 2, 2, 2, 2]);
    expect((await graph.vertexProperties.name.toArray()).slice(0, 3)).toEqual(['v0', 'v1', 'v3']);
  });
});
