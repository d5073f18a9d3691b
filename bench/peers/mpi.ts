import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { buildPath } from '../harness/build.js';

/** Compiles c/mpi.c with Open MPI's wrapper. Gives the program, or undefined if there is no wrapper or no header. */
export function compileMpiPeer(): string | undefined {
  const [source, binary] = [fileURLToPath(new URL('c/mpi.c', import.meta.url)), buildPath('mpi')];
  const compiles = (wrapper: string): boolean => spawnSync(wrapper, ['-O3', source, '-o', binary]).status === 0;
  return ['mpicc.openmpi', 'mpicc'].some(compiles) ? binary : undefined;
}
