import {
  add,
  alltoall,
  array,
  bitReversal,
  broadcast,
  build,
  butterfly,
  compose,
  configure,
  doWhile,
  elem,
  explain,
  fft,
  flow,
  gather,
  map,
  multiarray,
  nested,
  pointerJumping,
  reduce,
  repeat,
  reverseTree,
  run,
  scan,
  scatter,
  stats,
  stencil,
  transpose,
  tree,
  wavefront,
  zip,
} from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { expectIdle } from '../../support/idle.js';
import { iterated } from './support.js';

const inc = (x) => x + 1;
const cross1 = (x, a) => x + a;
const cross2 = (x, a, b) => x + a + b;
const same = (index) => index;
const sums = map(reduce(add));
const flowOf = (lets, result = 'a') => flow({ inputs: ['x'], let: lets, result });
let xs, grid, matrixRows, ragged, uneven;

beforeAll(async () => {
  await configure({ locations: 3 });
  xs = await array.generate('f64', 6, (i) => i);
  grid = await multiarray.generate('f64', [3, 4], (i, j) => i + j);
  matrixRows = nested(grid, [1, 1]);
  [ragged, uneven] = await Promise.all(
    [
      [2, 0, 3],
      [2, 1, 3],
    ].map((sizes) => array.nested('f64', sizes, (i, j) => i + j)),
  );
});

describe('refused when the skeleton is made', () => {
  test.each([
    [/cycle, but "a" reads "b" reads "a"/, () => flowOf({ a: [map(inc), 'b'], b: [zip(add), 'x', 'a'] })],
    [/cycle, but "a" reads "a"/, () => flowOf({ a: [map(inc), 'a'] })],
    [
      /cycle, but "b" reads "c" reads "b"/,
      () => flowOf({ a: [map(inc), 'x'], b: [map(inc), 'c'], c: [map(inc), 'b'] }),
    ],
    [/"a" reads "toString", which is neither/, () => flowOf({ a: [map(inc), 'toString'] })],
    [/no result of the flow depends on "b"/, () => flowOf({ a: [map(inc), 'x'], b: [map(inc), 'x'] })],
    [/the name "x" twice/, () => flowOf({ x: [map(inc), 'x'] }, 'x')],
    [/"a" is given 2 inputs, but takes 1/, () => flowOf({ a: [map(inc), 'x', 'x'] })],
    [/takes a skeleton.*wrap it/, () => flowOf({ a: [inc, 'x'] })],
    [/operator of reduce must take 2 inputs/, () => reduce(map(inc))],
    [/operator of scan must take 2 inputs/, () => scan(scan(add))],
    [/takes no initial value/, () => reduce(zip(add), 0)],
    [/give the type to that/, () => map(map(inc), { type: 'f32' })],
    [/needs a radius/, () => stencil(reduce(add))],
    [/work of tree takes 2 arguments, but is given 1/, () => tree(add)],
    [/work of elem takes 2 arguments, but is given 1/, () => elem({ op: add, reads: [same] })],
    [/2 reads needs an op/, () => elem({ reads: [same, same] })],
    [/a corner lists 0 or 1/, () => wavefront(cross1, { corner: [-1] })],
    [/has no inflow value/, () => wavefront(cross1, { takesFaces: true, inflow: 1 })],
    [/arity/, () => tree(reduce(add), { arity: 1 })],
    [/size/, () => reverseTree(add, { size: 0 })],
    [/parts of scatter/, () => scatter(0)],
    [/exchange must be one of/, () => alltoall({ exchange: 'ring' })],
  ])('%s', (message, make) => expectFailure(async () => make(), 'ARGUMENT', message));
});

