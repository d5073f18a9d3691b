import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { hasShared, sharedPath } from '../support/shared.js';
import { ROOT, sandbox } from './helpers.js';

const { pathOf, launch } = sandbox();
const CLI = join(ROOT, 'dist/cli.js');
const gangwork = (line, input) => launch(CLI, line.split(' ').filter(Boolean), input);

describe.concurrent('gangwork bfs', () => {
  it.skipIf(!hasShared)('prints one JSON object, with the values of expected.json', async () => {
    const file = 'snap/p2p-Gnutella08.txt.gz';
    const expected = JSON.parse(readFileSync(sharedPath('data/graphs/expected.json'), 'utf8'))[file];
    const flags = '--source 0 --undirected --k 2 --trials 3 --locations 3 --json'.split(' ');
    const { stdout, stderr, status } = await launch(CLI, ['bfs', sharedPath('data/graphs', file), ...flags]);
    expect([status, stderr]).toEqual([0, '']);
    const printed = JSON.parse(stdout);
    expect(printed).toMatchObject({ vertices: 6301, edges: 20_777, supersteps: 3, ...expected.bfsUndirected });
    expect(Math.min(printed.seconds, printed.loadSeconds)).toBeGreaterThan(0);
  });

  it("reads standard input, prints a summary, and writes a row for each vertex under the user's ids", async () => {
    const text = 'source,target\n"Lee, A","say ""hi"""\n"say ""hi""",Orléans\nfar,Orléans\n';
    const { stdout, status } = await launch(
      CLI,
      ['bfs', '-', '--source', 'Lee, A', '--k', 'inf', '--out', 'o.csv'],
      text,
    );
    expect(status).toBe(0);
    expect(stdout).toMatch(/4 vertices, 3 directed edges.*Reached +3 vertices.*Supersteps +1 /s);
    expect(readFileSync(pathOf('o.csv'), 'utf8')).toBe(
      'id,depth,parent\n"Lee, A",0,"Lee, A"\n"say ""hi""",1,"Lee, A"\nOrléans,2,"say ""hi"""\nfar,-1,\n',
    );
  });

  it('writes rows alone to standard output, and says when a flag has no effect', async () => {
    const { stdout, stderr } = await gangwork('bfs - --source -5 --out - --iterations 3', '-5 7\n7 90\n');
    expect(stdout).toBe('id,depth,parent\n7,1,-5\n90,2,7\n-5,0,-5\n');
    expect(stderr).toMatch(/--iterations has no effect/);
  });

  it('starts at a seeded vertex that has edges', async () => {
    const [first, second] = await Promise.all(
      ['', '--trials 2'].map(async (flag) => JSON.parse((await gangwork(`bfs kron:8 --json ${flag}`)).stdout)),
    );
    expect(first.reached).toBeGreaterThan(1);
    expect(second.source).toBe(first.source);
    const sparse = JSON.parse((await gangwork('bfs - --json --directed', 'p tw 100000 1\n70000 3\n')).stdout);
    expect(sparse).toMatchObject({ source: '70000', reached: 2 });
  });

  it('gives the file, line and cause of a malformed file, and no stack trace', async () => {
    writeFileSync(pathOf('bad.gr'), 'p tw 2 1\n1 3\n');
    expect(await gangwork('bfs bad.gr --json')).toMatchObject({
      status: 1,
      stdout: '',
      stderr: `gangwork: bad.gr:2: the vertex id "3" is outside the header's range, 1 to 2\n`,
    });
    expect((await gangwork('bfs bad.gr --out ./bad.gr')).stderr).toMatch(/it is the graph itself/);
  });

  it.each([
    ['bfs missing.txt', 1, 'missing.txt: no such file'],
    ['bfs kron:99', 1, 'too large'],
    ['bfs grid:2x2 --source 4', 1, 'the source "4" is not a vertex of the graph, whose ids include "0", "1", "2"'],
    ['bfs a --source 1 --source 2', 2, 'takes one --source'],
    ['bfs grid:2x2 --skip-lines 1', 2, '--skip-lines is an option for files'],
    ['bfs grid:1x1', 2, 'no edges'],
    ['', 2, 'no command given'],
    ['dfs kron:3', 2, 'no command "dfs"'],
    ['bfs', 2, 'needs a graph'],
    ['bfs a b', 2, 'takes one graph'],
    ['bfs a --fast', 2, 'no option --fast'],
    ['bfs a --out no/where.csv', 2, 'no such directory'],
  ])('refuses "%s"', async (line, status, message) => {
    const result = await gangwork(line);
    expect(result).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(message) });
    expect(result.stderr).not.toMatch(/\n\s+at /);
  });

  it('prints its help and its version', async () => {
    expect(await gangwork('bfs --help')).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^Usage: .*bfs.*--source/s),
    });
    expect((await gangwork('--version')).stdout).toBe(
      `${JSON.parse(readFileSync(join(ROOT, 'package.json'))).version}\n`,
    );
  });
});
