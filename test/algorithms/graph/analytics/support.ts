import * as gangwork from 'gangwork';
import { Readable } from 'node:stream';
import { expect } from 'vitest';

export const ALGORITHMS = [
  'strongComponents',
  'pageRank',
  'triangleCount',
  'clusteringCoefficient',
  'kCore',
  'labelPropagation',
  'betweenness',
  'topologicalSort',
];

/** Small jobs would otherwise run on the caller. */
export const COMPILED = { levels: ['par'], backend: 'wasm' };

export const range = (count, item = (i) => i) => Array.from({ length: count }, (_, i) => item(i));

export const readText = (text, options) => gangwork.readGraph(Readable.from([Buffer.from(text)]), options);

export const graphOf = (vertices, edges, directed) => gangwork.graphFrom(edges, { vertices, directed });

export async function rowsOf(graph) {
  const [offsets, targets] = [await graph.offsets.toArray(), await graph.targets.toArray()];
  return range(graph.vertices, (v) => targets.slice(offsets[v], offsets[v + 1]));
}

/** Far quicker than `toEqual` on a large array. The tolerance is relative. */
export async function expectValues(array, expected, tolerance = 0) {
  const found = await array.toTypedArray();
  expect(found.length).toBe(expected.length);
  const v = expected.findIndex((value, v) => !(Math.abs(found[v] - value) <= tolerance * Math.abs(value)));
  expect(v, `vertex ${v} has ${found[v]}, not ${expected[v]}`).toBe(-1);
}

/** Runs `work`, and checks that every location ran kernels on that back end and none on the other. */
export async function onEveryLocation(backend, work) {
  const counts = async () => (await gangwork.stats()).locations.map(({ kernels }) => kernels);
  const before = await counts();
  const result = await work();
  const used = (await counts()).map((now, i) => ['wasm', 'js'].filter((name) => now[name] > (before[i]?.[name] ?? 0)));
  expect(used).toEqual(range((await gangwork.stats()).locationCount, () => [backend]));
  return result;
}
