import { execFile, spawnSync } from 'node:child_process';
import { promisify } from 'node:util';
import { buildProgram } from '../harness/build.js';

/** Open MPI's launcher, kept to shared memory and loopback. */
const LAUNCHER = ['mpirun.openmpi', 'mpirun'].find((name) =>
  /Open MPI|OpenRTE/.test(spawnSync(name, ['--version'], { encoding: 'utf8' }).stdout ?? ''),
);
const FLAGS = '--allow-run-as-root --oversubscribe --bind-to none --mca btl self,vader --mca oob_tcp_if_include lo';

/** Why cases that need MPI are skipped, if they are. */
export const WITHOUT_MPI = LAUNCHER ? undefined : 'needs Open MPI';

export interface Layout {
  readonly processes: number;
  /** In each process. */
  readonly locations: number;
}

export function nameOf({ processes, locations }: Layout): string {
  return `${processes} process${processes === 1 ? '' : 'es'} × ${locations}`;
}

/** Runs a command, under the launcher if there are several processes, and gives the JSON that it prints. */
export async function launch<T>({ processes, locations }: Layout, command: readonly string[]): Promise<T> {
  const [file, ...args] = processes > 1 ? [LAUNCHER!, ...FLAGS.split(' '), '-n', `${processes}`, ...command] : command;
  const env = { ...process.env, GANGWORK_LOCATIONS: String(locations) };
  return JSON.parse((await promisify(execFile)(file, args, { env, maxBuffer: 2 ** 28 })).stdout) as T;
}

/** Builds programs/`name`.ts, which starts with `await joinCluster()` and prints JSON, and gives a way to run it. */
export function clusterProgram<T>(name: string): (layout: Layout, ...args: string[]) => Promise<T> {
  const script = buildProgram(new URL(`../programs/${name}.ts`, import.meta.url));
  return (layout, ...args) => launch(layout, [process.execPath, script, ...args]);
}
