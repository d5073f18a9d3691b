/** Throws if a result is wrong. */
export type Check<R> = (result: R) => void;

export function equalTo(expected: number | string): Check<number | string> {
  return (result) => {
    if (!Object.is(result, expected)) throw new Error(`expected ${expected}, but got ${result}`);
  };
}

/** For sums, which each contestant groups in its own way. The tolerance is relative. */
export function closeTo(expected: number, tolerance = 1e-9): Check<number> {
  return (result) => {
    if (Math.abs(result - expected) <= tolerance * Math.abs(expected)) return;
    throw new Error(`expected ${expected} to within ${tolerance} of itself, but got ${result}`);
  };
}

/** The sum of `term(0)` to `term(count - 1)`, by Kahan's method: a reference more exact than any contestant. */
export function compensatedSum(count: number, term: (i: number) => number): number {
  let sum = 0;
  let lost = 0;
  for (let i = 0; i < count; i++) {
    const corrected = term(i) - lost;
    const next = sum + corrected;
    lost = next - sum - corrected;
    sum = next;
  }
  return sum;
}

/** Each step is one-to-one in the word and in the state, so a change to a single element always shows. */
export function mix(state: number, word: number): number {
  const product = Math.imul(state ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** A 64-bit digest of the bits of doubles, which compares grids across processes. peers/c/serve.h computes the same. */
export function digest(values: ArrayBufferView): string {
  const words = new Int32Array(values.buffer, values.byteOffset, values.byteLength / 4);
  let even = 1;
  let odd = 1;
  for (let i = 0; i < words.length; i += 2) {
    even = mix(even, words[i]);
    odd = mix(odd, words[i + 1]);
  }
  return [even, odd].map((half) => (half >>> 0).toString(16).padStart(8, '0')).join('');
}
