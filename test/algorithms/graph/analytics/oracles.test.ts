import fc from 'fast-check';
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
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { sandbox } from '../../../cli/helpers.js';
import { locationCounts } from '../../../support/location-counts.js';
import {
  arcsAmongNeighbours,
  groupsOf,
  plainBetweenness,
  plainCores,
  plainDependencies,
  plainLabels,
  plainLevels,
  plainPageRank,
  plainStrongComponents,
  undirectedRows,
} from './oracles.js';
import { COMPILED, expectValues, graphOf, onEveryLocation, range, rowsOf } from './support.js';

const { pathOf } = sandbox();
const sum = (values) => values.reduce((a, b) => a + b, 0);
const most = (values) => values.reduce((a, b) => Math.max(a, b), 0);

function expectedOf(rows, rounds, damping) {
  const simple = undirectedRows(rows);
  const closed = arcsAmongNeighbours(rows);
  const possible = simple.map(({ length }) => length * (length - 1));
  return {
    rounds,
    damping,
    degrees: simple.map(({ length }) => length),
    component: plainStrongComponents(rows),
    rank: plainPageRank(rows, rounds, damping),
    count: arcsAmongNeighbours(simple).map((arcs) => arcs / 2),
    coefficient: closed.map((arcs, v) => arcs && arcs / possible[v]),
    transitivity: sum(closed) && sum(closed) / sum(possible),
    core: plainCores(rows),
    label: plainLabels(rows, rounds),
  };
}

async function expectAll(graph, expected, options) {
  const run = (algorithm, own) => onEveryLocation(options.backend, () => algorithm(graph, { ...options, ...own }));
  const { rounds: iterations, damping, degrees } = expected;

  const strong = await run(strongComponents);
  await expectValues(strong.component, expected.component);
  expect([strong.components, strong.largestComponent]).toEqual(groupsOf(expected.component));

  await expectValues((await run(pageRank, { iterations, damping })).rank, expected.rank, 1e-12);

  const totals = { triangles: sum(expected.count) / 3, maxDegree: most(degrees), undirectedEdges: sum(degrees) / 2 };
  expect(await run(triangleCount)).toEqual(totals);
  const { count, ...alsoTotals } = await run(triangleCount, { perVertex: true });
  await expectValues(count, expected.count);
  expect(alsoTotals).toEqual(totals);

  const clustering = await run(clusteringCoefficient);
  await expectValues(clustering.coefficient, expected.coefficient);
  expect(clustering).toMatchObject({ triangles: totals.triangles, transitivity: expected.transitivity });
  expect(clustering.averageClustering).toBeCloseTo(sum(expected.coefficient) / graph.vertices, 12);

  const { core, ...cores } = await run(kCore);
  await expectValues(core, expected.core);
  const maxCore = most(expected.core);
  expect(cores).toEqual({
    maxCore,
    maxCoreSize: expected.core.filter((k) => k === maxCore).length,
    maxDegree: totals.maxDegree,
  });

  const communities = await run(labelPropagation, { iterations });
  await expectValues(communities.label, expected.label);
  expect([communities.communities, communities.largestCommunity]).toEqual(groupsOf(expected.label));
}

async function expectOrder(graph, rows, options) {
  const level = plainLevels(rows);
  const sorted = await onEveryLocation(options.backend, () => topologicalSort(graph, options));
  await expectValues(sorted.level, level);
  await expectValues(
    sorted.order,
    range(rows.length).sort((a, b) => level[a] - level[b]),
  );
  expect(sorted.levels).toBe(most(level) + 1);
}

const randomGraphs = fc
  .tuple(fc.integer({ min: 1, max: 40 }), fc.constantFrom(1, 2, 4, 30))
  .chain(([vertices, density]) => {
    const vertex = fc.nat(vertices - 1);
    return fc.record({
      vertices: fc.constant(vertices),
      edges: fc.array(fc.tuple(vertex, vertex), { maxLength: density * vertices, size: 'max' }),
      directed: fc.boolean(),
      sources: fc.uniqueArray(vertex, { maxLength: 4 }),
      rounds: fc.nat(5),
      damping: fc.constantFrom(0, 0.5, 0.85),
    });
  });

