import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { peakBytesOf } from '../harness/memory.js';

/** What one run of either program reports. */
export interface KripkeRun {
  readonly particleCount: number;
  readonly solveSeconds: number;
  readonly sweepSeconds: number;
  readonly peakBytes: number;
  /** From the start of the process to its end. */
  readonly wallSeconds: number;
}

const POLL_MS = 100;

/** Runs a program to its end, watching its memory from outside. */
export async function watched(
  command: string,
  args: readonly string[],
  env: object,
): Promise<{ output: string } & Pick<KripkeRun, 'peakBytes' | 'wallSeconds'>> {
  const start = performance.now();
  const child = spawn(command, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'inherit'] });
  let [output, peakBytes] = ['', 0];
  child.stdout.on('data', (chunk) => (output += chunk));
  const poll = setInterval(() => (peakBytes = Math.max(peakBytes, peakBytesOf(child.pid!))), POLL_MS);
  const [status, signal] = await once(child, 'close').finally(() => clearInterval(poll));
  if (status !== 0) throw new Error(`${command} ended with ${signal ?? `status ${status}`}`);
  return { output, peakBytes, wallSeconds: (performance.now() - start) / 1000 };
}

/** LLNL's Kripke, built with OpenMP; or why it cannot be run. */
export function llnlKripke(threads: number): ((flags: readonly string[]) => Promise<KripkeRun>) | string {
  const program = process.env.KRIPKE_EXE;
  if (!program) return 'KRIPKE_EXE is not set';
  if (!existsSync(program)) throw new Error(`KRIPKE_EXE names ${program}, which does not exist`);
  return async (flags) => {
    const { output, ...measured } = await watched(program, [...flags, '--arch', 'OpenMP'], {
      OMP_NUM_THREADS: String(threads),
    });
    const [names, seconds] = ['NAMES', 'DATA'].map(
      (line) => new RegExp(`TIMER_${line}:(.*)`).exec(output)?.[1].split(',') ?? [],
    );
    const timer = (name: string): number => Number(seconds[names.indexOf(name)]);
    const particleCount = Number([...output.matchAll(/particle count=([^,]+)/g)].at(-1)?.[1]);
    return { ...measured, particleCount, solveSeconds: timer('Solve'), sweepSeconds: timer('SweepSolver') };
  };
}
