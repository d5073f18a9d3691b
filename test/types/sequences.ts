// Compiled, never run, by types.test.ts.
import { accumulate, add, array, map, max, multiarray, par, rows, run, scan, sort } from 'gangwork';
import type { Collection, Container, DistArray, MultiArray, Nested } from 'gangwork';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** Compiles only if the value's type is exactly `Wanted`, which `any` is not. */
declare function is<Wanted>(): <Actual>(
  value: Actual,
  ...mismatch: Same<Actual, Wanted> extends true ? [] : [Actual]
) => void;

const xs = await array.generate('f64', 10, (i) => i);
const grid = await multiarray.filled('f64', [2, 2], 0);
const words = ['a', 'bb'];

is<DistArray<number>>()(await sort(xs));
is<DistArray<string>>()(await sort(words, (a, b) => a.length - b.length));
is<DistArray<number>>()(await par(grid).sort().collect());
is<MultiArray<number>>()(await par(grid).fill(0).scan(add, { exclusive: true }).collect());
is<string[]>()(
  await par([1, 'a'])
    .filter((x) => typeof x === 'string')
    .toArray(),
);
is<string[]>()(
  await par(words)
    .flatMap((word) => [...word])
    .sortBy((letter) => letter.length)
    .toArray(),
);
is<number[]>()(
  await par(rows(grid))
    .flatMap((row) => row)
    .toArray(),
);
is<number[][]>()(
  await par(rows(grid))
    .filter((row) => row.at(0) > 0)
    .toArray(),
);
is<string | undefined>()(await par(words).find((word) => word.length > 1));
is<bigint>()(await par([1n]).dot([2n]));
is<[DistArray<string>, DistArray<string>]>()(await par(words).partition((word) => word === 'a'));
const { keys, groups } = await par(words).groupBy((word) => word.length);
is<DistArray<number>>()(keys);
is<Nested<Collection<string, number>>>()(groups);
is<{ keys: DistArray<string>; values: DistArray<number> }>()(await par(xs).reduceByKey(words, add));

is<DistArray<string>>()(await run(scan(add, { fromRight: true, initial: '' }), [words]));
is<[Container<number>, number]>()(await run(scan(add, { exclusive: true, total: true }), [xs]));
is<DistArray<string>>()(
  await run(
    scan((a, b) => a + b, { initial: '', apply: (text, n) => text.padEnd(text.length + n) }),
    [xs],
  ),
);
is<string[]>()(
  await par(xs)
    .scan(add, { initial: '', apply: (text, n) => text.padEnd(text.length + n) })
    .toArray(),
);
const records = accumulate({
  initial: -Infinity,
  change: (x) => x,
  advance: max,
  emit: (x, top) => +(x >= top),
  finish: () => 0,
  combine: add,
});
is<number>()(await run(records, [xs]));
is<DistArray<number>>()(await run(map(records), [rows(grid)]));

// @ts-expect-error A comparator gives a number.
await sort(xs, (a, b) => a < b);
// @ts-expect-error Strings have no norm.
await par(words).norm();
// @ts-expect-error Only like elements merge.
par(xs).merge(words);
// @ts-expect-error The initial value is an element.
await run(scan(add, { initial: '' }), [xs]);

export async function generic<T>(items: DistArray<T>): Promise<DistArray<T>[]> {
  return [await par(items).reverse().collect(), await sort(items)];
}
is<Nested<Collection<number>>>()(await sort(rows(grid), (a, b) => a.at(0) - b.at(0)));
is<DistArray<number>>()(
  await run(
    scan((a, b) => a * b, { initial: 1, startsSegment: (x) => x > 3 }),
    [xs],
  ),
);
