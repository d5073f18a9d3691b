import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { hasShared, sharedPath } from '../support/shared.js';
import { ROOT, sandbox } from './helpers.js';

const { pathOf, launch } = sandbox();
const CLI = join(ROOT, 'dist/cli.js');
const gangwork = (line, input) => launch(CLI, line.split(' '), input);

// The cycle a → b → c → a leads on to d, and e → f stands apart.
const SMALL = 'from,to,cost\na,b,2\nb,c,0.5\nc,a,1\nc,d,4\ne,f,1\n';

describe.concurrent('every command', () => {
  it.each([
    [
      'sssp --source a',
      { reached: 4, maxDistance: 6.5, sumDistances: 11 },
      'distance,parent a,0,a b,2,a c,2.5,b d,6.5,c e,Infinity, f,Infinity,',
    ],
    ['components', { components: 2, largestComponent: 4 }, 'component a,a b,a c,a d,a e,e f,e'],
    ['scc', { components: 4, largestComponent: 3 }, 'component a,a b,a c,a d,d e,e f,f'],
    ['triangles', { triangles: 1, maxDegree: 3, undirectedEdges: 5 }, 'triangles a,1 b,1 c,1 d,0 e,0 f,0'],
    ['kcore', { maxCore: 2 }, 'core a,2 b,2 c,2 d,1 e,1 f,1'],
    ['clustering', { transitivity: 0.3 }, `coefficient a,0.5 b,0.5 c,${1 / 6} d,0 e,0 f,0`],
    ['communities --iterations 1', { communities: 5, converged: false }, 'community a,b b,a c,a d,c e,f f,e'],
    [
      'betweenness --source a --source b --top 2',
      {
        sources: 2,
        top: [
          { id: 'c', score: 3 },
          { id: 'b', score: 2 },
        ],
      },
      'score a,0 b,2 c,3 d,0 e,0 f,0',
    ],
  ])('%s prints one object, and writes a row for each vertex', async (line, fields, table) => {
    const out = `${line.split(' ')[0]}.csv`;
    const { stdout, stderr, status } = await gangwork(`${line} - --json --out ${out}`, SMALL);
    expect([status, stderr]).toEqual([0, '']);
    const times = { seconds: expect.any(Number), loadSeconds: expect.any(Number) };
    expect(JSON.parse(stdout)).toMatchObject({
      vertices: 6,
      edges: 5,
      ...times,
      ...fields,
      reading: { format: 'csv' },
    });
    expect(readFileSync(pathOf(out), 'utf8')).toBe(`id,${table.replaceAll(' ', '\n')}\n`);
  });

  it.skipIf(!hasShared)('pagerank lists the highest of the published ranks', async () => {
    const path = sharedPath('data/graphalytics/example/example-directed');
    const ranks = readFileSync(`${path}-PR`, 'utf8')
      .trim()
      .split('\n')
      .map((line) => line.split(' '));
    const top = ranks
      .sort((a, b) => b[1] - a[1])
      .slice(0, 3)
      .map(([id, rank]) => ({ id, rank: expect.closeTo(+rank, 9) }));
    const { stdout } = await launch(CLI, [
      'pagerank',
      `${path}.e`,
      ...'--iterations 2 --top 3 --locations 2 --json'.split(' '),
    ]);
    expect(JSON.parse(stdout)).toMatchObject({ iterations: 2, top });
  });

  it('toposort writes its rows in order, or names a cycle', async () => {
    expect((await gangwork('toposort - --out o.csv.gz', '3 1\n2 3\n')).stdout).toMatch(/^Order +2, 3, 1\nLevels +3$/m);
    expect(gunzipSync(readFileSync(pathOf('o.csv.gz'))).toString()).toBe('id,level\n2,0\n3,1\n1,2\n');
    const cyclic = await gangwork('toposort - --out none.csv', SMALL);
    expect(cyclic).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/^Read as.*"a" → "b" → "c" → "a"\n$/s),
    });
    expect(existsSync(pathOf('none.csv'))).toBe(false);
  });
});

