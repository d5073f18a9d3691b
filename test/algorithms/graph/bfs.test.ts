import fc from 'fast-check';
import { bfs, configure, readGraph, spmd, stats } from 'gangwork';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { locationCounts } from '../../support/location-counts.js';
import { hasShared, sharedPath } from '../../support/shared.js';
import {
  EVERY_K,
  expectTree,
  firstWrong,
  graphOf,
  ON_LOCATIONS,
  plainDepths,
  plainRows,
  randomGraphs,
  range,
  rowsOf,
  streamOf,
} from './helpers.js';

const FILES = ['snap/as20graph.txt', 'snap/p2p-Gnutella08.txt.gz', 'dimacs/rome99.gr', 'pace/NY.gr.gz'];
const pathOf = (file) => sharedPath('data', 'graphs', file);
const kernelCounts = async () => (await stats()).locations.map(({ kernels }) => kernels);

const unitRows = (rows) => rows.map((row) => row.map((target) => [target, 1]));

describe.each(locationCounts(2, 5))('bfs on %i locations', (locations) => {
  beforeAll(() => configure({ locations }));

  it.skipIf(!hasShared).each(locations === 2 ? FILES : FILES.slice(1, 3))(
    'equals expected.json on %s for every k, within ceil(d/k) supersteps',
    async (file) => {
      const expected = JSON.parse(readFileSync(pathOf('expected.json'), 'utf8'))[file];
      const options = { ...ON_LOCATIONS, backend: 'wasm' };
      for (const directed of expected.directed ? [undefined, false] : [undefined]) {
        const graph = await readGraph(pathOf(file), { ...options, directed });
        const { vertices, edges, selfLoops, duplicates, undirectedEdges } = expected;
        expect(graph).toMatchObject(
          directed === false
            ? { vertices, edges: undirectedEdges, selfLoops, directed }
            : { vertices, edges, selfLoops, duplicates, directed: expected.directed },
        );
        const depths = plainDepths(await rowsOf(graph), graph.indexOf(expected.source));
        for (const k of EVERY_K) {
          const before = await kernelCounts();
          const result = await bfs(graph, expected.source, { ...options, k });
          expect(result).toMatchObject(directed === false ? expected.bfsUndirected : expected.bfs);
          expect(await firstWrong(result.depth, depths)).toBe(-1);
          if (k !== 'auto') expect(result.supersteps).toBe(Math.max(1, Math.ceil(result.maxDepth / k)));
          if (k === 1) expect(result.repeatedVisits).toBe(0);
          const took = (await kernelCounts()).map(({ wasm, js }, i) => wasm > before[i].wasm && js === before[i].js);
          expect(took).toEqual(Array(locations).fill(true));
        }
        graph.dispose();
      }
    },
  );

  it.each(['wasm', 'js'])('equals a plain queue on random graphs, on the %s back end', async (backend) => {
    const options = { ...ON_LOCATIONS, backend };
    const property = fc.asyncProperty(randomGraphs(), async ({ vertices, edges, source, directed }) => {
      const graph = await graphOf(vertices, edges, { ...options, directed });
      const rows = plainRows(vertices, edges, directed);
      expect(await rowsOf(graph)).toEqual(rows);
      for (const k of EVERY_K) {
        const { depth, parent } = await bfs(graph, source + 1, { ...options, k });
        expect(await depth.toArray()).toEqual(plainDepths(rows, source));
        await expectTree(parent, unitRows(rows), plainDepths(rows, source), source);
      }
    });
    await fc.assert(property, { seed: locations, numRuns: 8 });
  });

  it.each([false, true])('goes both top-down and bottom-up on a Kronecker graph (directed: %s)', async (directed) => {
    const graph = await readGraph('kron:13', { directed });
    const rows = await rowsOf(graph);
    const source = rows.findIndex((row) => row.length === 1);
    const depths = plainDepths(rows, source);
    for (const k of EVERY_K) {
      const { depth, parent, supersteps, bottomUpSteps } = await bfs(graph, source, { ...ON_LOCATIONS, k });
      expect(await firstWrong(depth, depths)).toBe(-1);
      if (k === 'auto') await expectTree(parent, unitRows(rows), depths, source);
      expect(bottomUpSteps > 0).toBe(k === 1 || k === 'auto');
      expect(bottomUpSteps).toBeLessThan(supersteps);
    }
    const held = await bfs(graph, source, { ...ON_LOCATIONS, topDown: true });
    expect([held.bottomUpSteps, await firstWrong(held.depth, depths)]).toEqual([0, -1]);
  });

  // The path lets k grow, so that the core is met in the middle of a long superstep, which is then cut short.
  it.each([
    ['hubs', 600, 400],
    ['no hubs', 12_000, 20],
  ])('returns to bottom-up steps where a long path meets a dense core with %s', async (_, core, degree) => {
    const path = range(300).map((v) => [v, v + 1]);
    const dense = range(core * degree).map((i) => [300 + (i % core), 300 + ((Math.imul(i, 0x9e3779b1) >>> 8) % core)]);
    const tail = range(300, 299 + core).map((v) => [v, v + 1]);
    const edges = [...path, ...dense, ...tail];
    const graph = await graphOf(core + 600, edges);
    const { depth, bottomUpSteps, supersteps } = await bfs(graph, 1, ON_LOCATIONS);
    expect(await firstWrong(depth, plainDepths(plainRows(core + 600, edges, false), 0))).toBe(-1);
    expect(bottomUpSteps).toBeGreaterThan(0);
    expect(supersteps).toBeLessThan(60);
  });

  it('is right when a hub activates more vertices than a slice or a ring of letters holds', async () => {
    const leaves = range(70_000, 1);
    const edges = [...leaves.map((v) => [0, v]), [70_000, 70_001], [1, 70_002], ...leaves.map((v) => [v, 70_001 - v])];
    const graph = await graphOf(70_003, edges);
    for (const k of [2, Infinity]) {
      expect(await bfs(graph, 1, { ...ON_LOCATIONS, k })).toMatchObject({ reached: 70_003, sumDepths: 70_004 });
    }
  });
});

