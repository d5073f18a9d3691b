import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { Vitals } from '../../examples/server/vitals.js';
import { buildScript } from '../harness/build.js';
import type { Case } from '../harness/case.js';
import { figure } from '../harness/rows.js';
import { summarise } from '../harness/statistics.js';

/** The server example, which fails if any reply is wrong or anything outlives its request. */
export const server: Case = async ({ locations }) => {
  const seconds = process.env.GANGWORK_SERVER_SECONDS ?? '60';
  const examples = buildScript(new URL('../../examples/main.ts', import.meta.url));
  const args = [examples, 'server', '--seconds', seconds, '--locations', String(locations), '--json'];
  const { stdout } = await promisify(execFile)(process.execPath, args);
  const { delayMs, growthBytes } = JSON.parse(stdout) as Vitals;
  const title = `HTTP server with 50 clients, for ${seconds} s`;
  return [
    figure(`${title}: event-loop delay, 99th percentile`, 'seconds', summarise([delayMs.p99 / 1000]), { atMost: 0.02 }),
    figure(`${title}: growth of memory after the third tenth`, 'bytes', summarise([Math.max(0, growthBytes)])),
  ];
};
