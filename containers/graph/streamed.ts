import type { Storage } from '../../core/memory/storage.js';

/** A power of two, so that no block straddles two extents. */
const BLOCK = 2 ** 16;

/**
 * Reads numbers that are in use by a job, for a loop that goes through them in order. It holds one block at a time, so
 * it leaves this process no copy of what others store.
 */
export function streamed(storage: Storage): (index: number) => number {
  let [block, start]: [ArrayLike<number>, number] = [[], 0];
  return (index) => {
    if (index < start || index >= start + block.length) {
      start = index - (index % BLOCK);
      block = storage.read(start, Math.min(storage.size, start + BLOCK)) as ArrayLike<number>;
    }
    return block[index - start];
  };
}
