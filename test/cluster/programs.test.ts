import { describe, expect, test } from 'vitest';
import { EXAMPLES } from '../support/examples.js';
import { GANGWORK, hasOpenMpi, jsonLines, NODE, openMpi, start } from './launchers.js';

const EXAMPLE = [...NODE, EXAMPLES];
const LAYOUTS = [
  [2, 2],
  [3, 1],
];

describe('gangwork run', () => {
  test('runs a script alone, with its arguments, and loads no MPI', async () => {
    const env = { GANGWORK_MPI_LIBRARY: 'libnone.so.1' };
    const [report] = await jsonLines([...GANGWORK, 'run', 'test/cluster/programs/smoke.mjs', '--json', '-h'], { env });
    expect(report).toEqual({ processes: [0], total: 500_000 * 999_999, last: 999_999, args: ['--json', '-h'] });
  });

  test.each([
    [[], /run needs a script/],
    [['none.js'], /there is no script "none.js"/],
  ])('refuses %j', async (args, stderr) => {
    const outcome = await start([...GANGWORK, 'run', ...args]).finished;
    expect(outcome).toMatchObject({ status: 2, stderr: expect.stringMatching(stderr) });
  });

  test.skipIf(!hasOpenMpi)('runs a CommonJS script on all processes', async () => {
    const [report] = await jsonLines([...openMpi(2), ...GANGWORK, 'run', 'test/cluster/programs/smoke.cjs']);
    expect(report).toEqual({ processCount: 2, total: 500_000 * 999_999 });
  });
});

describe.skipIf(!hasOpenMpi).each(LAYOUTS)('on %i processes of %i locations', (processes, locations) => {
  const across = async (...command) => (await jsonLines([...openMpi(processes), ...command], { locations }))[0];
  const alone = async (...command) => (await jsonLines(command, { locations: processes * locations }))[0];

  test('Kripke counts the particles that one process does', { timeout: 120_000 }, async () => {
    const flags = [
      '--zones',
      '6,6,4',
      '--groups',
      '8',
      '--quad',
      '24',
      '--legendre',
      '2',
      '--niter',
      '3',
      '--zset',
      '2,1,2',
    ];
    const levels = locations === 1 ? ['--layout', 'ZDG', '--levels', 'seq,par'] : ['--levels', 'par'];
    const command = [...EXAMPLE, 'kripke', ...flags, ...levels, '--json'];
    const [{ particleCounts }, expected] = [await across(...command), await alone(...command)];
    expect(particleCounts).toHaveLength(3);
    expect(particleCounts).toEqual(expected.particleCounts);
  });

  test('NAS IS verifies', async () => {
    expect(await across(...EXAMPLE, 'nas', 'is', 'S', '--json')).toMatchObject({ verified: true });
  });

  // The conformance suite has the searches on both layouts.
  if (locations > 1)
    test('a graph command gives what one process does', async () => {
      const command = [...GANGWORK, 'bfs', 'kron:12', '--json'];
      const [found, { vertices, edges, reached, maxDepth, sumDepths }] = [
        await across(...command),
        await alone(...command),
      ];
      expect(found).toMatchObject({ vertices, edges, reached, maxDepth, sumDepths });
    });
});
