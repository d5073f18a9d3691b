// Compiled, never run, by types.test.ts.
import { Readable, Writable } from 'node:stream';
import { pipeline as pipe } from 'node:stream/promises';
import { add, branches, divideAndConquer, farm, parallelFor, pipeline, type Stage } from 'gangwork';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function is<Wanted>(): <Actual>(
  value: Actual,
  ...mismatch: Same<Actual, Wanted> extends true ? [] : [Actual]
) => void;

is<number>()(
  await divideAndConquer(30, { isBase: (n) => n < 2, base: (n) => n, divide: (n) => [n - 1, n - 2], reduce: add }),
);
is<string>()(
  await divideAndConquer([0, 8], {
    isBase: ([start, end]) => end - start < 2,
    base: ([start]) => String(start),
    childCount: ([start, end]) => end - start,
    child: ([start], i) => [start + i, start + i + 1],
    join: ([start], parts) => start + parts.join(),
  }),
);
is<{ leaves: number }>()(
  await divideAndConquer(
    { depth: 0 },
    {
      isBase: ({ depth }) => depth > 3,
      base: () => ({ leaves: 1 }),
      divide: ({ depth }) => [{ depth: depth + 1 }],
      reduce: (a, b) => ({ leaves: a.leaves + b.leaves }),
    },
  ),
);
is<void>()(await divideAndConquer(3, { isBase: (n) => n < 2, base: (n) => n, divide: (n) => [n - 1] }));
// @ts-expect-error A child is a problem.
await divideAndConquer(3, { isBase: () => true, base: () => 1, divide: () => ['a'], reduce: add });

is<number>()(await parallelFor({ end: 9, step: 2 }, (i) => i, { reduce: add, initial: 5 }));
is<string>()(await parallelFor(9, (i) => `${i}`, { reduce: (a, b) => a + b, schedule: 'dynamic' }));
const larger = (a: number, b: number): number => Math.max(a, b);
is<number>()(await parallelFor(9, (i) => i, { reduce: larger }));
// @ts-expect-error The results are records.
await parallelFor(9, (i) => ({ i }), { reduce: add });
is<void>()(await parallelFor(9, (i) => i));

const nest = pipeline(
  function* (line: string) {
    yield* line.split(' ');
  },
  farm(async (word) => word.length),
  branches(
    (length) => length > 2,
    farm((length) => length.toFixed()),
  ),
);
is<Stage<string, [boolean, string]>>()(nest);
for await (const pair of nest.run(Readable.from(['a b']))) is<[boolean, string]>()(pair);
await pipe(Readable.from(['a b']), nest.run, new Writable());
const countdown = farm((n: number) => (n > 0 ? n - 1 : 'done'.repeat(2)), {
  feedback: (output) => typeof output === 'number',
});
is<Stage<number, string>>()(countdown);
const halving = farm((n: number) => n / 2, { feedback: (n) => n > 1, deal: (n) => n });
is<Stage<number, number>>()(halving);
// @ts-expect-error The second stage takes what the first gives.
pipeline(nest, (word: string) => word);
// @ts-expect-error Its items are strings.
nest.run([1]);
