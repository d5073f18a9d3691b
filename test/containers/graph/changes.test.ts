import fc from 'fast-check';
import { array, bfs, configure, graphFrom, par, readGraph, spmd, stats, subgraph, vector } from 'gangwork';
import { beforeAll, describe, expect, it } from 'vitest';
import { ON_LOCATIONS, plainDepths, plainRows, range, rowsOf, streamOf } from '../../algorithms/graph/helpers.js';
import { expectFailure } from '../../support/failures.js';
import { anyEdges, anyKind, anyVertices, expectSame, Model, PROPERTIES } from './model.js';

const idsOf = (graph) => range(graph.vertices).map((index) => graph.idOf(index));
const pairsOf = async (graph) =>
  (await graph.edgeView().toArray()).map(({ source, target }) => `${graph.idOf(source)}>${graph.idOf(target)}`);

const anyChange = fc.oneof(
  fc.tuple(fc.constantFrom('addVertices', 'deleteVertices'), anyVertices),
  fc.tuple(fc.constantFrom('addEdges', 'deleteEdges'), anyEdges),
  fc.constant(['rebalance', undefined]),
);

describe('a graph and a plain model of it', () => {
  it.each([
    [1, { backend: 'js' }],
    [2, { backend: 'wasm' }],
    [3, { ...ON_LOCATIONS, backend: 'wasm' }],
    [5, ON_LOCATIONS],
  ])('agree after any changes, on %i locations with %j', async (locations, options) => {
    configure({ locations });
    const agree = fc.asyncProperty(
      anyKind,
      anyVertices,
      anyEdges,
      fc.array(anyChange, { maxLength: 5 }),
      async (kind, vertices, edges, changes) => {
        const graph = await graphFrom(edges, { ...kind, ...PROPERTIES, vertices, ...options });
        const model = new Model(kind);
        model.addVertices(vertices);
        model.addEdges(edges);
        await expectSame(graph, model);
        for (const [method, batch] of changes) {
          expect(await graph[method](batch, options)).toEqual(model[method]?.(batch));
          await expectSame(graph, model);
        }
        if (graph.vertices > 0) {
          const rows = plainRows(
            graph.vertices,
            model.indexed().map(({ source, target }) => [source, target]),
            kind.directed,
          );
          expect(await (await bfs(graph, graph.idOf(0))).depth.toArray()).toEqual(plainDepths(rows, 0));
        }

        const part = await subgraph(graph, {
          vertices: ({ index }) => index % 4 !== 1,
          edges: ({ weight }) => weight !== 3,
        });
        model.deleteVertices(model.vertices.filter((_, index) => index % 4 === 1));
        model.edges = model.edges.filter(({ weight }) => weight !== 3);
        await expectSame(part, model);
        graph.dispose();
      },
    );
    await fc.assert(agree, { seed: locations, numRuns: 10 });
    if (options.levels) for (const { kernels } of (await stats()).locations) expect(kernels.wasm).toBeGreaterThan(0);
  });
});

