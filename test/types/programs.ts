// Compiled, never run, by types.test.ts.
import {
  add,
  array,
  compose,
  explain,
  map,
  max,
  multiarray,
  multiply,
  par,
  reduce,
  repeat,
  run,
  scan,
  spmd,
  stencil,
  zip,
} from 'gangwork';
import type { DistArray, MultiArray, Skeleton } from 'gangwork';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** Compiles only if the value's type is exactly `Wanted`, which `any` is not. */
declare function is<Wanted>(): <Actual>(
  value: Actual,
  ...mismatch: Same<Actual, Wanted> extends true ? [] : [Actual]
) => void;

const xs = await array.generate('f64', 1e8, (i) => Math.sin(i));
const mean = (await par(xs).sum()) / xs.size;
const variance =
  (await par(xs)
    .map((x) => (x - mean) ** 2)
    .sum()) / xs.size;
const prefix = await run(
  compose(
    map((x) => x * x),
    scan(add),
  ),
  [xs],
);
is<DistArray<number>>()(xs);
is<number[]>()(await xs.toArray());
is<number>()(variance);
is<DistArray<number>>()(prefix);

const u = await multiarray.generate('f64', [2050, 2050], (i, j) => (7 * i + j) % 13);
const jacobi = stencil((at) => 0.25 * (at(-1, 0) + at(1, 0) + at(0, -1) + at(0, 1)), { boundary: 'fixed' });
const v = await run(repeat(jacobi, 100), [u]);
is<Skeleton<[number], number>>()(jacobi);
is<MultiArray<number>>()(v);
is<number>()(await v.get([3, 4]));

const byLocation = await spmd(async (here) => {
  if (here.id !== 0) return null;
  return here.spawn([1, 2], (inner) => inner.allreduce(inner.id + 1, add));
});
is<(number[] | null)[]>()(byLocation);

const words = await array.from(['a', 'b']);
const bigs = await array.generate('i64', 9, (i) => BigInt(i));
const points = await array.generate('value', 9, (i) => ({ x: i, label: `${i}` }));
is<DistArray<string>>()(words);
is<DistArray<bigint>>()(bigs);
is<DistArray<number>>()(await array.from(new Float32Array(2)));
is<DistArray<string>>()(await array.filled('value', 2, 'a'));
is<MultiArray<number>>()(await multiarray.from([[1], [2]]));

const dot = compose(
  zip((a, b) => a * b),
  reduce(add),
);
const summing = reduce(add, 0);
const joining = reduce(add, '');
const squares = compose(
  map((x) => x * x),
  scan(add),
);
is<number>()(await run(dot, [xs, new Float64Array(3)]));
is<MultiArray<number>>()(
  await run(
    zip((a, b) => a * b),
    [u, u],
  ),
);
is<DistArray<string>>()(
  await run(
    zip((word, x) => word.repeat(x)),
    [words, xs],
  ),
);
is<number>()(await run(compose(zip(multiply), reduce(add)), [xs, xs]));
is<string>()(await run(reduce(add), [words]));
is<string>()(await run(reduce(add), [['a', 'b']]));
is<number>()(await run(reduce(add, 0), [[1, 2]]));
is<bigint>()(await run(reduce(max), [bigs]));
is<DistArray<string>>()(await run(scan(add), [words]));
is<DistArray<number>>()(
  await run(
    map((word) => word.length),
    [words],
  ),
);
is<string>()(
  await run(
    compose(
      map((x) => x.toFixed()),
      reduce(add),
    ),
    [xs],
  ),
);
is<DistArray<boolean>>()(
  await run(
    compose(
      map((p) => p.label),
      scan(add),
      map((s) => s.length > 1),
    ),
    [points],
  ),
);
is<{ x: number; label: string }>()(
  await run(
    reduce((a, b) => (a.x < b.x ? a : b)),
    [points],
  ),
);
is<DistArray<string>>()(
  await run(
    repeat(
      stencil((at) => at(-1) + at(1)),
      2,
    ),
    [words],
  ),
);
is<MultiArray<number>>()(
  await run(
    repeat(
      compose(
        map((x) => x + 1),
        jacobi,
      ),
      2,
    ),
    [u],
  ),
);
is<number>()(
  await run(
    compose(
      zip((a, b, c) => a * b + c),
      jacobi,
      jacobi,
      jacobi,
      jacobi,
      reduce(max),
    ),
    [u, u, u],
  ),
);
is<DistArray<number>>()(
  await run(
    map((x, i) => x + i),
    [[1, 2, 3]],
    { levels: ['par'] },
  ),
);
is<DistArray<bigint>>()(
  await run(
    stencil((at) => at(1), { boundary: 'constant', value: 0n }),
    [bigs],
  ),
);
is<number>()(await run(reduce(add), [new Int32Array(1)]));
is<number>()(await run(summing, [xs]));
is<string>()(await run(joining, [words]));
is<DistArray<number>>()(await run(squares, [[1, 2]]));
is<DistArray<number>>()(
  await run(
    compose(
      map((x) => (x > 0 ? 1 : 0)),
      scan(add),
    ),
    [xs],
  ),
);
explain(
  map((word) => word.length),
  [words],
);

is<number>()(await par([1, 2]).zip(xs, multiply).sum());
is<bigint>()(await par(bigs).sum());
is<number>()(await par(xs).reduce(add, 0));
is<string>()(await par(words).reduce(add));
is<number[]>()(await par(new Uint8Array(1)).scan(add).toArray());
is<MultiArray<string>>()(
  await par(u)
    .map((x) => x.toFixed())
    .collect(),
);
is<number>()(
  await par(xs)
    .map((x) => (x > 0 ? 1 : 0))
    .reduce(add),
);
is<number>()(
  await par(xs)
    .map((x) => (x > 0 ? 1 : 0))
    .sum(),
);

// @ts-expect-error: strings are not numbers
await run(jacobi, [words]);
// @ts-expect-error: one input is missing
await run(dot, [xs]);
// @ts-expect-error: one input too many
await run(squares, [xs, xs]);
// @ts-expect-error: a function is not a skeleton
await run(Math.abs, [xs]);
// @ts-expect-error: a skeleton is not a function
jacobi(xs);
// @ts-expect-error: objects cannot be added
await run(reduce(add), [points]);
// @ts-expect-error: strings cannot be multiplied
await run(reduce(multiply), [words]);
// @ts-expect-error: reduce must come last
compose(summing, jacobi);
const printing = map((x) => x.toFixed());
// @ts-expect-error: the stages do not fit
compose(printing, jacobi);
// @ts-expect-error: the body must give what it takes
repeat(printing, 2);
// @ts-expect-error: the body must give a container
repeat(summing, 2);
// @ts-expect-error: strings have no sum
await par(words).sum();
// @ts-expect-error: i64 holds bigints
await array.generate('i64', 1, (i) => i);
// @ts-expect-error: no such boundary
stencil((at) => at(0), { boundary: 'wrap' });
// @ts-expect-error: a multiarray's index is a list
await u.get(3);
