import { array, configure, GraphFileError, par, readGraph, spmd, stats } from 'gangwork';
import { createHash } from 'node:crypto';
import { beforeAll, describe, expect, it } from 'vitest';
import { graphOf, ON_LOCATIONS, plainRows, range, rowsOf, streamOf } from '../../algorithms/graph/helpers.js';
import { expectFailure } from '../../support/failures.js';

async function digestOf({ offsets, targets }) {
  return createHash('sha1')
    .update(await offsets.toTypedArray())
    .update(await targets.toTypedArray())
    .digest('hex');
}

describe('generated graphs', () => {
  it('makes the same Kronecker graph on any number of locations and on both back ends', async () => {
    const digests = new Set();
    for (const [locations, backend] of [
      [1, 'js'],
      [3, 'wasm'],
      [2, 'js'],
      [2, 'wasm'],
    ]) {
      configure({ locations });
      digests.add(await digestOf(await readGraph('kron:11', { ...ON_LOCATIONS, backend })));
    }
    expect(digests.size).toBe(1);
  });

  it.each([11, 12])("follows Graph 500's probabilities at scale %i, with scrambled labels", async (scale) => {
    const graph = await readGraph(`kron:${scale}`);
    const records = 16 * 2 ** scale;
    expect([graph.vertices, graph.directed]).toEqual([2 ** scale, false]);
    expect(graph.edges + graph.selfLoops + graph.duplicates).toBe(records);

    // A vertex with j one bits is an end of a record with a known probability.
    let [isolated, choose] = [0, 1];
    for (let j = 0; j <= scale; choose = (choose * (scale - j)) / ++j) {
      isolated += choose * Math.exp(-2 * records * 0.76 ** (scale - j) * 0.24 ** j);
    }
    const rows = await rowsOf(graph);
    expect(rows.filter((row) => row.length === 0).length / isolated).toBeCloseTo(1, 1);
    // Unscrambled, the lower half of the labels would have three quarters of the arcs.
    expect(Math.abs(graph.offsets.at(graph.vertices / 2) / graph.targets.size - 0.5)).toBeLessThan(0.1);
  });

  it.each([
    [1, 1],
    [1, 5],
    [5, 1],
    [4, 3],
  ])('makes a grid of %i by %i', async (width, height) => {
    const cells = range(width * height);
    const apart = (a, b) =>
      Math.abs((a % width) - (b % width)) + Math.abs(Math.floor(a / width) - Math.floor(b / width));
    const grid = await readGraph(`grid:${width}x${height}`, { backend: 'wasm' });
    expect(await rowsOf(grid)).toEqual(cells.map((a) => cells.filter((b) => apart(a, b) === 1)));
    expect([grid.selfLoops, grid.duplicates, grid.idOf(0)]).toEqual([0, 0, '0']);
  });

  it('refuses bad and huge descriptions before it allocates', async () => {
    const before = (await stats()).heap.allocatedBytes;
    for (const text of ['kron:', 'kron:0', 'kron:-1', 'kron:1.5', 'kron:x', 'grid:5', 'grid:0x4', 'grid:2x2x2']) {
      await expectFailure(readGraph(text), 'ARGUMENT', /names no graph; write (kron:SCALE|grid:WxH)/);
    }
    for (const text of ['kron:27', `kron:${'9'.repeat(400)}`, 'grid:1000000x1000000']) {
      await expectFailure(readGraph(text), 'LIMIT', /too large/);
    }
    configure({ memoryLimit: 2 ** 28 });
    await expectFailure(readGraph('kron:22'), 'MEMORY', /4194304 vertices and 134217728 arcs/);
    expect((await stats()).heap.allocatedBytes).toBe(before);
  });
});

