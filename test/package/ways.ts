import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync, transformSync } from 'esbuild';
import { expect } from 'vitest';
import { ROOT } from './project.js';

/** The ways in which a user starts the program in app/. Each is given a project, and gives the program's report. */

const tool = (path) => join(ROOT, 'node_modules', path);
const [PLAIN, JOB] = ['plain', 'job'].map((name) => readFileSync(new URL(`app/${name}.ts`, import.meta.url), 'utf8'));
const PRINT = 'mainJob().then((report) => console.log(JSON.stringify(report)));';

/** Writes the program's two files, and gives the path of the one to start. */
function writeApp(write, extension, convert = (code) => code) {
  write(`plain.${extension}`, convert(PLAIN));
  return write(`job.${extension}`, convert(JOB.replace('plain.js', `plain.${extension.replace('t', 'j')}`) + PRINT));
}

const withoutTypes = (code) => transformSync(code, { loader: 'ts' }).code;

function withRequire(code) {
  const exported = [...code.matchAll(/^export (?:const|function) (\w+)/gm)].map(([, name]) => name);
  const body = withoutTypes(code).replace(/^import (.*) from (.*);/gm, 'const $1 = require($2);');
  return `${body.replace(/^export /gm, '')}module.exports = { ${exported} };`;
}

function underVitest(provider) {
  return ({ folder, write, node }) => {
    write('plain.ts', PLAIN);
    write('job.ts', JOB);
    write(
      'job.test.ts',
      `import { writeFileSync } from 'node:fs';
      import { test } from 'vitest';
      import { mainJob } from './job.js';
      test('the main job', async () => {
        writeFileSync('report.json', JSON.stringify({ text: String(mainJob), report: await mainJob() }));
      }, 60_000);`,
    );
    const coverage = ['--coverage', `--coverage.provider=${provider}`, '--coverage.reporter=json-summary'];
    const { status, stdout, stderr } = node(tool('vitest/vitest.mjs'), 'run', ...coverage);
    expect(status, stdout + stderr).toBe(0);
    const read = (path) => JSON.parse(readFileSync(join(folder, path), 'utf8'));
    expect(read('coverage/coverage-summary.json').total.lines.pct).toBeGreaterThan(80);
    const { text, report } = read('report.json');
    expect(text).toMatch(/__vi(te_ssr)?_import_/);
    expect(/cov_\w+\(\)/.test(text)).toBe(provider === 'istanbul');
    return report;
  };
}

export const TOOLS = ['tsx', 'vitest', '@vitest/coverage-v8', '@vitest/coverage-istanbul', '@types/node'];

export const WAYS = {
  'as an ES module': ({ write, output }) => output(writeApp(write, 'mjs', withoutTypes)),

  'as CommonJS': ({ write, output }) => output(writeApp(write, 'cjs', withRequire)),

  'under tsx': ({ write, output }) => output(tool('tsx/dist/cli.mjs'), writeApp(write, 'mts')),

  "under Vitest with V8's coverage": underVitest('v8'),

  "under Vitest with istanbul's coverage": underVitest('istanbul'),

  'after tsc': ({ write, node, output }) => {
    const files = ['mts', 'cts'].map((extension) => writeApp(write, extension));
    const flags = '--strict --skipLibCheck --module nodenext --target es2016 --lib es2022 --outDir out'.split(' ');
    expect(node(tool('typescript/lib/tsc.js'), ...flags, ...files)).toMatchObject({ status: 0, stdout: '' });
    const report = output('out/job.mjs');
    expect(output('out/job.cjs')).toEqual(report);
    return report;
  },

  'minified by esbuild': ({ folder, write, output }) => {
    const [entryPoints, outfile] = [[writeApp(write, 'mts')], join(folder, 'minified.cjs')];
    buildSync({ entryPoints, outfile, bundle: true, minify: true, platform: 'node', external: ['gangwork'] });
    return output(outfile);
  },

  'by the command line': ({ write, gangwork }) => {
    // From a corner of a grid, a vertex's depth is the sum of its coordinates.
    expect(gangwork('bfs', 'grid:300x200', '--source', '0', '--json')).toMatchObject({
      reached: 300 * 200,
      maxDepth: 299 + 199,
      sumDepths: (300 * 200 * (299 + 199)) / 2,
    });
    return gangwork('run', writeApp(write, 'mjs', withoutTypes));
  },
};
