import {
  clusteringCoefficient,
  configure,
  kCore,
  labelPropagation,
  pageRank,
  readGraph,
  triangleCount,
} from 'gangwork';
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { hasShared, sharedPath } from '../../../support/shared.js';
import { COMPILED, expectValues, range } from './support.js';

beforeAll(() => configure({ locations: 3 }));

describe.skipIf(!hasShared)('LDBC Graphalytics', () => {
  const pathOf = (file) => sharedPath('data/graphalytics', file);
  const cases = (name, [dirRounds, undirRounds] = []) => [
    [`${name}/dir-input`, `${name}/dir-output`, true, dirRounds],
    [`${name}/undir-input`, `${name}/undir-output`, false, undirRounds],
    ['example/example-directed.e', `example/example-directed-${name.toUpperCase()}`, true, 2],
    ['example/example-undirected.e', `example/example-undirected-${name.toUpperCase()}`, false, 2],
  ];

  /** The graph, and the published value for each vertex index. */
  async function load(input, output, directed) {
    const graph = await readGraph(pathOf(input));
    const lines = readFileSync(pathOf(output), 'utf8').trim().split('\n');
    const byId = Object.fromEntries(lines.map((line) => line.trim().split(' ')));
    expect(graph).toMatchObject({ vertices: lines.length, directed });
    return [graph, range(graph.vertices, (v) => Number(byId[graph.idOf(v)]))];
  }

  it.each(cases('pr', [14, 26]))('PageRank of %s', async (input, output, directed, iterations) => {
    const [graph, expected] = await load(input, output, directed);
    await expectValues((await pageRank(graph, { ...COMPILED, iterations })).rank, expected, 1e-4);
  });

  it.each(cases('cdlp', [5, 5]))('labels of %s', async (input, output, directed, iterations) => {
    const [graph, expected] = await load(input, output, directed);
    const { label } = await labelPropagation(graph, { ...COMPILED, iterations });
    expect((await label.toArray()).map((v) => Number(graph.idOf(v)))).toEqual(expected);
  });

  it.each(cases('lcc'))('clustering coefficients of %s', async (input, output, directed) => {
    const [graph, expected] = await load(input, output, directed);
    const found = await (await clusteringCoefficient(graph, COMPILED)).coefficient.toArray();
    expect(Math.max(...found.map((value, v) => Math.abs(value - expected[v])))).toBeLessThanOrEqual(1e-6);
  });
});

describe.skipIf(!hasShared)('expected.json', () => {
  const files = hasShared ? JSON.parse(readFileSync(sharedPath('data/graphs/expected.json'), 'utf8')) : {};

  it.each(Object.entries(files).filter(([, { notAGraph }]) => !notAGraph))('%s', async (file, expected) => {
    const { directed, triangles, maxCore, maxDegree, undirectedEdges } = expected;
    const graph = await readGraph(sharedPath('data/graphs', file), { directed });
    expect(await triangleCount(graph, COMPILED)).toEqual({ triangles, maxDegree, undirectedEdges });
    expect(await clusteringCoefficient(graph, COMPILED)).toMatchObject({ triangles });
    expect(await kCore(graph, COMPILED)).toMatchObject({ maxCore, maxDegree });
    graph.dispose();
  });
});
