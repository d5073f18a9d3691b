import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { bracketsExample } from '../../../examples/brackets.js';
import { kMeansExample } from '../../../examples/k-means.js';

test('brackets pairs those of a generated text as a stack does', async () => {
  const { verified, pairs } = await bracketsExample.run({ file: '', length: '30000' });
  expect([verified, pairs > 10_000]).toEqual([true, true]);
});

test.each([
  ['([x]){}', true, 3],
  ['', true, 0],
  ['([)]', false, 0],
  ['(', false, 0],
  [')(', false, 0],
])('brackets reads %j from a file', async (text, matched, pairs) => {
  const folder = mkdtempSync(join(tmpdir(), 'gangwork-brackets-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'text'), text);
  expect(await bracketsExample.run({ file: join(folder, 'text') })).toMatchObject({ verified: true, matched, pairs });
});

test('k-means settles on the centres that the plain loop finds', async () => {
  const { verified, rounds } = await kMeansExample.run({ points: '3000', k: '4', rounds: '50' });
  expect([verified, rounds > 1, rounds < 50]).toEqual([true, true, true]);
  await expect(kMeansExample.run({ points: '3', k: '4', rounds: '1' })).rejects.toThrow('--k is at most');
});
