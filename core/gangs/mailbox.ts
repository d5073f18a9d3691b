import { deferred, type Deferred } from '../deferred.js';
import { failure } from '../errors.js';
import { self } from '../runtime/self.js';
import { Kind, type Message } from '../transport/format.js';
import type { Charter } from './identity.js';

export const COLLECTIVES = [
  ...(['barrier', 'fence', 'broadcast', 'reduce', 'allreduce', 'scan', 'gather', 'allgather', 'scatter'] as const),
  ...(['alltoall', 'split', 'register'] as const),
];

export type CollectiveName = (typeof COLLECTIVES)[number];

/** Tells collectives apart: the operation, and its root if it has one. */
export type Signature = number;

const SIGNATURE_OF = Object.fromEntries(COLLECTIVES.map((name, i) => [name, i]));
const HISTORY = 64;

export function describeSignature(signature: Signature): string {
  const root = Math.floor(signature / COLLECTIVES.length) - 1;
  return `${COLLECTIVES[signature % COLLECTIVES.length]}${root < 0 ? '' : ` with root ${root}`}`;
}

/** One member's part in one collective. At most one message passes in it from one member to another. */
export class Round {
  constructor(
    private readonly mailbox: Mailbox,
    readonly id: number,
    readonly size: number,
    readonly sequence: number,
    readonly signature: Signature,
  ) {}

  send(to: number, value: unknown): void {
    const { id, locations } = this.mailbox.charter;
    const link = self.link!;
    link.send(locations[to], Kind.Collective, id, this.sequence * this.size + this.id, this.signature, value);
    link.throttle(locations[to]);
  }

  receive<T>(from: number): Promise<T> {
    return this.mailbox.receive(this, from) as Promise<T>;
  }
}

export interface Wait extends Deferred<unknown> {
  readonly round: Round;
  readonly from: number;
  /** How many of the deadlock detector's looks have found it waiting. */
  looks: number;
}

/** Matches a member's collective messages with the collectives that wait for them, by their place in its sequence. */
export class Mailbox {
  /** How many collectives this member has begun. */
  count = 0;
  /** A digest of them all, which is equal on members that called the same ones. */
  digest = 0;
  readonly waits = new Map<number, Wait>();
  private readonly early = new Map<number, Message>();
  private readonly history: Signature[] = [];
  private refusal: { reason: unknown } | undefined;

  constructor(
    readonly charter: Charter,
    readonly id: number,
    private readonly hooks: { onWait(): void; onMismatch(error: Error): void },
  ) {}

  begin(name: CollectiveName, root = -1): Round {
    if (this.refusal) throw this.refusal.reason;
    const signature = SIGNATURE_OF[name] + (root + 1) * COLLECTIVES.length;
    this.history[this.count % HISTORY] = signature;
    this.digest = (Math.imul(this.digest, 31) + signature + 1) | 0;
    return new Round(this, this.id, this.charter.locations.length, this.count++, signature);
  }

  /** What this member called at `sequence`, if it has got there and not long since. */
  signatureAt(sequence: number): Signature | undefined {
    return sequence >= 0 && sequence < this.count && sequence >= this.count - HISTORY
      ? this.history[sequence % HISTORY]
      : undefined;
  }

  receive(round: Round, from: number): Promise<unknown> {
    if (this.refusal) return Promise.reject(this.refusal.reason);
    const key = round.sequence * round.size + from;
    const { promise, resolve, reject } = deferred<unknown>();
    const wait: Wait = { promise, resolve, reject, round, from, looks: 0 };
    const message = this.early.size > 0 ? this.early.get(key) : undefined;
    if (message) {
      this.early.delete(key);
      this.complete(wait, message);
    } else {
      this.waits.set(key, wait);
      self.link!.pump.expecting++;
      self.link!.pump.wake();
      this.hooks.onWait();
    }
    return promise;
  }

  deliver(message: Message): void {
    const wait = this.waits.get(message.b);
    if (!wait) return void (this.refusal ?? this.early.set(message.b, message));
    this.waits.delete(message.b);
    self.link!.pump.expecting--;
    this.complete(wait, message);
  }

  private complete(wait: Wait, { c: signature, value, broken }: Message): void {
    if (signature !== wait.round.signature)
      wait.reject(this.reportDeadlock(wait, `called ${describeSignature(signature)} instead`));
    else (broken ? wait.reject : wait.resolve)(value);
  }

  /** Fails the gang, saying who waits for what. */
  reportDeadlock({ round, from }: Wait, problem: string): Error {
    const place = `${describeSignature(round.signature)} (collective number ${round.sequence + 1})`;
    const error = failure(
      'DEADLOCK',
      `in gang ${this.charter.path}, member ${this.id} waits in ${place} for member ${from}, which ${problem}`,
    );
    this.hooks.onMismatch(error);
    return error;
  }

  /** Ends the waits under way, and all to come, with `reason`. */
  refuse(reason: unknown): void {
    this.refusal ??= { reason };
    if (this.waits.size > 0) self.link!.pump.expecting -= this.waits.size;
    for (const wait of this.waits.values()) wait.reject(reason);
    this.waits.clear();
    this.early.clear();
  }
}