describe('refused before any work starts', () => {
  test.each([
    ['SHAPE', /deeper than its input: the reduce at level 2/, () => [sums, [xs]]],
    ['SHAPE', /deeper than its input: the reduce at level 3/, () => [map(sums), [ragged]]],
    ['SHAPE', /deeper than its input: the zip at level 3/, () => [zip(zip(zip(add))), [ragged, [1, 2, 3]]]],
    ['SHAPE', /deeper than its input: the zip at level 2/, () => [reduce(zip(add)), [xs]]],
    ['SHAPE', /deeper than its input: the wavefront at level 2/, () => [wavefront(wavefront(cross1)), [xs]]],
    ['SHAPE', /deeper than its input: the alltoall at level 2/, () => [alltoall(), [xs]]],
    ['SHAPE', /deeper than its input: the gather at level 2/, () => [gather(), [xs]]],
    ['SHAPE', /deeper than its input: the elem at level 2/, () => [elem({ reads: [{ at: [same, same] }] }), [xs]]],
    ['SHAPE', /deeper than its input: the reduce at level 2/, () => [compose(map(inc), scan(add), sums), [xs]]],
    ['ARGUMENT', /no level 3/, () => [sums, [ragged], { levels: ['par', 'par', 'par'] }]],
    ['ARGUMENT', /level 2 asks for 4 locations, but the gang has 3/, () => [sums, [ragged], { levels: ['par', 4] }]],
    ['ARGUMENT', /locations for level 2/, () => [sums, [ragged], { levels: ['par', 0] }]],
    ['ARGUMENT', /level 2 must be one of/, () => [sums, [ragged], { levels: ['par', 'parallel'] }]],
    ['ARGUMENT', /grain of level 2/, () => [sums, [ragged], { levels: ['par', { grain: 0 }] }]],
    ['ARGUMENT', /schedule of level 1/, () => [sums, [ragged], { levels: [{ schedule: 'guided' }] }]],
    ['ARGUMENT', /level 2 has no option "shedule"/, () => [sums, [ragged], { levels: ['par', { shedule: 'static' }] }]],
    ['ARGUMENT', /rewrites must be/, () => [sums, [ragged], { rewrites: 'off' }]],
    ['ARGUMENT', /at least 1 input/, () => [zip(zip(add)), []]],
    ['ARGUMENT', /at least 1 input/, () => [wavefront(cross2), []]],
    ['ARGUMENT', /level 1 takes 1 input, but was given 2/, () => [sums, [ragged, ragged]]],
    ['ARGUMENT', /zip at level 2 takes 2 inputs, but was given 1/, () => [zip(zip(add)), [ragged]]],
    ['SHAPE', /inputs at level 1 must have one shape/, () => [zip(zip(add)), [ragged, xs]]],
    ['ELEMENT', /elements at level 1 are collections/, () => [compose(map(map(inc)), scan(add)), [ragged]]],
    ['ARGUMENT', /level 1 takes 3 arguments/, () => [wavefront(cross2), [xs]]],
    ['SHAPE', /corner \[0\] does not fit the grid at level 1/, () => [wavefront(cross2, { corner: [0] }), [grid]]],
    ['ARGUMENT', /level 1 takes a grid and 2 faces/, () => [wavefront(cross2, { takesFaces: true }), [grid]]],
    ['SHAPE', /level 1 must have one shape/, () => [wavefront(cross2, { takesFaces: true }), [grid, xs, xs]]],
    [
      'ARGUMENT',
      /level 2 continues the one around/,
      () => [wavefront(wavefront(cross1, { corner: [1] })), [matrixRows]],
    ],
    ['SHAPE', /doWhile at level 1 must give the shapes/, () => [doWhile(scatter(2), reduce(add), () => false), [xs]]],
    ['ARGUMENT', /measure of the doWhile at level 2/, () => [map(doWhile(map(inc), map(inc), () => false)), [ragged]]],
    [
      'SHAPE',
      /no shape in the loop may depend on the site/,
      () => {
        const growing = elem({ op: reduce(add), reads: [{ at: () => 0, shape: (_, { step }) => step }] }, { span: [] });
        return [doWhile(map(inc), growing, () => false), [xs]];
      },
    ],
    ['ARGUMENT', /cannot be async/, () => [elem({ reads: [async (index) => index] }), [xs]]],
    ['ARGUMENT', /"a" has no result 1/, () => [flowOf({ a: [map(inc), 'x'] }, 'a.1'), [xs]]],
    ['SHAPE', /butterfly needs a size that is a power of two.*not 6/, () => [butterfly(add), [xs]]],
    ['SHAPE', /fft needs a size that is a power of two/, () => [fft(), [xs]]],
    ['SHAPE', /bitReversal takes one axis/, () => [bitReversal(), [grid]]],
    ['SHAPE', /scatter at level 1 takes collections of one axis/, () => [scatter(2), [grid]]],
    ['SHAPE', /each of the 3 inner collections, but they have 4/, () => [alltoall(), [matrixRows]]],
    ['SHAPE', /given 3 axes, but its input has 2/, () => [transpose([0, 1, 2]), [grid]]],
    ['SHAPE', /at least one element/, () => [tree(reduce(add)), [[]]]],
    ['LIMIT', /nest at most 32 deep/, () => [repeat(broadcast(2), 1e9), [xs]]],
    ['LIMIT', /at most 256 steps/, () => [repeat(elem({ reads: [() => 0] }, { span: ([n]) => n + 1 }), 1e9), [xs]]],
    ['LIMIT', /at most 256 steps/, () => [repeat(elem({ reads: [([i], { step }) => (i + step) % 3] }), 1e9), [ragged]]],
  ])('%s %s', async (kind, message, call) => {
    const activity = async () => {
      const { heap, caller, locations } = await stats();
      return [heap.allocatedBytes, ...locations.map(({ kernels }) => kernels), caller.kernels.wasm];
    };
    const before = await activity();
    await expectFailure(() => run(...call()), kind, message);
    expect(await activity()).toEqual(before);
  });
});

