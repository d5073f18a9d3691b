import {
  add,
  array,
  compose,
  configure,
  explain,
  map,
  multiarray,
  par,
  reduce,
  repeat,
  run,
  scan,
  stats,
  stencil,
  zip,
} from 'gangwork';
import { afterEach, beforeAll, describe, expect, test } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { range } from './oracle.js';

const xs = range(100);
const same = map((x) => x);

beforeAll(() => configure({ locations: 3 }));
afterEach(async () =>
  expect(
    await par(xs, { levels: ['par'] })
      .map((x) => 2 * x)
      .sum(),
  ).toBe(9900),
);

describe.each([
  ['auto', 'auto'],
  ['auto', 'js'],
  ['par', 'auto'],
  ['par', 'js'],
])('at level %s, with backend %s', (level, backend) => {
  const options = { levels: [level], backend };
  const failAt = (x) => {
    if (x === 77) throw new RangeError(`no ${x}`);
    return x;
  };

  test.each([
    ['map', map(failAt)],
    ['reduce', compose(map(failAt), reduce(add))],
    ['scan', compose(map(failAt), scan(add))],
    ['the operator of scan', scan((_, b) => failAt(b))],
    ['stencil', stencil((at) => failAt(at(1)))],
    [
      'a late step of repeat',
      compose(
        map((x) => x % 2),
        repeat(
          map((x) => failAt(x + 1)),
          90,
        ),
      ),
    ],
  ])('an error thrown in %s rejects the run', async (_, skeleton) => {
    await expect(run(skeleton, [xs], options)).rejects.toMatchObject({ name: 'RangeError', message: 'no 77' });
  });

  test('a numeric container refuses what is not a number', async () => {
    const partial = (x) => (x === 50 ? undefined : x);
    await expectFailure(
      run(map(partial, { type: 'f64' }), [xs], options),
      'ELEMENT',
      /store undefined in a container of f64/,
    );
    await expectFailure(
      array.generate('i32', 100, partial, options),
      'ELEMENT',
      /store undefined in a container of i32/,
    );
    await expectFailure(
      array.generate('i64', 100, (i) => i, options),
      'ELEMENT',
      /store \d+ in a container of i64/,
    );
    await expectFailure(
      run(
        stencil((at) => void at(0)),
        [xs],
        options,
      ),
      'ELEMENT',
      /store undefined/,
    );
    await expectFailure(
      run(
        repeat(
          map((x) => `${x}`),
          2,
        ),
        [xs],
        options,
      ),
      'ELEMENT',
      /inside repeat.*type option/,
    );
  });

  test('an index out of range names the index and the size', async () => {
    const table = await array.from([1, 2, 3]);
    const grid = await multiarray.from([
      [1, 2],
      [3, 4],
    ]);
    const each = (fn) => run(map(fn), [xs], options);
    await expectFailure(
      each((x) => table.at(x === 60 ? 3 : 0)),
      'INDEX',
      /index 3 is out of range for size 3/,
    );
    await expectFailure(
      each((x) => table.at(x === 60 ? 0.5 : 0)),
      'INDEX',
      /index 0.5 is/,
    );
    await expectFailure(
      each((x) => grid.at(0, x === 60 ? 2 : 0)),
      'INDEX',
      /index 2 is out of range for size 2/,
    );
    await expectFailure(
      each(() => grid.at(0)),
      'INDEX',
      /needs 2 numbers, not 1/,
    );
    await expect(each(() => grid.at(0, 0, 0))).rejects.toThrow(/needs 2 numbers, not 3/);
    await expect(
      run(
        stencil((at) => at(at(0) % 3), { radius: 1 }),
        [xs],
        options,
      ),
    ).rejects.toThrow(/offset 2 .* radius/);
  });

  test('a write to a captured variable is refused by name', async () => {
    let seen = 0;
    await expectFailure(
      run(
        map((x) => (seen += x)),
        [xs],
        options,
      ),
      'CAPTURE',
      /`seen`/,
    );
    expect(seen).toBe(0);
  });
});

