import fc from 'fast-check';
import { components, configure, graphFrom, readGraph } from 'gangwork';
import { beforeAll, describe, expect, it } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { locationCounts } from '../../support/location-counts.js';
import {
  firstWrong,
  ON_LOCATIONS,
  onEveryLocation,
  plainComponents,
  plainRows,
  randomGraphs,
  range,
  rowsOf,
} from './helpers.js';

/** Afforest, and hash-min. */
const METHODS = [undefined, 1, 3, Infinity, 'auto'];

async function expectComponents(graph, symmetricRows, options = {}) {
  const labels = plainComponents(symmetricRows);
  const sizes = labels.map(() => 0);
  for (const label of labels) sizes[label]++;
  const largestComponent = sizes.reduce((a, b) => Math.max(a, b), 0);
  for (const k of METHODS) {
    const result = await components(graph, { ...ON_LOCATIONS, ...options, k });
    expect(await firstWrong(result.component, labels), `k = ${k}`).toBe(-1);
    expect(result).toMatchObject({ components: new Set(labels).size, largestComponent });
    expect(result.supersteps > 0).toBe(k !== undefined && largestComponent > 1);
  }
}

describe.each(locationCounts(1, 3))('components on %i locations', (locations) => {
  beforeAll(() => configure({ locations }));

  it.each(['wasm', 'js'])('equals a plain search on random graphs, on the %s back end', async (backend) => {
    const property = fc.asyncProperty(randomGraphs(), async ({ vertices, edges, directed }) => {
      const graph = await graphFrom(edges, { vertices, directed });
      await onEveryLocation(backend, () => expectComponents(graph, plainRows(vertices, edges, false), { backend }));
    });
    await fc.assert(property, { seed: locations, numRuns: backend === 'js' ? 3 : 12 });
  });

  it.each([false, true])('joins dense parts that have no hub in common (directed: %s)', async (directed) => {
    const ring = (v) => range(5, 1).map((step) => [v, v - (v % 500) + ((v + step * step) % 500)]);
    const edges = [...range(3000).flatMap(ring), [2999, 499], [1499, 1999]];
    await expectComponents(await graphFrom(edges, { vertices: 3002, directed }), plainRows(3002, edges, false));
  });

  it('finds the vertices that only an edge out of the largest component leads to', async () => {
    const symmetric = await rowsOf(await readGraph('kron:12'));
    await expectComponents(await readGraph('kron:12', { directed: true }), symmetric);
  });
});

describe('components', () => {
  beforeAll(() => configure({ locations: 2 }));

  it.each([0, 1, 7])('counts %i vertices without edges', async (vertices) => {
    await expectComponents(await graphFrom([], { vertices }), plainRows(vertices, [], false));
  });

  it('finds the largest of many that are nearly as large', async () => {
    const edges = [...range(3000).flatMap((v) => (v % 3 > 0 ? [[v - 1, v]] : [])), [1700, 3000]];
    await expectComponents(await graphFrom(edges, { vertices: 3001 }), plainRows(3001, edges, false));
  });

  it('follows a path of a million', async () => {
    const path = await readGraph('grid:1000000x1');
    for (const k of [undefined, 'auto'])
      expect(await components(path, { k })).toMatchObject({ components: 1, largestComponent: 1e6 });
  });

  it('names the cause of bad input', async () => {
    const graph = await readGraph('grid:3x3');
    await expectFailure(components(graph, { k: 0 }), 'ARGUMENT', /k must be/);
    await expectFailure(components(graph, { source: 0 }), 'ARGUMENT', /no option "source"/);
    graph.dispose();
    await expectFailure(components(graph), 'DISPOSED');
  });
});
