import * as gangwork from 'gangwork';
import { betweenness, configure, labelPropagation, pageRank, readGraph, spmd, stats, topologicalSort } from 'gangwork';
import { beforeAll, describe, expect, it } from 'vitest';
import { expectFailure } from '../../../support/failures.js';
import { plainPageRank } from './oracles.js';
import { ALGORITHMS, COMPILED, expectValues, graphOf, range, readText, rowsOf } from './support.js';

beforeAll(() => configure({ locations: 3 }));

const sum = (values) => values.reduce((a, b) => a + b, 0);

describe.each(ALGORITHMS)('%s', (name) => {
  const algorithm = gangwork[name];

  it.each([0, 1])('gives finite results for %i vertices, on the caller and on the locations', async (vertices) => {
    for (const options of [{}, COMPILED]) {
      for (const value of Object.values(await algorithm(await graphOf(vertices, [], true), options))) {
        if (typeof value === 'object') expect((await value.toArray()).filter(Number.isFinite)).toHaveLength(vertices);
        else expect(Number(value)).toBeLessThan(Infinity);
      }
    }
  });

  it('refuses what is no graph, a disposed graph and an unknown option', async () => {
    const graph = await readGraph('grid:3x3', { directed: true });
    await expectFailure(algorithm('roads.gr'), 'ARGUMENT', /expected a graph/);
    await expectFailure(algorithm(graph, { rounds: 3 }), 'ARGUMENT', /no option "rounds"/);
    graph.dispose();
    await expectFailure(algorithm(graph), 'DISPOSED', /graph/);
  });

  it('sees a changed, rebalanced multigraph as the simple graph of its edges', async () => {
    const edges = range(120, (i) => [i % 23, (i % 23) + 1 + ((i * i) % 7)]);
    const plain = await gangwork.graphFrom(edges, { vertices: 30, directed: true });
    const changed = await gangwork.graphFrom(edges.slice(40), { vertices: 30, directed: true, multi: true });
    await changed.addEdges(edges);
    await changed.rebalance((v) => v * v);
    expect(changed.edges).toBeGreaterThan(plain.edges);
    const valuesOf = async (graph) =>
      Promise.all(Object.values(await algorithm(graph, COMPILED)).map((value) => value.toArray?.() ?? value));
    expect(await valuesOf(changed)).toEqual(await valuesOf(plain));
  });

  it('reports rising progress, outlives its graph, and frees its temporaries', async () => {
    const used = async () => (await stats()).heap.bytes;
    const before = await used();
    const graph = await readGraph('grid:30x30', { directed: true });
    const fractions = [];
    const running = algorithm(graph, { ...COMPILED, onProgress: (fraction) => fractions.push(fraction) });
    graph.dispose();
    for (const value of Object.values(await running)) value.dispose?.();
    expect(fractions.at(-1)).toBe(1);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    await expect.poll(used).toBeLessThanOrEqual(before);
  });
});

it.each([
  ['pageRank', { iterations: 1e9 }],
  ['labelPropagation', { iterations: 1e9 }],
  ['betweenness', {}],
])('%s stops when aborted, and the locations go on', async (name, own) => {
  const graph = await readGraph('grid:1000000x1');
  const controller = new AbortController();
  const options = { ...own, signal: controller.signal, onProgress: () => controller.abort() };
  await expect(gangwork[name](graph, options)).rejects.toMatchObject({ name: 'AbortError' });
  expect(await gangwork.triangleCount(graph)).toMatchObject({ triangles: 0, maxDegree: 2 });
  graph.dispose();
});

it('runs inside a gang', async () => {
  const { kCore } = gangwork;
  const graph = await readGraph('kron:10');
  const [found] = await spmd(async (here) =>
    here.id === 0 ? (await kCore(graph, { levels: ['par'] })).maxCore : null,
  );
  expect(found).toBe((await kCore(graph)).maxCore);
});

it.each([
  ['pageRank', { damping: 1 }, /damping must be/],
  ['pageRank', { damping: '0.5' }, /damping must be/],
  ['pageRank', { tolerance: 0 }, /tolerance must be/],
  ['pageRank', { tolerance: NaN }, /tolerance must be/],
  ['pageRank', { iterations: 2.5 }, /iterations must be/],
  ['labelPropagation', { iterations: Infinity }, /iterations must be/],
  ['triangleCount', { perVertex: 1 }, /perVertex must be/],
  ['betweenness', { sources: '1' }, /sources must be an array/],
  ['betweenness', { sources: [1, 99] }, /the source 99 is not a vertex/],
  ['betweenness', { sources: [1], samples: 1 }, /not both/],
  ['betweenness', { samples: 0 }, /samples must be/],
  ['betweenness', { samples: 1, seed: 0.5 }, /seed must be/],
  ['topologicalSort', {}, /needs a directed graph/],
])('%s refuses %j', async (name, options, message) => {
  await expectFailure(gangwork[name](await readGraph('grid:3x3'), options), 'ARGUMENT', message);
});

