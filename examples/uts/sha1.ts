/** SHA-1 in the numeric subset. `reduce` over a short list is unrolled, so the tuples become straight-line code. */

const ROUNDS: readonly null[] = Array<null>(80).fill(null);

const rotate = (x: number, bits: number): number => (x << bits) | (x >>> (32 - bits));

/** `w` holds the next 16 words of the message schedule. */
function round([a, b, c, d, e, ...w]: number[], _: null, t: number): number[] {
  const mixed = t < 20 ? d ^ (b & (c ^ d)) : t >= 40 && t < 60 ? (b & c) | (d & (b | c)) : b ^ c ^ d;
  const constant = t < 20 ? 0x5a827999 : t < 40 ? 0x6ed9eba1 : t < 60 ? 0x8f1bbcdc : 0xca62c1d6;
  const sum = (e + w[0] + constant + mixed + rotate(a, 5)) | 0;
  return [sum, a, rotate(b, 30), c, d, ...w.slice(1), rotate(w[13] ^ w[8] ^ w[2] ^ w[0], 1)];
}

/** The five words of the digest of a message of up to 13 big-endian words. */
export function sha1(words: readonly number[]): number[] {
  const start = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0];
  const padding = ROUNDS.slice(words.length, 14).map(() => 0);
  const block = [...words.map((word) => word | 0), 1 << 31, ...padding, 32 * words.length];
  const end = ROUNDS.reduce(round, [...start, ...block]);
  return start.map((word, i) => (word + end[i]) | 0);
}
