import { isDeepStrictEqual } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { GANGWORK, hasMpich, hasOpenMpi, jsonLines, mpich, NODE, openMpi } from './launchers.js';
import { hasNamespaces, makeHosts } from './namespaces.js';

const SECONDS = 240;
const REFERENCE_LOCATIONS = 4;
const WITH_TYPESCRIPT = [...NODE, '--import', 'tsx'];
const SUITE = [...WITH_TYPESCRIPT, 'dist/cli.js', 'run', 'test/cluster/conform.mjs'];

async function outcomes(command, locations) {
  const lines = await jsonLines(command, { locations, seconds: SECONDS });
  return Object.fromEntries(lines.map(({ name, value, error }) => [name, { value, error }]));
}

async function outcomesAlone(locations, ...names) {
  const alone = await outcomes([...SUITE, ...names], locations);
  expect(Object.values(alone).flatMap(({ error }) => error ?? [])).toEqual([]);
  return alone;
}

let reference;

/** Most results do not depend on the number of locations. One process repeats only the cases whose results do. */
async function expectConformance(launcher, processes, locations) {
  const expected = { ...(await (reference ??= outcomesAlone(REFERENCE_LOCATIONS))) };
  expect(Object.keys(expected).length).toBeGreaterThan(30);
  const found = await outcomes([...launcher, ...SUITE], locations);
  const differing = Object.keys(expected).filter((name) => !isDeepStrictEqual(found[name], expected[name]));
  if (differing.length > 0 && processes * locations !== REFERENCE_LOCATIONS)
    Object.assign(expected, await outcomesAlone(processes * locations, ...differing));
  expect(found).toEqual(expected);
}

describe.skipIf(!hasOpenMpi)('the same results as one process', { timeout: 3000 * SECONDS }, () => {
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
