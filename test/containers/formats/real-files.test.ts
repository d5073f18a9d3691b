import { readdirSync, readFileSync } from 'node:fs';
import { bfs, readGraph, type Graph } from 'gangwork';
import { describe, expect, it } from 'vitest';
import { hasShared, sharedPath } from '../../support/shared.js';
import { arcsOf } from './graphs.js';
import { streamOf } from './helpers.js';

const graphPath = (name: string): string => sharedPath('data', 'graphs', name);
const EXPECTED = hasShared ? JSON.parse(readFileSync(graphPath('expected.json'), 'utf8')) : {};
const GRAPHS = Object.keys(EXPECTED).filter((name) => !EXPECTED[name].notAGraph);

async function searched(graph: Graph, source: string): Promise<object> {
  const { reached, maxDepth, sumDepths } = await bfs(graph, source);
  return { reached, maxDepth, sumDepths };
}

/** By label correction, which checks every weight against the published distances. */
function distances(arcs: Awaited<ReturnType<typeof arcsOf>>, source: string): number[] {
  const rows = new Map<string, [string, number][]>();
  for (const [from, to, weight] of arcs) rows.set(from, [...(rows.get(from) ?? []), [to, weight!]]);
  const best = new Map([[source, 0]]);
  const queue = [source];
  for (const from of queue) {
    for (const [to, weight] of rows.get(from) ?? []) {
      if (best.get(from)! + weight >= (best.get(to) ?? Infinity)) continue;
      best.set(to, best.get(from)! + weight);
      queue.push(to);
    }
  }
  return [...best.values()];
}

describe.skipIf(!hasShared)('real graph files', () => {
  it.each(GRAPHS)('%s has the expected structure', async (name) => {
    const expected = EXPECTED[name];
    const { directed, weighted, vertices, edges, selfLoops, duplicates, records, source } = expected;
    // Two CSV files are undirected, and do not say so. A stream has no name to go by.
    const options = expected.format === 'csv' && !directed ? { directed } : {};
    const graph = await readGraph(streamOf(readFileSync(graphPath(name))), options);
    expect(graph).toMatchObject({ directed, weighted, vertices, edges, selfLoops, duplicates });
    const format = expected.format === 'snap' ? 'edgelist' : expected.format;
    expect(graph.reading).toMatchObject({ format, directed, weighted, records, gzip: name.endsWith('.gz') });
    expect(await searched(graph, source)).toEqual(expected.bfs);

    const undirected = await readGraph(graphPath(name), { directed: false });
    expect(undirected.edges).toBe(expected.undirectedEdges);
    expect(await searched(undirected, source)).toEqual(expected.bfsUndirected);

    const arcs = weighted ? await arcsOf(await readGraph(graphPath(name), { ...options, selfLoops: 'keep' })) : [];
    if (weighted) expect(arcs.some(([, , weight]) => weight! < 0)).toBe(expected.negativeWeights);
    if (expected.sssp) {
      const sum = distances(arcs, graph.idOf(graph.indexOf(source))).reduce((total, distance) => total + distance);
      expect(Math.abs(sum - expected.sssp.sumDistances)).toBeLessThanOrEqual(1e-9 * sum);
    }
    if (expected.denseRows) {
      const cells = (expected.denseRows as number[][]).flatMap((row, i) =>
        row.flatMap((value, j) => (value === 0 ? [] : [[`${i + 1}`, `${j + 1}`, value]])),
      );
      expect(arcs).toEqual(cells);
    }
    graph.dispose();
    undirected.dispose();
  });

  it('refuses the two files that are no graph by saying what they are', async () => {
    await expect(readGraph(graphPath('snap/roadNet-CA.txt.gz'))).rejects.toThrow(':1: this is a Git LFS pointer');
    await expect(readGraph(graphPath('mtx/lp_afiro.mtx'))).rejects.toThrow('this is a rectangular matrix, 27 x 51');
  });

  it.each(['directed', 'undirected'])(
    "Graphalytics' %s example is the same graph in both of its forms",
    async (kind) => {
      const path = sharedPath('data', 'graphalytics', 'example', `example-${kind}`);
      const [lists, pair, byVertices] = await Promise.all(['-input', '.e', '.v'].map((end) => readGraph(path + end)));
      const directed = kind === 'directed';
      expect(lists.reading).toMatchObject({ format: 'adjacency', directed, weighted: false });
      expect(pair.reading).toMatchObject({ format: 'graphalytics', directed, weighted: true });
      expect([lists.vertices, pair.vertices, pair.edges]).toEqual(directed ? [10, 10, 17] : [9, 9, 12]);
      expect((await arcsOf(pair)).map((arc) => arc.slice(0, 2))).toEqual(await arcsOf(lists));
      expect(await arcsOf(byVertices)).toEqual(await arcsOf(pair));
    },
  );

  it("tells each of Graphalytics' adjacency files by its shape alone", async () => {
    const folder = sharedPath('data', 'graphalytics');
    const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('-input'));
    expect(names).toHaveLength(12);
    for (const name of names) {
      const text = readFileSync(`${folder}/${name}`, 'utf8');
      const rows = text.trim().split('\n');
      const arcs = rows.map((row) => row.trim().split(' ')).flatMap(([from, ...to]) => to.map((id) => `${from},${id}`));
      expect((await arcsOf(await readGraph(streamOf(text)))).map(String).sort(), name).toEqual(arcs.sort());
    }
  });
});
