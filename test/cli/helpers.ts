import { execFile, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';
import { V8_FLAGS } from '../support/v8-flags.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Node, or a script, starts with the tests' flags. */
function commandOf(program, args) {
  if (program.endsWith('.js')) return commandOf(process.execPath, [program, ...args]);
  return [program, program === process.execPath ? [...V8_FLAGS, ...args] : args];
}

/** A folder for one test file, and a way to run programs in it. */
export function sandbox() {
  const cwd = mkdtempSync(join(tmpdir(), 'gangwork-'));
  afterAll(() => rmSync(cwd, { recursive: true }));
  return {
    pathOf: (name) => join(cwd, name),
    execute: (program, args, input) => spawnSync(...commandOf(program, args), { cwd, input, encoding: 'utf8' }),
    /** The same, for tests that run side by side. */
    launch: (program, args, input) =>
      new Promise((resolve) => {
        const child = execFile(...commandOf(program, args), { cwd }, (_, stdout, stderr) =>
          resolve({ status: child.exitCode, stdout, stderr }),
        );
        // A program may fail before it reads its input.
        child.stdin.on('error', () => {}).end(input);
      }),
  };
}
