import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { stats } from 'gangwork';
import { driveLoad, type Load } from './server/load.js';
import { startService, type Tally } from './server/service.js';
import { watchVitals, type Vitals } from './server/vitals.js';
import { wholeNumber, type Example, type Report } from './support/example.js';

const SETTLING_MS = 5000;

interface Soak extends Report, Vitals {
  readonly load: Load;
  readonly runs: Tally;
  /** Containers and gangs that outlived their requests. */
  readonly leftOver: number;
}

export const serverLoadExample: Example<'port' | 'clients' | 'seconds'> = {
  summary: 'The clients of the server example, which starts them itself',
  flags: { port: '', clients: '50', seconds: '10' },
  async run(flags) {
    const [port, clients, seconds] = (['port', 'clients', 'seconds'] as const).map((f) => wholeNumber(flags[f], f));
    const load = await driveLoad(port, clients, seconds);
    return { title: `${clients} clients of port ${port}`, seconds, load };
  },
  describe: ({ load }) => [JSON.stringify(load)],
};

async function loadFromAnotherProcess(port: number, clients: number, seconds: number): Promise<Load> {
  const flags = Object.entries({ port, clients, seconds }).map(([flag, value]) => `--${flag}=${value}`);
  const args = [...process.execArgv, process.argv[1], 'server-load', ...flags, '--json'];
  const { stdout } = await promisify(execFile)(process.execPath, args);
  return (JSON.parse(stdout) as { load: Load }).load;
}

async function countHeld(): Promise<number> {
  const { heap, locations } = await stats();
  return locations.reduce((sum, { gangs }) => sum + gangs.created + gangs.running + gangs.alive, heap.containers);
}

/** The locations may still be winding up the last runs that were aborted. */
async function countLeftOver(before: number): Promise<number> {
  const end = performance.now() + SETTLING_MS;
  while ((await countHeld()) > before && performance.now() < end) await sleep(20);
  return Math.max(0, (await countHeld()) - before);
}

export const serverExample: Example<'seconds' | 'clients', Soak> = {
  summary: 'An HTTP server on loopback, under load from a second process whose requests may throw or be abandoned',
  flags: { seconds: '10', clients: '50' },
  async run(flags) {
    const [seconds, clients] = [wholeNumber(flags.seconds, 'seconds'), wholeNumber(flags.clients, 'clients')];
    const service = await startService();
    const held = await countHeld();
    const readVitals = watchVitals(seconds);
    const loading = loadFromAnotherProcess(service.port, clients, seconds);
    await Promise.allSettled([loading]);
    const [vitals, runs, load] = [readVitals(), await service.close(), await loading];
    const leftOver = await countLeftOver(held);
    const title = `A server with ${clients} clients for ${seconds} s`;
    return { title, verified: load.wrong === 0 && leftOver === 0, seconds, clients, load, runs, leftOver, ...vitals };
  },
  describe({ verified, load, runs, leftOver, delayMs, residentBytes, growthBytes }) {
    const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(0);
    const [median, p99, max] = [delayMs.median, delayMs.p99, delayMs.max].map((ms) => `${ms.toFixed(1)} ms`);
    return [
      `clients: ${load.rightAnswers} right answers, ${load.rightErrors} expected errors, ${load.abandoned} abandoned, ${load.wrong} wrong`,
      `server: ${runs.answered} answered, ${runs.failed} failed, ${runs.aborted} aborted, at most ${runs.mostAtOnce} at once`,
      `event-loop delay: median ${median}, 99th percentile ${p99}, most ${max}`,
      `resident MB in each tenth of the time: ${residentBytes.map(megabytes).join(' ')} (growth ${megabytes(growthBytes)})`,
      ...load.mistakes,
      verified ? 'verified, with nothing left over' : `WRONG: ${load.wrong} replies, and ${leftOver} left over`,
    ];
  },
};
