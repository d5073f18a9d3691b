import { deferred, type Deferred } from '../deferred.js';
import { failure } from '../errors.js';
import { IdMap } from '../id-map.js';
import { holdProcess, releaseProcess } from '../runtime/keep-alive.js';
import { CALLER, rangeOfIds, self } from '../runtime/self.js';
import { onTeamLost, type TeamLoss } from '../runtime/team-events.js';
import { connect } from '../runtime/team.js';
import { Kind } from '../transport/format.js';
import { onMessage } from '../transport/link.js';
import type { Context } from './context.js';
import { disagreement, type Tally } from './deadlock.js';
import { locate, newGangId, pathOf, type Charter } from './identity.js';
import type { Child, Member } from './member.js';
import type { Program } from './programs.js';
import { purging, type Report, type Start } from './task.js';
import type { TraceEvent } from './trace.js';
import { Account } from './traffic.js';
import { allClear, pendingFailureOf, unwatch, watch, watchdog } from './watchdog.js';

const MAX_GANG_DEPTH = 10_000;
/** A failed run is rejected after this long even if its members have not all stopped. */
const REJECT_WITHIN_MS = 1500;

export interface LaunchOptions {
  /** Where the launch is made from; undefined on the caller. */
  readonly context: Context | undefined;
  /** The gang that the new one nests in. */
  readonly parent: Member | undefined;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: never) => void;
  /** Where the trace's events go, if this launch is to be traced. */
  readonly events?: TraceEvent[];
}

function isKnockOn(error: unknown): boolean {
  return error instanceof Error && /^ERR_GANGWORK_(DEADLOCK|CANCELLED)$/.test(String(Reflect.get(error, 'code')));
}

const open = new IdMap<Launch<unknown>>();

/** The spawner's side of a gang: it starts the members, collects their results, and stops them if one fails. */
export class Launch<Out> implements Child {
  private readonly charter: Charter;
  private readonly outcome: Deferred<unknown[]> = deferred();
  private readonly results: unknown[] = [];
  private readonly tallies: Tally[] = [];
  private readonly events: TraceEvent[] | undefined;
  private running: number;
  /** The traffic that it is part of, if a handler launched it. */
  private readonly account: Account | undefined;
  private failed: { error: unknown } | undefined;
  private stopping: Deferred<void> | undefined;
  isStopped = false;
  private deadline: NodeJS.Timeout | undefined;
  private readonly abort = (): void => this.fail(this.options.signal!.reason, true);

  constructor(
    locations: readonly number[],
    program: Program<never, Out>,
    input: unknown,
    private readonly options: LaunchOptions,
  ) {
    const { context, parent, signal } = options;
    signal?.throwIfAborted();
    const cancellation = context?.member.cancellation ?? parent?.cancellation;
    if (cancellation) throw cancellation;
    const depth = parent ? parent.charter.depth + 1 : 0;
    if (depth > MAX_GANG_DEPTH) throw failure('LIMIT', `gangs nest more than ${MAX_GANG_DEPTH} deep`);

    const id = newGangId(false);
    const owner = context && !context.isHandler ? context.member : undefined;
    this.events = options.events ?? (owner?.charter.isTraced ? owner.events : undefined);
    const path = pathOf(parent?.charter, locations);
    this.charter = { id, run: context?.run || id, locations, path, depth, isTraced: !!this.events };
    this.running = locations.length;
    const link = connect();
    const start: Start = [locations, path, this.charter.isTraced, program.name, input];
    link.sendToAll(locations, Kind.Start, id, this.charter.run, depth, start, !program.runsUserTask);

    open.set(id, this);
    holdProcess();
    link.pump.expecting++;
    link.pump.wake();
    signal?.addEventListener('abort', this.abort);
    // A task's end waits for the gangs it spawned. A handler's are part of the traffic that it belongs to.
    if (owner) owner.children.set(id, this);
    else if (context && Account.covers(context.traffic)) (this.account = Account.of(context.traffic)).open();
  }

