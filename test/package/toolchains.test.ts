import { join } from 'node:path';
import { buildSync, transformSync } from 'esbuild';
import { createInstrumenter } from 'istanbul-lib-instrument';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { makeProject } from './project.js';

const { folder, write, node, output } = makeProject('tsx');

const HELPERS = `
export const scale = 3;
export function clamp(x, most = 20) { return x > most ? most : x; }`;

/** Closures, inner functions, classes, imports and async tasks: what each tool rewrites. */
const programWith = (helpers) => `
import { basename } from 'node:path';
import { add, kernel, par, spmd } from 'gangwork';
${helpers}

class Box {
  constructor(content) { this.content = content; }
  twice() { return 2 * this.content; }
}

async function main() {
  const xs = [1, 2, 3, 4, 5, 6, 7, 8];
  const weights = [1, 10];
  const offset = xs.length;
  const numeric = (x, i) => {
    const square = (y) => y * y;
    function half(y) { return y / 2; }
    let total = 0, isOdd = false;
    for (let k = 0; k < x; k++) {
      if (k === 5) continue;
      if (isOdd) { total += square(k); isOdd = false; } else { total -= half(k); isOdd = true; }
    }
    return clamp(total * scale) * weights[i % 2] + offset;
  };
  const compiled = await par(xs, { levels: ['par'], backend: 'wasm' }).map(numeric).toArray();
  const plain = await par(xs, { levels: ['par'], backend: 'js' }).map(numeric).toArray();
  const explicit = kernel({ offset }, ({ offset }) => (x) => x + offset);
  const tasks = await spmd(async (here) => {
    const box = new Box(await here.allreduce(here.id + scale, add));
    const inner = await here.spawn([0], async () => (await box.twice()) + basename('/a/b'));
    return inner[0];
  });
  return {
    differences: [compiled, plain].map((values) => values.filter((value, i) => value !== numeric(xs[i], i)).length),
    count: compiled.length,
    sum: await par(xs, { backend: 'wasm' }).map(explicit).sum(),
    tasks,
  };
}`;
const EXPECTED = { differences: [0, 0], count: 8, sum: 100, tasks: ['14b', '14b'] };
const PRINT = 'main().then((result) => console.log(JSON.stringify(result)));';
const PROGRAM = programWith(HELPERS) + PRINT;
const FORMATS = [
  ['esm', 'mjs'],
  ['cjs', 'cjs'],
];

// The folder has no package.json, so a .ts file is CommonJS.
test.each(['mts', 'ts'])('tsx, on a .%s file', (extension) => {
  write(`helpers.${extension}`, HELPERS);
  const file = write(`tsx.${extension}`, programWith(`import { clamp, scale } from './helpers.${extension}';`) + PRINT);
  expect(output('--import', 'tsx', file)).toEqual(EXPECTED);
});

test.each([
  ['keepNames', 'esm', { keepNames: true }, /__name\(/],
  ['minify', 'esm', { minify: true }, /!0/],
  ['minify and keepNames', 'cjs', { minify: true, keepNames: true }, /"name"/],
  ['an old target', 'cjs', { target: 'es2016' }, /__async\(/],
])('esbuild with %s, as %s', (_, format, options, mark) => {
  const { code } = transformSync(PROGRAM, { format, ...options });
  expect(code).toMatch(mark);
  expect(output(write(format === 'esm' ? 'esbuild.mjs' : 'esbuild.cjs', code))).toEqual(EXPECTED);
});

test.each([
  ['ES2015', 'ES2015', 'mjs'],
  ['ES2015', 'CommonJS', 'cjs'],
])('tsc with target %s and module %s', (target, module, extension) => {
  const { outputText } = ts.transpileModule(PROGRAM, { compilerOptions: { target, module } });
  expect(outputText).toContain('__awaiter(this');
  expect(output(write(`tsc.${extension}`, outputText))).toEqual(EXPECTED);
});

test('an async arrow that does use `this` is still refused after tsc', () => {
  const program = `import { spmd } from 'gangwork';
    const owner = { size: 1, start() { return spmd(async () => this.size); } };
    owner.start().catch((error) => console.log(JSON.stringify(error.message)));`;
  const { outputText } = ts.transpileModule(program, { compilerOptions: { target: 'ES2015', module: 'ES2015' } });
  expect(output(write('this.mjs', outputText))).toMatch(/`this` cannot be captured/);
});

test("istanbul's counters", () => {
  const code = createInstrumenter({ esModules: true }).instrumentSync(PROGRAM, 'covered.mjs');
  expect(code).toMatch(/cov_\w+\(\)\.s\[\d+\]\+\+/);
  expect(output(write('covered.mjs', code))).toEqual(EXPECTED);
});

function bundle(format, extension, external) {
  const outfile = join(folder, `bundle.${extension}`);
  const entryPoints = [write('entry.mjs', PROGRAM)];
  // How Node programs bundled as ES modules give their CommonJS dependencies a `require`.
  const js =
    format === 'esm'
      ? "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);"
      : '';
  buildSync({
    entryPoints,
    outfile,
    format,
    external,
    banner: { js },
    bundle: true,
    platform: 'node',
    logLevel: 'silent',
  });
  return outfile;
}

test.each(FORMATS)('a bundle in %s that leaves the package external works', (format, extension) => {
  expect(output(bundle(format, extension, ['gangwork']))).toEqual(EXPECTED);
});

test.each(FORMATS)('a bundle in %s that swallows the package says to mark it external', (format, extension) => {
  const { status, stderr } = node(bundle(format, extension, []));
  expect(stderr).toContain("mark 'gangwork' as external");
  expect(status).toBe(1);
});