describe('what only the elements can show is found as the nest runs, and leaves nothing behind', () => {
  test.each([
    ['SHAPE', /inputs at level 2 must have one shape/, () => [zip(zip(add)), [ragged, uneven]]],
    ['SHAPE', /inputs at level 2 must have one shape/, () => [reduce(zip(add)), [uneven]]],
    ['SHAPE', /inputs at level 2 must have one shape/, () => [wavefront(zip(cross1)), [uneven]]],
    ['SHAPE', /deeper than its input: level 2 is given "a"/, () => [sums, [['a', 'b']]]],
    ['SHAPE', /deeper than its input: the reduce at level 3/, () => [map(sums), [[[1], [2]]]]],
    ['ARGUMENT', /inner collection has nothing to reduce/, () => [map(reduce((a, b) => a + b)), [ragged]]],
    [
      'ARGUMENT',
      /reduce at level 2 has nothing to reduce/,
      () => [compose(map(map(broadcast(2))), map(reduce(zip(add)))), [ragged]],
    ],
    ['SHAPE', /must give one value, or a list of 3/, () => [wavefront((x, a, b) => [x, a + b]), [grid]]],
    ['INDEX', /index 6 is out of range/, () => [elem({ reads: [([i]) => i + 1] }), [xs]]],
    ['INDEX', /index 6 is out of range/, () => [elem({ reads: [{ at: same, shape: [3] }] }), [xs]]],
    ['INDEX', /index 9 is out of range/, () => [build((out) => out.put(9, 1), { span: [2] }), [xs]]],
    ['READ_ONLY', /part of an input/, () => [build((_, input) => input.put(0, 1)), [xs]]],
    ['SHAPE', /a span must be whole numbers/, () => [map(elem({ reads: [same] }, { span: ([n]) => n - 1 })), [ragged]]],
    ['SHAPE', /each of the 3 inner collections, but one has/, () => [alltoall(), [uneven]]],
    ['ARGUMENT', /have a cycle/, () => [pointerJumping(add), [xs, [1, 2, 0, -1, 3, 4]]]],
    ['SHAPE', /6 values, but 7 successors/, () => [pointerJumping(add), [xs, Array(7).fill(-1)]]],
  ])('%s %s', async (kind, message, call) => {
    const { bytes } = (await stats()).heap;
    await expectFailure(() => run(...call(), { levels: ['par'] }), kind, message);
    expect((await stats()).heap.bytes).toBeLessThanOrEqual(bytes);
    await expectIdle();
  });
});

test('a nested `into` of other shapes is named as the cause', async () => {
  const into = await array.nested('f64', [2, 1, 2], () => 0);
  const square = nested(await multiarray.filled('f64', [2, 2], 0), [1, 1]);
  await expectFailure(() => run(map(map(inc)), [ragged], { into }), 'SHAPE', /the result and `into` at level 2/);
  await expectFailure(
    () => run(map(map(inc)), [ragged], { into: square }),
    'SHAPE',
    /the result and `into` at level 1/,
  );
});

describe('limits', () => {
  test.each([
    [/nest at most 16 deep/, () => iterated(100, map, map(inc))],
    [/at most 1000 stages/, () => iterated(100, (twice) => compose(twice, twice), map(inc))],
    [/at most 1000 stages/, () => iterated(100, (s) => flowOf({ a: [s, 'b'], b: [s, 'x'] }), map(inc))],
    [/repeats nest at most 16 deep/, () => iterated(100, (body) => repeat(body, 2), map(inc))],
  ])('%s', (message, make) => expectFailure(async () => make(), 'LIMIT', message));

  test('planning does not double with each loop around a loop', () => {
    const deep = iterated(15, (body) => repeat(compose(body, elem({ reads: [same] })), 2), map(inc));
    expect(Math.max(...explain(deep, [xs]).passes.map(({ times }) => times))).toBe(2 ** 15);
  });

  test('nor with each step that moves ragged rows', async () => {
    const turned = repeat(elem({ reads: [([i], { shape }) => (i + 1) % shape[0]] }), 25);
    expect(await (await run(turned, [ragged])).toArray()).toEqual([[], [2, 3, 4], [0, 1]]);
  });
});
