import { dataflow, type Flow, type Task } from 'gangwork';
import type { Case } from '../harness/case.js';
import { timeAlone, type Trial, warmedUp } from '../harness/contest.js';
import { figure, type Row } from '../harness/rows.js';
import { equalTo } from '../harness/verify.js';

const SIDE = 200;
const FIBONACCI = 24;
const HOPS = 10_000;

type Eventual = number | Task<number>;

const step = (left: number, above: number): number => (left + above + 1) % 1009;

/** Each cell needs the one to its left and the one above. */
function overGrid<T>(start: T, cell: (left: T, above: T, column: number) => T): T {
  const row = new Array<T>(SIDE).fill(start);
  for (let i = 0; i < SIDE; i++) {
    for (let j = 0; j < SIDE; j++) row[j] = cell(j > 0 ? row[j - 1] : start, row[j], j);
  }
  return row[SIDE - 1];
}

/** The members own bands of columns. */
function wavefront(flow: Flow): Eventual {
  const { size } = flow;
  return overGrid<Eventual>(0, (left, above, j) =>
    flow.add(step, [left, above], { on: Math.floor((j * size) / SIDE) }),
  );
}

function recursion(flow: Flow): Eventual {
  const sum = (a: number, b: number): number => a + b;
  const fib = (n: number): Eventual => {
    if (n < 2) return n;
    const elsewhere = n > 14 ? { on: (flow.id + 1) % flow.size } : undefined;
    return flow.add(sum, [flow.add(fib, [n - 1]), flow.add(fib, [n - 2], elsewhere)]);
  };
  return fib(FIBONACCI);
}

/** No two tasks can run at once, and every dependency crosses between members. */
function relay(flow: Flow): Eventual {
  const next = (count: number): number => count + 1;
  let count: Eventual = 0;
  for (let hop = 0; hop < HOPS; hop++) count = flow.add(next, [count], { on: hop % flow.size });
  return count;
}

function fibonacci(n: number): number {
  return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

export const dataflowTask: Case = async ({ trials, onEnd }) => {
  const row = async (
    title: string,
    tasks: number,
    expected: number,
    start: () => Promise<number>,
    atMost?: number,
  ): Promise<Row> => {
    const trial = async (): Promise<Trial<number>> => {
      const began = performance.now();
      const result = await start();
      return { seconds: (performance.now() - began) / 1000 / tasks, result };
    };
    const time = await timeAlone(warmedUp(trial), equalTo(expected), trials);
    return figure(`A dataflow task: ${title}`, 'seconds', time, atMost === undefined ? undefined : { atMost });
  };
  const kept = await dataflow.keep(wavefront);
  onEnd(() => kept.dispose());
  const corner = overGrid(0, step);
  return [
    await row(
      'recursion that adds tasks',
      3 * (fibonacci(FIBONACCI + 1) - 1),
      fibonacci(FIBONACCI),
      () => dataflow(recursion),
      2e-6,
    ),
    await row('wavefront, built and run', SIDE ** 2, corner, () => dataflow(wavefront), 2e-6),
    await row('wavefront, kept', SIDE ** 2, corner, () => kept.run(), 2e-6),
    await row('serial chain, changing location each time', HOPS, HOPS, () => dataflow(relay)),
  ];
};
