import threads from 'node:worker_threads';
import fc from 'fast-check';
import {
  add,
  array,
  configure,
  map,
  matrix,
  multiarray,
  reduce,
  repeat,
  reverse,
  run,
  scan,
  spmd,
  stencil,
  zip,
} from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { range } from '../algorithms/skeletons/oracle.js';
import { expectFailure } from '../support/failures.js';
import { indicesOf, layouts } from './placements.js';

const everywhere = { levels: ['par'] };
const code = (i, j = 0, k = 0) => 1 + i + 10 * j + 100 * k;

/** For each kind of element: how to make one of a number, and how to join two. Joining records or values does not commute. */
const KINDS = {
  numbers: { type: 'f64', backend: 'wasm', make: (n) => n, join: (a, b) => a + b },
  records: {
    type: { sum: 'f64', last: 'i32' },
    backend: 'wasm',
    make: (n) => ({ sum: n, last: n }),
    join: (a, b) => ({ sum: a.sum + b.sum, last: b.last }),
  },
  values: { type: 'value', backend: 'auto', make: (n) => `<${n}>`, join: (a, b) => a + b },
};

function create({ type, make, backend }, shape, order, options) {
  const element = (...index) => make(code(...index));
  const all = { ...options, ...everywhere, backend };
  return shape.length === 1
    ? array.generate(type, shape[0], element, all)
    : multiarray.generate(type, shape, element, { ...all, order });
}

const modelOf = ({ make }, shape) => indicesOf(shape).map((index) => make(code(...index)));
const ownersOf = (xs) => indicesOf(xs.shape).map((index) => xs.locationOf(index));

