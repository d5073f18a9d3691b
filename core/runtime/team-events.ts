/** How the parts of the runtime hear, on the caller, that its workers are gone. */

export interface TeamLoss {
  readonly cause: Error;
  /** Settles once no worker can touch shared memory any more. */
  readonly ended: Promise<void>;
  /** The location at fault, if one was, and the run and gang that it was busy with. */
  readonly culprit: { readonly location: number; readonly run: number; readonly path: string } | undefined;
}

type Listener = (loss: TeamLoss) => void;

const listeners: Listener[] = [];

export function onTeamLost(listener: Listener): void {
  listeners.push(listener);
}

export function announceTeamLost(loss: TeamLoss): void {
  for (const listener of listeners) listener(loss);
}
