import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { configure, readGraph, spmd, stats, type ReadGraphOptions } from 'gangwork';
import { afterAll, describe, expect, it } from 'vitest';
import { locationCounts } from '../../support/location-counts.js';
import { arcsOf } from './graphs.js';
import { streamOf } from './helpers.js';

const folder = mkdtempSync(join(tmpdir(), 'gangwork-read-'));
afterAll(() => rmSync(folder, { recursive: true }));

const PATH = Array.from({ length: 200_000 }, (_, vertex) => `${3 * vertex} ${3 * vertex + 3}\n`).join('');
const pathFile = join(folder, 'path.txt');
writeFileSync(pathFile, PATH);

const ID_KINDS = [
  (n: number) => `${n + 1}`,
  (n: number) => `${(n * 7919 * 16) % 999_999_937}`,
  (n: number) => `${n % 2 ? n : 2n ** 53n + BigInt(n)}`,
  (n: number) => `${n % 50 ? 'v' : 'é'}${n}`,
];

describe('reading on the locations', () => {
  it.each(locationCounts(1, 3))('gives what a plain reading gives, on %i', async (locations) => {
    configure({ locations });
    const property = fc.asyncProperty(
      fc.integer({ min: 25_000, max: 40_000 }),
      fc.constantFrom(...ID_KINDS),
      fc.constantFrom<ReadGraphOptions['backend']>('wasm', 'js'),
      fc.constantFrom(' ', ','),
      async (count, idOf, backend, separator) => {
        const edges = Array.from(
          { length: count },
          (_, n) => [idOf((n * n) % 9973), idOf(n % 5003), (n % 97) / 4] as const,
        );
        const lightest = new Map<string, number>();
        for (const [from, to, weight] of edges)
          if (from !== to) lightest.set(`${from},${to}`, Math.min(weight, lightest.get(`${from},${to}`) ?? Infinity));
        const text = edges.map((edge, n) => `${edge.join(separator)}\n${n % 999 ? '' : '# a remark\n'}`).join('');
        const graph = await readGraph(streamOf(text), { backend, levels: ['par'] });
        expect((await arcsOf(graph)).map(String).sort().join('\n')).toBe([...lightest].map(String).sort().join('\n'));
        graph.dispose();
      },
    );
    await fc.assert(property, { seed: locations, numRuns: 2 });
  });

  it('scans with compiled code on every location, and frees all but the graph', async () => {
    configure({ locations: 2 });
    const compiledCalls = async (): Promise<number[]> => (await stats()).locations.map(({ kernels }) => kernels.wasm);
    await spmd(() => 0);
    const [before, { heap }] = [await compiledCalls(), await stats()];
    // The fault is in the last line, so nothing but the scan has run.
    await expect(readGraph(streamOf(PATH, 'oops\n'))).rejects.toMatchObject({ line: 200_001 });
    expect((await compiledCalls()).map((calls, location) => calls > before[location])).toEqual([true, true]);

    const graph = await readGraph(streamOf(gzipSync(PATH, { level: 1 })));
    expect([graph.vertices, graph.edges, graph.idOf(200_000), graph.indexOf(300)]).toEqual([
      200_001,
      200_000,
      '600000',
      100,
    ]);
    expect(await spmd(() => [graph.indexOf(600_000), graph.indexOf(1)])).toEqual(Array(2).fill([200_000, -1]));
    graph.dispose();
    await expect.poll(async () => (await stats()).heap.bytes).toBeLessThanOrEqual(heap.bytes);
  });

  it('reports progress as the bytes are read', async () => {
    const fractions: number[] = [];
    (await readGraph(pathFile, { onProgress: (fraction) => fractions.push(fraction) })).dispose();
    expect(fractions.filter((fraction) => fraction < 0.5).length).toBeGreaterThan(1);
    expect([fractions.at(-1), fractions]).toEqual([1, fractions.toSorted((a, b) => a - b)]);
  });

  it('is cancelled in the middle of a file, and keeps nothing', async () => {
    const { heap } = await stats();
    const controller = new AbortController();
    const onProgress = (fraction: number): void => void (fraction > 0.3 && controller.abort(new Error('enough')));
    await expect(readGraph(pathFile, { signal: controller.signal, onProgress })).rejects.toThrow('enough');
    await expect.poll(async () => (await stats()).heap.bytes).toBeLessThanOrEqual(heap.bytes);
  });

  it('reads standard input', () => {
    const script = `const { edges, reading } = await (await import('gangwork')).readGraph(process.stdin);
      console.log(edges, reading.format, reading.gzip);`;
    const input = gzipSync('3 2\n2\n1 3\n2\n');
    const { stdout } = spawnSync(process.execPath, ['--input-type=module', '-e', script], { input, timeout: 30_000 });
    expect(String(stdout)).toBe('2 metis true\n');
  });
});

describe('loops and repeats', () => {
  const read = (options: ReadGraphOptions) => readGraph(streamOf('1 2 5\n1 1 9\n1 2 3\n'), options);

  it.each<[ReadGraphOptions, string]>([
    [{}, '1,2,3'],
    [{ selfLoops: 'keep' }, '1,1,9 1,2,3'],
    [{ duplicates: 'keep' }, '1,2,5 1,2,3'],
  ])('%j gives %s', async (options, arcs) => {
    expect((await arcsOf(await read(options))).join(' ')).toBe(arcs);
  });

  it('can be errors', async () => {
    await expect(read({ selfLoops: 'error' })).rejects.toThrow('<stream>: the graph has 1 loop');
    await expect(read({ duplicates: 'error' })).rejects.toThrow('<stream>: the graph has 1 repeated edge');
  });
});

describe('the options of readGraph', () => {
  it.each<object>([
    { format: 'gml' },
    { header: 'yes' },
    { weightColumn: 0 },
    { weightColumn: 3, weighted: false },
    { delimiter: '::' },
    { encoding: 'ebcdic' },
    { skipLines: -1 },
    { vertexFile: true },
    { loops: true },
  ])('refuse %j', async (options) => {
    const message = expect.stringContaining(Object.keys(options)[0]);
    await expect(readGraph(pathFile, options)).rejects.toMatchObject({ code: 'ERR_GANGWORK_ARGUMENT', message });
  });

  it('refuse those for files on a generated graph', async () => {
    await expect(readGraph('grid:2x2', { header: true })).rejects.toThrow('header is an option for files');
  });
});
