import { noteHeard } from '../cluster/coherence.js';
import { deferred, type Deferred } from '../deferred.js';
import { self } from '../runtime/self.js';
import { Kind } from '../transport/format.js';
import type { Charter } from './identity.js';

/**
 * Messages between the members of a library program, outside the order of its collectives. The program must not end
 * on a member while one is on its way there.
 */
export class Notices {
  private inbox: unknown[] = [];
  private waiter: Deferred<void> | undefined;
  private refusal: Error | undefined;

  constructor(private readonly charter: Charter) {}

  send(member: number, value: unknown): void {
    const { id, locations } = this.charter;
    self.link!.send(locations[member], Kind.Notice, id, 0, 0, value);
  }

  /** Those that have come since the last call. */
  take(): unknown[] {
    const taken = this.inbox;
    this.inbox = [];
    if (taken.length > 0) noteHeard();
    return taken;
  }

  /** Settles once there is one to take, and rejects if the gang is cancelled. */
  arrival(): Promise<void> {
    if (this.refusal) return Promise.reject(this.refusal);
    if (this.inbox.length > 0) return Promise.resolve();
    self.link!.pump.expecting++;
    self.link!.pump.wake();
    return (this.waiter = deferred()).promise;
  }

  deliver(value: unknown): void {
    if (this.refusal) return;
    this.inbox.push(value);
    this.endWait()?.resolve();
  }

  refuse(reason: Error): void {
    this.refusal ??= reason;
    this.endWait()?.reject(reason);
  }

  private endWait(): Deferred<void> | undefined {
    const { waiter } = this;
    if (waiter) self.link!.pump.expecting--;
    this.waiter = undefined;
    return waiter;
  }
}
