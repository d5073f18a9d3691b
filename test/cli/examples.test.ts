import { writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { EXAMPLES } from '../support/examples.js';
import { ROOT, sandbox } from './helpers.js';

const { pathOf, execute } = sandbox();
const npm = (line) => execute('npm', ['--prefix', ROOT, '-s', ...line.split(' ')]);
const example = (line) => execute(process.execPath, [EXAMPLES, ...line.split(' ')]);

describe('npm start', () => {
  it('verifies BFS and a heat stencil, and prints their speed beside a plain loop', () => {
    const { stdout, status } = npm('start');
    expect(status).toBe(0);
    expect(stdout).toMatch(
      /^BFS on kron:.*\n.*ms \| plain loop.*\n +verified.*\nHeat.*\n.*ms \| plain loop.*\n +verified/,
    );
  });

  it('takes a graph, relative to where npm was run', () => {
    writeFileSync(pathOf('mine.txt'), '10 20\n20 30\n');
    const { stdout, status } = npm('start -- mine.txt');
    expect(status).toBe(0);
    expect(stdout).toContain('BFS on mine.txt (3 vertices, 2 edges): 3 reached from 10, to depth 2');
    expect(example('bfs missing.txt')).toMatchObject({ status: 1, stderr: 'missing.txt: no such file\n' });
  });
});

describe('npm run example', () => {
  it.each([
    ['bfs grid:30x20 --source 0 --k 7', { maxDepth: 48, supersteps: 7 }, (line) => npm(`run example -- ${line}`)],
    ['heat --size 20 --steps 3 --locations 1', { size: 20, steps: 3 }, example],
  ])('runs %s and prints JSON alone', (line, fields, start) => {
    expect(JSON.parse(start(`${line} --json`).stdout)).toMatchObject({ verified: true, ...fields });
  });

  it('lists the examples when given an unknown one', () => {
    expect(example('nope')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/"nope".*bfs.*heat/s),
    });
  });
});