test.each([
  [
    () =>
      run(
        zip((a, b) => a + b),
        [xs, [1]],
      ),
    'SHAPE',
    /\[100\] and \[1\]/,
  ],
  [
    async () =>
      par(await multiarray.filled('u8', [10, 10], 0))
        .zip(xs, add)
        .sum(),
    'SHAPE',
    /\[10, 10\] and \[100\]/,
  ],
  [
    () =>
      run(
        zip((a, b) => a + b),
        [xs],
      ),
    'ARGUMENT',
    /takes 2 inputs, but was given 1/,
  ],
  [() => run(zip(add), [xs, xs, xs]), 'ARGUMENT', /takes 2 inputs, but was given 3/],
  [() => run(same, [xs, xs]), 'ARGUMENT', /takes 1 input, but was given 2/],
  [() => run(same, []), 'ARGUMENT', /takes 1 input, but was given 0/],
  [() => run(same, new Array(1)), 'ARGUMENT', /input 0 .* not undefined/],
  [() => run(same, [array.from(xs)]), 'ARGUMENT', /await it first/],
  [() => run(same, new Float64Array(1)), 'ARGUMENT', /must be in a list/],
  [() => run((x) => x, [xs]), 'ARGUMENT', /wrap it/],
  [() => run(same, [xs], { level: 'par' }), 'ARGUMENT', /no option "level"/],
  [() => run(same, [xs], { levels: 'par' }), 'ARGUMENT', /levels must be a list/],
  [() => run(same, [xs], { levels: [4] }), 'ARGUMENT', /asks for 4 locations, but the gang has 3/],
  [() => run(same, [xs], { backend: 'gpu' }), 'ARGUMENT', /backend must be one of/],
  [() => run(map(String), [xs], { backend: 'wasm' }), 'NOT_COMPILED', /because/],
  [
    () =>
      run(
        reduce((a, b) => a + b),
        [[]],
      ),
    'ARGUMENT',
    /nothing to reduce/,
  ],
  [() => explain(same, [null]), 'ARGUMENT', /input 0 .* not null/],
  [() => par(5).sum(), 'ARGUMENT', /not 5/],
  [() => map(1), 'ARGUMENT', /must be a function/],
  [() => map((x) => x, { type: 'f16' }), 'ARGUMENT', /not "f16"/],
  [() => compose(), 'ARGUMENT', /at least one/],
  [() => compose(reduce(add), same), 'ARGUMENT', /must come last/],
  [() => compose(zip(add), zip(add)), 'ARGUMENT', /only one/],
  [() => repeat(reduce(add), 2), 'ARGUMENT', /must give a container/],
  [() => repeat(same, 1.5), 'ARGUMENT', /count of repeat .* not 1.5/],
  [() => range(17).reduce((body) => repeat(body, 1), same), 'LIMIT', /at most 16 deep/],
  [() => compose(...range(1001).map(() => same)), 'LIMIT', /at most 1000 stages/],
  [() => stencil((at) => at(0), { boundary: 'wrap' }), 'ARGUMENT', /not "wrap"/],
  [() => stencil((at) => at(0), { value: 1 }), 'ARGUMENT', /needs boundary: 'constant'/],
  [() => stencil((at) => at(0), { radius: -1 }), 'ARGUMENT', /radius .* not -1/],
  [
    () =>
      run(
        stencil((at) => at(0), { radius: [1, 1] }),
        [xs],
      ),
    'SHAPE',
    /does not fit/,
  ],
  [
    () =>
      run(
        stencil((at) => at(0, 1)),
        [xs],
      ),
    'SHAPE',
    /at\(0, 1\)/,
  ],
  [
    () =>
      run(
        stencil((at) => at(1), { boundary: 'constant', value: 'x' }),
        [xs],
      ),
    'ELEMENT',
    /"x"/,
  ],
  [
    async () =>
      run(
        stencil(() => 0),
        [await multiarray.filled('u8', [1, 1, 1, 1], 0)],
      ),
    'SHAPE',
    /1 to 3 axes, not 4/,
  ],
])('%s is refused', (attempt, kind, message) => expectFailure((async () => attempt())(), kind, message));

test('failed runs leave no storage behind', async () => {
  const words = await array.from(['a', 'b', 'c', 'd']);
  const held = async () => {
    const { heap, locations } = await stats();
    return [heap.bytes, heap.containers, ...locations.map(({ valueParts }) => valueParts)];
  };
  const before = await held();
  const fail = (x, i) => (i === 3 ? x.no.such : x);
  const attempts = [
    run(compose(map(String), scan(add), map(fail)), [xs]),
    run(
      repeat(
        compose(
          stencil((at) => at(1)),
          map(fail),
        ),
        3,
      ),
      [words],
    ),
    run(
      zip((a, b) => a + b),
      [
        ['a', 'b'],
        ['c', Symbol('d')],
      ],
    ),
    run(map(fail, { type: 'f32' }), [xs], { levels: ['par'] }),
    array.generate('value', 9, (i) => fail('x', i)),
    array.from(['a', 'b', new WeakMap()]),
  ];
  expect((await Promise.allSettled(attempts)).map(({ status }) => status)).toEqual(attempts.map(() => 'rejected'));
  // Containers that earlier tests dropped may be collected meanwhile, so the counts can only be bounded.
  await expect.poll(async () => (await held()).filter((count, i) => count > before[i])).toEqual([]);
  words.dispose();
});