describe.each([1, 2, 3, 5])('on %i locations', (locations) => {
  beforeAll(() => configure({ locations }));
  const check = (numRuns, property) =>
    fc.assert(fc.asyncProperty(layouts(locations), property), { seed: locations, numRuns, endOnFailure: true });

  describe.each(Object.entries(KINDS))('with %s', (_name, kind) => {
    const { type, make, join, backend } = kind;

    test('owners follow the model, and redistribute keeps the contents', () =>
      check(15, async ({ shape, order, first, second }) => {
        const model = modelOf(kind, shape);
        using xs = await create(kind, shape, order, first.options);
        using copy = await multiarray.from(model, shape, { type, order, distribution: { alignedWith: xs } });
        for (const each of [xs, copy])
          expect([each.locations, ownersOf(each), await each.toArray()]).toEqual([first.gang, first.owners, model]);
        await xs.redistribute(second.options.distribution, { on: second.options.on });
        expect([xs.locations, ownersOf(xs), await xs.toArray()]).toEqual([second.gang, second.owners, model]);
      }));

    test('get, set and apply reach every element, from the caller and from a gang', () =>
      check(8, async ({ shape, order, first }) => {
        const [indices, model] = [indicesOf(shape), modelOf(kind, shape)];
        using xs = await create(kind, shape, order, first.options);
        expect(await xs.getMany(indices.toReversed())).toEqual(model.toReversed());
        await xs.setMany([...indices, ...indices], [...model, ...model.toReversed()]);
        const update = (element, ...index) => join(element, make(code(...index)));
        const updated = model.toReversed().map((element, flat) => update(element, ...indices[flat]));
        expect(await xs.applyMany(indices, update)).toEqual(updated);
        const seen = await spmd(async (here) => {
          const before = await xs.getMany(indices);
          await here.barrier();
          for (let flat = here.id; flat < indices.length; flat += here.size) void xs.set(indices[flat], model[flat]);
          await here.fence();
          return [before, await Promise.all(indices.map((index) => xs.get(index)))];
        });
        expect(seen).toEqual(range(locations).map(() => [updated, model]));
      }));

    test('every skeleton gives what a plain loop does', () =>
      check(8, async ({ shape, order, first, second }) => {
        const [indices, model] = [indicesOf(shape), modelOf(kind, shape)];
        using xs = await create(kind, shape, order, first.options);
        using ys = await create(kind, shape, order.toReversed(), second.options);
        const results = async (skeleton, ...inputs) => {
          using result = await run(skeleton, inputs, { ...everywhere, backend });
          return await result.toArray();
        };
        const tag = (x, i) => join(x, make(i));
        expect(await results(map(tag), xs)).toEqual(model.map(tag));
        expect(await results(zip(join), xs, ys)).toEqual(model.map((x) => join(x, x)));
        expect(await results(scan(join), xs)).toEqual(model.map((_, i) => model.slice(0, i + 1).reduce(join)));
        expect(await run(reduce(join, make(0)), [xs], { ...everywhere, backend })).toEqual(model.reduce(join, make(0)));
        expect(await results(repeat(map(tag), 2), xs)).toEqual(model.map(tag).map(tag));

        const shifts = [
          (at) => join(at(-1), at(1)),
          (at) => join(at(-1, -1), at(1, 1)),
          (at) => join(at(-1, -1, -1), at(1, 1, 1)),
        ];
        const flatOf = (index, by) =>
          index.reduce((flat, i, axis) => flat * shape[axis] + ((i + by + shape[axis]) % shape[axis]), 0);
        const step = (cells) => indices.map((index) => join(cells[flatOf(index, -1)], cells[flatOf(index, 1)]));
        const diagonal = stencil(shifts[shape.length - 1], { boundary: 'periodic' });
        expect(await results(diagonal, xs)).toEqual(step(model));
        expect(await results(repeat(diagonal, 3), xs)).toEqual(step(step(step(model))));
      }));

    test.each(['cyclic', 'replicated'])('concurrent applies to a %s array lose no update', async (distribution) => {
      using xs = await array.filled(type, 2, make(1), { distribution });
      const grow = (x) => join(x, make(1));
      const batch = spmd(async (here) => {
        for (let i = 0; i < 60; i++) {
          const applied = xs.apply(i % 2, grow);
          if (i % 7 === here.id) await applied;
        }
      });
      await Promise.all([batch, ...range(20).map((i) => xs.apply(i % 2, grow))]);
      const total = range(30 * locations + 10).reduce(grow, make(1));
      expect(await spmd(() => xs.toArray())).toEqual(range(locations).map(() => [total, total]));
    });
  });

  test('the owner computes an element, holds it, and applies to it', async () => {
    const threadOf = await spmd(() => threads.threadId);
    expect(new Set([threads.threadId, ...threadOf]).size).toBe(locations + 1);
    await check(20, async ({ shape, order, first: { options, owners } }) => {
      const [indices, expected] = [indicesOf(shape), owners.map((owner) => threadOf[owner])];
      const isReplicated = options.distribution === 'replicated';
      for (const type of ['i32', 'value']) {
        using xs = await multiarray.generate(type, shape, () => threads.threadId, { ...options, order, ...everywhere });
        using mapped = await run(
          map(() => threads.threadId),
          [xs],
          everywhere,
        );
        expect(await mapped.toArray()).toEqual(ownersOf(mapped).map((owner) => threadOf[owner]));
        expect(mapped.locations).toEqual(xs.locations);
        if (!isReplicated) expect(await xs.toArray()).toEqual(expected);
        if (!isReplicated && (options.distribution.axes || order.every((axis, i) => axis === i)))
          expect(ownersOf(mapped)).toEqual(owners);
        expect(await xs.applyMany(indices, () => threads.threadId)).toEqual(expected);
        if (type !== 'value') continue;
        const held = await spmd(() =>
          indices.map((index) => {
            try {
              return xs.at(...index) > 0;
            } catch (error) {
              return error.code;
            }
          }),
        );
        const holds = (location, owner) => (isReplicated ? xs.locations.includes(location) : location === owner);
        expect(held).toEqual(
          range(locations).map((location) => owners.map((owner) => holds(location, owner) || 'ERR_GANGWORK_NOT_LOCAL')),
        );
      }
    });
  });

  test('replicas agree after every location has set one element', async () => {
    using xs = await array.filled('value', 40, '', { distribution: 'replicated' });
    const copies = await spmd(async (here) => {
      for (let i = 0; i < xs.size; i++) {
        await here.barrier();
        void xs.set(i, `from ${here.id}`);
      }
      await here.fence();
      return xs.toArray();
    });
    expect(copies).toEqual(copies.map(() => copies[0]));
    const failing = xs.applyMany([0, 1], (_, i) => (i === 0 ? 'applied' : JSON.parse('{')));
    await expect(failing).rejects.toThrow(SyntaxError);
    expect(await spmd(() => xs.at(0))).toEqual(copies.map(() => 'applied'));
  });
});

