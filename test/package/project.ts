import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A folder that is removed after the tests. */
export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'gangwork-')));
  afterAll(() => rmSync(folder, { recursive: true }), 60_000);
  return folder;
}

function link(folder, name, target) {
  const path = join(folder, 'node_modules', name);
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path, 'dir');
}

/** Lends a user's folder some of this project's development dependencies. */
export function linkTools(folder, tools) {
  for (const tool of tools) link(folder, tool, join(ROOT, 'node_modules', tool));
}

/** What a user does in a folder, with one version of Node. */
export function projectIn(folder, executable = process.execPath) {
  const write = (name, text) => {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  };
  const env = { PATH: dirname(executable) + delimiter + process.env.PATH, GANGWORK_LOCATIONS: '2', NO_COLOR: '1' };
  /** A process that does not exit by itself is killed, and has a null status. */
  const finish = (file, args) => spawnSync(file, args, { cwd: folder, env, encoding: 'utf8', timeout: 100_000 });
  /** What a program that succeeds quietly prints, as JSON. */
  const jsonOf = ({ status, stdout, stderr }) => {
    if (status !== 0 || stderr !== '') throw new Error(`the program ended with ${status}:\n${stderr}${stdout}`);
    return JSON.parse(stdout);
  };
  return {
    folder,
    write,
    node: (...args) => finish(executable, args),
    output: (...args) => jsonOf(finish(executable, args)),
    gangwork: (...args) => jsonOf(finish(join(folder, 'node_modules/.bin/gangwork'), args)),
  };
}

/** A user's folder, into which the built package and `tools` are linked. */
export function makeProject(...tools) {
  const folder = scratchFolder();
  link(folder, 'gangwork', ROOT);
  linkTools(folder, tools);
  return projectIn(folder);
}

const NAMES = '{ array, bfs, graphFrom, kernel, par, readGraph, spmd, stats }';
const asModule = (body) => `import ${NAMES} from 'gangwork'; import os from 'node:os';\n${body}`;
const asScript = (body) => `const ${NAMES} = require('gangwork');\n(async () => { ${body} })();`;

/** Each way to start a program gives the arguments that make Node run `body`. Under -e, `os` is a global of Node's. */
export function startsIn(write) {
  return {
    'an ES module': (body) => [write('main.mjs', asModule(body))],
    CommonJS: (body) => [write('main.cjs', `const os = require('node:os');\n${asScript(body)}`)],
    'node -e': (body) => ['-e', asScript(body)],
    'node -e, as a module': (body) => ['--input-type=module', '-e', asModule(body)],
  };
}
