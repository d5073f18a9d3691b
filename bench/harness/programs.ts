import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { buildProgram } from './build.js';
import type { Trial } from './contest.js';

/**
 * Builds programs/`name`.ts, and gives a function that runs it in a fresh Node process with no loader.
 * The result is what it prints, and the time is from the start of the process to its first output.
 */
export function program(name: string, locations: number): (...args: string[]) => Promise<Trial<string>> {
  const script = buildProgram(new URL(`../programs/${name}.ts`, import.meta.url));
  const env = { ...process.env, GANGWORK_LOCATIONS: String(locations) };
  return async (...args) => {
    const start = performance.now();
    const child = spawn(process.execPath, [script, ...args], { env, stdio: ['ignore', 'pipe', 'inherit'] });
    let seconds = NaN;
    let output = '';
    child.stdout.once('data', () => (seconds = (performance.now() - start) / 1000));
    child.stdout.on('data', (chunk) => (output += chunk));
    const [status, signal] = await once(child, 'close');
    if (status !== 0) throw new Error(`the program ${name} ended with ${signal ?? `status ${status}`}`);
    return { seconds, result: output.trim() };
  };
}
