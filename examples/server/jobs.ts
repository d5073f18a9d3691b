import { array, bfs, counting, graphFrom, multiarray, par, repeat, run, sort, stencil, type Graph } from 'gangwork';
import * as problems from './problems.js';

const { collatzSteps, keyCount, numberCount, plateSide, scramble, sevensIn, targetOf, weigh } = problems;

export interface Order {
  readonly seed: number;
  /** The element at which a kernel is to throw, or -1. */
  readonly faultAt: number;
  readonly steps: number;
  readonly signal: AbortSignal;
}

export type Jobs = Record<problems.JobName, (order: Order) => Promise<number>>;

function checked(value: number, i: number, faultAt: number): number {
  if (i === faultAt) throw new RangeError('a fault was asked for');
  return value;
}

function makeGraph(): Promise<Graph> {
  const source = Int32Array.from({ length: 4 * problems.VERTICES }, (_, edge) => edge >> 2);
  return graphFrom({ source, target: source.map((_, edge) => targetOf(edge)) }, { vertices: problems.VERTICES });
}

/** Each job passes its signal to every run, and frees its containers with `using`, however it ends. */
export async function makeJobs(): Promise<Jobs> {
  const graph = await makeGraph();
  return {
    async heat({ seed, faultAt, steps, signal }) {
      const side = plateSide(seed);
      const start = (i: number, j: number): number => checked(scramble(seed, i * side + j), i * side + j, faultAt);
      using plate = await multiarray.generate('f64', [side, side], start, { signal });
      const jacobi = stencil((at) => 0.25 * (at(-1, 0) + at(1, 0) + at(0, -1) + at(0, 1)), { boundary: 'fixed' });
      using heated = await run(repeat(jacobi, steps), [plate], { signal });
      return await par(heated, { signal }).map(weigh).sum();
    },

    async bfs({ seed, faultAt, signal }) {
      const found = await bfs(graph, seed % graph.vertices, { signal });
      found.parent.dispose();
      using depth = found.depth;
      const terms = par(depth, { signal }).map((level, i) => checked(weigh(level, i), i, faultAt));
      return await terms.sum();
    },

    async sort({ seed, faultAt, signal }) {
      using keys = await array.generate('i32', keyCount(seed), (i) => checked(scramble(seed, i), i, faultAt), {
        signal,
      });
      using sorted = await sort(keys, undefined, { signal });
      return await par(sorted, { signal }).map(weigh).sum();
    },

    collatz({ seed, faultAt, signal }) {
      const numbers = par(counting(numberCount(seed)), { signal });
      return numbers.map((i) => checked(collatzSteps(scramble(seed, i)), i, faultAt)).sum();
    },

    async digits({ seed, faultAt, signal }) {
      const textAt = (i: number): string => String(checked(scramble(seed, i), i, faultAt));
      using texts = await array.generate('value', numberCount(seed), textAt, { signal });
      return await par(texts, { signal }).map(sevensIn).sum();
    },
  };
}
