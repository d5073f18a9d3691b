import type { Pacer } from '../pacer.js';

const ELEMENTS_PER_STEP = 1 << 18;

/** The array, or a longer copy with at least `length` elements. Copying into fresh pages is slow, so it pauses. */
export async function withRoom(
  array: Int32Array<ArrayBuffer>,
  length: number,
  pacer: Pacer,
): Promise<Int32Array<ArrayBuffer>> {
  if (length <= array.length) return array;
  const grown = new Int32Array(Math.max(Math.ceil(length), 2 * array.length));
  for (let start = 0; start < array.length; start += ELEMENTS_PER_STEP) {
    grown.set(array.subarray(start, start + ELEMENTS_PER_STEP), start);
    await pacer.pause();
  }
  return grown;
}