describe('pageRank', () => {
  it('stops at the first round that changes less than the tolerance, or at the limit', async () => {
    const graph = await readGraph('kron:8', { directed: true });
    const rows = await rowsOf(graph);
    const changeAt = (round) => {
      const before = plainPageRank(rows, round - 1);
      return sum(plainPageRank(rows, round).map((rank, v) => Math.abs(rank - before[v])));
    };
    const { rank, iterations, change } = await pageRank(graph, { tolerance: 1e-5 });
    await expectValues(rank, plainPageRank(rows, iterations), 1e-12);
    expect(change).toBeCloseTo(changeAt(iterations), 14);
    expect([change < 1e-5, changeAt(iterations - 1) < 1e-5]).toEqual([true, false]);
    expect(await pageRank(graph, { tolerance: 1e-5, iterations: 2 })).toMatchObject({ iterations: 2 });
    expect((await pageRank(graph, { iterations: 4 })).change).toBeCloseTo(changeAt(4), 14);
    expect((await pageRank(graph)).change).toBeLessThan(1e-9);
    expect((await pageRank(graph, { tolerance: Number.MIN_VALUE })).change).toBeLessThan(1e-14);
  });

  it.each(['kron:13', 'grid:101x91'])('equals its oracle on %s, which has several chunks', async (name) => {
    const graph = await readGraph(name);
    await expectValues((await pageRank(graph, { iterations: 4 })).rank, plainPageRank(await rowsOf(graph), 4), 1e-12);
  });

  it('gives the same bits on any number of locations, and on both back ends', async () => {
    const graph = await readGraph('kron:14', { directed: true });
    const expected = await (await pageRank(graph, { levels: ['seq'] })).rank.toArray();
    expect(sum(expected)).toBeCloseTo(1, 12);
    for (const options of [{ levels: [2] }, COMPILED, { backend: 'js' }])
      await expectValues((await pageRank(graph, options)).rank, expected);
  });
});

describe('labelPropagation', () => {
  it.each([
    [['10', '9', '100'], '9'],
    [['3', '-20', '-4'], '-20'],
    [['9007199254740993', '10000000000000000000', '9007199254740992'], '9007199254740992'],
    [['pear', 'apple', 'fig', 'apples', 'quince'], 'apple'],
    [['b', '12', 'a', '5', 'c'], '5'],
  ])('breaks a tie among %j by id', async (ids, smallest) => {
    const hub = /\d/.test(ids[0]) ? '77' : 'hub';
    const graph = await readText(`source,target\n${ids.map((id) => `${hub},${id}\n`).join('')}`);
    for (const options of [{}, COMPILED]) {
      const { label } = await labelPropagation(graph, { ...options, iterations: 1 });
      expect(graph.idOf(await label.get(graph.indexOf(hub)))).toBe(smallest);
    }
  });

  it('orders thousands of names', async () => {
    const n = 9001;
    const name = (i) => `v${String(i).padStart(4, '0')}`;
    const lines = range(n, (i) => (i * 4001) % n).map((i) => `${name(i)},${name((i + 1) % n)}\n`);
    const graph = await readText(`source,target\n${lines.join('')}`);
    const label = await (await labelPropagation(graph, { ...COMPILED, iterations: 1 })).label.toArray();
    const expected = range(n, (i) => name(Math.min((i + 1) % n, (i + n - 1) % n)));
    expect(range(n, (i) => graph.idOf(label[graph.indexOf(name(i))])).join()).toBe(expected.join());
  });

  it('stops once nothing changes', async () => {
    const triangle = await graphOf(
      3,
      [
        [0, 1],
        [1, 2],
        [2, 0],
      ],
      false,
    );
    expect(await labelPropagation(triangle, { iterations: 1e9 })).toMatchObject({
      communities: 1,
      iterations: 3,
      converged: true,
    });
  });
});

describe('betweenness', () => {
  const scoresOf = async (graph, options) => (await betweenness(graph, options)).score.toArray();

  it('normalises by the pairs of other vertices, and counts a repeated source once', async () => {
    const path = await readGraph('grid:4x1');
    expect(await scoresOf(path)).toEqual([0, 2, 2, 0]);
    expect(await scoresOf(path, { normalised: true })).toEqual([0, 2 / 3, 2 / 3, 0]);
    expect(await scoresOf(await readGraph('grid:4x1', { directed: true }), { normalised: true })).toEqual([
      0,
      1 / 3,
      1 / 3,
      0,
    ]);
    expect(await scoresOf(path, { sources: [0, '0', 0n] })).toEqual([0, 1, 0.5, 0]);
    expect(await scoresOf(path, { samples: 99 })).toEqual([0, 2, 2, 0]);
  });

  it('samples by its seed, and without bias', async () => {
    const graph = await readGraph('grid:6x1', { directed: true });
    const estimates = [];
    for (let seed = 0; seed < 150; seed++) estimates.push(await scoresOf(graph, { samples: 3, seed }));
    expect(await scoresOf(graph, { ...COMPILED, samples: 3, seed: 7 })).toEqual(estimates[7]);
    expect(await betweenness(graph, { samples: 5 })).toMatchObject({ sources: 5 });
    const means = range(6, (v) => sum(estimates.map((estimate) => estimate[v])) / estimates.length);
    expect(means.map((mean, v) => Math.abs(mean - v * (5 - v)) < 0.8)).toEqual(Array(6).fill(true));
  });
});

it('topologicalSort names a cycle, and nothing that merely leads to it or from it', async () => {
  const graph = await readText('source,target\nend,last\nstart,b\nc,a\nb,c\na,b\nc,end\n');
  await expectFailure(topologicalSort(graph), 'CYCLE', /cycle of 3 vertices: "c" → "a" → "b" → "c"$/);
  await expect(topologicalSort(graph)).rejects.toMatchObject({ cycle: ['c', 'a', 'b'] });
});

it('topologicalSort takes a loop for a cycle only if the graph keeps it', async () => {
  expect(await topologicalSort(await readText('1 2\n2 2\n'))).toMatchObject({ levels: 2 });
  await expectFailure(
    topologicalSort(await readText('1 2\n2 2\n', { selfLoops: 'keep' })),
    'CYCLE',
    /a loop: "2" → "2"$/,
  );
});
