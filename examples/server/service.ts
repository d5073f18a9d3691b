import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { makeJobs, type Order } from './jobs.js';
import { HEAT_STEPS, JOBS } from './problems.js';

export const HOST = '127.0.0.1';

/** How the runs ended, and the most that were under way at once. */
export interface Tally {
  answered: number;
  failed: number;
  aborted: number;
  mostAtOnce: number;
}

export interface Service {
  readonly port: number;
  /** Waits for the runs under way. */
  close(): Promise<Tally>;
}

function orderOf(query: URLSearchParams, signal: AbortSignal): Order {
  const read = (name: string, otherwise: number): number => Number(query.get(name) ?? otherwise);
  return { seed: read('seed', 0), faultAt: read('faultAt', -1), steps: read('steps', HEAT_STEPS), signal };
}

/** Serves `GET /JOB?seed=N` on a free port. A client that hangs up stops its run. */
export async function startService(): Promise<Service> {
  const jobs = await makeJobs();
  // Kernels are compiled on this thread, when they are first used. That is best done before any client waits.
  for (const name of JOBS) await jobs[name](orderOf(new URLSearchParams(), new AbortController().signal));

  const tally: Tally = { answered: 0, failed: 0, aborted: 0, mostAtOnce: 0 };
  const underWay = new Set<Promise<void>>();

  async function answer({ url = '' }: IncomingMessage, response: ServerResponse): Promise<void> {
    const reply = (status: number, body: object): void =>
      void response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    const [path, query] = url.split('?');
    const name = JOBS.find((name) => path === `/${name}`);
    if (!name) return reply(404, { error: `the jobs are ${JOBS.join(', ')}` });

    const client = new AbortController();
    response.on('close', () => response.writableEnded || client.abort());
    // Status 102 tells the client that its run has begun.
    response.writeProcessing();
    try {
      reply(200, { answer: await jobs[name](orderOf(new URLSearchParams(query), client.signal)) });
      tally.answered++;
    } catch (error) {
      if (error === client.signal.reason) return void tally.aborted++;
      reply(500, { error: String(error) });
      tally.failed++;
    }
  }

  const server = createServer((request, response) => {
    const answering = answer(request, response).finally(() => underWay.delete(answering));
    tally.mostAtOnce = Math.max(tally.mostAtOnce, underWay.add(answering).size);
  });
  await once(server.listen(0, HOST), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      await once(server.close(), 'close');
      await Promise.all(underWay);
      return tally;
    },
  };
}
