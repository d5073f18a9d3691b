import { expect, test } from 'vitest';
import { segmentSumExample } from '../../examples/segment-sum.js';

const report = (flags) => segmentSumExample.run({ ...segmentSumExample.flags, ...flags });

test('the worked example', async () => {
  const expected = { best: 6, prefix: 2, suffix: 5, total: 1, verified: true };
  expect(await report({ values: '-2,1,-3,4,-1,2,1,-5,4' })).toMatchObject(expected);
});

test('a segment is never empty', async () => {
  expect(await report({ values: '-3,-1,-2' })).toMatchObject({ best: -1, verified: true });
});

test("a long list gives what Kadane's loop does", async () => {
  const { best, verified } = await report({ size: '500000' });
  expect([verified, best > 100]).toEqual([true, true]);
});

test('refuses what is not a list of whole numbers', () => expect(report({ values: '1,,2' })).rejects.toThrow(/commas/));
