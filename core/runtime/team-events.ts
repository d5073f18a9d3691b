/** How the parts of the runtime hear, on the caller, that its workers are gone. */

/** `ended` settles once no worker can touch shared memory any more. */
type Listener = (cause: Error, ended: Promise<void>) => void;

const listeners: Listener[] = [];

export function onTeamLost(listener: Listener): void {
  listeners.push(listener);
}

export function announceTeamLost(cause: Error, ended: Promise<void>): void {
  for (const listener of listeners) listener(cause, ended);
}
