import { noteHeard } from '../cluster/coherence.js';
import { deferred, type Deferred } from '../deferred.js';
import { failure } from '../errors.js';
import { self } from '../runtime/self.js';
import { Kind, type Message } from '../transport/format.js';
import { barrier, type Pattern, type Round } from './collectives.js';
import type { Charter } from './identity.js';

export enum CollectiveKind {
  barrier,
  fence,
  broadcast,
  reduce,
  allreduce,
  scan,
  gather,
  allgather,
  scatter,
  alltoall,
  split,
  register,
}

/** Tells collectives apart: the kind, and the root if it has one. */
export type Signature = number;

const KINDS = 16;
const HISTORY = 64;
/** In these some member never waits, so every so often one also makes a barrier, lest messages pile up without end. */
const ONE_WAY = [
  CollectiveKind.broadcast,
  CollectiveKind.reduce,
  CollectiveKind.scan,
  CollectiveKind.gather,
  CollectiveKind.scatter,
];
const MAX_LEAD = 32;
const DONE = Promise.resolve();

export function describeSignature(signature: Signature): string {
  const root = Math.floor(signature / KINDS) - 1;
  return `${CollectiveKind[signature % KINDS]}${root < 0 ? '' : ` with root ${root}`}`;
}

/** A collective under way on one member. */
export class Collective implements Round {
  pattern!: Pattern<unknown>;
  /** The member whose message it needs next. */
  from = 0;
  /** How many of the deadlock detector's looks have found it waiting. */
  looks = 0;
  /** Made only if it has to wait. */
  outcome: Deferred<unknown> | undefined = undefined;

  constructor(
    private readonly charter: Charter,
    readonly id: number,
    readonly size: number,
    readonly sequence: number,
    readonly signature: Signature,
  ) {}

  /** 1 if it is worth spinning for. A gang's first is not: the other member may be waiting for this very core. */
  get urgency(): number {
    return this.sequence > 0 ? 1 : 0;
  }

  send(to: number, value: unknown): void {
    const { id, locations } = this.charter;
    const link = self.link!;
    link.send(locations[to], Kind.Collective, id, this.sequence * this.size + this.id, this.signature, value);
    link.throttle(locations[to]);
  }
}

interface Hooks {
  onWait(): void;
  /** A member that fails inside a collective would leave the others waiting, so the gang fails even if it is caught. */
  onFailure(error: unknown): void;
}

/** Runs a member's collectives, matching messages to them by their place in its sequence. */
export class Mailbox {
  /** How many collectives this member has begun. */
  count = 0;
  /** A digest of them all, which is equal on members that called the same ones. */
  digest = 0;
  /** The outcomes of those that have had to wait, and are not over. */
  readonly unfinished = new Set<Promise<unknown>>();
  readonly waits = new Map<number, Collective>();
  private readonly early = new Map<number, Message>();
  private readonly history: Signature[] = [];
  private oneWayCount = 0;
  private refusal: Error | undefined;

  constructor(
    private readonly charter: Charter,
    private readonly id: number,
    private readonly hooks: Hooks,
  ) {}

  perform<T>(kind: CollectiveKind, root: number, start: (round: Round) => Pattern<T>): Promise<T> {
    if (!ONE_WAY.includes(kind) || ++this.oneWayCount % MAX_LEAD !== 0) return this.begin(kind, root, start);
    const caughtUp = this.begin(CollectiveKind.barrier, -1, barrier);
    return Promise.all([this.begin(kind, root, start), caughtUp]).then(([result]) => result);
  }

  private begin<T>(kind: CollectiveKind, root: number, start: (round: Round) => Pattern<T>): Promise<T> {
    if (this.refusal) return Promise.reject(this.refusal);
    const signature = kind + (root + 1) * KINDS;
    this.history[this.count % HISTORY] = signature;
    this.digest = (Math.imul(this.digest, 31) + signature + 1) | 0;
    const collective = new Collective(this.charter, this.id, this.charter.locations.length, this.count++, signature);
    try {
      collective.pattern = start(collective);
      const result = this.advance(collective, undefined);
      return (collective.outcome?.promise ?? (result === undefined ? DONE : Promise.resolve(result))) as Promise<T>;
    } catch (error) {
      this.hooks.onFailure(error);
      return Promise.reject(error);
    }
  }

  /** Runs a pattern as far as its messages allow. Gives its result, if that is to its end. */
  private advance(collective: Collective, input: unknown): unknown {
    for (;;) {
      if (this.refusal) throw this.refusal;
      const { done, value: needed } = collective.pattern.next(input as never);
      if (done) return (this.finish(collective)?.resolve(needed), needed);
      if (this.refusal) throw this.refusal;
      if (typeof needed !== 'number') {
        this.suspend(collective);
        return void needed.then(() => this.resume(collective, undefined));
      }
      collective.from = needed;
      const key = collective.sequence * collective.size + needed;
      const message =
        this.takeEarly(key) ??
        self.link!.takeSoon(this.charter.locations[needed], Kind.Collective, this.charter.id, key);
      if (!message) {
        this.suspend(collective);
        this.waits.set(key, collective);
        self.link!.pump.expecting += collective.urgency;
        self.link!.pump.wake();
        return this.hooks.onWait();
      }
      input = this.open(collective, message);
    }
  }

  private takeEarly(key: number): Message | undefined {
    const message = this.early.size > 0 ? this.early.get(key) : undefined;
    if (!message) return undefined;
    this.early.delete(key);
    self.link!.pump.noteWork();
    return message;
  }

  private suspend(collective: Collective): void {
    if (!collective.outcome) this.unfinished.add((collective.outcome = deferred()).promise);
  }

  private finish({ outcome }: Collective): Deferred<unknown> | undefined {
    if (outcome) this.unfinished.delete(outcome.promise);
    return outcome;
  }

  private resume(collective: Collective, message: Message | undefined): void {
    try {
      this.advance(collective, message && this.open(collective, message));
    } catch (error) {
      this.hooks.onFailure(error);
      this.finish(collective)!.reject(error);
    }
  }

  private open(collective: Collective, { c: signature, value, broken }: Message): unknown {
    if (signature !== collective.signature)
      throw this.deadlock(collective, `called ${describeSignature(signature)} instead`);
    if (broken) throw value;
    noteHeard();
    return value;
  }

  deliver(message: Message): void {
    const collective = this.waits.get(message.b);
    if (!collective) return void (this.refusal ?? this.early.set(message.b, message));
    this.waits.delete(message.b);
    self.link!.pump.expecting -= collective.urgency;
    this.resume(collective, message);
  }

  /** What this member called at `sequence`, if it has got there and not long since. */
  signatureAt(sequence: number): Signature | undefined {
    const isRemembered = sequence >= Math.max(0, this.count - HISTORY) && sequence < this.count;
    return isRemembered ? this.history[sequence % HISTORY] : undefined;
  }

  /** Says who waits for what. */
  deadlock({ signature, sequence, from }: Collective, problem: string): Error {
    const place = `${describeSignature(signature)} (collective number ${sequence + 1})`;
    return failure(
      'DEADLOCK',
      `in gang ${this.charter.path}, member ${this.id} waits in ${place} for member ${from}, which ${problem}`,
    );
  }

  /** Ends the waits under way, and all to come, with `reason`. */
  refuse(reason: Error): void {
    this.refusal ??= reason;
    for (const collective of this.waits.values()) {
      self.link!.pump.expecting -= collective.urgency;
      this.finish(collective)!.reject(reason);
    }
    this.waits.clear();
    this.early.clear();
  }
}
