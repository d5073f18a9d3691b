import { configure, par } from 'gangwork';
import { beforeAll, expect, onTestFinished, test } from 'vitest';

beforeAll(() => configure({ locations: 2 }));

/** Gives a function that tells how many turns the event loop has made. */
function countTurns() {
  let turns = 0;
  let next = setImmediate(function count() {
    turns++;
    next = setImmediate(count);
  });
  onTestFinished(() => clearImmediate(next));
  return () => turns;
}

test.each(['auto', 'par'])('runs that end together go on in different turns, at level %s', async (level) => {
  const turn = countTurns();
  const sum = (i) => par([i, 1], { levels: [level] }).sum();
  const ends = await Promise.all(Array.from({ length: 40 }, async (_, i) => [await sum(i), turn()]));
  expect(ends.map(([total]) => total)).toEqual(ends.map((_, i) => i + 1));
  // The last has no rival, and so need not wait.
  expect(new Set(ends.map(([, turn]) => turn)).size).toBeGreaterThanOrEqual(38);
});

test('a loop of small runs lets a timer abort it', async () => {
  await par([1, 2]).sum();
  const signal = AbortSignal.timeout(5);
  const loop = async () => {
    for (let runs = 0; runs < 100_000; runs++) await par([1, 2], { signal }).sum();
  };
  await expect(loop()).rejects.toMatchObject({ name: 'TimeoutError' });
});
