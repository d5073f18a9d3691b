import { mkdirSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

export function buildPath(name: string): string {
  const folder = new URL('../build/', import.meta.url);
  mkdirSync(folder, { recursive: true });
  return fileURLToPath(new URL(name, folder));
}

/** Turns a TypeScript module into a JavaScript file, for a worker or a process that must start without a loader. */
export function buildScript(source: URL): string {
  const entry = fileURLToPath(source);
  const outfile = buildPath(`${basename(entry, '.ts')}.js`);
  buildSync({
    entryPoints: [entry],
    outfile,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    target: 'node20',
  });
  return outfile;
}
