import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { readEdges } from '../../../containers/formats/read-edges.js';
import { hasShared, sharedPath } from '../../support/shared.js';
import { type Edge, edgesOf } from './helpers.js';

const graphPath = (...parts: string[]): string => sharedPath('data', 'graphs', ...parts);

/** Distances from a source by label correction: depths when `weighted` is false. */
function distances(edges: Edge[], directed: boolean, source: string, weighted: boolean): number[] {
  const arcs = new Map<string, [string, number][]>();
  const add = (from: string, to: string, weight: number): unknown =>
    arcs.get(from)?.push([to, weight]) ?? arcs.set(from, [[to, weight]]);
  for (const [from, to, weight] of edges) {
    add(from, to, weighted ? weight! : 1);
    if (!directed) add(to, from, weighted ? weight! : 1);
  }
  const best = new Map([[source, 0]]);
  const queue = [source];
  for (const from of queue) {
    for (const [to, weight] of arcs.get(from) ?? []) {
      if (best.get(from)! + weight >= (best.get(to) ?? Infinity)) continue;
      best.set(to, best.get(from)! + weight);
      queue.push(to);
    }
  }
  return [...best.values()];
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

describe.skipIf(!hasShared)('real graph files', () => {
  it.each([
    'snap/as20graph.txt',
    'snap/p2p-Gnutella08.txt.gz',
    'dimacs/rome99.gr',
    'pace/NY.gr.gz',
    'csv/flights-airport.csv',
    'csv/Euromap_named_edges.csv',
    'csv/marvel-unimodal-edges.csv',
  ])('%s has the expected counts and distances', { timeout: 60_000 }, async (name) => {
    const expected = JSON.parse(readFileSync(graphPath('expected.json'), 'utf8'))[name];
    const isCsv = expected.format === 'csv';
    const list = await readEdges(graphPath(name), isCsv ? { directed: expected.directed } : {});
    const { directed, vertices, records, source } = expected;
    expect({ ...list, chunks: null, ids: null }).toMatchObject({
      format: isCsv ? 'snap' : expected.format,
      directed,
      vertices,
      records,
    });
    expect(list.chunks.every(({ weights }) => (weights !== null) === expected.weighted)).toBe(true);
    expect(list.ids.idOf(list.ids.indexOf(source))).toBe(source);

    const edges = edgesOf(list);
    const distinct = new Set(edges.map(([from, to]) => (directed || from < to ? `${from}\n${to}` : `${to}\n${from}`)));
    const loops = new Set(edges.filter(([from, to]) => from === to).map(([from]) => from));
    expect([distinct.size - loops.size, loops.size]).toEqual([expected.edges, expected.selfLoops]);
    expect(edges.length - distinct.size).toBe(expected.duplicates);

    const depths = distances(edges, directed, source, false);
    expect({ reached: depths.length, maxDepth: depths.at(-1), sumDepths: sum(depths) }).toEqual(expected.bfs);
    if (expected.sssp) expect(sum(distances(edges, directed, source, true))).toBe(expected.sssp.sumDistances);
  });

  it('refuses a Git LFS pointer', async () => {
    await expect(readEdges(graphPath('snap/roadNet-CA.txt.gz'))).rejects.toThrow(/:1: this is a Git LFS pointer/);
  });

  it.each([
    ['mtx', 'Matrix Market'],
    ['metis', 'METIS'],
    ['konect', 'KONECT'],
  ])('refuses every file in %s as %s', async (folder, format) => {
    expect.hasAssertions();
    for (const name of readdirSync(graphPath(folder))) {
      await expect(readEdges(graphPath(folder, name))).rejects.toThrow(`this is a ${format}`);
    }
  });
});
