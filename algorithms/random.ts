import { libraryKernel } from '../core/capture/kernel.js';
import { failure } from '../core/errors.js';

/**
 * The number at `index` in the random sequence that `seed` names: one of the multiples of 2⁻⁵³ in [0, 1), all equally
 * likely. It keeps no state, so it gives the same on every location, in any order, and it compiles in kernels. Both
 * arguments must be safe integers, or it throws `ERR_GANGWORK_ARGUMENT`. It is not for secrets.
 *
 * This is Threefry-2x32 with 20 rounds (Salmon, Moraes, Dror and Shaw), with `seed` as the key and `index` as the
 * counter. Those and the block that it gives are 64-bit integers, low word first, and the result is the block's top bits.
 *
 * @example await array.generate('f64', 1e6, (i) => randomAt(42, i))
 */
export const randomAt: (seed: number, index: number) => number = libraryKernel({ failure }, ({ failure }) => {
  return (seed: number, index: number) => {
    if (!Number.isSafeInteger(seed))
      throw failure('ARGUMENT', `the seed of randomAt must be a whole number between -2^53 and 2^53, not ${seed}`);
    if (!Number.isSafeInteger(index))
      throw failure('ARGUMENT', `the index of randomAt must be a whole number between -2^53 and 2^53, not ${index}`);
    let key0 = seed | 0;
    let key1 = Math.floor(seed / 4294967296) | 0;
    let key2 = key0 ^ key1 ^ 0x1bd11bda;
    let low = ((index | 0) + key0) | 0;
    let high = ((Math.floor(index / 4294967296) | 0) + key1) | 0;
    for (let group = 1; group <= 5; group++) {
      // Four rounds, whose rotations are the bytes of one of these in turn: 13, 15, 26, 6 or 17, 29, 16, 24.
      const rotations = group & 1 ? 0x061a0f0d : 0x18101d11;
      for (let round = 0; round < 4; round++) {
        const by = (rotations >> (8 * round)) & 31;
        low = (low + high) | 0;
        high = ((high << by) | (high >>> (32 - by))) ^ low;
      }
      const used = key0;
      key0 = key1;
      key1 = key2;
      key2 = used;
      low = (low + key0) | 0;
      high = (high + key1 + group) | 0;
    }
    return ((high >>> 0) * 2097152 + (low >>> 11)) / 9007199254740992;
  };
});
