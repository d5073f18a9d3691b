import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A user's folder, in which the built package and `tools` are installed. It is removed after the tests. */
export function makeProject(...tools) {
  const folder = mkdtempSync(join(tmpdir(), 'gangwork-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/gangwork'), 'dir');
  for (const tool of tools) symlinkSync(join(ROOT, 'node_modules', tool), join(folder, 'node_modules', tool), 'dir');

  const write = (name, text) => {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  };
  /** Runs Node to its end. A process that does not exit by itself is killed, and has a null status. */
  const node = (...args) => {
    const env = { PATH: process.env.PATH, GANGWORK_LOCATIONS: '2', NO_COLOR: '1' };
    return spawnSync(process.execPath, args, { cwd: folder, env, encoding: 'utf8', timeout: 20_000 });
  };
  /** What a program that succeeds quietly prints, as JSON. */
  const output = (...args) => {
    const { status, stdout, stderr } = node(...args);
    if (status !== 0 || stderr !== '') throw new Error(`node ended with ${status}:\n${stderr}${stdout}`);
    return JSON.parse(stdout);
  };
  return { folder, write, node, output };
}

const NAMES = '{ array, kernel, par, spmd, stats }';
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
