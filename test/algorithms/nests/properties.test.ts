import fc from 'fast-check';
import { configure, stats } from 'gangwork';
import { expect, test } from 'vitest';
import { expectIdle } from '../../support/idle.js';
import { check, randomRun } from './random-runs.js';

const RUNS = Number(process.env.GANGWORK_PROPERTY_RUNS ?? 14);
const SEED = Number(process.env.GANGWORK_PROPERTY_SEED ?? 1);

test.each([1, 2, 3, 5])(
  'random nests under random policies agree with the interpreter, on %i locations',
  { timeout: 60_000 + 2000 * RUNS },
  async (locations) => {
    await configure({ locations });
    let answered = 0;
    const used = new Set();
    const agrees = fc.asyncProperty(fc.noBias(fc.noShrink(fc.nat())), async (seed) => {
      const trial = randomRun(seed, locations);
      const outcome = await check(trial).catch((cause) => Promise.reject(new Error(trial.title, { cause })));
      if (outcome === 'answered') answered++;
      // The counts start again if a location is slow to stop after an error, so they are read after each run.
      for (const [id, { kernels }] of (await stats()).locations.entries())
        for (const backend of ['wasm', 'js']) if (kernels[backend] > 0) used.add(`${backend} on ${id}`);
    });
    await fc.assert(agrees, { seed: SEED * 10 + locations, numRuns: RUNS });
    expect(answered).toBeGreaterThan(0.8 * RUNS);
    await expectIdle();
    expect(used.size).toBe(2 * locations);
  },
);
