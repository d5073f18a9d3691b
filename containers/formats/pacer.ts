import { setImmediate } from 'node:timers/promises';

const SLICE_MILLISECONDS = 8;

/** Shares the event loop: long work awaits `pause()` between short steps, and is cancelled there. */
export class Pacer {
  private sliceStart = performance.now();

  constructor(readonly signal?: AbortSignal) {}

  async pause(): Promise<void> {
    if (performance.now() - this.sliceStart >= SLICE_MILLISECONDS) {
      await setImmediate();
      this.sliceStart = performance.now();
    }
    this.signal?.throwIfAborted();
  }
}
