import { writeSync } from 'node:fs';
import { MessageChannel, type MessagePort } from 'node:worker_threads';
import type { Piscina } from 'piscina';
import { membership, type Membership } from '../cluster/membership.js';
import { Order, tellOthers } from '../cluster/orders.js';
import { ignore } from '../deferred.js';
import { piscina } from '../dependencies.js';
import { failure, requireCount, requireOptions } from '../errors.js';
import { ledger, newCounts, type Ledger } from '../memory/ledger.js';
import { publishSegments } from '../memory/segments.js';
import { Board } from '../transport/board.js';
import { Link, type SidePorts } from '../transport/link.js';
import { isWorkPending } from './keep-alive.js';
// Serves what the locations print.
import './output.js';
import { CALLER, rangeOfIds, self } from './self.js';
import {
  locationCount,
  requireLocationCount,
  settings,
  totalLocations,
  usableCores,
  type Settings,
} from './settings.js';
import { announceTeamLost } from './team-events.js';
import { workerFile } from './worker-file.js';

/** What a worker is given, as its one piscina task, to become a location. */
export interface Attachment {
  readonly id: number;
  readonly team: number;
  readonly locations: number;
  readonly board: SharedArrayBuffer;
  readonly ledger: Ledger;
  readonly ports: SidePorts;
  readonly segments: MessagePort;
  readonly maySpin: boolean;
  readonly membership: Membership | undefined;
}

let pool: Promise<Piscina | undefined> | undefined;

/** This thread's link. On the caller, the first use starts the workers; messages wait in the rings until they are up. */
export function connect(): Link {
  return self.link ?? startTeam();
}

/** For each endpoint, its ports to all. One channel serves both directions, except from an endpoint to itself. */
function sidePorts(endpoints: number): SidePorts[] {
  const ports = rangeOfIds(endpoints).map(() => new Array<SidePorts[number]>(endpoints));
  for (let a = 0; a < endpoints; a++) {
    for (let b = a; b < endpoints; b++) {
      const { port1, port2 } = new MessageChannel();
      ports[b][a] = { to: port2, from: port2 };
      ports[a][b] = { to: port1, from: a === b ? port2 : port1 };
    }
  }
  return ports;
}

function startTeam(): Link {
  const filename = workerFile();
  const locations = locationCount();
  const total = totalLocations();
  const member = membership();
  const { rank = 0, neighbours = 1 } = member ?? {};
  if (member && rank === 0) tellOthers(Order.StartLocations, locations);
  const board = Board.allocate(locations);
  const ports = sidePorts(locations + 1);
  const segmentChannels = rangeOfIds(locations).map(() => new MessageChannel());
  publishSegments(segmentChannels.map(({ port1 }) => port1));
  ledger().team = newCounts();
  Object.assign(self, { team: self.team + 1, locations: total, perProcess: locations });
  const link = (self.link = new Link(self.id, new Board(board, locations, rank), ports[0], false));
  link.pump.wake();

  const maySpin = locations * neighbours <= usableCores();
  const attachments = segmentChannels.map(({ port2: segments }, i): Attachment => {
    const shared = { team: self.team, locations, board, ledger: { ...ledger() }, maySpin, membership: member };
    return { id: rank * locations + i, ports: ports[i + 1], segments, ...shared };
  });
  const stop = (cause: Error, location?: number): void => void (self.link === link && stopTeam(cause, location));
  pool = startWorkers(filename, attachments, stop).catch((error: unknown) => void stop(cannotStart(error)));
  return link;
}

function cannotStart(cause: unknown): Error {
  return failure('WORKER', `the locations could not start: ${(cause as Error).message}`, cause);
}

async function startWorkers(
  filename: string,
  attachments: Attachment[],
  stop: (cause: Error, location?: number) => void,
): Promise<Piscina> {
  const { Piscina } = piscina();
  const pinned: { id: number; destroyed: boolean }[] = [];
  const heapLimit = settings.locationHeapLimit;
  const workers = new Piscina({
    filename,
    name: 'attach',
    minThreads: attachments.length,
    maxThreads: attachments.length,
    idleTimeout: Infinity,
    atomics: 'disabled',
    recordTiming: false,
    resourceLimits: heapLimit ? { maxOldGenerationSizeMb: Math.ceil(heapLimit / 2 ** 20) } : {},
    // The caller's loaders and debugger flags would only slow the workers' start, or break it.
    execArgv: [],
    // Tasks are taken in order, and each pins the next location to a worker of its own.
    loadBalancer(_task, candidates) {
      const free = candidates.find(({ id }) => !pinned.some((worker) => worker.id === id));
      if (free) pinned.push(free);
      return free ?? null;
    },
  });

  let crash: Error | undefined;
  workers.on('error', (error: Error) => (crash = error));
  workers.on('workerDestroy', () => {
    // piscina reports the error, if there is one, just after this event. By now the worker has no id.
    queueMicrotask(() => {
      const location = attachments[pinned.findIndex(({ destroyed }) => destroyed)]?.id ?? -1;
      const reason = crash ? `died: ${crash.message}` : 'exited';
      stop(failure('WORKER', `location ${location} ${reason}`, crash), location);
    });
  });
  for (const attachment of attachments) {
    const transferList = [...new Set(attachment.ports.flatMap(({ to, from }) => [to, from])), attachment.segments];
    workers.run(attachment, { transferList }).catch((error: Error) => stop(cannotStart((crash = error))));
  }
  return workers;
}

/** Other processes' locations cannot be restarted with these, so the launcher is left to end them all. */
function endJob(cause: Error): never {
  writeSync(2, `gangwork: ending the MPI job, as on rank ${membership()!.rank} ${cause.message}\n`);
  process.exit(1);
}

/** Ends every worker. Whatever is under way fails with `cause`, which `location` is to blame for. The next run starts a new team. */
export function stopTeam(cause: Error, location = -1): void {
  const { link } = self;
  if (!link) return;
  if (membership()) endJob(cause);
  self.link = undefined;
  const culprit = location < 0 ? undefined : { location, ...link.board.busyWith(location) };
  link.close();
  publishSegments([]);
  const ended = pool!.then((workers) => workers?.destroy()).catch(ignore);
  announceTeamLost({ cause, ended, culprit });
}

/**
 * Changes the runtime's settings. Changing `locations` or `locationHeapLimit` restarts the workers: numeric containers
 * survive that, but containers of JavaScript values and distributed objects do not.
 *
 * @throws if a restart is needed while runs are under way.
 */
export function configure(changes: Settings): void {
  requireOptions(changes, ['locations', 'memoryLimit', 'locationHeapLimit'], 'configure');
  if (self.id !== CALLER) throw failure('STATE', 'configure cannot be called inside a gang');
  const { locations, memoryLimit, locationHeapLimit } = changes;
  if (locations !== undefined) requireLocationCount(locations, 'locations');
  if (memoryLimit !== undefined) requireCount(memoryLimit, 'memoryLimit', 1);
  if (locationHeapLimit !== undefined) requireCount(locationHeapLimit, 'locationHeapLimit', 2 ** 24);

  const differs = (key: keyof Settings): boolean => key in changes && changes[key] !== settings[key];
  if (differs('locations') || differs('locationHeapLimit')) {
    if (membership() && self.link)
      throw failure('STATE', 'under MPI, the locations cannot be changed once they have started');
    if (isWorkPending())
      throw failure('STATE', 'the locations cannot be changed while runs are under way; await them first');
    stopTeam(failure('WORKER', 'the locations were reconfigured'));
  }
  Object.assign(settings, changes);
}
