import { expect, test } from 'vitest';
import { GANGWORK, hasOpenMpi, jsonLines, openMpi } from '../../cluster/launchers.js';

async function expectCompiled(launcher, locations) {
  const command = [...launcher, ...GANGWORK, 'run', 'test/core/memory/far-apart.mjs'];
  const lines = await jsonLines(command, { locations, env: { GANGWORK_TEST_SMALL_SEGMENTS: '1' } });
  expect(lines).toHaveLength(16);
  // Apart from these, only a fold's operator and a loop's test are JavaScript, once on each location at most.
  const allowed = (name) => (/dot|scan|doWhile/.test(name) ? 4 : 0);
  const slow = lines.filter(({ name, js }) => js > allowed(name)).map(({ name }) => name);
  expect(slow).toEqual(['pieces: periodic', 'pieces: captured']);
}

test('kernels whose operands lie in several segments stay compiled', () => expectCompiled([], 3));

test.skipIf(!hasOpenMpi)('and do so across processes', () => expectCompiled(openMpi(2), 1));
