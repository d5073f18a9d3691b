/** The trees of the Unbalanced Tree Search benchmark (Olivier et al.), with their published sizes. */

export interface Counts {
  readonly nodes: number;
  readonly depth: number;
  readonly leaves: number;
}

export interface Tree {
  readonly seed: number;
  /** The root's branching factor. */
  readonly b: number;
  /** How the geometric rule's branching changes with depth, on the scale `d`. Without a shape, the tree is binomial. */
  readonly shape?: 'fixed' | 'linear' | 'cyclic';
  readonly d: number;
  /** By the binomial rule, a node has `m` children with probability `q`. With a shape, it holds from depth `d / 2` on. */
  readonly q: number;
  readonly m: number;
  readonly expected: Partial<Counts>;
}

const NEITHER = { d: 0, q: 0, m: 0 };

function geometric(shape: Tree['shape'], d: number, b: number, seed: number, ...counts: number[]): Tree {
  const [nodes, depth, leaves] = counts;
  return { ...NEITHER, shape, d, b, seed, expected: { nodes, depth, leaves } };
}

function binomial(q: number, m: number, seed: number, ...counts: number[]): Tree {
  return { ...geometric(undefined, 0, 2000, seed, ...counts), q, m };
}

export const TREES: Readonly<Record<string, Tree>> = {
  T1: geometric('fixed', 10, 4, 19, 4130071, 10, 3305118),
  T2: geometric('cyclic', 16, 6, 502, 4117769, 81, 2342762),
  T3: binomial(0.124875, 8, 42, 4112897, 1572, 3599034),
  T4: { ...geometric('linear', 16, 6, 1, 4132453, 134, 3108986), q: 0.234375, m: 4 },
  T5: geometric('linear', 20, 4, 34, 4147582, 20, 2181318),
  T1L: geometric('fixed', 13, 4, 29, 102181082, 13, 81746377),
  T2L: geometric('cyclic', 23, 7, 220, 96793510, 67, 53791152),
  T3L: binomial(0.200014, 5, 7, 111345631, 17844, 89076904),
  T1XL: geometric('fixed', 15, 4, 29, 1635119272, 15, 1308100063),
  T1XXL: geometric('fixed', 15, 4, 19, 4230646601, 15),
  T3XXL: binomial(0.499995, 2, 316, 2793220501, 99049),
  T2XXL: binomial(0.499999995, 2, 0, 10612052303, 216370, 5306027151),
};

const MAX_CHILDREN = 100;

/** How many children a node has, given the last word of its state. */
export function childCount({ shape, b, d, q, m }: Tree, word: number, depth: number): number {
  const u = (word & 0x7fffffff) / 2 ** 31;
  if (!shape && depth === 0) return Math.floor(b);
  if (!shape || (m > 0 && depth >= d / 2)) return u < q ? m : 0;
  let mean = b;
  if (shape === 'fixed' && depth >= d) mean = 0;
  if (shape === 'linear') mean = b * (1 - depth / d);
  if (shape === 'cyclic' && depth > 0) mean = depth > 5 * d ? 0 : b ** Math.sin((2 * Math.PI * depth) / d);
  return mean === 0 ? 0 : Math.min(MAX_CHILDREN, Math.floor(Math.log(1 - u) / Math.log(1 - 1 / (1 + mean))));
}
