import { failure } from '../errors.js';
import { CALLER, mainThreadOf, processOf, self } from '../runtime/self.js';
import { defineService } from '../runtime/services.js';
import { onTeamLost } from '../runtime/team-events.js';
import { stopTeam } from '../runtime/team.js';

/**
 * On each process's main thread, for its own locations; the caller tells the others. A gang that has failed stops at
 * its members' next await or chunk, but an endless loop reaches neither. A location that goes on running such a gang's
 * code without polling is ended, with the whole team. Under MPI a chunk may be slow only because it waits for other
 * processes, so such a location is first interrupted: its next access to their memory throws.
 */

const LOOK_EVERY_MS = 400;
/** How long to remember that a gang has ended, in case the news of its failure is read later. */
const END_GRACE_MS = 50;

export interface Failed {
  readonly gang: number;
  readonly run: number;
  readonly path: string;
  readonly locations: readonly number[];
  readonly error: unknown;
}

const watched = new Map<number, { failed: Failed; timer: NodeJS.Timeout }>();

const pinging = defineService('ping', (): void => {});

/** Whether code that a location is busy with belongs to the failed gang, or to one nested in it. */
function isPartOf(busy: { run: number; gang: number; path: string }, failed: Failed): boolean {
  if (busy.run !== failed.run) return false;
  const isNested = busy.path.startsWith(`${failed.path} > `) || busy.path.startsWith('…');
  return failed.gang === failed.run || busy.gang === failed.gang || isNested;
}

function otherWatchdogs({ locations }: Failed): number[] {
  const processes = self.id === CALLER && self.link?.wire ? new Set(locations.map(processOf)) : [];
  return [...processes].filter((process) => process > 0).map(mainThreadOf);
}

export function watch(failed: Failed): void {
  if (watched.has(failed.gang)) return;
  const { board } = self.link!;
  for (const other of otherWatchdogs(failed)) watchdog.notify(other, { ...failed, error: undefined });
  const locations = failed.locations.filter((location) => board.slotOf(location) >= 0);
  let heartbeats: number[] = [];
  const interruptedAt = new Map<number, number>();
  const look = (): void => {
    const before = heartbeats;
    heartbeats = locations.map((location) => board.heartbeat(location));
    const stuck = locations.find((location, i) => {
      const busy = board.busyWith(location);
      if (heartbeats[i] !== before[i] || !isPartOf(busy, failed)) return false;
      if (!self.link!.wire || interruptedAt.get(location) === heartbeats[i]) return true;
      interruptedAt.set(location, heartbeats[i]);
      board.interrupt(location, busy.gang, heartbeats[i]);
      return false;
    });
    if (stuck === undefined) return locations.forEach((location) => pinging.notify(location, undefined));
    const cause = failure(
      'WORKER',
      `${self.link!.wire ? '' : 'the locations were restarted, as '}location ${stuck} would not stop a run that had failed`,
    );
    stopTeam(cause, stuck);
  };
  watched.set(failed.gang, { failed, timer: setInterval(look, LOOK_EVERY_MS).unref() });
}

export function unwatch(gang: number): void {
  setTimeout(() => {
    const { failed, timer } = watched.get(gang) ?? {};
    for (const other of failed ? otherWatchdogs(failed) : []) allClear.notify(other, gang);
    clearInterval(timer);
    watched.delete(gang);
  }, END_GRACE_MS).unref();
}

/** The failure inside a run that was still being stopped when the team was lost. */
export function pendingFailureOf(run: number): Failed | undefined {
  return [...watched.values()].find(({ failed }) => failed.run === run)?.failed;
}

export const watchdog = defineService('watch failed gang', watch);
export const allClear = defineService('failed gang stopped', unwatch);

onTeamLost(() => {
  for (const [gang, { timer }] of watched) {
    clearInterval(timer);
    unwatch(gang);
  }
});
