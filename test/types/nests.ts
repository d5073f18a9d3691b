// Compiled, never run, by types.test.ts.
import {
  add,
  allgather,
  allreduce,
  alltoall,
  array,
  bitReversal,
  broadcast,
  build,
  butterfly,
  compose,
  counting,
  doWhile,
  elem,
  explain,
  fft,
  flow,
  gather,
  map,
  mapReduce,
  max,
  multiarray,
  multiply,
  nested,
  pointerJumping,
  reduce,
  repeat,
  reverseTree,
  run,
  scan,
  scatter,
  stencil,
  tiles,
  transpose,
  tree,
  wavefront,
  zip,
  zipReduce,
} from 'gangwork';
import type { Collection, Complex, Container, DistArray, MultiArray } from 'gangwork';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** Compiles only if the value's type is exactly `Wanted`, which `any` is not. */
declare function is<Wanted>(): <Actual>(
  value: Actual,
  ...mismatch: Same<Actual, Wanted> extends true ? [] : [Actual]
) => void;

const xs = await array.generate('f64', 16, (i) => i);
const words = await array.from(['a', 'b']);
const u = await multiarray.generate('f64', [8, 8], (i, j) => (7 * i + j) % 13);
const rows = await array.nested('f64', [3, 1e6, 7], (i, j) => i + j);
const zones = await multiarray.nested('f64', [4, 4], [8, 8], (i, j, r, c) => i * r + j * c);

// Nesting and policies
is<DistArray<number>>()(await run(map(reduce(add)), [rows]));
const running = await run(map(scan(add)), [rows], { levels: ['seq', { mode: 2, grain: 4, schedule: 'dynamic' }] });
is<number[][]>()(await running.toArray());
is<Container<number>>()(await run(reduce(zip(add)), [nested(u, [1, 1])]));
is<number[][]>()(await (await run(scan(zip(add)), [nested(u, [1, 1])])).toArray());
is<number[][]>()(await (await run(map(map((x) => x + 1)), [rows])).toArray());
is<number[][]>()(await (await run(zip(zip((x, scale) => x * scale)), [rows, [1, 2, 3]])).toArray());
is<MultiArray<number>>()(await run(map(reduce(max)), [zones]));
is<DistArray<number>>()(await run(zip(zipReduce(multiply, add)), [rows, rows]));
is<number>()(await run(mapReduce(reduce(add), max), [rows]));
is<number>()(await run(compose(map(reduce(add)), reduce(max)), [rows]));
is<string>()(explain(map(reduce(add)), [rows], { rewrites: false }).taskGraph());

// Loops and flows
const jacobi = stencil((at) => 0.25 * (at(-1, 0) + at(1, 0) + at(0, -1) + at(0, 1)), { boundary: 'fixed' });
is<MultiArray<number>>()(await run(repeat(jacobi, 100), [u]));
is<MultiArray<number>>()(await run(stencil(reduce(max), { radius: 1 }), [u]));
const change = zipReduce((now, before) => Math.abs(now - before), max);
is<MultiArray<number>>()(
  await run(
    doWhile(jacobi, change, (most, steps) => most > 1e-6 && steps < 10_000),
    [u],
  ),
);

const normalise = flow({
  inputs: ['xs'],
  let: { top: [reduce(max), 'xs'], scaled: [zip((x, top) => x / top), 'xs', 'top'] },
  result: ['scaled', 'top'],
});
const [scaled, top] = await run(normalise, [xs]);
is<Container<number>>()(scaled);
is<number>()(top);
const longest = flow({
  inputs: ['words'],
  let: { lengths: [map((word: string) => word.length), 'words'], most: [reduce(max), 'lengths'] },
  result: 'most',
});
is<number>()(await run(longest, [words]));
is<DistArray<number>>()(await run(map(longest), [[['a'], ['bc']]]));