describe('bfs', () => {
  beforeAll(() => configure({ locations: 3 }));

  it.skipIf(!hasShared)('needs far fewer supersteps on roads with k = auto, the default', async () => {
    const roads = await readGraph(pathOf('pace/NY.gr.gz'));
    const { depth, supersteps } = await bfs(roads, '1', { k: 'auto' });
    expect([depth.type, depth.size, await depth.get(roads.indexOf('1'))]).toEqual(['i32', 264_346, 0]);
    expect(supersteps).toBeLessThan(619);
    // On several locations k follows the repeats, which depend on how the threads are scheduled.
    expect((await bfs(roads, '1', { levels: ['seq'] })).supersteps).toBeLessThan(619 / 6);
  });

  it('gives Manhattan distances on a grid, on the caller when it is small', async () => {
    const grid = await readGraph('grid:7x5');
    const before = await kernelCounts();
    const { depth } = await bfs(grid, 2 * 7 + 3);
    expect(await depth.toArray()).toEqual(
      range(35).map((v) => Math.abs((v % 7) - 3) + Math.abs(Math.floor(v / 7) - 2)),
    );
    expect(await kernelCounts()).toEqual(before);
  });

  it('reaches only an isolated source', async () => {
    const result = await bfs(await graphOf(3, [[0, 1]]), 3);
    expect(result).toMatchObject({ reached: 1, maxDepth: 0, sumDepths: 0, supersteps: 0 });
    expect(await result.depth.toArray()).toEqual([-1, -1, 0]);
  });

  it('runs inside gangs, several at once, on a captured graph', async () => {
    const graph = await readGraph(streamOf('source,target\nann,bob\nbob,cy\ncy,dee\n'));
    const sums = await spmd(async (here) => {
      const own = await bfs(graph, ['ann', 'bob', 'cy'][here.id], { levels: ['par'] });
      const [nested] = await here.spawn([1, 2], async (inner) =>
        inner.id === 0
          ? (await bfs(await readGraph('grid:4x4', { levels: ['par'] }), 0, { levels: ['par'] })).depth
          : null,
      );
      return [own.sumDepths, await nested.get(15)];
    });
    expect(sums).toEqual([
      [6, 6],
      [3, 6],
      [1, 6],
    ]);
  });

  it('reports progress and traces its supersteps', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'gangwork-'));
    const [trace, fractions] = [join(folder, 'trace.json'), []];
    await bfs(await readGraph('grid:9x1'), 0, { k: 3, trace, onProgress: (done) => fractions.push(done) });
    expect(readFileSync(trace, 'utf8').match(/superstep, k = 3/g)).toHaveLength(3 * 3);
    expect(fractions.at(-1)).toBe(1);
    rmSync(folder, { recursive: true });
  });

  it('stops when it is aborted under way, and the next run works', async () => {
    // A million supersteps, which outlast the first report of progress.
    const path = await readGraph('grid:1000000x1');
    const controller = new AbortController();
    const reason = new Error('enough');
    const options = { k: 1, signal: controller.signal, onProgress: () => controller.abort(reason) };
    await expect(bfs(path, 0, options)).rejects.toBe(reason);
    await expect(bfs(path, 0, options)).rejects.toBe(reason);
    expect(await bfs(path, 0)).toMatchObject({ maxDepth: 999_999, sumDepths: (999_999 * 1e6) / 2 });
  });

  it('names the cause of bad input', async () => {
    const graph = await readGraph('grid:3x3');
    await expectFailure(bfs(graph, '9'), 'ARGUMENT', /the source "9" is not a vertex/);
    await expectFailure(bfs(graph, 0.5), 'ARGUMENT', /the source 0.5 is not a vertex/);
    for (const source of [undefined, null, [1], { k: 1 }])
      await expectFailure(bfs(graph, source), 'ARGUMENT', /vertex id must be/);
    for (const k of [0, -1, 1.5, NaN, '2', 'fast', null])
      await expectFailure(bfs(graph, 0, { k }), 'ARGUMENT', /k must be/);
    await expectFailure(bfs(graph, 0, { topDown: 1 }), 'ARGUMENT', /topDown must be true or false/);
    await expectFailure(bfs(graph, 0, { K: 1 }), 'ARGUMENT', /no option "K"/);
    await expectFailure(bfs('grid:3x3', 0), 'ARGUMENT', /expected a graph from readGraph/);
    const underWay = bfs(graph, 0, ON_LOCATIONS);
    graph.dispose();
    await expectFailure(bfs(graph, 0), 'DISPOSED', /graph has been disposed/);
    expect((await underWay).reached).toBe(9);
  });
});
