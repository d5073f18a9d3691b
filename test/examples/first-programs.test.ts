import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { configure, graphFrom, stats } from 'gangwork';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { blur, blurExample } from '../../examples/blur.js';
import { monteCarloExample } from '../../examples/monte-carlo.js';
import { personalRank, personalRankExample } from '../../examples/personal-rank.js';
import { readPicture, writePicture } from '../../examples/support/picture.js';
import { locationCounts } from '../support/location-counts.js';

const folder = mkdtempSync(join(tmpdir(), 'gangwork-'));
afterAll(() => rmSync(folder, { recursive: true }));
const [file, out, arcs] = ['in.png', 'out.png', 'arcs.txt'].map((name) => join(folder, name));

const report = (example, flags) => example.run({ ...example.flags, ...flags });

/** Checks that every location ran compiled kernels. The examples use `backend: 'wasm'`, which refuses any others. */
async function compiledReport(example, flags) {
  const counts = async () => (await stats()).locations.map(({ kernels }) => kernels.wasm);
  const before = await counts();
  const found = await report(example, flags);
  const after = await counts();
  expect(after.length).toBeGreaterThan(0);
  after.forEach((count, location) => expect(count).toBeGreaterThan(before[location] ?? 0));
  return found;
}

const noise = (i) => Math.imul(i, 0x9e3779b1) >>> 24;
beforeAll(async () => {
  await writePicture(file, { width: 211, height: 97, data: new Uint8Array(4 * 211 * 97).map((_, i) => noise(i * i)) });
  // Directed, and the vertices from 400 on have no way out.
  const lines = Array.from({ length: 2000 }, (_, i) => `${i % 400} ${noise(i * i) + noise(i * i * i)}\n`);
  writeFileSync(arcs, lines.join(''));
});

const hitCounts = new Set();

describe.each(locationCounts(1, 3))('on %i locations', (locations) => {
  beforeAll(() => configure({ locations }));

  test('the blur of a PNG equals the plain loop', async () => {
    expect(await compiledReport(blurExample, { file, out, radius: '5' })).toMatchObject({ verified: true });
    expect(await readPicture(out)).toMatchObject({ width: 211, height: 97 });
  });

  test('the Monte Carlo estimate is near the volume, and the same each time', async () => {
    const { verified, hits, volume, standardError, exact } = await compiledReport(monteCarloExample, {
      points: '100000',
    });
    expect([verified, hitCounts.add(hits).size]).toEqual([true, 1]);
    expect(exact).toBeCloseTo((8 * Math.PI ** 2) / 15, 12);
    expect(Math.abs(volume - exact)).toBeLessThan(3 * standardError);
    expect(standardError).toBeLessThan(0.04);
  });

  test('personalised ranks fall short of power iteration by what is still waiting', async () => {
    const { verified, error } = await compiledReport(personalRankExample, { graph: arcs, tolerance: '1e-7' });
    expect(verified).toBe(true);
    expect(error).toBeLessThan(2000 * 1e-7);
  });
});

test('a blur spreads opacity, and not the colour of what is transparent', async () => {
  const { data } = await blur({ width: 3, height: 1, data: [0, 255, 0, 0, 255, 0, 0, 255, 0, 255, 0, 0] }, 1);
  // The weights are 1 and twice e^-4.5, over their sum.
  expect([...data]).toEqual([255, 0, 0, 3, 255, 0, 0, 249, 255, 0, 0, 3]);
});

test.each([1, Infinity])('walks on one edge stop at its ends as a geometric series says, with k = %d', async (k) => {
  const { rank } = await personalRank(await graphFrom([['a', 'b']], { directed: false }), 'a', 1e-12, { k });
  expect(await rank.toArray()).toEqual([expect.closeTo(1 / 1.85, 10), expect.closeTo(0.85 / 1.85, 10)]);
});

test.each([
  [/arcs.txt cannot be used as a PNG/, blurExample, { file: arcs }],
  [/--radius is at most/, blurExample, { radius: '1001' }],
  [/--dimensions is at most/, monteCarloExample, { dimensions: '101' }],
  [/--tolerance takes a number/, personalRankExample, { tolerance: '0' }],
  [/has no vertex "x"/, personalRankExample, { graph: arcs, source: 'x' }],
])('a mistake is named: %s', (message, example, flags) => expect(report(example, flags)).rejects.toThrow(message));
