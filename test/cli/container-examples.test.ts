import { readFileSync } from 'node:fs';
import { multiarray, writeNpy } from 'gangwork';
import { PNG } from 'pngjs';
import { expect, test } from 'vitest';
import { EXAMPLES } from '../support/examples.js';
import { hasShared, sharedPath } from '../support/shared.js';
import { sandbox } from './helpers.js';

const { pathOf, execute } = sandbox();
const example = (...args) => execute(process.execPath, [EXAMPLES, ...args]);
const report = (...args) => JSON.parse(example(...args, '--json').stdout);
const picture = (name) => PNG.sync.read(readFileSync(pathOf(name)));

test('multigrid equals the plain loops, and converges', () => {
  const { verified, residualNorm } = report('multigrid', '--size', '16', '--cycles', '6');
  expect(verified).toBe(true);
  expect(residualNorm).toBeLessThan(1e-4);
});

test('life equals the plain loop', () => {
  const { verified, alive } = report('life', '--size', '101', '--steps', '20', '--locations', '3');
  expect(verified).toBe(true);
  expect(alive).toBeGreaterThan(500);
});

test('terrain makes hills when it is given no file', () => {
  expect(report('terrain', '--steps', '2')).toMatchObject({ verified: true, shape: [600, 800] });
  expect(picture('terrain.png')).toMatchObject({ height: 600, width: 800 });
});

test('terrain takes a plane of an array with more axes', async () => {
  await writeNpy(pathOf('cube.npy'), await multiarray.generate('u8', [1, 2, 3, 2], (_, i, j, k) => 3 * i + j + 50 * k));
  expect(report('terrain', 'cube.npy', '--steps', '1')).toMatchObject({
    verified: true,
    shape: [2, 3],
    mean: expect.closeTo(2.5),
  });
  const { data } = picture('terrain.png');
  expect([...data.subarray(0, 4), ...data.subarray(-4)]).toEqual([0, 0, 0, 255, 255, 255, 255, 255]);
});

test.skipIf(!hasShared)('terrain keeps the heat of a real elevation grid', () => {
  const found = report('terrain', sharedPath('data/arrays/jacksboro_elevation.npy'), '--out', 'real.png');
  expect(found).toMatchObject({ verified: true, mean: expect.closeTo(73617913 / (344 * 403), 8) });
  expect(picture('real.png')).toMatchObject({ height: 344, width: 403 });
});

test('a bad file gives its name and the cause, without a stack', () => {
  expect(example('terrain', 'none.npy')).toMatchObject({ status: 1, stderr: 'none.npy: no such file\n' });
});