// Wavefronts
wavefront(zip((x, a) => (is<number>()(x), x + a)));
doWhile(
  jacobi,
  mapReduce((x) => (is<number>()(x), x), max),
  (most) => (is<number>()(most), most > 1),
);
flow({ inputs: ['xs'], let: { ys: [map((x) => (is<number>()(x), x)), 'xs'] }, result: 'ys' });
is<Container<number>>()(await run(tree(reduce(zip(add))), [nested(u, [1, 1])]));
is<number[][]>()(await (await run(butterfly(zip(add)), [nested(u, [1, 1])])).toArray());
is<number[][]>()(
  await (await run(map(gather()), [nested(await multiarray.filled('f64', [2, 2, 2], 1), [1, 1, 1])])).toArray(),
);
is<number[][][]>()(await (await run(map(scatter(2)), [rows])).toArray());
const cheapest = wavefront((cost, above, left) => cost + Math.min(above, left));
is<MultiArray<number>>()(await run(cheapest, [u]));
is<MultiArray<number>>()(
  await run(
    wavefront((x, a, b) => [x + a, a, b], { corner: [1, 0] }),
    [u],
  ),
);
is<number[][]>()(await (await run(wavefront(cheapest), [tiles(u, { shape: 4 })])).toArray());
is<number[][]>()(await (await run(wavefront(zip((x, a, b) => x + a + b)), [zones])).toArray());
const [bottom] = await run(
  wavefront((x, a, b) => x + a + b, { result: 'faces' }),
  [u],
);
is<Container<number>>()(bottom);
const sweep = wavefront(zip(zip(cheapest)));
await run(sweep, [nested(await multiarray.filled('f64', [2, 2, 2, 2, 2, 2], 1), [2, 1, 1, 2])]);

// Trees, collectives and exchanges
is<number>()(await run(tree(reduce(add)), [xs]));
is<number>()(
  await run(
    tree((children) => children.at(0) + children.size, { arity: 4 }),
    [xs],
  ),
);
is<Container<number>>()(
  await run(
    reverseTree((path, child) => 2 * path + child, { size: 8 }),
    [1],
  ),
);
is<Container<number>>()(await run(broadcast(3), [7]));
is<number[][]>()(await (await run(scatter(2), [xs])).toArray());
is<Container<number>>()(await run(gather(), [rows]));
is<number[][]>()(await (await run(allgather(), [rows])).toArray());
is<DistArray<number>>()(await run(allreduce(add), [xs]));
is<number[][]>()(await (await run(allreduce(zip(add)), [nested(u, [1, 1])])).toArray());
is<number[][]>()(await (await run(alltoall({ exchange: 'hybrid' }), [nested(u, [1, 1])])).toArray());
is<DistArray<number>>()(await run(butterfly(add), [xs]));
is<DistArray<number>>()(
  await run(
    butterfly((lower, upper, isUpper) => (isUpper ? lower - upper : lower + upper)),
    [xs],
  ),
);
is<DistArray<string>>()(await run(bitReversal(), [words]));
is<DistArray<Complex>>()(await run(fft(), [xs]));
is<DistArray<Complex>>()(await run(compose(fft(), fft({ inverse: true })), [xs]));
is<Complex[][]>()(await (await run(map(fft()), [rows])).toArray());
is<MultiArray<number>>()(await run(transpose(), [u]));
is<DistArray<number>>()(await run(pointerJumping(add), [xs, counting(16)]));

// Defining a skeleton
const halve = elem({ op: add, reads: [([i]) => 2 * i, ([i]) => 2 * i + 1] }, { span: ([n]) => n >> 1 });
const pairwiseSum = repeat(halve, ([n]) => Math.log2(n));
is<Container<number>>()(await run(pairwiseSum, [xs]));
const count = build(
  (counts, keys) => {
    for (let i = 0; i < keys.size; i++) counts.put(keys.at(i), counts.at(keys.at(i)) + 1);
  },
  { span: [256], type: 'i32' },
);
const histogram = compose(scatter(8), map(count), reduce(zip(add)));
is<Container<number>>()(await run(histogram, [xs]));
const filled = build((out, n: number) => out.put(0, n), { span: [12] });
is<number[][]>()(await (await run(map(filled), [counting(4)])).toArray());
is<number[][]>()(await (await run(map(broadcast(2)), [xs])).toArray());
is<DistArray<number>>()(
  await run(
    map((row: Collection<number>) => row.size),
    [rows],
  ),
);

// @ts-expect-error The nest is deeper than its input.
await run(map(reduce(add)), [xs]);
// @ts-expect-error The inner elements are numbers.
await run(map(map((word: string) => word.length)), [rows]);
// @ts-expect-error No such mode.
await run(map(reduce(add)), [rows], { levels: ['par', 'parallel'] });
// @ts-expect-error No such name.
flow({ inputs: ['xs'], let: { top: [reduce(max), 'ys'] }, result: 'top' });
// @ts-expect-error No such result.
flow({ inputs: ['xs'], let: { top: [reduce(max), 'xs'] }, result: 'bottom' });
// @ts-expect-error A stencil of a skeleton needs a radius.
stencil(reduce(max));
// @ts-expect-error Strings have no transform.
await run(fft(), [words]);
