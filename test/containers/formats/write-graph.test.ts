import {
  chmodSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { readGraph, writeGraph, type Graph, type ReadGraphOptions } from 'gangwork';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { arcsOf } from './graphs.js';
import { streamOf } from './helpers.js';

let folder: string;
beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'gangwork-write-'))));
afterEach(() => rmSync(folder, { recursive: true }));

const graphOf = (text: string, options?: ReadGraphOptions): Promise<Graph> => readGraph(streamOf(text), options);

/** Any ids at all, by way of the comments of a Matrix Market file. */
function withIds(ids: string[], edges: number[][], kind: string, options?: ReadGraphOptions): Promise<Graph> {
  const rows = ids.map((id) => `% Row id: ${JSON.stringify(id)}\n`).join('');
  const entries = edges.map(([from, to, weight]) => `${(from % ids.length) + 1} ${(to % ids.length) + 1} ${weight}\n`);
  const size = `${ids.length} ${ids.length} ${edges.length}`;
  return graphOf(`%%MatrixMarket matrix coordinate ${kind}\n${rows}${size}\n${entries.join('')}`, options);
}

async function contentsOf(graph: Graph, withIsolated = true): Promise<object> {
  const ids = Array.from({ length: graph.vertices }, (_, index) => graph.idOf(index));
  const arcs = (await arcsOf(graph)).map((arc) => JSON.stringify(arc.map(String)));
  return { directed: graph.directed, weighted: graph.weighted, ids: withIsolated && ids.sort(), arcs: arcs.sort() };
}

const ID_SETS = [
  fc
    .tuple(fc.integer({ min: -2, max: 2 }), fc.nat(5))
    .map(([first, n]) => [...Array(n + 1).keys()].map((i) => `${first + i}`)),
  fc.uniqueArray(fc.oneof(fc.nat(9), fc.bigInt(-5n, 2n ** 70n)).map(String), { minLength: 1 }),
  fc.uniqueArray(
    fc
      .string({
        unit: fc.constantFrom(...'07.cp é,;|"#%/\'=+-@<{', 'Source', 'Target', 'sp', 'sep=', '1e3'),
        maxLength: 3,
      })
      .map((id) => id.trim() || 'x'),
    { minLength: 1 },
  ),
];

describe('writeGraph', () => {
  it.each(['graph.txt', 'graph.csv', 'graph.mtx.gz'])('%s reads back as the same graph', async (name) => {
    const weight = fc.oneof(fc.nat(300), fc.constantFrom(1.234, -Infinity), fc.double({ noNaN: true }));
    const property = fc.asyncProperty(
      fc.oneof(...ID_SETS),
      fc.array(fc.tuple(fc.nat(), fc.nat(), weight)),
      fc.constantFrom('real general', 'real symmetric', 'pattern general', 'pattern symmetric'),
      fc.constantFrom<ReadGraphOptions>({}, { selfLoops: 'keep', duplicates: 'keep' }),
      async (ids, edges, kind, options) => {
        const graph = await withIds(ids, edges, kind, options);
        const isCsv = name.endsWith('.csv');
        fc.pre(!isCsv || graph.edges > 0);
        await writeGraph(join(folder, name), graph);
        const again = await readGraph(join(folder, name), options);
        expect(await contentsOf(again, !isCsv)).toEqual(await contentsOf(graph, !isCsv));
        expect(again.reading).toMatchObject({ records: graph.edges });
      },
    );
    await fc.assert(property, { seed: 5, numRuns: Number(process.env.GANGWORK_FUZZ_FILES ?? 20) });
  });

  it('writes what other programs expect', async () => {
    const graph = await graphOf('p sp 4 2\na 1 2 7\na 3 2 0.5\n', { directed: false });
    for (const name of ['a.mtx.gz', 'a.csv', 'a.el']) await writeGraph(join(folder, name), graph);
    expect(gunzipSync(readFileSync(join(folder, 'a.mtx.gz'))).toString()).toBe(
      '%%MatrixMarket matrix coordinate real symmetric\n4 4 2\n2 1 7\n3 2 0.5\n',
    );
    expect(readFileSync(join(folder, 'a.csv'), 'utf8')).toBe(
      'Source,Target,Type,Weight\n1,2,Undirected,7\n2,3,Undirected,0.5\n',
    );
    expect(readFileSync(join(folder, 'a.el'), 'utf8').replace(/^#.*\n/gm, '')).toBe('1\t2\t7\n2\t3\t0.5\n');
  });

  it('keeps a name from running as a formula', async () => {
    await writeGraph(join(folder, 'a.csv'), await graphOf('source,target\n=1+1,@home\n'));
    expect(readFileSync(join(folder, 'a.csv'), 'utf8')).toContain(`"'=1+1","'@home"`);
  });

  it.each(['edgelist', 'mtx'] as const)('writes an empty graph, and one of many blocks, as %s', async (format) => {
    for (const graph of [await graphOf('p tw 0 0\n'), await readGraph('kron:12', { weighted: true })]) {
      await writeGraph(join(folder, 'a'), graph, { format });
      const again = await readGraph(join(folder, 'a'));
      expect([again.vertices, (await arcsOf(again)).join()]).toEqual([graph.vertices, (await arcsOf(graph)).join()]);
    }
  });

  it('leaves the old file, and no other, when it is refused or cancelled', async () => {
    const path = join(folder, 'good.txt');
    writeFileSync(path, '1 2\n');
    const padded = await withIds([' a', 'b'], [[0, 1, 1]], 'real general');
    await expect(writeGraph(path, padded)).rejects.toThrow(`${path}: a table cannot keep the id " a"`);
    await expect(writeGraph(path, await graphOf('p tw 1 0\n'), { format: 'csv' })).rejects.toThrow(
      'the graph has none',
    );
    const controller = new AbortController();
    const onProgress = (): void => controller.abort(new Error('enough'));
    const writing = writeGraph(path, await readGraph('grid:300x300'), { signal: controller.signal, onProgress });
    await expect(writing).rejects.toThrow('enough');
    expect([readdirSync(folder), readFileSync(path, 'utf8')]).toEqual([['good.txt'], '1 2\n']);
  });

  it('writes through a link, keeps permissions, and finishes if the graph is disposed meanwhile', async () => {
    const [path, link] = [join(folder, 'real.txt'), join(folder, 'link.txt')];
    writeFileSync(path, '');
    chmodSync(path, 0o640);
    symlinkSync(path, link);
    const graph = await readGraph('grid:3x3');
    const writing = writeGraph(link, graph);
    graph.dispose();
    await writing;
    expect([(await readGraph(path)).edges, statSync(path).mode & 0o777]).toEqual([12, 0o640]);
    await expect(writeGraph(path, graph)).rejects.toMatchObject({ code: 'ERR_GANGWORK_DISPOSED' });
  });

  it('names what is wrong with its arguments', async () => {
    const graph = await readGraph('grid:2x2');
    await expect(writeGraph(join(folder, 'no', 'a.txt'), graph)).rejects.toThrow('a.txt: no such directory');
    await expect(writeGraph(folder, graph)).rejects.toThrow('this is a directory');
    await expect(writeGraph(join(folder, 'a.graphml'), graph)).rejects.toThrow('writes no .graphml files');
    await expect(writeGraph(graph as never, 'a' as never)).rejects.toThrow('written to a path');
    await expect(writeGraph(join(folder, 'a'), graph, { format: 'metis' as never })).rejects.toThrow('format must be');
  });
});