describe('a graph', () => {
  beforeAll(() => configure({ locations: 2 }));

  it.each([
    [true, { edges: 3, selfLoops: 1, duplicates: 2 }],
    [false, { edges: 2, selfLoops: 1, duplicates: 3 }],
  ])('drops and counts loops and repeats (directed: %s)', async (directed, counts) => {
    expect(await readGraph(streamOf('5 7\n7 5\n5 7\n9 9\n9 9\n7 9\n'), { directed })).toMatchObject({
      vertices: 3,
      ...counts,
    });
  });

  it.each([40, 255, 256, 65_535, 70_000])('sorts long rows among %i vertices', async (vertices) => {
    const edges = range(3000).map((i) => [i % 3, (i * 7919 + (i >> 4)) % vertices]);
    edges.push([0, vertices - 1]);
    const graph = await graphOf(vertices, edges, { directed: true });
    expect((await rowsOf(graph)).slice(0, 3)).toEqual(plainRows(vertices, edges, true).slice(0, 3));
  });

  it('may have no edges, or no vertices', async () => {
    expect(await rowsOf(await graphOf(2, []))).toEqual([[], []]);
    expect(await graphOf(0, [], ON_LOCATIONS)).toMatchObject({ vertices: 0, edges: 0 });
  });

  it.each([
    ['source,target\nOrléans,"Lee, A"\n', ['Orléans', 'Lee, A']],
    ['900000000 12345678901234567890\n', ['900000000', '12345678901234567890']],
    ['p tw 2 1\n1 2\n', ['1', '2']],
  ])('keeps its ids, here and in tasks that capture it: %j', async (text, ids) => {
    const graph = await readGraph(streamOf(text));
    const look = () => [ids.map((id) => graph.indexOf(id)), graph.indexOf('77'), graph.idOf(0), graph.idOf(1)];
    const expected = [[0, 1], -1, ...ids];
    expect(await spmd(look)).toEqual([expected, expected]);
    expect(look()).toEqual(expected);
    expect(() => graph.idOf(2)).toThrow(RangeError);
  });

  it('can be read by compiled kernels', async () => {
    const grid = await readGraph('grid:3x2');
    const degree = (v) => grid.offsets.at(v + 1) - grid.offsets.at(v);
    const degrees = await array.generate('i32', grid.vertices, degree, { backend: 'wasm' });
    expect(await degrees.toArray()).toEqual([2, 3, 2, 2, 3, 2]);
    expect(await par(grid.targets).sum()).toBe(35);
  });

  it.each([false, true])('frees its storage when disposed (directed: %s)', async (directed) => {
    const held = async () => (await stats()).heap.bytes;
    const graph = await readGraph('kron:10', { directed });
    const before = await held();
    graph[Symbol.dispose]();
    const freed = before - (await held());
    expect(freed).toBeGreaterThanOrEqual(8 * graph.edges + (directed ? 12 : 8) * graph.vertices);
    await expectFailure(
      spmd(() => graph.targets.at(0)),
      'DISPOSED',
    );
  });

  it.each([false, true])(
    'takes at most 5 bytes an arc and 32 a vertex, with weights (directed: %s)',
    async (directed) => {
      const graph = await readGraph('kron:12', { directed, weighted: true });
      const before = (await stats()).heap.bytes;
      graph.dispose();
      const perVertex = (before - (await stats()).heap.bytes - 5 * 2 * graph.edges) / graph.vertices;
      expect(perVertex).toBeGreaterThanOrEqual(12);
      expect(perVertex).toBeLessThanOrEqual(32);
    },
  );

  it('names the cause of bad input, and can be aborted', async () => {
    const error = await readGraph(streamOf('p tw 2 1\n1 3\n')).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(GraphFileError);
    expect(error.line).toBe(2);
    await expectFailure(readGraph(7), 'ARGUMENT', /path, a file URL or a stream/);
    await expectFailure(readGraph('kron:3', { directed: 'no' }), 'ARGUMENT', /directed must be/);
    await expectFailure(readGraph('kron:3', { undirected: true }), 'ARGUMENT', /no option "undirected"/);
    const controller = new AbortController();
    const loading = readGraph('kron:16', { signal: controller.signal });
    controller.abort(new Error('enough'));
    await expect(loading).rejects.toThrow('enough');
  });
});
