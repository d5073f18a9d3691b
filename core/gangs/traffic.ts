import { deferred, type Deferred } from '../deferred.js';
import { IdMap } from '../id-map.js';
import { holdProcess, releaseProcess } from '../runtime/keep-alive.js';
import { CALLER, self } from '../runtime/self.js';
import { onTeamLost } from '../runtime/team-events.js';
import { Kind } from '../transport/format.js';
import { onMessage } from '../transport/link.js';

/**
 * Knows when a gang's calls have all run, by Dijkstra and Scholten's method. See README.md in this folder.
 * Every call is acknowledged. An endpoint that a call draws into the traffic withholds that one acknowledgement until
 * all that it has caused is over.
 */

/** The traffic of this endpoint's calls that belong to no gang. It is always their root. */
export function privateTraffic(): number {
  return -1 - self.id + 0;
}

const accounts = new IdMap<Account>();

/** One endpoint's share of one gang's traffic. */
export class Account {
  /** Calls sent and not acknowledged, and handlers still running. */
  private outstanding = 0;
  /** The endpoint whose acknowledgement is withheld. */
  private parent: number | undefined;
  /** A member outside a fence answers for its own calls, so it needs no parent. */
  private isRoot: boolean;
  /** The fences that this member is in. */
  private fences = 0;
  private quiet: Deferred<void> | undefined;
  /** Set while this location is a member whose task is not over. */
  onFailure: ((error: unknown) => void) | undefined;

  private constructor(readonly gang: number) {
    this.isRoot = gang === privateTraffic();
  }

  static of(gang: number): Account {
    let account = accounts.get(gang);
    if (!account) accounts.set(gang, (account = new Account(gang)));
    return account;
  }

  /** Whether a call made here now can join the gang's traffic. What outlives its task or its handler cannot. */
  static covers(gang: number): boolean {
    const account = accounts.get(gang);
    return !!account && (account.isRoot || account.parent !== undefined || account.onFailure !== undefined);
  }

  enterFence(): void {
    this.fences++;
  }

  leaveFence(): void {
    if (--this.fences === 0) this.becomeRoot();
  }

  becomeRoot(): void {
    this.isRoot = true;
    this.releaseParent();
  }

  /** Stops being a root, once nothing is outstanding. Undefined if that is now. */
  quiesce(): Promise<void> | undefined {
    if (this.outstanding === 0) {
      this.isRoot = false;
      return undefined;
    }
    if (!this.quiet) self.link!.pump.expecting++;
    return (this.quiet ??= deferred()).promise;
  }

  /** The member's task is over; the account goes when its traffic does. */
  close(): void {
    // With calls outstanding it needs to be a root or have a parent, or it could take its own descendant for one.
    this.isRoot = this.outstanding > 0 && this.parent === undefined;
    this.onFailure = undefined;
    this.settle(0);
  }

  /** A call is about to be sent, or a handler has started something that the fence must wait for. */
  open(): void {
    if (this.outstanding++ === 0 && self.id === CALLER) holdProcess();
  }

  /** A call has arrived. Its handler must `settle` when it ends. */
  receive(from: number): void {
    if (this.isRoot || this.parent !== undefined) acknowledge(from, this.gang);
    else this.parent = from;
    this.open();
  }

  settle(count: number): void {
    if ((this.outstanding -= count) > 0) return;
    if (count > 0 && self.id === CALLER) releaseProcess();
    this.releaseParent();
    if (this.quiet) {
      self.link!.pump.expecting--;
      this.isRoot = false;
      this.quiet.resolve();
      this.quiet = undefined;
    }
    if (!this.onFailure) accounts.delete(this.gang);
  }

  /** A call with nobody to answer has thrown. The error climbs ahead of the acknowledgements, so no fence misses it. */
  fail(error: unknown): void {
    if (this.parent !== undefined) reportFailedCall(this.parent, this.gang, error);
    else if (this.onFailure) this.onFailure(error);
    else if (this.gang === privateTraffic()) void Promise.reject(error);
  }

  private releaseParent(): void {
    if (this.parent !== undefined) acknowledge(this.parent, this.gang);
    this.parent = undefined;
  }

  static forgetAll(): void {
    for (const account of accounts.values()) if (account.outstanding > 0) releaseProcess();
    accounts.clear();
  }
}

export function accountCount(): number {
  return accounts.size;
}

function reportFailedCall(to: number, gang: number, error: unknown): void {
  try {
    self.link!.send(to, Kind.CallFailed, gang, 0, 0, error);
  } catch (unsendable) {
    self.link!.send(to, Kind.CallFailed, gang, 0, 0, unsendable);
  }
}

/** Acknowledgements for one endpoint and gang are added up until the poll ends, or another pair needs the place. */
const owed = { to: 0, gang: 0, count: 0 };

export function sendOwed(): void {
  if (owed.count > 0) self.link?.post(owed.to, Kind.Acknowledge, owed.gang, owed.count, 0, undefined);
  owed.count = 0;
}

function acknowledge(to: number, gang: number): void {
  if (owed.count === 0) self.link!.defer(sendOwed);
  else if (owed.to !== to || owed.gang !== gang) sendOwed();
  owed.to = to;
  owed.gang = gang;
  owed.count++;
}

onMessage(Kind.Acknowledge, ({ a: gang, b: count }) => accounts.get(gang)?.settle(count));
onMessage(Kind.CallFailed, ({ a: gang, value }) => accounts.get(gang)?.fail(value));
onTeamLost(Account.forgetAll);