describe.concurrent('reading', () => {
  const table = 'Source;Target;Type;Weight;Toll\n1;2;Undirected;1,5;7\n2;1;Undirected;0,5;9\n2;2;Undirected;1;1\n';

  it('says how the file was read, and flags override it', async () => {
    expect((await gangwork('sssp - --source 1', table)).stdout.split('\n').slice(0, 8)).toEqual([
      'Read as      CSV, UTF-8, semicolon-separated, with a header, decimal commas; undirected, by the Type column',
      'Ids          integers, from "Source" (column 1) to "Target" (column 2)',
      'Weights      from "Weight" (column 4)',
      'Graph        2 vertices, 1 undirected edge',
      'Dropped      1 loop, 1 repeated edge (the smallest weight stays)',
      'Source       1',
      'Reached      2 vertices (100.0%)',
      'Distance     0.5 at most, 0.25 on average',
    ]);
    const flags = '--directed --source-column 2 --target-column Source --weight-column toll --self-loops keep';
    expect((await gangwork(`sssp - --source 1 ${flags}`, table)).stdout).toMatch(
      /; directed, by the flag.*"Toll" \(column 5\).*3 directed edges.*Distance +9 /s,
    );
  });

  it('names the flag that a refusal asks for', async () => {
    const short = 'p tw 3 2\n1 2\n';
    expect(await gangwork('kcore -', short)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('--no-check-counts'),
    });
    expect((await gangwork('kcore - --no-check-counts', short)).stdout).toMatch(/^Max core +1, with 2 vertices/m);
  });

  it('refuses a negative weight for shortest paths alone', async () => {
    expect(await gangwork('sssp - --source 1', '1 2 -3\n')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/gangwork: .*negative/),
    });
    expect((await gangwork('bfs - --source 1', '1 2 -3\n')).stdout).toMatch(/not used by this command.*Reached +2/s);
  });
});

describe.concurrent('output', () => {
  it('keeps ids from running as formulas, or steering the terminal', async () => {
    const text = 'source,target\n=1+1,-2\n-2,red\x9b31m\n';
    const { stdout, stderr } = await gangwork('toposort - --out -', text);
    expect(stdout).toBe("id,level\n'=1+1,0\n-2,1\nred\x9b31m,2\n");
    expect(stderr).toMatch(/--raw-ids.*Order +=1\+1, -2, red\\x9b31m\n/s);
    expect((await gangwork('toposort - --out - --raw-ids', text)).stdout).toContain('\n=1+1,0\n');
  });

  it('ends quietly when its reader leaves', async () => {
    const child = spawn(CLI, 'kcore grid:300x300 --out -'.split(' '));
    let stderr = '';
    child.stderr.on('data', (chunk) => (stderr += chunk));
    child.stdout.once('data', () => child.stdout.destroy());
    expect([(await once(child, 'close'))[0], stderr]).toEqual([0, '']);
  });

  it.runIf(existsSync('/dev/full'))('fails when the disk is full', async () => {
    expect(await gangwork('kcore grid:2x2 --out /dev/full')).toMatchObject({
      status: 1,
      stderr: 'gangwork: cannot write /dev/full: no space left on device\n',
    });
  });
});

describe('a terminal', () => {
  const hasScript = /util-linux/.test(spawnSync('script', ['--version'], { encoding: 'utf8' }).stdout ?? '');

  it.runIf(hasScript)('shows progress, and erases it at Ctrl-C', async () => {
    const env = { ...process.env, TERM: 'xterm', CLI };
    const terminal = spawn('script', ['-qec', 'exec "$CLI" betweenness grid:500x500', '/dev/null'], {
      env,
      timeout: 30_000,
    });
    let screen = '';
    const isRunning = () => /Running \[[#.]{24}\] \d+% /.test(screen);
    terminal.stdout.on('data', async (chunk) => {
      const wasRunning = isRunning();
      screen += chunk;
      if (!wasRunning && isRunning()) terminal.stdin.write('\x03');
    });
    expect((await once(terminal, 'close'))[0]).toBe(130);
    expect(screen).toMatch(/Graph +250,000 vertices.*--samples.*Running \[/s);
    expect(screen.replace('^C', '').endsWith('\r\x1b[K')).toBe(true);
  });
});
