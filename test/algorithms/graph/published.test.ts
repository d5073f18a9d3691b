import { bfs, components, configure, readGraph, shortestPaths } from 'gangwork';
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { hasShared, sharedPath } from '../../support/shared.js';
import { ON_LOCATIONS } from './helpers.js';

const COMPILED = { ...ON_LOCATIONS, backend: 'wasm' };
/** Each algorithm's default method, and its KLA form. */
const METHODS = [COMPILED, { ...COMPILED, k: 3 }];

beforeAll(() => configure({ locations: 3 }));

describe.skipIf(!hasShared)('Graphalytics', () => {
  const pathOf = (file) => sharedPath('data', 'graphalytics', file);
  const runs = {
    bfs: async (graph, source, options) => (await bfs(graph, source, options)).depth.toArray(),
    sssp: async (graph, source, options) => (await shortestPaths(graph, source, options)).distance.toArray(),
    wcc: async (graph, _, options) => (await components(graph, options)).component.toArray(),
  };
  const cases = Object.keys(runs).flatMap((name) =>
    ['dir', 'undir'].flatMap((kind) => {
      const example = `example/example-${kind}ected`;
      return [
        [`${name}/${kind}-output`, name, `${name}/${kind}-input${name === 'sssp' ? '.e' : ''}`, kind, '1'],
        [`${example}-${name.toUpperCase()}`, name, `${example}.e`, kind, kind === 'dir' ? '1' : '2'],
      ];
    }),
  );

  it.each(cases)('gives %s', async (output, name, input, kind, source) => {
    const format = input.endsWith('.e') ? undefined : 'adjacency';
    const graph = await readGraph(pathOf(input), { format, directed: kind === 'dir' });
    const lines = readFileSync(pathOf(output), 'utf8').trim().split('\n');
    expect(lines).toHaveLength(graph.vertices);
    for (const options of METHODS) {
      const values = await runs[name](graph, source, options);
      for (const [id, wanted] of lines.map((line) => line.trim().split(' '))) {
        const value = values[graph.indexOf(id)];
        if (name === 'wcc') expect(graph.idOf(value)).toBe(wanted);
        else if (name === 'bfs') expect(value < 0 ? '9223372036854775807' : String(value)).toBe(wanted);
        else expect(value).toBeCloseTo(Number(wanted), 9);
      }
    }
  });
});

describe.skipIf(!hasShared)('expected.json', () => {
  const pathOf = (file) => sharedPath('data', 'graphs', file);
  const entries = hasShared ? Object.entries(JSON.parse(readFileSync(pathOf('expected.json'), 'utf8'))) : [];

  it.each(entries.filter(([, { notAGraph }]) => !notAGraph))('is met on %s', async (file, expected) => {
    const { source, directed, sssp, largestComponent } = expected;
    const graph = await readGraph(pathOf(file), { directed });
    const undirected = directed ? await readGraph(pathOf(file), { directed: false }) : graph;
    for (const options of METHODS) {
      expect(await bfs(graph, source, options)).toMatchObject(expected.bfs);
      expect(await bfs(undirected, source, options)).toMatchObject(expected.bfsUndirected);
      expect(await components(graph, options)).toMatchObject({ components: expected.components, largestComponent });
      if (expected.negativeWeights) {
        // In two of the files the only negative weight is a loop's.
        await expectFailure(shortestPaths(graph, source, options), 'ARGUMENT', /has (the|a) negative weight/);
        continue;
      }
      const found = await shortestPaths(graph, source, options);
      const { reached, maxDepth, sumDepths } = expected.bfs;
      expect(!!sssp).toBe(expected.weighted);
      for (const [field, value] of Object.entries(sssp ?? { reached, maxDistance: maxDepth, sumDistances: sumDepths }))
        expect(Math.abs(found[field] - value), field).toBeLessThanOrEqual(1e-9 * value);
    }
  });
});
