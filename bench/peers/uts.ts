import type { Counts, Tree } from '../../examples/uts/trees.js';

/** A binomial UTS tree by plain recursion, as quick as JavaScript goes: it allocates nothing, and keeps to 32-bit integers. */

const schedule = new Int32Array(80);

/** Hashes the first `length` words of `schedule` into five words of `states`. */
function hash(length: number, states: Int32Array, at: number): void {
  const w = schedule;
  w[length] = 1 << 31;
  for (let t = length + 1; t < 15; t++) w[t] = 0;
  w[15] = 32 * length;
  for (let t = 16; t < 80; t++) {
    const x = w[t - 3] ^ w[t - 8] ^ w[t - 14] ^ w[t - 16];
    w[t] = (x << 1) | (x >>> 31);
  }
  let a = 0x67452301;
  let b = 0xefcdab89 | 0;
  let c = 0x98badcfe | 0;
  let d = 0x10325476;
  let e = 0xc3d2e1f0 | 0;
  // One loop for all rounds would branch in each.
  for (let t = 0; t < 20; t++) {
    const sum = (((a << 5) | (a >>> 27)) + (d ^ (b & (c ^ d))) + e + w[t] + 0x5a827999) | 0;
    e = d;
    d = c;
    c = (b << 30) | (b >>> 2);
    b = a;
    a = sum;
  }
  for (let t = 20; t < 40; t++) {
    const sum = (((a << 5) | (a >>> 27)) + (b ^ c ^ d) + e + w[t] + 0x6ed9eba1) | 0;
    e = d;
    d = c;
    c = (b << 30) | (b >>> 2);
    b = a;
    a = sum;
  }
  for (let t = 40; t < 60; t++) {
    const sum = (((a << 5) | (a >>> 27)) + ((b & c) | (d & (b | c))) + e + w[t] + (0x8f1bbcdc | 0)) | 0;
    e = d;
    d = c;
    c = (b << 30) | (b >>> 2);
    b = a;
    a = sum;
  }
  for (let t = 60; t < 80; t++) {
    const sum = (((a << 5) | (a >>> 27)) + (b ^ c ^ d) + e + w[t] + (0xca62c1d6 | 0)) | 0;
    e = d;
    d = c;
    c = (b << 30) | (b >>> 2);
    b = a;
    a = sum;
  }
  states[at] = 0x67452301 + a;
  states[at + 1] = (0xefcdab89 | 0) + b;
  states[at + 2] = (0x98badcfe | 0) + c;
  states[at + 3] = 0x10325476 + d;
  states[at + 4] = (0xc3d2e1f0 | 0) + e;
}

export function plainSearch({ seed, b, q, m, expected }: Tree): Counts {
  const states = new Int32Array(5 * (expected.depth! + 1));
  const counts = { nodes: 0, depth: 0, leaves: 0 };
  const visit = (depth: number, children: number): void => {
    counts.nodes++;
    if (depth > counts.depth) counts.depth = depth;
    if (children === 0) counts.leaves++;
    for (let i = 0, at = 5 * depth; i < children; i++) {
      for (let k = 0; k < 5; k++) schedule[k] = states[at + k];
      schedule[5] = i;
      hash(6, states, at + 5);
      visit(depth + 1, (states[at + 9] & 0x7fffffff) / 2 ** 31 < q ? m : 0);
    }
  };
  schedule.set([0, 0, 0, 0, seed]);
  hash(5, states, 0);
  visit(0, Math.floor(b));
  return counts;
}
