import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { commit, install, isExhaustive, nodeOfVersion, pack } from './install.js';
import { linkTools, projectIn, ROOT, scratchFolder } from './project.js';
import { TOOLS, WAYS } from './ways.js';

const VERSIONS = [20, 22, 24];
const ON_WORKERS = { verified: true, backends: ['wasm', 'wasm'] };
const INSTALL_MS = 600_000;

/**
 * GANGWORK_EVERY_INSTALL=1 tries every way on every version, from both sources. Otherwise the ways take the versions
 * in turn, and git's copy, whose code is shown to be the tarball's, gets one way: the command line, and its `run`.
 */
const SOURCES = [
  ['npm pack', pack, Object.keys(WAYS)],
  ['a git URL', commit, ['by the command line']],
];

function selection(ways) {
  if (!isExhaustive) return ways.map((way, i) => [way, VERSIONS[i % VERSIONS.length]]);
  return Object.keys(WAYS).flatMap((way) => VERSIONS.map((version) => [way, version]));
}

describe.each(SOURCES)('installed from %s', { timeout: 200_000 }, (_, publish, ways) => {
  const scratch = scratchFolder();
  const folder = join(scratch, 'project');
  let specifier;

  beforeAll(() => {
    install(folder, (specifier = publish(scratch)));
    linkTools(folder, TOOLS);
  }, INSTALL_MS);

  test('the package has the build, and nothing else but its manifest, README and licence', () => {
    const installed = join(folder, 'node_modules/gangwork');
    expect(readdirSync(installed).sort()).toEqual(['LICENSE', 'README.md', 'dist', 'package.json']);
    // The name of the library's chunk is a hash of its code.
    const built = new Set([...readdirSync(join(ROOT, 'dist')), 'index.d.ts', 'index.d.cts']);
    expect(new Set(readdirSync(join(installed, 'dist')))).toEqual(built);
  });

  for (const [way, version] of selection(ways)) {
    const executable = nodeOfVersion(version);
    test.skipIf(!executable)(`BFS and heat run compiled on the workers ${way}, on Node ${version}`, () => {
      expect(WAYS[way](projectIn(folder, executable))).toEqual({ node: version, bfs: ON_WORKERS, heat: ON_WORKERS });
    });
  }

  if (publish !== pack) return;
  test.each([
    ['publint', '--strict'],
    ['attw', '--no-definitely-typed'],
  ])('%s finds no fault', (tool, flag) => {
    const { status, stdout, stderr } = projectIn(folder).node(join(ROOT, 'node_modules/.bin', tool), specifier, flag);
    expect(status, stdout + stderr).toBe(0);
  });
});
