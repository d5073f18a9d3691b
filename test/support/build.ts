import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { buildScript } from '../../bench/harness/build.js';

export function setup() {
  const script = fileURLToPath(new URL('../../scripts/build-if-stale.js', import.meta.url));
  execFileSync(process.execPath, [script], { stdio: 'inherit' });
  buildScript(new URL('../../examples/main.ts', import.meta.url));
}
