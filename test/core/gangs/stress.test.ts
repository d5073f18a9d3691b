import { configure } from 'gangwork';
import { expect, it } from 'vitest';
import { expectIdle, ids } from '../../support/idle.js';
import { stress } from '../../support/stress.js';

const COUNTS = [1, 2, 3, 5, 8];
/** For a soak: `GANGWORK_STRESS_SECONDS=600 npx vitest run stress`. */
const soakMs = (1000 * Number(process.env.GANGWORK_STRESS_SECONDS ?? 0)) / COUNTS.length;

it.each(COUNTS)(
  'random trees of gangs on %i locations lose, repeat and reorder nothing, and leave nothing behind',
  { timeout: 60_000 + soakMs },
  async (locations) => {
    configure({ locations });
    const totals = { trees: 0, gangs: 0, calls: 0 };
    for (const end = performance.now() + soakMs; totals.trees < 24 || performance.now() < end;) {
      const seeds = ids(3).map(() => 1000 * totals.trees++ + locations);
      const trees = seeds.map((seed) =>
        stress(seed).catch((cause) => Promise.reject(new Error(`seed ${seed}`, { cause }))),
      );
      for (const { gangs, calls } of await Promise.all(trees)) {
        totals.gangs += gangs;
        totals.calls += calls;
      }
      await expectIdle();
    }
    if (soakMs > 0) console.log(locations, totals);
    expect(totals.gangs).toBeGreaterThan(2 * totals.trees);
    expect(totals.calls).toBeGreaterThan(1000 * totals.trees);
  },
);
