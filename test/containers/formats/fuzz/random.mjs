/** A stream of choices that depends on its two numbers alone, so that any case can be run again by itself. */
export function randomFor(seed, index) {
  let state = Math.imul(seed, 0x9e3779b1) ^ Math.imul(index + 1, 0x85ebca6b);
  const below = (count) => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    const remixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((remixed ^ (remixed >>> 15)) >>> 0) % Math.max(1, count);
  };
  return { below, pick: (choices) => choices[below(choices.length)], oneIn: (count) => below(count) === 0 };
}
