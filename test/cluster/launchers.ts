import { spawn, spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { available } from '../support/available.js';
import { V8_FLAGS } from '../support/v8-flags.js';

/** Starts jobs whose traffic stays in shared memory, on loopback, or in network namespaces of the test's own. */

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const NODE = [process.execPath, ...V8_FLAGS];
export const GANGWORK = [...NODE, 'dist/cli.js'];

function launcher(names, version) {
  return names.find((name) => version.test(spawnSync(name, ['--version'], { encoding: 'utf8' }).stdout ?? ''));
}

const OPEN_MPI = launcher(['mpirun.openmpi', 'mpirun'], /Open MPI|OpenRTE/);
const MPICH = launcher(['mpirun.mpich', 'mpirun'], /HYDRA/);

export const hasOpenMpi = available(!!OPEN_MPI, 'Open MPI is not installed');
export const hasMpich = available(!!MPICH, 'MPICH is not installed');

export function mca(parameters) {
  return Object.entries(parameters).flatMap((pair) => ['--mca', ...pair]);
}

export function openMpi(processes, network = mca({ btl: 'self,vader', oob_tcp_if_include: 'lo' })) {
  const flags = ['--allow-run-as-root', '--oversubscribe', '--bind-to', 'none', ...mca({ pml: 'ob1' })];
  return [OPEN_MPI, ...flags, ...network, '-n', String(processes)];
}

export function mpich(processes) {
  return [
    MPICH,
    '-launcher',
    'fork',
    '-hosts',
    '127.0.0.1',
    '-iface',
    'lo',
    '-genv',
    'UCX_TLS',
    'self,sm',
    '-n',
    String(processes),
  ];
}

/** `finished` gives the status and the output. After `seconds` the launcher is told to end the job. */
export function start([file, ...args], { locations = 1, env = {}, seconds = 50 } = {}) {
  const child = spawn(file, args, {
    cwd: ROOT,
    env: { ...process.env, GANGWORK_LOCATIONS: String(locations), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: 1000 * seconds,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const finished = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status) => resolve({ status, ...output }));
  });
  return { child, finished };
}

/** The lines of JSON that a command prints. It must succeed. */
export async function jsonLines(command, options) {
  const { status, stdout, stderr } = await start(command, options).finished;
  if (status !== 0) throw new Error(`${command.join(' ')} ended with ${status}:\n${stderr}\n${stdout.slice(-1000)}`);
  return stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}
