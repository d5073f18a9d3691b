import { readFileSync, writeFileSync } from 'node:fs';
import { PNG } from 'pngjs';
import { expect, it } from 'vitest';
import { harrisExample } from '../../examples/harris.js';
import { queensExample } from '../../examples/queens.js';
import { EXAMPLES } from '../support/examples.js';
import { sandbox } from './helpers.js';

const { pathOf, execute } = sandbox();
const example = (line) => execute(process.execPath, [EXAMPLES, ...line.split(' ')]);

it('uts prints the nodes, depth and leaves of a tree', () => {
  const report = JSON.parse(example('uts T4 --json').stdout);
  expect(report).toMatchObject({ nodes: 4132453, depth: 134, leaves: 3108986, verified: true });
});

it('queens counts the solutions', async () => {
  expect(await queensExample.run({ size: '10' })).toMatchObject({ solutions: 724, verified: true });
});

it('harris finds the corners in a PNG, in all three groupings', async () => {
  const picture = new PNG({ width: 16, height: 16 });
  for (let y = 4; y < 12; y++) picture.data.fill(1, 4 * (16 * y + 4), 4 * (16 * y + 12));
  writeFileSync(pathOf('square.png'), PNG.sync.write(picture));
  const report = await harrisExample.run({ file: pathOf('square.png'), grouping: 'all', out: pathOf('corners.png') });
  expect(report).toMatchObject({ verified: true, sum: 490, max: 33.6875, strongest: { x: 4, y: 4 } });
  expect(Object.keys(report.groupings)).toEqual(['full', 'half', 'none']);
  expect(PNG.sync.read(readFileSync(pathOf('corners.png')))).toMatchObject({ width: 12, height: 12 });
});
