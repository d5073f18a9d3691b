import { execFile, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A folder for one test file, and a way to run programs in it. */
export function sandbox() {
  const cwd = mkdtempSync(join(tmpdir(), 'gangwork-'));
  afterAll(() => rmSync(cwd, { recursive: true }));
  return {
    pathOf: (name) => join(cwd, name),
    execute: (program, args, input) => spawnSync(program, args, { cwd, input, encoding: 'utf8' }),
    /** The same, for tests that run side by side. */
    launch: (program, args, input) =>
      new Promise((resolve) => {
        const child = execFile(program, args, { cwd }, (_, stdout, stderr) =>
          resolve({ status: child.exitCode, stdout, stderr }),
        );
        // A program may fail before it reads its input.
        child.stdin.on('error', () => {}).end(input);
      }),
  };
}
