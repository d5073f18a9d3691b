import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { chooseRoots, harmonicMean, validate } from '../../examples/kla-bfs/graph500.js';
import { EXAMPLES } from '../support/examples.js';
import { sandbox } from './helpers.js';

const { pathOf, launch } = sandbox();
const benchmark = (line) => launch(process.execPath, [EXAMPLES, 'kla-bfs', ...line.split(' ')]);

describe("Graph 500's method", () => {
  // The square 0-1-3-2, the edge 4-5, and 6 alone.
  const rows = { offsets: [0, 2, 4, 6, 8, 9, 10, 10], targets: [1, 2, 0, 3, 0, 3, 1, 2, 5, 4] };
  const treeWith = (changes) => {
    const tree = { depth: [0, 1, 1, 2, -1, -1, -1], parent: [0, 0, 0, 1, -1, -1, -1] };
    for (const [v, depth, parent] of changes) [tree.depth[v], tree.parent[v]] = [depth, parent];
    return tree;
  };

  it("counts the edges of the root's component, for either tree", () => {
    expect([[], [[3, 2, 2]]].map((changes) => validate(rows, 0, treeWith(changes)))).toEqual([4, 4]);
  });

  it.each([
    [[0, 0, 1], /is not its own parent/],
    [[3, 2, -1], /only one of/],
    [[3, -1, -1], /was not reached/],
    [[2, 3, 3], /more than one level deeper/],
    [[3, 1, 0], /no edge to its parent/],
    [[1, 1, 3], /not one level below/],
    [[6, 1, 0], /no edge to its parent/],
  ])('refuses a tree with the vertex, depth and parent %j', (change, message) => {
    expect(() => validate(rows, 0, treeWith([change]))).toThrow(message);
  });

  it('picks distinct roots that have edges, and takes the harmonic mean', () => {
    expect(chooseRoots(rows, 64).sort()).toEqual([0, 1, 2, 3, 4, 5]);
    expect(harmonicMean([2, 6])).toBe(3);
  });
});

describe.concurrent('the kla-bfs example', () => {
  it('measures every setting, with the strategies only where there are hubs', async () => {
    const line = 'kron:7,grid:9x1 --k 1,inf --threshold 40 --roots 9 --locations 2 --json';
    const { measurements } = JSON.parse((await benchmark(line)).stdout);
    expect(measurements.filter(({ graph, hubs }) => graph === 'kron:7' && hubs > 0)).toHaveLength(4 * 2 * 2);
    const path = measurements.filter(({ graph }) => graph === 'grid:9x1');
    // The farthest vertex is 8, 7, 6, 5, 4, 5, 6, 7 and 8 edges from the nine roots.
    expect(path).toMatchObject(
      [1, 2].flatMap((locations) => [
        { locations, k: '1', supersteps: 56 / 9, repeatedVisits: 0 },
        { locations, k: 'inf', supersteps: 1 },
      ]),
    );
    for (const { teps, seconds } of path) expect(teps * seconds).toBeCloseTo(8, 6);
    expect(readFileSync(pathOf('kla-bfs.svg'), 'utf8').match(/<circle/g)).toHaveLength(3 * measurements.length);
  });

  it("prints a table, and keeps a file's name as text in the plot", async () => {
    writeFileSync(pathOf('<b>&.txt'), '1 2\n2 3\n');
    const { stdout } = await benchmark('<b>&.txt --k auto --counts 1 --svg out.svg');
    expect(stdout).toMatch(
      /over 3 roots\n +graph .* MTEPS .* supersteps +repeated visits\n +<b>&.txt +flat +0 +1 +auto/,
    );
    expect(readFileSync(pathOf('out.svg'), 'utf8')).toContain('>&#60;b&#62;&#38;.txt: supersteps<');
    expect(await benchmark('--hubs all')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/--hubs takes flat/),
    });
  });
});
