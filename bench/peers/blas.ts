import { fork } from 'node:child_process';
import { once } from 'node:events';
import { buildScript } from '../harness/build.js';
import type { Context } from '../harness/case.js';
import type { Contestant, Trial } from '../harness/contest.js';
import type { Absent } from '../harness/rows.js';

const NAME = 'OpenBLAS, called directly';
/** Its threads spin for 2^22 cycles after a call, and not for so long that they slow the next contestant. */
const WAITING = { OPENBLAS_THREAD_TIMEOUT: '22' };

/** It has a process of its own, in which OpenBLAS keeps its threads. */
export async function directBlas(context: Context, side: number): Promise<Contestant<string> | Absent> {
  const script = buildScript(new URL('../programs/dgemm.ts', import.meta.url));
  const env = { ...process.env, ...WAITING, OPENBLAS_NUM_THREADS: String(context.locations) };
  const child = fork(script, [String(side)], { env, execArgv: [], stdio: ['ignore', 'ignore', 'ignore', 'ipc'] });
  const ended = once(child, 'exit').then(() => []);
  context.onEnd(() => (child.connected && child.disconnect(), ended));
  const reply = async (): Promise<unknown> => (await Promise.race([once(child, 'message'), ended]))[0];
  if (!(await reply())) return { name: NAME, skipped: 'no koffi, or no libopenblas.so.0' };
  return {
    name: NAME,
    async trial() {
      child.send('trial');
      const trial = await reply();
      if (!trial) throw new Error('the process that calls OpenBLAS ended early');
      return trial as Trial<string>;
    },
  };
}