/** Skewed, and of several chunks. The oracles run once. */
const large = [];
beforeAll(async () => {
  for (const directed of [false, true]) {
    const graph = await readGraph('kron:11', { directed });
    const rows = await rowsOf(graph);
    large.push({
      edges: rows.flatMap((row, v) => row.map((u) => [v, u])),
      rows,
      directed,
      expected: expectedOf(rows, 4, 0.85),
    });
  }
}, 60_000);

describe.each(locationCounts(1, 3))('on %i locations', (locations) => {
  beforeAll(() => configure({ locations }));

  it.each(['wasm', 'js'])('every algorithm equals its oracle on random graphs, on the %s back end', async (backend) => {
    const options = { ...COMPILED, backend };
    const property = fc.asyncProperty(randomGraphs, async ({ vertices, edges, directed, sources, rounds, damping }) => {
      const graph = await graphOf(vertices, edges, directed);
      const rows = await rowsOf(graph);
      await expectAll(graph, expectedOf(rows, rounds, damping), options);

      const perPair = (scores) => scores.map((score) => (directed ? score : score / 2));
      const exact = await onEveryLocation(backend, () => betweenness(graph, options));
      await expectValues(exact.score, perPair(plainBetweenness(rows)), 1e-12);
      const some = await betweenness(graph, { ...options, sources });
      await expectValues(some.score, perPair(plainBetweenness(rows, sources)), 1e-12);

      // The multiplier is prime to every count of vertices, so arcs follow a scrambled order.
      const acyclic = await graphOf(
        vertices,
        edges.map((edge) => edge.toSorted((a, b) => a - b).map((v) => (43 * v) % vertices)),
        true,
      );
      await expectOrder(acyclic, await rowsOf(acyclic), options);
    });
    await fc.assert(property, { seed: locations, numRuns: Number(process.env.GANGWORK_FUZZ_GRAPHS ?? 5) });
  });

  it.each([0, 1])('every algorithm equals its oracle on Kronecker graph %i', async (which) => {
    const { edges, rows, directed, expected } = large[which];
    const graph = await graphOf(rows.length, edges, directed);
    await expectAll(graph, expected, COMPILED);
  });

  if (locations === 3)
    it.each([false, true])('shares out wide waves (directed: %s)', async (directed) => {
      const graph = await readGraph('kron:14', { directed });
      const rows = await rowsOf(graph);
      const trace = pathOf('trace.json');
      const sharing = async (algorithm, input, own) => {
        const result = await algorithm(input, { ...COMPILED, ...own, trace });
        const waves = JSON.parse(readFileSync(trace, 'utf8')).traceEvents.filter(({ name }) => name === 'shared wave');
        expect(new Set(waves.map(({ pid, tid }) => `${pid} ${tid}`)).size).toBe(locations);
        return result;
      };
      await expectValues((await sharing(strongComponents, graph)).component, plainStrongComponents(rows));
      await expectValues((await sharing(kCore, graph)).core, plainCores(rows));
      const source = rows.findIndex((row) => row.length === 3);
      const expected = plainDependencies(rows, source).map((x) => (directed ? x : x / 2));
      await expectValues((await sharing(betweenness, graph, { sources: [source] })).score, expected, 1e-12);
      const layered = rows.flatMap((row, v) => row.filter((u) => v % 4 < u % 4).map((u) => [v, u]));
      const acyclic = await graphOf(rows.length, layered, true);
      await expectValues((await sharing(topologicalSort, acyclic)).level, plainLevels(await rowsOf(acyclic)));
    });

  it('finds thousands of small strong components, in many pieces', async () => {
    const vertices = 20_000;
    const [ends] = fc.sample(fc.array(fc.noBias(fc.nat(11)), { minLength: 2 * vertices, maxLength: 2 * vertices }), {
      seed: 1,
      numRuns: 1,
    });
    const edges = ends
      .map((end, i) => [i >> 1, (i >> 1) + end - 6])
      .filter(([v, u]) => Math.floor(v / 500) === Math.floor(u / 500));
    const graph = await graphOf(
      vertices,
      edges.map((edge) => edge.map((v) => (7919 * v) % vertices)),
      true,
    );
    const expected = plainStrongComponents(await rowsOf(graph));
    expect(new Set(expected.filter((label, v) => label !== v)).size).toBeGreaterThan(500);
    await expectValues((await strongComponents(graph, COMPILED)).component, expected);
  });
});
