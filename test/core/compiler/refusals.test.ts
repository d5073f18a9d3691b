import * as gangwork from 'gangwork';
import { describe, expect, test } from 'vitest';
import { REMEDIES } from '../../../core/compiler/refusals.js';
import { expectFailure } from '../../support/failures.js';

const { add, array, explain, kernel, map, par, run } = gangwork;
const XS = [1, 2, 3];
const variables = {
  kernel,
  lookup: new Map([[1, 2]]),
  longs: await array.filled('i64', 4, 0n),
  floats: await array.filled('f64', 4, 0),
};
const fromText = (text) => new Function(...Object.keys(variables), `return ${text}`)(...Object.values(variables));
const reasonOf = (fn) => explain(map(fn), [XS]).passes[0].reason;

/** The kind, the function that is named, and the kernel, with the construct at fault between « and ». */
const REFUSALS = [
  ['string', 'digits', 'function digits(x) {\n  return «`${x}`.length»;\n}'],
  ['string', '(x) => …', '(x) => +«/1/».test(x)'],
  ['bigint', '(x) => …', '(x) => Number(«3n») + x'],
  ['builtIn', 'parse', '(x) => {\n\tconst parse = (y) =>\t1 + «parseFloat(y)»;\n\treturn parse(x);\n}'],
  ['builtIn', 'helper', '((helper) => (x) => helper(x))((y) => «console.log(y)»)'],
  ['object', '(x) => …', '(x) => «lookup.get»(x)'],
  ['container', '(x) => …', '(x) => Number(«longs.at»(0)) + x'],
  ['construction', '(x) => …', '(x) => «new Set()».size + x'],
  ['localArray', '(x) => …', '(x) => «new Float64Array(x)».length'],
  ['localArray', '(x) => …', '(x) => «new Float64Array(5000)».length'],
  ['method', '(x) => …', '(x) => «[x].filter»(Boolean)[0]'],
  ['method', '(x) => …', '(x) => { «for (const key in [x]) x++;» return x; }'],
  ['atomic', '(x) => …', '(x) => «floats.atomicAdd(0, x)»'],
  ['index', '(x, i) => …', '(x, i) => «[x, 1, 2][i]»'],
  ['member', '(x) => …', '(x) => «[x][3]» ?? 0'],
  ['member', 'first', '(x) => { const first = «({ a, ...rest }) => a»; return first({ a: x }); }'],
  ['mutation', '(x) => …', '(x) => { const pair = [x, x]; «pair[0] = 1»; return pair[0]; }'],
  ['operand', '(x) => …', '(x) => «[x] * 2»'],
  ['form', '(x) => …', '(x) => +(«x > 1 ? x : false»)'],
  ['form', '(x) => …', '(x) => { if (x > 1) return x; «}»'],
  ['form', '(x) => …', '(x) => { if (x > 1) return «"many"»; return x; }'],
  ['result', '(x) => …', '(x) => «`${x}`»'],
  ['unassigned', '(x) => …', '(x) => { let z = 1, «y»; if (x > 1) y = z++; return y; }'],
  ['declaration', '(x) => …', '(x) => { «for (x of [1]);» return x; }'],
  ['recursion', 'fact', 'function fact(n) { return n < 2 ? 1 : n * «fact(n - 1)»; }'],
  ['asynchrony', 'later', '(x) => { «async function later() {}» later(); return x; }'],
  ['exception', '(x) => …', '(x) => { «try { return x; } finally {}» }'],
  ['exception', '(x) => …', '(x) => { if (x < 0) «throw x;» return x; }'],
  ['syntax', '(x) => …', '(x) => { «debugger;» return x; }'],
  ['state', '() => …', 'kernel({}, () => «{ let n = 0; return () => n++; }»)'],
  [
    'size',
    'wide',
    '(x) => { const wide = (a) => «[...a, ...a, ...a, ...a, ...a, ...a]»; return wide(wide(wide(wide(wide([x])))))[0]; }',
  ],
  [
    'nesting',
    'deep',
    `«function deep(x) { ${Array.from({ length: 120 }, (_, i) => `a${i}: { if (x < 0) break a${i};`).join('')}${'}'.repeat(120)} return x; }»`,
  ],
];

test('the table has every kind of refusal', () => {
  expect(new Set(REFUSALS.map(([kind]) => kind))).toEqual(new Set(Object.keys(REMEDIES)));
});

test.each(REFUSALS)('a refusal for %s, in %s, points at the construct and gives a remedy', async (kind, name, text) => {
  const fn = fromText(text.replace(/[«»]/g, ''));
  const reason = reasonOf(fn);
  const [problem, line, mark, remedy] = reason.split('\n');
  expect(problem).toContain(`, in \`${name}\`:`);
  const marked = line.slice(mark.indexOf('^'), mark.length);
  const [, construct] = /«(.*)»/.exec(text);
  expect(marked).toBe(construct.length > 70 ? `${construct.slice(0, 70)}…` : construct);
  expect(remedy).toBe(`  To compile it, ${REMEDIES[kind]}.`);
  await expect(run(map(fn), [XS], { backend: 'wasm' })).rejects.toMatchObject({
    code: 'ERR_GANGWORK_NOT_COMPILED',
    message: `a kernel does not compile to WebAssembly, because ${reason}`,
  });
});

test('an arrow function is named as its variable is, whatever another with the same text is called', () => {
  for (const name of ['score', 'price'])
    expect(reasonOf(fromText(`({ ${name}: (x) => parseInt(x) }).${name}`))).toContain(`parseInt, in \`${name}\`:`);
});

test('a string is blamed where it is made, not where it is summed', async () => {
  const summed = par(XS, { backend: 'wasm' }).map(fromText('(x) => `${x}`')).reduce(add);
  await expectFailure(summed, 'NOT_COMPILED', /\(x\) => `\$\{x\}`\n +\^{6}\n/);
});

describe("backend: 'wasm' refuses a kernel that is given to", () => {
  const { compose, divideAndConquer, multiarray, parallelFor, reduce, repeat, scan, sort, stencil, wavefront, zip } =
    gangwork;
  const strict = { backend: 'wasm' };
  const slow = (x) => parseFloat(x);
  const slowSum = (a, b) => slow(a) + b;
  const slowOrder = (a, b) => slow(a) - b;
  const piped = (name, ...args) => [
    `par.${name}`,
    async () => {
      const result = par(XS, strict)[name](...args);
      return result.collect?.() ?? result;
    },
  ];
  const ran = (name, skeleton, input = () => XS) => [name, async () => run(skeleton, [await input()], strict)];
  const tree = () => gangwork.treeFrom([-1, 0, 0], XS);
  const rows = () => array.nested('f64', [2, 3], (i, j) => i + j);
  test.each([
    ...[
      'map',
      'filter',
      'flatMap',
      'sortBy',
      'count',
      'find',
      'findIndex',
      'some',
      'every',
      'partition',
      'groupBy',
    ].map((name) => piped(name, slow)),
    ...['scan', 'reduce', 'adjacentDifference'].map((name) => piped(name, slowSum)),
    ...[
      'sort',
      'argsort',
      'unique',
      'min',
      'max',
      'minIndex',
      'maxIndex',
      'isSorted',
      'nextPermutation',
      'previousPermutation',
    ].map((name) => piped(name, slowOrder)),
    ...['zip', 'merge', 'lowerBounds', 'upperBounds', 'equal', 'mismatch', 'compare', 'search', 'isPermutation'].map(
      (name) => piped(name, XS, slowOrder),
    ),
    ...['topK', 'nthElement'].map((name) => piped(name, 1, slowOrder)),
    piped('replace', slow, 0),
    piped('reduceByKey', XS, slowSum),
    ['sort', () => sort(XS, slowOrder, strict)],
    ['array.generate', () => array.generate('f64', 3, slow, strict)],
    ['array.nested', () => array.nested('f64', [1, 2], slowSum, strict)],
    ['multiarray.generate', () => multiarray.generate('f64', [2, 2], slowSum, strict)],
    ran('zip', zip(slow)),
    ran(
      'stencil',
      stencil((at) => slow(at(0))),
    ),
    ran('repeat', repeat(map(slow), 2)),
    ran(
      'doWhile',
      gangwork.doWhile(map(slow), reduce(add), () => false),
    ),
    ran(
      'wavefront',
      wavefront((x, before) => [slow(x), before]),
    ),
    ran('an inner reduce', map(reduce(slowSum)), rows),
    ran('an inner scan', map(compose(scan(slowSum), reduce(add))), rows),
    ran(
      'a view',
      map((x) => x),
      () => gangwork.defineView({ shape: [3], read: slow }),
    ),
    ran(
      'accumulate',
      gangwork.accumulate({ initial: 0, change: slow, advance: add, emit: add, finish: () => 0, combine: add }),
    ),
    ['filtered', async () => gangwork.filtered(await array.from(XS), slow, strict)],
    ['tree.map', async () => (await tree()).map(slow, strict)],
    ['tree.reduce', async () => (await tree()).reduce(slowSum, strict)],
    ['tree.accumulateUp', async () => (await tree()).accumulateUp(slowSum, strict)],
    ['tree.accumulateDown', async () => (await tree()).accumulateDown(add, slow, 0, strict)],
    ['a pipeline', () => gangwork.pipeline(slow).run(XS, strict).next()],
    ['parallelFor', () => parallelFor(3, slow, strict)],
    [
      'divideAndConquer',
      () => divideAndConquer(1, { isBase: () => true, base: slow, divide: (n) => [n], reduce: add }, strict),
    ],
  ])('%s', (_, attempt) => expectFailure(attempt(), 'NOT_COMPILED', /calls parseFloat, in `/));
});