  /** Each member's result, in order. */
  get result(): Promise<Out[]> {
    return this.outcome.promise as Promise<Out[]>;
  }

  /** Settles once no member can touch what the launch was given. It never rejects. */
  get stopped(): Promise<void> {
    return this.isStopped ? Promise.resolve() : (this.stopping ??= deferred()).promise;
  }

  cancel(): void {
    this.fail(failure('CANCELLED', `gang ${this.charter.path} has been cancelled`), true);
  }

  /** A member that fails has told the watchdog itself. */
  fail(error: unknown, isFromOutside: boolean): void {
    if (!open.get(this.charter.id)) return;
    if (this.failed) {
      // A member that finds another gone may be heard before the one that says why it went.
      if (isKnockOn(this.failed.error) && !isKnockOn(error) && !isFromOutside) this.failed = { error };
      return;
    }
    this.failed = { error };
    const { id: gang, run, path, locations } = this.charter;
    if (self.id === CALLER) {
      watch({ gang, run, path, locations, error });
      this.deadline = setTimeout(() => this.outcome.reject(error), REJECT_WITHIN_MS);
    } else if (isFromOutside) {
      watchdog.notify(CALLER, { gang, run, path, locations, error: error instanceof Error ? error : String(error) });
    }
    self.link!.sendToAll(locations, Kind.Cancel, gang, 0, 0, undefined);
    if (run === gang) for (const location of rangeOfIds(self.locations)) purging.notify(location, run);
  }

  progress(value: unknown): void {
    try {
      if (this.options.onProgress) this.options.onProgress(value as never);
      else this.options.context?.member.progress(value);
    } catch (error) {
      this.fail(error, true);
    }
  }

  memberDone(member: number, [result, tally, events]: Report): void {
    this.results[member] = result;
    this.tallies[member] = tally;
    for (const event of events) this.events!.push(event);
    if (--this.running > 0) return;
    const mismatch = this.failed ? undefined : disagreement(this.charter, this.tallies);
    if (mismatch) this.fail(locate(mismatch, this.charter.path), false);
    self.link!.pump.expecting--;
    if (this.failed && self.id === CALLER) unwatch(this.charter.id);
    else if (this.failed) allClear.notify(CALLER, this.charter.id);
    this.close();
    this.markStopped();
  }

  /** On the caller. A run that was already failing keeps its own error. */
  lose({ cause, ended, culprit }: TeamLoss): void {
    const { run, path } = this.charter;
    const error = failure('WORKER', cause.message, cause.cause);
    if (culprit) locate(error, culprit.run === run ? culprit.path : path, culprit.location);
    this.failed ??= pendingFailureOf(run) ?? { error };
    this.close();
    void ended.then(() => this.markStopped());
  }

  private close(): void {
    open.delete(this.charter.id);
    releaseProcess();
    clearTimeout(this.deadline);
    this.options.signal?.removeEventListener('abort', this.abort);
    if (this.failed) this.outcome.reject(this.failed.error);
    else this.outcome.resolve(this.results);
  }

  private markStopped(): void {
    const { context } = this.options;
    this.isStopped = true;
    this.stopping?.resolve();
    if (this.account) queueMicrotask(() => this.account!.settle(1));
    else context?.member.children.delete(this.charter.id);
  }
}

onMessage(Kind.Fail, ({ a: gang, value }) => open.get(gang)?.fail(value, false));
onMessage(Kind.Progress, ({ a: gang, value }) => open.get(gang)?.progress(value));
onMessage(Kind.Done, ({ a: gang, b: member, c: wasCancelled, value, broken }) => {
  if (wasCancelled) open.get(gang)?.cancel();
  if (broken) open.get(gang)?.fail(value, true);
  open.get(gang)?.memberDone(member, broken ? [undefined, [0, 0, undefined], []] : (value as Report));
});
onTeamLost((loss) => {
  for (const launch of open.values()) launch.lose(loss);
});
