import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { GANGWORK, hasMpich, hasOpenMpi, jsonLines, mpich, openMpi } from './launchers.js';
import { hasNamespaces, makeHosts } from './namespaces.js';

const SECONDS = 240;
const WITH_TYPESCRIPT = [process.execPath, '--import', 'tsx'];
const SUITE = [...WITH_TYPESCRIPT, 'dist/cli.js', 'run', 'test/cluster/conform.mjs'];

async function outcomes(command, locations) {
  const lines = await jsonLines(command, { locations, seconds: SECONDS });
  return Object.fromEntries(lines.map(({ name, value, error }) => [name, { value, error }]));
}

async function expectConformance(launcher, processes, locations) {
  const alone = await outcomes(SUITE, processes * locations);
  expect(Object.keys(alone).length).toBeGreaterThan(30);
  expect(Object.values(alone).flatMap(({ error }) => error ?? [])).toEqual([]);
  expect(await outcomes([...launcher, ...SUITE], locations)).toEqual(alone);
}

describe.skipIf(!hasOpenMpi)('the same results as one process', { timeout: 2000 * SECONDS }, () => {
  test('on 2 processes of 2 locations, over shared memory', () => expectConformance(openMpi(2), 2, 2));

  describe.skipIf(!hasNamespaces)('between network namespaces', () => {
    let hosts;
    beforeAll(() => void (hosts = makeHosts(3)));
    afterAll(() => hosts?.remove());

    test('on 3 processes of 1 location, over TCP', async () => {
      await expectConformance(hosts.launcher, 3, 1);
      for (const host of [2, 3]) expect(hosts.receivedBytes(host)).toBeGreaterThan(1e7);
    });
  });
});

test.skipIf(!hasMpich)('MPICH passes a smoke test', async () => {
  const [report] = await jsonLines([
    ...mpich(2),
    ...GANGWORK,
    'run',
    'test/cluster/programs/smoke.mjs',
    'its argument',
  ]);
  expect(report).toEqual({ processes: [0, 1], total: 500_000 * 999_999, last: 999_999, args: ['its argument'] });
});
