import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { launchIn } from '../../core/cluster/launcher.js';
import { GANGWORK, hasMpich, hasOpenMpi, mpich, openMpi, start } from './launchers.js';

const program = (fault) => [...GANGWORK, 'run', 'test/cluster/programs/faults.mjs', fault];

function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** Runs the job until it has printed its processes' ids, calls `interfere`, and expects all of them to end in 10 s. */
async function ending(launcher, fault, interfere = () => {}) {
  const { child, finished } = start([...launcher, ...program(fault)]);
  const pids = JSON.parse((await once(child.stdout, 'data'))[0].split('\n')[0]);
  expect(new Set(pids).size).toBe(2);
  interfere(pids);
  const since = performance.now();
  const outcome = await finished;
  await expect.poll(() => pids.filter(isRunning), { timeout: 5000 }).toEqual([]);
  expect(performance.now() - since).toBeLessThan(10_000);
  return outcome;
}

describe.skipIf(!hasOpenMpi)('a job under Open MPI', () => {
  test.each([0, 1])('ends when rank %i is killed', async (rank) => {
    const { status } = await ending(openMpi(2), 'none', (pids) => process.kill(pids[rank], 'SIGKILL'));
    expect(status).toBeGreaterThan(0);
  });

  test.each([
    ['throw', 1, /the last location gives up[^]*location: 1/],
    ['exit', 1, /ending the MPI job, as on rank 1 location 1 exited/],
    ['spin', 1, /location 1 would not stop a run that had failed/],
    ['status', 7, /non-zero/],
  ])('ends with a status and a cause after "%s"', async (fault, status, stderr) => {
    expect(await ending(openMpi(2), fault)).toMatchObject({ status, stderr: expect.stringMatching(stderr) });
  });

  test('names a library that is missing, and the remedy', async () => {
    const env = { GANGWORK_MPI_LIBRARY: 'libnone.so.1' };
    const { status, stderr } = await start([...openMpi(2), ...program('status')], { env }).finished;
    expect(status).toBe(1);
    expect(stderr).toMatch(/libnone\.so\.1 cannot be loaded.*install Open MPI, or set GANGWORK_MPI_LIBRARY/);
  });
});

test.skipIf(!hasMpich || !hasOpenMpi)("a library that is not the launcher's is named, with the remedy", async () => {
  const env = { GANGWORK_MPI_LIBRARY: 'libmpi.so.40' };
  const { status, stderr } = await start([...mpich(2), ...program('status')], { env }).finished;
  expect(status).not.toBe(0);
  expect(stderr).toMatch(/libmpi\.so\.40 is Open MPI, but the launcher is MPICH's.*GANGWORK_MPI_LIBRARY/);
});

test.each([
  [{}, undefined],
  [{ OMPI_COMM_WORLD_SIZE: '1' }, undefined],
  [{ SLURM_NTASKS: '4' }, undefined],
  [{ OMPI_COMM_WORLD_SIZE: '4', GANGWORK_JOINED: '1' }, undefined],
  [{ OMPI_COMM_WORLD_SIZE: '4', OMPI_COMM_WORLD_LOCAL_SIZE: '2' }, ['Open MPI', 4, 2]],
  [{ PMI_SIZE: '6', MPI_LOCALNRANKS: '3' }, ['MPICH', 6, 3]],
  [{ PMIX_RANK: '0', SLURM_NTASKS: '8' }, [undefined, 8, 1]],
])('the environment %j tells of the launch %j', (env, expected) => {
  const launch = launchIn(env);
  expect(launch && [launch.family, launch.processes, launch.neighbours]).toEqual(expected);
});
