// Compiled, never run, by types.test.ts.
import {
  add,
  array,
  balanced,
  blockCyclic,
  columns,
  counting,
  defineView,
  filtered,
  flatten,
  map,
  multiarray,
  native,
  overlap,
  par,
  periodic,
  readOnly,
  reduce,
  repeated,
  reshape,
  reverse,
  rows,
  run,
  slice,
  strided,
  tiles,
  transform,
  transposed,
  zipped,
} from 'gangwork';
import type { Collection, DistArray, Filtered, MultiArray, View } from 'gangwork';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** Compiles only if the value's type is exactly `Wanted`, which `any` is not. */
declare function is<Wanted>(): <Actual>(
  value: Actual,
  ...mismatch: Same<Actual, Wanted> extends true ? [] : [Actual]
) => void;

type Grid<T> = View<T, readonly number[]>;

const xs = await array.generate('f64', 100, (i) => Math.sin(i));
const words = await array.from(['a', 'b']);
const grid = await multiarray.generate('f64', [8, 8], (i, j) => i + j);

const ragged = await array.nested('f64', [3, 1e6, 7], (i, j) => i + j);
is<DistArray<number>>()(await run(map(reduce(add)), [ragged], { levels: ['par', 'seq'] }));
is<DistArray<number>>()(
  await run(map(reduce(add)), [overlap(strided(xs, { step: 2, offset: 1 }), { core: 1, left: 1, right: 1 })]),
);
is<DistArray<number>>()(await run(map(reduce(add)), [blockCyclic(xs, { block: 2, parts: 3 })]));

const windows = strided(overlap(periodic(grid), { left: 1, right: 1 }), { step: 2 });
is<MultiArray<number>>()(
  await run(
    map((window) => window.at(1, 1)),
    [windows],
  ),
);
is<number[][]>()(await windows.toArray());
is<number>()(
  await par(rows(grid))
    .map((row) => row.at(0))
    .sum(),
);

is<View<string, number>>()(readOnly(reverse(slice(words, { end: -1 }))));
is<Grid<string>>()(transposed(reshape(words, [1, 2])));
is<View<Collection<string, number>, number>>()(balanced(words, { parts: 2 }));
is<View<Collection<string, number>, number>>()(native(words));
is<number[][]>()(await native(grid).toArray());
is<number[][]>()(await native(ragged).toArray());
is<number[]>()(await (await run(map(reduce(add)), [[[1, 2], [3]]])).toArray());
is<number[][][]>()(await tiles(rows(grid), { shape: 2 }).toArray());
is<View<number, number>>()(flatten(columns(grid)));
is<View<number, number>>()(flatten(grid));
is<View<number, number>>()(flatten(ragged));
is<Grid<string>>()(transform(grid, (x, i, j) => x.toFixed(i + j)));
is<View<[number, string, number], number>>()(zipped(xs, words, counting(2)));
is<Filtered<string>>()(await filtered(words, (word, i) => word.length > i));
is<View<number, number>>()(repeated(7, 3));
is<Grid<{ x: number }>>()(repeated({ x: 1 }, [2, 2]));
is<number[][]>()(await repeated(xs, 2).toArray());
is<View<number, number>>()(defineView({ shape: 8, read: (i) => grid.at(i, i), write: (x, i) => grid.put([i, i], x) }));
is<Grid<string>>()(defineView({ shape: [2, 2], read: (i, j) => words.at(i) + words.at(j) }));

// @ts-expect-error: a plain array has no views
reverse([1, 2]);
// @ts-expect-error: an array has no rows
rows(xs);
// @ts-expect-error: only a container has parts of its own
native(reverse(xs));
// @ts-expect-error: the elements are strings
await reverse(words).set(0, 1);
// @ts-expect-error: windows are not numbers
await par(windows).sum();

export const copied: number[] = [...(await (await array.from([1, 2])).toTypedArray())];
export const copiedBigints: bigint[] = [...(await (await array.from([1n, 2n])).toTypedArray())];
