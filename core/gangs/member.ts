import { explainFrozenWrite } from '../capture/access-checks.js';
import { failure } from '../errors.js';
import { IdMap } from '../id-map.js';
import { CALLER, self } from '../runtime/self.js';
import { Kind, type Message } from '../transport/format.js';
import { watchForDeadlock } from './deadlock.js';
import { creatorOf, locate, type Charter } from './identity.js';
import { Mailbox } from './mailbox.js';
import { Notices } from './notices.js';
import { enrol, withdraw } from './registry.js';
import type { TraceEvent } from './trace.js';
import { Account } from './traffic.js';
import { watchdog } from './watchdog.js';

/** A gang is alive once its task is over, for as long as it has objects. A terminated gang leaves nothing behind. */
export type GangState = 'created' | 'running' | 'alive' | 'terminated';

/** A gang that a member's task has spawned. */
export interface Child {
  cancel(): void;
  readonly stopped: Promise<void>;
}

/** What one location keeps for one gang that it belongs to. */
export class Member {
  readonly id: number;
  readonly mailbox: Mailbox;
  readonly account: Account;
  state: GangState = 'created';
  /** Why the task must stop, once it must. */
  cancellation: Error | undefined;
  /** The local representatives of the gang's objects, by order of registration. */
  readonly objects = new Map<number, object>();
  registrations = 0;
  readonly children = new IdMap<Child>();
  /** The gangs split from this one's task, at any depth. They end with it. */
  readonly splits: Member[] = [];
  readonly events: TraceEvent[] = [];
  /** Whether the task's function has returned or thrown. */
  hasReturned = false;
  /** Errors of spawned gangs that nothing has awaited yet. */
  readonly unobserved = new Map<object, unknown>();
  onCancel: (() => void) | undefined;
  private controller: AbortController | undefined;
  private madeNotices: Notices | undefined;

  constructor(
    readonly charter: Charter,
    private readonly splitFrom?: Member,
  ) {
    this.id = charter.locations.indexOf(self.id);
    const fail = (error: unknown): void => this.fail(error);
    this.mailbox = new Mailbox(charter, this.id, { onWait: watchForDeadlock, onFailure: fail });
    this.account = Account.of(charter.id);
    this.account.onFailure = fail;
    this.account.becomeRoot();
    splitFrom?.task.splits.push(this);
    enrol(this);
  }

  /** The member whose task this one's code runs in: itself, unless it comes from a split. */
  get task(): Member {
    return this.splitFrom?.task ?? this;
  }

  get signal(): AbortSignal {
    this.controller ??= new AbortController();
    if (this.cancellation) this.controller.abort(this.cancellation);
    return this.controller.signal;
  }

  get notices(): Notices {
    this.madeNotices ??= new Notices(this.charter);
    if (this.cancellation) this.madeNotices.refuse(this.cancellation);
    return this.madeNotices;
  }

  deliver(message: Message): void {
    if (message.kind === Kind.Collective) this.mailbox.deliver(message);
    else if (message.broken) this.fail(message.value);
    else this.notices.deliver(message.value);
  }

  /** This gang and those split from it, whose traffic its fence covers too. */
  family(): Member[] {
    const isBelow = (member: Member | undefined): boolean => !!member && (member === this || isBelow(member.splitFrom));
    return [this, ...this.task.splits.filter((split) => split !== this && isBelow(split))];
  }

  /** Passes a value up to the nearest enclosing `onProgress`. */
  progress(value: unknown): void {
    const { id } = this.task.charter;
    self.link!.send(creatorOf(id), Kind.Progress, id, 0, 0, value);
    self.link!.throttle(creatorOf(id));
  }

  /** Tells the spawner that the gang has failed. Only the first failure on a member counts. */
  fail(error: unknown): void {
    const { task } = this;
    if (task.cancellation || task.state === 'alive' || task.state === 'terminated') return;
    const { id, run, path, locations } = task.charter;
    const located = locate(explainFrozenWrite(error), this.charter.path);
    const report = (value: unknown): void => {
      // First, so that the watchdog never hears of the gang's end before it hears of its failure.
      watchdog.notify(CALLER, { gang: id, run, path, locations, error: value });
      self.link!.send(creatorOf(id), Kind.Fail, id, 0, 0, value);
    };
    try {
      report(located);
    } catch (unsendable) {
      report(locate(unsendable, this.charter.path));
    }
    task.cancel();
  }

  cancel(): void {
    if (this.cancellation) return;
    this.cancellation = failure('CANCELLED', `gang ${this.charter.path} has been cancelled`);
    this.mailbox.refuse(this.cancellation);
    this.madeNotices?.refuse(this.cancellation);
    this.objects.clear();
    for (const child of this.children.values()) child.cancel();
    for (const split of this.splits) split.cancel();
    this.onCancel?.();
    this.controller?.abort(this.cancellation);
    this.terminateIfIdle();
  }

  /** The task is over, here and in the gangs split from it. */
  finish(): void {
    for (const member of [...this.splits.splice(0), this]) {
      member.state = 'alive';
      member.onCancel = undefined;
      member.mailbox.refuse(TASK_OVER);
      member.account.close();
      member.terminateIfIdle();
    }
  }

  terminateIfIdle(): void {
    if (this.state !== 'alive' || this.objects.size > 0) return;
    this.state = 'terminated';
    withdraw(this);
  }
}

const TASK_OVER = failure('STATE', "a gang's collectives cannot be used once its task is over");