describe('graphFrom', () => {
  beforeAll(() => configure({ locations: 2 }));

  it('takes tuples, records, columns, iterables and containers alike', async () => {
    const [source, target, weight] = [
      [50, 7, 50],
      [7, 9, 9],
      [2, 3, 4],
    ];
    const tuples = source.map((from, i) => [from, target[i], weight[i]]);
    const records = tuples.map(([source, target, weight]) => ({ source, target, weight }));
    const growing = await vector.from(source);
    const forms = [
      tuples,
      records,
      new Set(tuples),
      tuples.values(),
      tuples.map((tuple) => Int32Array.from(tuple)),
      await array.from(records, { type: { source: 'i32', target: 'i32', weight: 'f32' } }),
      { source, target: target.map(String), weight },
      {
        source: Uint8Array.from(source),
        target: BigInt64Array.from(target, BigInt),
        weight: Float32Array.from(weight),
      },
      { source: growing, target: await array.from(target.map(String)), weight: await array.from(weight) },
    ];
    for (const form of forms) {
      const graph = await graphFrom(form);
      expect([await pairsOf(graph), await graph.weights.toArray()]).toEqual([
        ['50>7', '50>9', '7>9'],
        [2, 4, 3],
      ]);
    }
  });

  it.each([
    ['sparse integers', (i) => (i - 5000) * 2 ** 33],
    ['names', (i) => `user ${i}`],
    ['long bigints', (i) => 2n ** 64n + BigInt(i)],
  ])('numbers 40,000 %s by first appearance, for tasks too', async (_, idOf) => {
    const ids = range(40_000).map(idOf);
    const graph = await graphFrom(ids.slice(1).map((id, i) => [ids[i], id]));
    expect(ids.findIndex((id, i) => graph.indexOf(id) !== i || graph.idOf(i) !== String(id))).toBe(-1);
    const last = ids.at(-1);
    expect(await spmd(() => [graph.indexOf(last), graph.indexOf('nobody')])).toEqual([
      [39_999, -1],
      [39_999, -1],
    ]);
    expect((await bfs(graph, ids[0])).maxDepth).toBe(39_999);
  });

  it.each([
    ['a star', 70_000, (i) => [0, (i * 7919) % 70_000]],
    ['dense rows', 300, (i) => [i % 300, ((i * i) % 1009) % 300]],
    ['short rows', 50_000, (i) => [(i * 7919) % 50_000, (i * 104_729 + (i >> 9)) % 50_000]],
  ])('sorts %s, compiled and on every location', async (_, vertices, edgeAt) => {
    const edges = range(100_000).map(edgeAt);
    for (const directed of [true, false]) {
      const graph = await graphFrom(edges, { vertices, directed, ...ON_LOCATIONS, backend: 'wasm' });
      expect(String((await rowsOf(graph)).join(';')) === plainRows(vertices, edges, directed).join(';')).toBe(true);
    }
  });

  it('sorts targets of more than 24 bits', async () => {
    const vertices = 2 ** 24 + 9;
    const target = range(200).map((i) => vertices - 1 - ((i * 7_368_787) % vertices));
    const graph = await graphFrom({ source: target.map(() => 1), target }, { vertices, backend: 'wasm' });
    expect(await graph.targets.toArray()).toEqual(target.sort((a, b) => a - b));
    graph.dispose();
  });

  it('reads its lists before it returns', async () => {
    const source = Int32Array.of(1);
    const made = graphFrom({ source, target: [2] });
    source[0] = 9;
    expect(await pairsOf(await made)).toEqual(['1>2']);
  });

  it.each([
    [[[1, 2], [3]], {}, 'ARGUMENT', /edge 1 of the batch: it must be \[source, target\]/],
    [Int32Array.of(1, 2), {}, 'ARGUMENT', /edge 0 of the batch: it must be/],
    [[{ from: 1, to: 2 }], {}, 'ARGUMENT', /edge 0 of the batch: a vertex id must be .* not undefined/],
    [[[1.5, 2]], {}, 'ARGUMENT', /whole number.* not 1.5/],
    [[[2 ** 53, 2]], {}, 'ARGUMENT', /may have been rounded/],
    [[[1, 2, NaN]], {}, 'ARGUMENT', /a weight must be a finite number, not NaN/],
    [[[1, 2, '3']], {}, 'ARGUMENT', /a weight must be a finite number, not "3"/],
    [[[0, 3]], { vertices: 3 }, 'ARGUMENT', /3 is not a vertex, as there are 3/],
    [{ source: [1], target: [] }, {}, 'SHAPE', /"source" has 1 and "target" has 0/],
    [{ sources: [1], targets: [2] }, {}, 'ARGUMENT', /no edge has a field "sources"/],
    [{ source: [1] }, {}, 'ARGUMENT', /"target" is missing/],
    ['roads.txt', {}, 'ARGUMENT', /a batch of edges must be an array/],
    [[], { multi: 1 }, 'ARGUMENT', /multi must be true or false/],
    [[], { vertices: 1e12 }, 'LIMIT', /at most 536870912/],
    [[], { edgeProperties: { cost: 'float' } }, 'ARGUMENT', /the type of the property "cost"/],
    [[{ source: 1, target: 2, cost: 'x' }], { edgeProperties: { cost: 'f64' } }, 'ELEMENT', /"cost" is of type f64/],
  ])('names the cause of bad input: %j', (edges, options, kind, message) =>
    expectFailure(graphFrom(edges, options), kind, message),
  );
});

