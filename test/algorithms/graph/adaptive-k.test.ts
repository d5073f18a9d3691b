import { expect, it } from 'vitest';
import { adaptK, FENCE_ARCS, hasOverreached, HEAVY_LEVEL } from '../../../algorithms/graph/kla/adaptive-k.js';

const setting = { members: 2, arcs: 1e7, fenceArcs: FENCE_ARCS.shared };

it.each([
  ['doubles with little waste', 8, { repeats: 9 }, 16],
  ['stays with some waste', 8, { repeats: 15 }, 8],
  ['halves with much waste', 8, { repeats: 21 }, 4],
  ['stays when a little waste outweighs a fence', 8, { repeats: 2, scanned: 1e5 }, 8],
  ['halves when it outweighs several', 8, { repeats: 5, scanned: 1e5 }, 4],
  ['doubles when the fence outweighs the whole superstep', 8, { repeats: 90, scanned: 100 }, 16],
  ['stays when the superstep is ample', 8, { scanned: 4e5 }, 8],
  ['halves when it is far more than ample', 8, { scanned: 13e5 }, 4],
  ['leaps when members have waited for one another, and wasted nothing', 8, { scanned: 4e5, mostScanned: 3e5 }, 128],
  ['does not leap when they have shared the work evenly', 8, { scanned: 4e5, mostScanned: 2e5 }, 8],
  ['does not leap when one has done nearly all', 8, { scanned: 4e5, mostScanned: 399e3 }, 8],
  ['does not leap with waste', 8, { scanned: 4e5, mostScanned: 3e5, repeats: 2 }, 4],
  ['never falls below 1', 1, { repeats: 90 }, 1],
  ['stays once a hub is reached', 8, { hubs: 1 }, 8],
  ['returns to 1 when the frontier grows fast', 2, { postponedArcs: 5000 }, 1],
])('an adaptive k %s', (_, k, tally, next) => {
  const usual = {
    scanned: 1e4,
    mostScanned: tally.scanned ?? 1e4,
    activations: 100,
    repeats: 0,
    hubs: 0,
    postponedArcs: 100,
  };
  expect(adaptK(k, { ...usual, ...tally }, 100, setting)).toBe(next);
});

it('an adaptive k returns to 1 when the frontier is heavy', () => {
  const arcs = 3 * HEAVY_LEVEL;
  expect(adaptK(8, { scanned: 1e4, activations: 100, repeats: 0, hubs: 0, postponedArcs: arcs }, arcs, setting)).toBe(
    1,
  );
});

it('a member cuts a superstep short for a heavy frontier or a flood of repeats, but not for a burst of them', () => {
  expect(hasOverreached(2 * HEAVY_LEVEL, 1e4, 0)).toBe(true);
  expect(hasOverreached(100, 1e5, 6e4)).toBe(true);
  expect(hasOverreached(100, 5000, 4000)).toBe(false);
});
