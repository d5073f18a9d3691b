/** The NAS generator: x(k + 1) = 5^13 x(k) mod 2^46. Its values in (0, 1) are x(k) / 2^46. */

export const MULTIPLIER = 5 ** 13;
export const MODULUS = 2 ** 46;
const HALF = 2 ** 23;

/** a x mod 2^46. The factors are cut in halves, so that every product is exact in a double. */
export function times(a: number, x: number): number {
  const [aHigh, xHigh] = [Math.floor(a / HALF), Math.floor(x / HALF)];
  const [aLow, xLow] = [a - aHigh * HALF, x - xHigh * HALF];
  const middle = aHigh * xLow + aLow * xHigh;
  const product = (middle - Math.floor(middle / HALF) * HALF) * HALF + aLow * xLow;
  return product - Math.floor(product / MODULUS) * MODULUS;
}

/** The state `steps` after `seed`, by squaring, so that any block of the sequence can start on its own. */
export function jump(seed: number, steps: number): number {
  let [state, power] = [seed, MULTIPLIER];
  for (let left = steps; left > 0; left = Math.floor(left / 2)) {
    if (left % 2 === 1) state = times(power, state);
    power = times(power, power);
  }
  return state;
}
