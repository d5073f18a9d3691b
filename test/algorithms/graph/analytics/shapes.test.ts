import {
  betweenness,
  clusteringCoefficient,
  configure,
  kCore,
  labelPropagation,
  pageRank,
  readGraph,
  strongComponents,
  topologicalSort,
  triangleCount,
} from 'gangwork';
import { beforeAll, describe, expect, it } from 'vitest';
import { plainDependencies } from './oracles.js';
import { COMPILED, expectValues, graphOf, range, rowsOf } from './support.js';

// Quadratic work on any of these, or a meeting for each step of a path, would outlast the timeout.

beforeAll(() => configure({ locations: 3 }));

describe('a path of a million vertices', () => {
  const n = 1e6;

  it('is sorted, trimmed, peeled and searched', async () => {
    const path = await readGraph(`grid:${n}x1`, { directed: true });
    const { order, levels } = await topologicalSort(path, COMPILED);
    expect(levels).toBe(n);
    await expectValues(order, range(n));
    expect(await strongComponents(path, COMPILED)).toMatchObject({ components: n, largestComponent: 1 });
    expect(await kCore(path, COMPILED)).toMatchObject({ maxCore: 1, maxCoreSize: n });
    const { score } = await betweenness(path, { ...COMPILED, sources: [0] });
    await expectValues(
      score,
      range(n, (v) => v && n - 1 - v),
    );
  });

  it('is one component if undirected', async () => {
    const path = await readGraph(`grid:${n}x1`);
    expect(await strongComponents(path, COMPILED)).toMatchObject({ components: 1, largestComponent: n });
    expect(await labelPropagation(path, COMPILED)).toMatchObject({ iterations: 10, converged: false });
    const { score } = await betweenness(path, { ...COMPILED, sources: [0, 1, n - 1] });
    expect(await score.get(5)).toBe((2 * (n - 6) + 5) / 2);
  });
});

it('a wheel, with its hub in the middle of the numbering, has a triangle for each spoke', async () => {
  const n = 300_000;
  const rim = range(n + 1).filter((v) => v !== n / 2);
  const wheel = await graphOf(
    n + 1,
    rim.flatMap((v, i) => [
      [n / 2, v],
      [v, rim[(i + 1) % n]],
    ]),
    true,
  );
  expect(await triangleCount(wheel, COMPILED)).toEqual({ triangles: n, maxDegree: n, undirectedEdges: 2 * n });
  const { coefficient } = await clusteringCoefficient(wheel, COMPILED);
  await expectValues(
    coefficient,
    range(n + 1, (v) => (v === n / 2 ? 1 / (n - 1) : 1 / 3)),
    1e-15,
  );
  expect(await kCore(wheel, COMPILED)).toMatchObject({ maxCore: 3, maxCoreSize: n + 1 });
  expect(await (await labelPropagation(wheel, { ...COMPILED, iterations: 1 })).label.get(n / 2)).toBe(0);
  expect(await (await pageRank(wheel, COMPILED)).rank.get(n / 2)).toBeCloseTo(0.15 / (n + 1), 18);
  expect(await strongComponents(wheel, COMPILED)).toMatchObject({ components: 2, largestComponent: n });

  const error = await topologicalSort(wheel, COMPILED).catch((error) => error);
  expect(error.message).toMatch(/a cycle of 300000 vertices: "0" → "1" → .* "7" → … → "0"$/);
  expect(error.cycle.join()).toBe(rim.join());
});

it.each(['up', 'down'])('a chain of 100,000 triangles that leads %s has as many strong components', async (way) => {
  const n = 300_000;
  const cycles = range(n, (v) => [v, v % 3 === 2 ? v - 2 : v + 1]);
  const links = range(n / 3 - 1, (i) => (way === 'up' ? [3 * i, 3 * i + 4] : [3 * i + 4, 3 * i]));
  const { component } = await strongComponents(await graphOf(n, [...cycles, ...links], true), COMPILED);
  await expectValues(
    component,
    range(n, (v) => v - (v % 3)),
  );
});

it('betweenness counts more paths than a double holds', async () => {
  // Three choices at every step give 3^1500 paths, and a lone path of that length rejoins them.
  const layers = 1500;
  const [source, sink, lone] = [4 * layers, 4 * layers + 1, 3 * layers];
  const between = (from, to) => from.flatMap((v) => to.map((u) => [v, u]));
  const layer = (i) => (i < 0 ? [source] : i === layers ? [sink] : range(3, (j) => 3 * i + j));
  const single = (i) => (i < 0 || i === layers ? layer(i) : [lone + i]);
  const edges = range(layers + 1).flatMap((i) => [
    ...between(layer(i - 1), layer(i)),
    ...between(single(i - 1), single(i)),
  ]);
  const graph = await graphOf(sink + 1, edges, true);
  const expected = plainDependencies(await rowsOf(graph), source);
  for (const level of ['seq', 'par']) {
    const { score } = await betweenness(graph, { ...COMPILED, levels: [level], sources: [source] });
    const found = await score.toArray();
    expect(found.filter((value, v) => !(Math.abs(value - expected[v]) < 1e-9))).toEqual([]);
  }
});
