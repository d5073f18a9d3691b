import * as gangwork from 'gangwork';
import { beforeAll, describe, expect, it } from 'vitest';
import { ON_LOCATIONS, range } from '../../algorithms/graph/helpers.js';

const { configure, graphFrom, subgraph } = gangwork;

const VERTICES = 60;
const EDGES = range(400)
  .map((i) => [(i * i) % 53, (i * 7 + (i >> 3)) % 59, 1 + (i % 9)])
  .filter(([source, target]) => source !== target);
const CLUTTER = [...EDGES.map(([source, target, weight]) => [source, target, weight + 5]), [3, 3, 1], [3, 3, 2]];

/** The result's numbers and arrays, less those that depend on timing. */
async function outcomeOf(result) {
  const fields = Object.entries(result).filter(([name]) => !/parent|supersteps|repeated/i.test(name));
  const rounded = (value) => (typeof value === 'number' ? value.toPrecision(9) : value);
  return Promise.all(
    fields.map(async ([name, value]) => [name, value.toArray ? (await value.toArray()).map(rounded) : rounded(value)]),
  );
}

describe.each([true, false])('algorithms see the simple graph (directed: %s)', (directed) => {
  let simple, others;
  beforeAll(async () => {
    configure({ locations: 3 });
    const options = { directed, vertices: VERTICES };
    simple = await graphFrom(EDGES, options);
    const multi = await graphFrom([...CLUTTER, ...EDGES], { ...options, multi: true, loops: true });
    const padded = await graphFrom([...EDGES, [0, VERTICES, 1], [1, 2, 0.5]], {
      directed,
      multi: true,
      vertices: VERTICES + 1,
    });
    const part = await subgraph(padded, {
      vertices: ({ index }) => index < VERTICES,
      edges: ({ weight }) => weight >= 1,
    });
    const grown = await graphFrom(EDGES, { directed, vertices: VERTICES - 1 });
    await grown.rebalance((vertex) => vertex ** 3);
    await grown.addVertices([VERTICES - 1]);
    others = [multi, part, grown];
  });

  it.each([
    ['bfs', 1],
    ['shortestPaths', 1],
    ['components'],
    ['strongComponents'],
    ['pageRank'],
    ['triangleCount'],
    ['clusteringCoefficient'],
    ['kCore'],
    ['labelPropagation'],
    ['betweenness'],
  ])('%s, of a multigraph, a subgraph and a rebalanced graph', async (name, ...source) => {
    const expected = await outcomeOf(await gangwork[name](simple, ...source, ON_LOCATIONS));
    for (const graph of others)
      expect(await outcomeOf(await gangwork[name](graph, ...source, ON_LOCATIONS))).toEqual(expected);
  });
});
