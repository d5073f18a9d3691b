import { array, par } from 'gangwork';
import type { Case } from '../harness/case.js';
import { figure } from '../harness/rows.js';
import { timeShort } from '../harness/short.js';
import { equalTo } from '../harness/verify.js';

const LIMIT = { atMost: 50e-6 };

/** Each call writes its kernel in place, as a program would, so each sees a new function object. */
export const warmRun: Case = async () => {
  const xs = await array.generate('f64', 100, (i) => i);
  const tripled = (): Promise<number> =>
    par(xs)
      .map((x) => 3 * x)
      .sum();
  const scaled = (factor: number): Promise<number> =>
    par(xs)
      .map((x) => factor * x)
      .sum();

  // Calling a helper, the closure is more than arithmetic, so the inspector must read its variables.
  const times = (a: number, b: number): number => a * b;
  const helped = (factor: number): Promise<number> =>
    par(xs)
      .map((x) => times(factor, x))
      .sum();

  const check = equalTo((3 * 99 * 100) / 2);
  return [
    figure('A warm run on 100 elements', 'seconds', await timeShort(tripled, check), LIMIT),
    figure('The same, with a captured variable', 'seconds', await timeShort(() => scaled(3), check), LIMIT),
    figure('The same, with a captured function too', 'seconds', await timeShort(() => helped(3), check), LIMIT),
  ];
};
