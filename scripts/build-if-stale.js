// Builds the package unless dist/ is newer than every source file. Its output goes to standard error.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const SOURCES = [
  'core',
  'containers',
  'views',
  'algorithms',
  'cli',
  'api.ts',
  'index.ts',
  'worker.ts',
  'tsup.config.ts',
];

function lastChange(path) {
  if (!existsSync(path)) return 0;
  const status = statSync(path);
  const inside = status.isDirectory() ? readdirSync(path).map((name) => lastChange(join(path, name))) : [];
  return Math.max(status.mtimeMs, ...inside);
}

if (lastChange(join(root, 'dist/index.js')) < Math.max(...SOURCES.map((source) => lastChange(join(root, source))))) {
  const tsup = join(dirname(createRequire(import.meta.url).resolve('tsup')), 'cli-default.js');
  execFileSync(process.execPath, [tsup], { cwd: root, stdio: ['ignore', 2, 2] });
}