describe('changing a graph', () => {
  beforeAll(() => configure({ locations: 2 }));

  it.each(['10 20\n20 30\n', 'p tw 3 2\n1 2\n2 3\n', 'source,target\na,b\nb,c\n'])(
    'works on one read from %j',
    async (text) => {
      const graph = await readGraph(streamOf(text), { directed: true });
      const [a, b, c] = idsOf(graph);
      await graph.addVertexProperty('was', 'u8', (index) => index + 1);
      await graph.addEdgeProperty('note', 'value', (index) => `edge ${index}`);
      expect(
        await graph.addEdges([
          [c, 'new', 2.5],
          [a, b],
        ]),
      ).toBe(1);
      expect(await graph.deleteVertices([a, a, 'none'])).toEqual([true, false, false]);
      expect([await pairsOf(graph), graph.indexOf(a), graph.duplicates]).toEqual([[`${b}>${c}`, `${c}>new`], -1, 1]);
      expect(await graph.weights.toArray()).toEqual([1, 2.5]);
      expect(await graph.vertexProperties.was.toArray()).toEqual([2, 3, 0]);
      expect(await graph.edgeProperties.note.toArray()).toEqual(['edge 1', undefined]);
      await expectFailure(graph.addVertexProperty('was', 'f64'), 'ARGUMENT', /"was" already/);
    },
  );

  it('deletes one of several repeats by its index', async () => {
    const graph = await graphFrom(
      [
        ['a', 'b', 5],
        ['b', 'a', 6],
        ['a', 'b', 7],
      ],
      { directed: false, multi: true },
    );
    expect(await graph.deleteEdgesAt([graph.edgeIndex(1, 0) + 1, 1])).toEqual([true, false]);
    expect(await graph.weights.toArray()).toEqual([5, 7, 5, 7]);
    await expectFailure(graph.deleteEdgesAt([0, 2]), 'INDEX');
    expect(graph.edges).toBe(2);
  });

  it('runs changes in the order asked for, and one that fails leaves no trace', async () => {
    const graph = await graphFrom([[1, 2]], { edgeProperties: { cost: 'f64' } });
    const controller = new AbortController();
    const outcomes = Promise.allSettled([
      graph.addEdges([[2, 3]]),
      graph.addEdges([{ source: 8, target: 9, cost: 'high' }]),
      graph.addVertices([7], { signal: controller.signal }),
      graph.deleteEdges([
        [2, 3],
        [1, 2],
      ]),
      graph.addEdges([[3, 1]]),
    ]);
    controller.abort(new Error('enough'));
    expect((await outcomes).map(({ value, reason }) => value ?? reason.code ?? reason.message)).toEqual([
      1,
      'ERR_GANGWORK_ELEMENT',
      'enough',
      [true, true],
      1,
    ]);
    expect([idsOf(graph), await pairsOf(graph)]).toEqual([['1', '2', '3'], ['3>1']]);
  });

  it('leaves runs under way and earlier views with the old graph, and ends the properties that it moves', async () => {
    const graph = await readGraph('grid:400x400');
    const rank = await graph.addVertexProperty('rank', 'f64', (index) => index);
    const [neighbours, vertices] = [graph.neighbours(), graph.vertexView()];
    await graph.deleteEdges([[0, 1]]);
    expect([rank.at(5), vertices.at(0).degree, graph.degree(0)]).toEqual([5, 2, 1]);

    const [search] = await Promise.all([bfs(graph, 0, ON_LOCATIONS), graph.deleteVertices([400])]);
    expect([search.reached, (await bfs(graph, 0)).reached]).toEqual([160_000, 1]);
    expect(await neighbours.at(0).toArray()).toEqual([1, 400]);
    await expectFailure(rank.set(0, 1), 'DISPOSED');
    await expectFailure(
      par(vertices)
        .map(({ rank }) => rank)
        .sum(),
      'DISPOSED',
    );
    expect(graph.vertexProperties.rank.at(400)).toBe(401);
  });

  it('frees every version when disposed, even during a change', async () => {
    const graph = await graphFrom([[1, 2]], PROPERTIES);
    const first = graph.targets;
    await graph.addEdges([[2, 3]]);
    const changing = graph.addEdges([[3, 4]]);
    graph.dispose();
    await expectFailure(changing, 'DISPOSED');
    await expectFailure(first.toArray(), 'DISPOSED');
    await expectFailure(graph.addVertices([5]), 'DISPOSED', /the graph has been disposed/);
  });

  it('is for the handle that made the graph, in a task too', async () => {
    const graph = await graphFrom([[1, 2]]);
    await expectFailure(
      spmd(() => graph.addVertices([3])),
      'READ_ONLY',
      /a copy of its handle/,
    );
    const [own] = await spmd(async (here) => {
      if (here.id !== 0) return undefined;
      const made = await graphFrom([['a', 'b']], { vertexProperties: { rank: 'f64' } });
      await made.addEdges([['b', 'c']]);
      return made;
    });
    expect(await pairsOf(own)).toEqual(['a>b', 'b>c']);
  });
});
