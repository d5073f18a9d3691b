import { expect, test, vi } from 'vitest';
import { kripke, PARTICLES } from '../../bench/cases/kripke.js';
import { llnlKripke, watched } from '../../bench/peers/kripke.js';

vi.mock('../../bench/peers/kripke.js');
vi.mock('../../bench/harness/build.js');

/** Stands in for a program whose solve is quickest in one layout, and whose sweep in another. */
function scripted(solve, sweep, log) {
  return (flags) => {
    const layout = flags[flags.indexOf('--layout') + 1];
    log.push(layout);
    const [solveSeconds, sweepSeconds] = [layout === solve ? 1 : 2, layout === sweep ? 1 : 2];
    return {
      solveSeconds,
      sweepSeconds,
      wallSeconds: 3,
      peakBytes: layout === 'GZD' ? 9 : 5,
      particleCount: PARTICLES,
    };
  };
}

test('each Kripke runs every layout, and then repeats its best two', async () => {
  const [own, theirs] = [[], []];
  const example = scripted('ZGD', 'ZDG', own);
  const report = { particleCounts: [PARTICLES], timers: { Compile: { seconds: 1 } } };
  watched.mockImplementation((_, args) =>
    Promise.resolve({ output: JSON.stringify({ ...example(args), ...report }), wallSeconds: 3 }),
  );
  llnlKripke.mockReturnValue(scripted('GDZ', 'GDZ', theirs));
  const rows = await kripke({ locations: 2, trials: 3 });
  expect([own.slice(6), theirs.slice(6)]).toEqual([
    ['ZGD', 'ZDG', 'ZGD', 'ZDG'],
    ['GDZ', 'GDZ'],
  ]);
  expect([rows[0], rows[1], rows.at(-1)]).toMatchObject([
    { title: 'Kripke KP0, best solve (ZGD)', gangwork: { samples: 3 }, peer: { name: 'LLNL Kripke (GDZ)' } },
    { title: 'Kripke KP0, best sweep (ZDG)', gangwork: { samples: 3 }, peer: { name: 'LLNL Kripke (GDZ)' } },
    { title: 'Kripke KP0, highest peak memory (GZD)', unit: 'bytes', gangwork: { median: 9 } },
  ]);

  llnlKripke.mockReturnValue('absent');
  expect((await kripke({ locations: 2, trials: 3 }))[0]).toMatchObject({ skipped: 'absent', gangwork: { samples: 3 } });
});
