import { deferred, type Deferred } from '../../core/deferred.js';
import type { Inlet } from './edges.js';
import type { Node, Site } from './site.js';

/** Where outputs wait for whoever iterates over the stream. */
export class Sink implements Node {
  private waiter: Deferred<void> | undefined;

  constructor(
    private readonly site: Site,
    private readonly inlet: Inlet,
  ) {}

  get isDone(): boolean {
    return this.inlet.hasEnded && !this.waiter;
  }

  get isEmpty(): boolean {
    return this.inlet.isEmpty;
  }

  advance(): boolean {
    if (!this.isEmpty) this.close();
    return false;
  }

  /** Settles once there is a token to take, or the site has closed. */
  arrival(): Promise<void> {
    this.site.wake();
    return (this.waiter = deferred()).promise;
  }

  take(): unknown {
    const token = this.inlet.take();
    if (this.inlet.owesMuch) this.site.wake();
    return token;
  }

  close(): void {
    this.waiter?.resolve();
    this.waiter = undefined;
  }
}
