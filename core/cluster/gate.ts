import { MAX_LOCATIONS } from '../runtime/self.js';

/**
 * Keeps a process's threads out of MPI once its main thread has begun to finalise. A thread stores its own word and then
 * loads `CLOSED`; the main thread stores `CLOSED` and then loads every word. So one of the two sees the other.
 */

const CLOSED = 0;
/** A cache line for each word. */
const STRIDE = 16;

export class Gate {
  private readonly words: Int32Array;

  constructor(readonly memory = new SharedArrayBuffer(4 * STRIDE * (MAX_LOCATIONS + 2))) {
    this.words = new Int32Array(memory);
  }

  /** Whether the thread in `slot` may call MPI, until it leaves. */
  enter(slot: number): boolean {
    Atomics.store(this.words, STRIDE * (slot + 1), 1);
    if (Atomics.load(this.words, CLOSED) === 0) return true;
    this.leave(slot);
    return false;
  }

  leave(slot: number): void {
    Atomics.store(this.words, STRIDE * (slot + 1), 0);
  }

  /** Eight bytes that the thread in `slot` changes only while it is inside, and the main thread only after closing. */
  lockerOf(slot: number): Int32Array {
    return this.words.subarray(STRIDE * (slot + 1) + 2, STRIDE * (slot + 1) + 4);
  }

  /** Blocks a worker until its process has exited. */
  waitForExit(): never {
    for (;;) Atomics.wait(this.words, CLOSED, 1);
  }

  /** Gives whether all have left within `milliseconds`. */
  close(milliseconds: number): boolean {
    Atomics.store(this.words, CLOSED, 1);
    const deadline = performance.now() + milliseconds;
    for (let word = STRIDE; word < this.words.length; word += STRIDE) {
      while (Atomics.wait(this.words, word, 1, 1) !== 'not-equal') if (performance.now() > deadline) return false;
    }
    return true;
  }
}
