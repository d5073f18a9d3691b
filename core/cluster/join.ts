import { isMainThread } from 'node:worker_threads';
import { koffi } from '../dependencies.js';
import { failure } from '../errors.js';
import { usage } from '../memory/heap.js';
import { MAX_SLOTS } from '../memory/ledger.js';
import { memoryOf } from '../memory/segments.js';
import { mainThreadOf, self } from '../runtime/self.js';
import { settings } from '../runtime/settings.js';
import { connect } from '../runtime/team.js';
import { Gate } from './gate.js';
import { JOINED, launchIn, LIBRARIES, type Launch } from './launcher.js';
import { setMembership } from './membership.js';
import { Mpi } from './mpi.js';
import { nextOrder, Order, tellOthers } from './orders.js';

const LOOK_EVERY_MS = 20;
const LEAVE_WITHIN_MS = 2000;
const REMEDY = 'set GANGWORK_MPI_LIBRARY to the path of the library that belongs to the launcher';

function loadFor({ family }: Launch, gate: Gate): Mpi {
  try {
    koffi();
  } catch (error) {
    throw failure('CLUSTER', 'running under MPI needs the optional package koffi; run `npm install koffi`', error);
  }
  const chosen = process.env.GANGWORK_MPI_LIBRARY;
  const paths = chosen ? [chosen] : family ? LIBRARIES[family] : Object.values(LIBRARIES).flat();
  const problems: string[] = [];
  for (const path of paths) {
    try {
      const mpi = new Mpi(path, gate, 0);
      if (!family || mpi.family === family) return mpi;
      problems.push(`${path} is ${mpi.family}, but the launcher is ${family}'s`);
    } catch (error) {
      problems.push(`${path} cannot be loaded: ${(error as Error).message}`);
    }
  }
  const remedies = `install ${family ?? 'one'}, or ${REMEDY}`;
  throw failure('CLUSTER', `no usable MPI library was found (${problems.join('; ')}); ${remedies}`);
}

/** Runs locations for the first process, until that ends. */
function serve(rank: number, leave: () => void): void {
  self.id = mainThreadOf(rank);
  setInterval(() => {
    for (let next; (next = nextOrder());) {
      const [order, value] = next;
      if (order === Order.AddSegment) memoryOf(value);
      else if (order === Order.StartLocations) {
        settings.locations = value;
        connect();
      } else {
        leave();
        process.exit(0);
      }
    }
  }, LOOK_EVERY_MS);
}

/**
 * Under an MPI launcher, makes this process's locations part of one runtime with the others'. It returns only on rank 0;
 * the other ranks serve until that exits. Without a launcher it does nothing. `gangwork run` calls it for a script.
 *
 * @example await joinCluster(); // before anything else
 */
export async function joinCluster(): Promise<void> {
  const launch = isMainThread ? launchIn(process.env) : undefined;
  if (!launch) return;
  if (self.team > 0 || usage.allocatedBytes > 0)
    throw failure('STATE', 'joinCluster must be called before anything has been run, or any container made');
  const gate = new Gate();
  const mpi = loadFor(launch, gate);
  const { rank, size } = mpi.start();
  if (size !== launch.processes) {
    const problem = `the launcher started ${launch.processes} processes, but ${mpi.path} sees ${size}`;
    throw failure('CLUSTER', `${problem}; ${REMEDY}`);
  }
  process.env[JOINED] = '1';
  const line = (): SharedArrayBuffer => new SharedArrayBuffer(64);
  setMembership({
    library: mpi.path,
    rank,
    processes: size,
    neighbours: launch.neighbours,
    gate: gate.memory,
    servingLock: new Int32Array(line()),
    pagingLock: new Int32Array(line()),
    fetches: new BigInt64Array(line()),
    claims: new Int32Array(new SharedArrayBuffer(4 * MAX_SLOTS)),
  });
  // Without finalising, the launcher takes the process to have failed.
  const leave = (): void => void (gate.close(LEAVE_WITHIN_MS) && mpi.finish());
  if (rank > 0) return new Promise(() => serve(rank, leave));
  process.once('exit', () => {
    tellOthers(Order.Exit);
    leave();
  });
}
