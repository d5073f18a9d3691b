import { expect, test } from 'vitest';
import { sandbox } from '../cli/helpers.js';
import { EXAMPLES } from '../support/examples.js';

const { launch } = sandbox();

test('a server answers 50 clients at once, while some hang up and some make a kernel throw', async () => {
  const flags = ['--seconds', '1', '--locations', '2', '--json'];
  const { status, stdout, stderr } = await launch(process.execPath, [EXAMPLES, 'server', ...flags]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  const { load, runs, leftOver, delayMs, residentBytes } = JSON.parse(stdout);
  expect({ mistakes: load.mistakes, leftOver }).toEqual({ mistakes: [], leftOver: 0 });
  // Each client's first request is sent however slow the machine is.
  expect(load.rightAnswers).toBeGreaterThanOrEqual(40);
  expect(load.rightErrors).toBeGreaterThanOrEqual(5);
  expect(load.abandoned).toBeGreaterThanOrEqual(3);
  expect(runs.failed).toBe(load.rightErrors);
  expect(runs.aborted).toBeGreaterThanOrEqual(3);
  expect(runs.mostAtOnce).toBeGreaterThan(1);
  expect([delayMs.p99 >= 0, residentBytes.filter((bytes) => bytes > 0).length]).toEqual([true, 10]);
}, 120_000);
