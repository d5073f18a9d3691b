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
export function buildScript(source: URL, inject: string[] = []): string {
  const entry = fileURLToPath(source);
  const outfile = buildPath(`${basename(entry, '.ts')}.js`);
  buildSync({
    entryPoints: [entry],
    outfile,
    inject,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    target: 'node20',
  });
  return outfile;
}

/** A script that runs gangwork in a process of its own, and reports its peak memory to the case. */
export function buildProgram(source: URL): string {
  return buildScript(source, [fileURLToPath(new URL('report-peak.ts', import.meta.url))]);
}
