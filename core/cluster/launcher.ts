/** What an MPI launcher tells a process through its environment. */

export type Family = 'Open MPI' | 'MPICH';

export interface Launch {
  /** Undefined under Slurm, which starts either. */
  readonly family: Family | undefined;
  readonly processes: number;
  /** How many of them are on this machine. */
  readonly neighbours: number;
}

/** Set by a process that has joined, so that its children do not take its place for theirs. */
export const JOINED = 'GANGWORK_JOINED';

export function launchIn(env: NodeJS.ProcessEnv): Launch | undefined {
  if (env[JOINED]) return undefined;
  const launch = (
    family: Family | undefined,
    size: string | undefined,
    local: string | undefined,
  ): Launch | undefined =>
    Number(size) > 1 ? { family, processes: Number(size), neighbours: parseInt(local ?? '') || 1 } : undefined;
  if (env.OMPI_COMM_WORLD_SIZE) return launch('Open MPI', env.OMPI_COMM_WORLD_SIZE, env.OMPI_COMM_WORLD_LOCAL_SIZE);
  if (env.MPI_LOCALNRANKS) return launch('MPICH', env.PMI_SIZE, env.MPI_LOCALNRANKS);
  // Slurm has already given each task its own cores.
  return env.PMI_RANK || env.PMIX_RANK ? launch(undefined, env.PMI_SIZE ?? env.SLURM_NTASKS, '1') : undefined;
}

/** The names that each family's library goes by. Intel MPI and MVAPICH have MPICH's interface. */
export const LIBRARIES: Record<Family, readonly string[]> = {
  'Open MPI': ['libmpi.so.40', 'libmpi.40.dylib'],
  MPICH: ['libmpich.so.12', 'libmpi.so.12', 'libmpi.12.dylib'],
};