describe('worked examples', () => {
  beforeAll(() => configure({ locations: 5 }));
  const dealt = async (size, distribution, members) =>
    ownersOf(await array.filled('u8', size, 0, { distribution, on: range(members) }));

  test('partitions and mappers', async () => {
    expect(await dealt(10, 'balanced', 3)).toEqual([0, 0, 0, 0, 1, 1, 1, 2, 2, 2]);
    expect(await dealt(10, { blockCyclic: 2 }, 2)).toEqual([0, 0, 1, 1, 0, 0, 1, 1, 0, 0]);
    expect(await dealt(10, { blocked: 4 }, 3)).toEqual([0, 0, 0, 0, 1, 1, 1, 1, 2, 2]);
    expect(await dealt(10, { blocked: 2 }, 2)).toEqual([0, 0, 0, 0, 0, 0, 1, 1, 1, 1]);
    expect(await dealt(5, 'cyclic', 3)).toEqual([0, 1, 2, 0, 1]);
  });

  test.each(['row-major', 'column-major'])('a %s matrix deals its blocks round a grid', async (order) => {
    for (const [mb, nb, pr, pc] of [
      [2, 3, 2, 2],
      [1, 7, 5, 1],
      [9, 2, 1, 3],
    ]) {
      const layout = { order, block: [mb, nb], grid: [pr, pc] };
      const a = await matrix.generate('f64', [9, 7], code, layout);
      const model = modelOf(KINDS.numbers, [9, 7]);
      const owners = indicesOf([9, 7]).map(([i, j]) => (Math.floor(i / mb) % pr) * pc + (Math.floor(j / nb) % pc));
      expect([a.rows, a.columns, await a.toArray(), ownersOf(a)]).toEqual([9, 7, model, owners]);
      expect(ownersOf(await matrix.from(model, [9, 7], layout))).toEqual(owners);
      expect(
        ownersOf(
          await run(
            map((x) => -x),
            [a],
          ),
        ),
      ).toEqual(owners);
    }
  });

  test('a matrix keeps its counts in kernels and on other locations', async () => {
    const a = await matrix.from(
      [
        [1, 2, 3],
        [4, 5, 6],
      ],
      { order: 'column-major', grid: [2, 1] },
    );
    const corner = () => a.at(a.rows - 1, a.columns - 1);
    expect(await run(reduce(add), [await array.generate('f64', 1, corner, { backend: 'wasm' })])).toBe(6);
    expect([await spmd(corner), ownersOf(a)]).toEqual([
      [6, 6, 6, 6, 6],
      [0, 0, 0, 1, 1, 1],
    ]);
    expect(await (await matrix.filled('i8', [1, 2], 7)).toTypedArray()).toEqual(Int8Array.of(7, 7));
  });

  test('the default grid cuts the longest axes, and uses every member', async () => {
    const grid = (shape, axes) =>
      multiarray.filled('u8', shape, 0, { distribution: { axes }, on: range(4) }).then(ownersOf);
    expect(await grid([2, 2], ['balanced', 'balanced'])).toEqual([0, 1, 2, 3]);
    expect(await grid([1, 8], ['balanced', 'balanced'])).toEqual([0, 0, 1, 1, 2, 2, 3, 3]);
    expect(await grid([2, 4], ['whole', 'cyclic'])).toEqual([0, 1, 2, 3, 0, 1, 2, 3]);
  });

  test('inside a gang, ids are those of the gang', async () => {
    const [made] = await spmd(
      (here) => here.id === 0 && here.spawn([4, 1, 3], () => array.from(['a', 'b'], { on: [2, 0] })),
    );
    expect([ownersOf(made[0]), await made[0].toArray()]).toEqual([
      [3, 4],
      ['a', 'b'],
    ]);
  });

  test('results stay on the gang of their input', async () => {
    const xs = await array.from(range(9), { on: [3, 1] });
    const doubled = await run(
      map((x) => 2 * x),
      [await run(scan(add), [xs])],
    );
    doubled.locations.reverse();
    expect(doubled.locations).toEqual([3, 1]);
  });

  test('a scan keeps what its operator adds to a record', async () => {
    const xs = await array.generate({ n: 'i32' }, 7, (n) => ({ n }));
    const totals = await run(
      scan((a, b) => ({ n: a.n + b.n, isJoined: true })),
      [xs],
      everywhere,
    );
    expect(await totals.getMany([0, 6])).toEqual([{ n: 0 }, { n: 21, isJoined: true }]);
  });

  test('values cannot be written, nor brought back to life, while they move', async () => {
    const words = await array.from(['a', 'b', 'c']);
    const moving = words.redistribute('cyclic', { on: [4, 3] });
    await Promise.all([
      expectFailure(words.set(0, 'lost'), 'READ_ONLY', /being redistributed/),
      expectFailure(words.redistribute('balanced'), 'STATE', /already/),
    ]);
    await (await moving).set(0, 'kept');
    expect(await words.toArray()).toEqual(['kept', 'b', 'c']);
    const doomed = words.redistribute('balanced');
    words.dispose();
    await expectFailure(doomed, 'DISPOSED');
    await expectFailure(words.get(0), 'DISPOSED');
  });

  test.each(['balanced', 'replicated'])('a view cannot lose a write to %s values that move', async (distribution) => {
    const words = await array.from(['a', 'b', 'c'], { distribution });
    const backwards = reverse(words);
    const early = backwards.set(2, 'early');
    const moving = words.redistribute('cyclic');
    const late = [backwards.set(0, 'lost'), backwards.apply(1, () => 'lost')];
    await Promise.all([early, moving, ...late.map((write) => expectFailure(write, 'READ_ONLY', /redistributed/))]);
    expect(await words.toArray()).toEqual(['early', 'b', 'c']);
  });

  test('values that could not move can be written again', async () => {
    const things = await array.from(['a', 'b']);
    await spmd((here) => things.locationOf(1) === here.location && things.put(1, Symbol()));
    await expectFailure(things.redistribute('cyclic'), 'CAPTURE', /symbol/);
    await things.set(1, 'd');
    expect(await things.toArray()).toEqual(['a', 'd']);
  });

  test.each([[null], [5], [{ x: 9 }], [{ x: 9, id: 1 }], [{ x: '9', id: 1n }]])(
    'the bad record %o writes no field',
    async (record) => {
      const points = await array.from([{ x: 1, id: 2n }], { type: { x: 'f32', id: 'i64' } });
      await expectFailure(points.set(0, record), 'ELEMENT', /record/);
      await expectFailure(
        array.generate(points.type, 1, () => record),
        'ELEMENT',
        /record/,
      );
      expect(await points.toArray()).toEqual([{ x: 1, id: 2n }]);
    },
  );

  const line = (options) => array.filled('f64', 4, 0, options);
  const grid = (options) => multiarray.filled('f64', [2, 2], 0, options);
  test.each([
    [() => line({ distribution: (i) => 2 * i }), /gives 6 for \[3\]/],
    [() => line({ distribution: (i) => i / 2 }), /gives 0.5 for \[1\]/],
    [() => grid({ distribution: (i) => [0][i] }), /gives undefined for \[1, 0\]/],
    [() => line({ distribution: { partition: () => -5 } }), /partition gives -5/],
    [() => line({ distribution: { partition: () => null } }), /partition gives null/],
    [() => line({ distribution: { partition: (i) => i, mapper: (part) => part }, on: [0] }), /gives 1 for \[1\]/],
    [async () => line({ distribution: { alignedWith: await array.from([1]) } }), /\[4\] cannot be aligned with \[1\]/],
    [async () => (await line()).redistribute(() => -1), /gives -1/],
  ])('%s does not cover the domain', (attempt, cause) =>
    expectFailure(attempt(), 'SHAPE', new RegExp(`does not cover the domain.*${cause.source}`)),
  );

  test.each([
    [() => line({ distribution: 'blocked' }), 'ARGUMENT', /\{ blocked \}.*not "blocked"/],
    [() => line({ distribution: null }), 'ARGUMENT', /not null/],
    [() => line({ distribution: { blockCyclic: 0 } }), 'ARGUMENT', /block's length .* not 0/],
    [() => line({ over: [0] }), 'ARGUMENT', /filled has no option/],
    [() => multiarray.from([1], [1], null), 'ARGUMENT', /not null/],
    [() => multiarray.from([1], new Set([1])), 'ARGUMENT', /shape must list/],
    [() => line({ on: [5] }), 'INDEX', /0 to 4/],
    [async () => (await line()).redistribute(), 'ARGUMENT', /needs a distribution/],
    [() => grid({ distribution: { axes: ['cyclic'] } }), 'SHAPE', /each axis/],
    [() => grid({ distribution: { axes: ['cyclic', 'cyclic'], grid: [2, 3] } }), 'SHAPE', /5 members/],
    [() => grid({ order: 'fortran' }), 'ARGUMENT', /"column-major"/],
    [() => grid({ order: [0, 0] }), 'SHAPE', /axes once/],
    [async () => grid({ order: [1, 0], distribution: { alignedWith: await grid() } }), 'SHAPE', /same order/],
    [() => array.filled({ x: 'value' }, 1, {}), 'ARGUMENT', /field "x"/],
    [() => matrix.filled('f64', [2, 2, 2], 0), 'SHAPE', /must have 2 axes/],
    [() => matrix.from([1, 2]), 'SHAPE', /must have 2 axes/],
    [() => matrix.from([[1]], { block: 2 }), 'SHAPE', /block must be/],
    [() => matrix.from([[1]], { block: [1, 1], distribution: 'cyclic' }), 'ARGUMENT', /not both/],
  ])('%s is refused', (attempt, kind, message) => expectFailure(attempt(), kind, message));

  test('numbers whose gang is gone are balanced over the locations that are left', async () => {
    const gone = await Promise.all(
      ['cyclic', 'replicated', (i) => i % 2].map((distribution) => array.from(range(4), { distribution, on: [4, 1] })),
    );
    const [kept, words] = [await array.from(range(4), { on: [1] }), await array.from(['a'], { on: [4] })];
    const rows = await array.nested('f64', [2, 2], (i, j) => i + j, { on: [3, 4] });
    configure({ locations: 2 });
    for (const xs of gone) {
      expect([xs.locations, ownersOf(xs), await xs.apply(3, (x) => x + 1)]).toEqual([[0, 1], [0, 0, 1, 1], 4]);
      const aligned = await array.generate('value', 4, (i) => `${xs.at(i)}`, { distribution: { alignedWith: xs } });
      expect(
        await (
          await run(
            zip((x, y) => x + y),
            [xs, aligned],
            everywhere,
          )
        ).toArray(),
      ).toEqual(['00', '11', '22', '44']);
      expect((await line({ on: xs })).locations).toEqual([0, 1]);
    }
    expect([ownersOf(kept), (await rows.get(1)).locations]).toEqual([[1, 1, 1, 1], [1]]);
    await expectFailure(
      words.apply(0, (x) => x),
      'LOST',
    );
  });
});
