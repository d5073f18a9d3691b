import { configure, readGraph } from 'gangwork';
import { beforeAll, describe, expect, it } from 'vitest';
import { ON_LOCATIONS, range, streamOf } from '../../algorithms/graph/helpers.js';

const dimacs = (vertices, edges) =>
  streamOf(`p sp ${vertices} ${edges.length}\n${edges.map(([u, v, w]) => `a ${u + 1} ${v + 1} ${w}\n`).join('')}`);

describe('weights', () => {
  beforeAll(() => configure({ locations: 2 }));

  it.each([
    ['u8', [0, 255]],
    ['i32', [1, 256]],
    ['i32', [-1, 2 ** 24 + 1]],
    ['f32', [0.5, 2 ** 31]],
    ['f64', [0.5, 2 ** 24 + 1]],
    ['f64', [1, 0.1]],
  ])('are stored as %s for %j', async (type, weights) => {
    const graph = await readGraph(
      dimacs(
        3,
        weights.map((weight, i) => [0, i + 1, weight]),
      ),
      { backend: 'wasm' },
    );
    expect([graph.weighted, graph.weights.type, await graph.weights.toArray()]).toEqual([true, type, weights]);
  });

  it.each([20, 3000])('keep the smallest of a repeated edge, among %i', async (count) => {
    const edges = range(count).map((i) => [0, ((i * i) % 211) % (count >> 1), (i * 37) % 1000]);
    const graph = await readGraph(dimacs(211, edges), { ...ON_LOCATIONS, backend: 'wasm' });
    const smallest = (target) => Math.min(...edges.filter((edge) => edge[1] === target).map((edge) => edge[2]));
    expect(graph.duplicates).toBeGreaterThan(0);
    expect(await graph.weights.toArray()).toEqual((await graph.targets.toArray()).map(smallest));
  });

  it('are given to a generated graph on request, evenly from 1 to 255', async () => {
    expect((await readGraph('kron:4')).weighted).toBe(false);
    const weights = await (await readGraph('kron:11', { weighted: true, backend: 'wasm' })).weights.toArray();
    expect([...new Set(weights)].sort((a, b) => a - b)).toEqual(range(255, 1));
    expect(weights.reduce((a, b) => a + b) / weights.length / 128).toBeCloseTo(1, 1);
  });
});
