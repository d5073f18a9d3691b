import { plainHeat } from '../heat.js';
import * as problems from './problems.js';

/** The server's jobs as sequential loops. */

const { collatzSteps, keyCount, numberCount, plateSide, scramble, sevensIn, targetOf, weigh } = problems;

function numbers(seed: number, count: number): Float64Array {
  return new Float64Array(count).map((_, i) => scramble(seed, i));
}

function total(values: Float64Array, term: (value: number, i: number) => number): number {
  return values.reduce((sum, value, i) => sum + term(value, i), 0);
}

function depthsFrom(source: number): Float64Array {
  const depths = new Float64Array(problems.VERTICES).fill(-1);
  depths[source] = 0;
  const queue = [source];
  for (const vertex of queue) {
    for (let edge = 4 * vertex; edge < 4 * vertex + 4; edge++) {
      const target = targetOf(edge);
      if (depths[target] >= 0) continue;
      depths[target] = depths[vertex] + 1;
      queue.push(target);
    }
  }
  return depths;
}

export const PLAIN: Record<problems.JobName, (seed: number) => number> = {
  heat: (seed) => total(plainHeat(numbers(seed, plateSide(seed) ** 2), plateSide(seed), problems.HEAT_STEPS), weigh),
  bfs: (seed) => total(depthsFrom(seed % problems.VERTICES), weigh),
  sort: (seed) => total(numbers(seed, keyCount(seed)).sort(), weigh),
  collatz: (seed) => total(numbers(seed, numberCount(seed)), collatzSteps),
  digits: (seed) => total(numbers(seed, numberCount(seed)), (value) => sevensIn(String(value))),
};
