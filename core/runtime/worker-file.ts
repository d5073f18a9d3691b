import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { bundled } from '../dependencies.js';

/** The workers' entry, which the build puts beside this code, in the same module format. */
export function workerFile(): string {
  const here = import.meta.url as string | undefined;
  const path =
    here && fileURLToPath(new URL(here.endsWith('.cjs') ? 'gangwork-worker.cjs' : 'gangwork-worker.js', here));
  if (path && existsSync(path)) return path;
  throw bundled('its worker file');
}
