import fc from 'fast-check';
import { bfs, configure, graphFrom, readGraph, shortestPaths } from 'gangwork';
import { beforeAll, describe, expect, it } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { locationCounts } from '../../support/location-counts.js';
import {
  expectTree,
  firstWrong,
  ON_LOCATIONS,
  onEveryLocation,
  plainDistances,
  randomGraphs,
  range,
  traceOf,
  weightedRows,
  streamOf,
} from './helpers.js';

/** Widths from one that puts every vertex in the last bucket, through all four digits, to one for the whole graph. */
const DELTAS = [undefined, 1e-300, 1e-7, 1e-3, 1, 50, Infinity];
const METHODS = [...DELTAS.map((delta) => ({ delta })), ...[1, 3, Infinity, 'auto'].map((k) => ({ k }))];

const weights = fc.oneof(
  { arbitrary: fc.nat(9), weight: 10 },
  { arbitrary: fc.nat(1e6).map((n) => n / 7001), weight: 10 },
  { arbitrary: fc.constantFrom(1e12, 1e300), weight: 1 },
);

async function expectPaths(graph, rows, source, methods) {
  const expected = plainDistances(rows, source);
  const finite = expected.filter(Number.isFinite);
  for (const options of methods) {
    const { distance, parent, reached, maxDistance, sumDistances } = await shortestPaths(graph, source, options);
    expect(await firstWrong(distance, expected), JSON.stringify(options)).toBe(-1);
    await expectTree(parent, rows, expected, source);
    expect([reached, maxDistance]).toEqual([finite.length, finite.reduce((a, b) => Math.max(a, b))]);
    expect((1 + sumDistances) / finite.reduce((a, b) => a + b, 1)).toBeCloseTo(1, 10);
  }
}

describe.each(locationCounts(1, 3))('shortestPaths on %i locations', (locations) => {
  beforeAll(() => configure({ locations }));

  it.each(['wasm', 'js'])('equals Bellman-Ford on random graphs, on the %s back end', async (backend) => {
    const methods = METHODS.map((method) => ({ ...method, ...ON_LOCATIONS, backend }));
    const property = fc.asyncProperty(randomGraphs(weights), async ({ vertices, edges, source, directed }) => {
      const graph = await graphFrom(edges, { vertices, directed });
      const rows = weightedRows(vertices, edges, directed);
      await onEveryLocation(backend, () => expectPaths(graph, rows, source, methods));
    });
    await fc.assert(property, { seed: locations, numRuns: backend === 'js' ? 2 : 6 });
  });

  // Each vertex of a chain brings every leaf a little nearer, so stale entries soon outnumber the vertices. With the
  // path, one member owns all of them.
  it.each([0, 3000])('is right when waiting vertices move again and again, beside a path of %i', async (path) => {
    const edges = [
      ...range(40).map((v) => [v, v + 1, 1]),
      ...range(40).flatMap((v) => range(300, 41).map((leaf) => [v, leaf, 5000 + leaf - 3 * v])),
      ...range(path, 341).map((v) => [v - 1, v, 0]),
    ];
    const graph = await graphFrom(edges, { vertices: 341 + path, directed: true });
    await expectPaths(graph, weightedRows(341 + path, edges, true), 0, [{ ...ON_LOCATIONS, delta: 1 }]);
  });
});

describe('shortestPaths', () => {
  beforeAll(() => configure({ locations: 2 }));

  it('takes the edges of an unweighted graph to have length 1', async () => {
    const graph = await readGraph('kron:12');
    const [offsets, targets] = [await graph.offsets.toArray(), await graph.targets.toArray()];
    const rows = range(graph.vertices).map((v) => targets.slice(offsets[v], offsets[v + 1]).map((u) => [u, 1]));
    const source = rows.findIndex((row) => row.length > 9);
    await expectPaths(
      graph,
      rows,
      source,
      [{}, { delta: 1 }, { k: 2 }].map((method) => ({ ...ON_LOCATIONS, ...method })),
    );
  });

  it('runs a superstep for each bucket, or for each k hops', async () => {
    const graph = await graphFrom(range(12).map((v) => [v, v + 1, 2.5]));
    const supersteps = async (method) => {
      const events = await traceOf((options) => shortestPaths(graph, 0, { ...options, ...method }));
      return events.filter(({ cat, location }) => cat === 'task' && location === 1).map(({ name }) => name);
    };
    expect(await supersteps({ delta: 8 })).toEqual(range(4).map((bucket) => `superstep, bucket ${bucket}`));
    expect(await supersteps({ k: 5 })).toEqual(Array(3).fill('superstep, k = 5'));
  });

  it('repeats far fewer visits by default than in one bucket', async () => {
    const grid = await readGraph('grid:200x200', { weighted: true });
    const [stepped, unordered] = [await shortestPaths(grid, 0), await shortestPaths(grid, 0, { delta: Infinity })];
    expect(stepped.sumDistances).toBe(unordered.sumDistances);
    expect(stepped.repeatedVisits).toBeLessThan(unordered.repeatedVisits / 3);
  });

  it('follows a path of a million, and a star whose every leaf is in a bucket of its own', async () => {
    expect(await shortestPaths(await readGraph('grid:1000000x1'), 0)).toMatchObject({ maxDistance: 999_999 });
    const star = await graphFrom(range(30_000, 1).map((leaf) => [0, leaf, 1000 * leaf]));
    expect(await shortestPaths(star, 0, { delta: 1 })).toMatchObject({ reached: 30_001, maxDistance: 3e7 });
  });

  it('names an edge of negative weight, even one that it would not reach, which does not stop BFS', async () => {
    const edges = [
      ['ann', 'bob', 1],
      ['cy', 'dee', -0.5],
      ['dee', 'ann', -2],
    ];
    const graph = await graphFrom(edges, { directed: true });
    for (const method of [{}, { k: 2 }])
      await expectFailure(
        shortestPaths(graph, 'ann', method),
        'ARGUMENT',
        /"cy" to "dee" has the negative weight -0.5/,
      );
    expect((await bfs(graph, 'cy')).reached).toBe(4);
  });

  it("refuses a file's negative loop, unless asked to drop loops", async () => {
    const read = (selfLoops) => readGraph(streamOf('7 8 2\n8 8 -1\n8 9 3\n9 9 4\n'), { selfLoops });
    const graph = await read();
    await expectFailure(shortestPaths(graph, 7), 'ARGUMENT', /the loop at "8" has a negative weight/);
    await expectFailure(shortestPaths(await read('keep'), 7), 'ARGUMENT', /"8" to "8" has the negative weight -1/);
    expect(await shortestPaths(await read('drop'), 7)).toMatchObject({ maxDistance: 5 });
    await graph.deleteVertices([8]);
    expect(await shortestPaths(graph, 7)).toMatchObject({ reached: 1 });
  });

  it('names the cause of other bad input', async () => {
    const graph = await readGraph('grid:3x3');
    await expectFailure(shortestPaths(graph, 9), 'ARGUMENT', /the source 9 is not a vertex/);
    for (const delta of [0, -1, NaN, '2', null])
      await expectFailure(shortestPaths(graph, 0, { delta }), 'ARGUMENT', /delta must be a number above 0/);
    await expectFailure(shortestPaths(graph, 0, { k: 0 }), 'ARGUMENT', /k must be/);
    await expectFailure(shortestPaths(graph, 0, { k: 1, delta: 1 }), 'ARGUMENT', /not both/);
    graph.dispose();
    await expectFailure(shortestPaths(graph, 0), 'DISPOSED');
  });
});
