import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('../..', import.meta.url));
const FILES = ['index.d.ts', 'index.d.cts'];

/** Puts the package's declarations in a folder. A build with `--no-dts` leaves none in dist/, so they are then built. */
export function placeDeclarations(folder) {
  if (FILES.every((name) => existsSync(join(root, 'dist', name)))) {
    for (const name of FILES) copyFileSync(join(root, 'dist', name), join(folder, name));
    return;
  }
  const tsup = join(root, 'node_modules/tsup/dist/cli-default.js');
  const flags = ['--no-config', '--dts-only', '--format', 'esm,cjs', '--out-dir', folder];
  execFileSync(process.execPath, [tsup, 'index.ts', ...flags], { cwd: root });
}
