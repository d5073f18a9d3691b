import fc from 'fast-check';
import {
  array,
  balanced,
  blockCyclic,
  columns,
  compose,
  configure,
  counting,
  defineView,
  filtered,
  flatten,
  map,
  multiarray,
  overlap,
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
import { describe, beforeAll, expect, test } from 'vitest';
import { expectFailure } from '../support/failures.js';
import {
  build,
  group,
  indicesOf,
  itemAt,
  leavesOf,
  line,
  plain,
  range,
  runs,
  select,
  windows,
  wrapped,
} from './model.js';

/** Each kind of element stands for a whole number: `make` gives the element, and `number` undoes that. */
const KINDS = [
  { type: 'f64', make: (n) => n, number: (x) => x, compiles: true },
  { type: 'i32', make: (n) => n, number: (x) => x, compiles: true },
  { type: { a: 'i32', b: 'f64' }, make: (n) => ({ a: n, b: n / 2 }), number: (x) => x.a, compiles: true },
  { type: 'i64', make: (n) => BigInt(n), number: (x) => Number(x) },
  { type: 'value', make: (n) => `#${n}`, number: (x) => Number(x.slice(1)) },
];

const DISTRIBUTIONS = [
  () => undefined,
  () => 'cyclic',
  () => 'replicated',
  () => ({ blocked: 2 }),
  () => ({ blockCyclic: 3 }),
  (shape) => ({ axes: shape.map((_, axis) => (axis % 2 ? 'balanced' : { blockCyclic: 2 })) }),
  () => ({ partition: (...index) => (7 * index[0] + index.at(-1) ** 2) % 11 }),
];

/**
 * Each step puts a view on a stack, and does the same to its model; or gives nothing if it does not apply. `pick(n)`
 * is below n. `deeper` counts the levels that it adds, and `seals` says that the innermost elements become read-only.
 */
const STEPS = {
  strided({ view, model }, pick) {
    const [step, offset] = [model.shape.map(() => 1 + pick(3)), model.shape.map(() => pick(2))];
    const lists = model.shape.map((n, a) =>
      range(n)
        .slice(offset[a])
        .filter((_, i) => i % step[a] === 0),
    );
    return { view: strided(view, { step, offset }), model: select(model, lists) };
  },
  slice({ view, model }, pick) {
    const start = model.shape.map(() => [undefined, 0, 1, -3, -20][pick(5)]);
    const end = model.shape.map(() => [undefined, -1, 4, 20][pick(4)]);
    return {
      view: slice(view, { start, end }),
      model: select(
        model,
        model.shape.map((n, a) => range(n).slice(start[a], end[a])),
      ),
    };
  },
  reverse({ view, model }, pick) {
    const axes = range(model.shape.length).filter(() => pick(4) > 0);
    return {
      view: reverse(view, { axes }),
      model: select(
        model,
        model.shape.map((n, a) => (axes.includes(a) ? range(n).reverse() : range(n))),
      ),
    };
  },
  periodic({ view, model }, pick) {
    const width = model.shape.map(() => pick(4));
    return {
      view: periodic(view, { width }),
      model: select(
        model,
        model.shape.map((n, a) => wrapped(n, width[a])),
      ),
      seals: width.some(Boolean),
    };
  },
  transposed({ view, model }, pick) {
    const rest = range(model.shape.length);
    const axes = model.shape.map(() => rest.splice(pick(rest.length), 1)[0]);
    const source = (index) => index.map((_, axis) => index[axes.indexOf(axis)]);
    return {
      view: transposed(view, axes),
      model: build(
        axes.map((axis) => model.shape[axis]),
        (index) => itemAt(model, source(index)),
      ),
    };
  },
  reshape({ view, model: { items } }, pick) {
    const divisors = range(7).filter((d) => d > 0 && items.length % d === 0);
    const width = divisors[pick(divisors.length)];
    const shape = [items.length / width, width];
    return { view: reshape(view, shape), model: { shape, items } };
  },
  flatten({ view, model: { items }, depth }) {
    return {
      view: flatten(view),
      model: line(depth ? items.flatMap((inner) => inner.items) : items),
      deeper: depth ? -1 : 0,
    };
  },
  overlap({ view, model }, pick) {
    const [core, left, right] = [1, 0, 0].map((least) => model.shape.map(() => least + pick(2)));
    const clip = pick(2) === 1;
    const cuts = model.shape.map((n, a) => windows(n, core[a], left[a], right[a], clip));
    return {
      view: overlap(view, { core, left, right, clip }),
      model: group(model, cuts),
      deeper: 1,
      seals: [...left, ...right].some(Boolean),
    };
  },
  tiles({ view, model }, pick) {
    const shape = model.shape.map(() => 1 + pick(4));
    return {
      view: tiles(view, { shape }),
      model: group(
        model,
        model.shape.map((n, a) => windows(n, shape[a], 0, 0, true)),
      ),
      deeper: 1,
    };
  },
  balanced({ view, model }, pick) {
    const parts = model.shape.map(() => 1 + pick(3));
    return {
      view: balanced(view, { parts }),
      model: group(
        model,
        model.shape.map((n, a) => runs(n, parts[a])),
      ),
      deeper: 1,
    };
  },
  blockCyclic({ view, model }, pick) {
    const [block, parts] = range(2).map(() => model.shape.map(() => 1 + pick(3)));
    const cuts = model.shape.map((n, a) =>
      range(parts[a]).map((part) => range(n).filter((j) => Math.floor(j / block[a]) % parts[a] === part)),
    );
    return { view: blockCyclic(view, { block, parts }), model: group(model, cuts), deeper: 1 };
  },
  rows({ view, model }) {
    if (model.shape.length < 2) return;
    const row = (i) => build(model.shape.slice(1), (index) => itemAt(model, [i, ...index]));
    return { view: rows(view), model: line(range(model.shape[0]).map(row)), deeper: 1 };
  },
  columns({ view, model }) {
    if (model.shape.length < 2) return;
    const column = (j) => build(model.shape.slice(0, -1), (index) => itemAt(model, [...index, j]));
    return { view: columns(view), model: line(range(model.shape.at(-1)).map(column)), deeper: 1 };
  },
  repeated: ({ view, model }) => ({ view: repeated(view, 2), model: line([model, model]), deeper: 1, seals: true }),
  readOnly: ({ view, model }) => ({ view: readOnly(view), model, seals: true }),
  transform({ view, model: { shape, items }, depth, kind: { make, number } }) {
    const fn = depth ? (inner) => make(inner.size) : (x) => make(number(x) + 5);
    const model = { shape, items: items.map((item) => ({ value: depth ? item.items.length : item.value + 5 })) };
    return { view: transform(view, fn), model, deeper: -depth, seals: true };
  },
  zipped({ view, model: { shape, items }, depth }) {
    if (depth) return;
    const pairs = zipped(view, reverse(view));
    return {
      view: transform(pairs, ([, mirrored]) => mirrored),
      model: { shape, items: items.toReversed() },
      seals: true,
    };
  },
  defineView({ view, model, depth }) {
    if (depth) return;
    const write = (x, ...index) => view.put(index.length === 1 ? index[0] : index, x);
    return { view: defineView({ shape: view.shape, read: (...index) => view.at(...index), write }), model };
  },
  async filtered({ view, model, depth, kind: { number }, options }) {
    const predicate = depth ? (inner, i) => (inner.size + i) % 3 > 0 : (x, i) => (number(x) + 2 * i) % 5 > 0;
    const passes = (item, i) => (depth ? (item.items.length + i) % 3 : (item.value + 2 * i) % 5) > 0;
    return { view: await filtered(view, predicate, options), model: line(model.items.filter(passes)) };
  },
};

const MAX_LEAVES = 1500;

async function stackOn(start, steps) {
  let stack = start;
  for (const [name, choices] of steps) {
    let used = 0;
    const next = await STEPS[name](stack, (n) => choices[used++ % choices.length] % n);
    if (!next || leavesOf(next.model).length > MAX_LEAVES) continue;
    const { view, model, deeper = 0, seals } = next;
    stack = { ...stack, view, model, depth: stack.depth + deeper, isSealed: stack.isSealed || seals };
  }
  return stack;
}

/** Composes the maps x → ax + b modulo 251, each held as 256a + b. It is associative, and does not commute. */
const chain = (f, g) => 256 * (((f >> 8) * (g >> 8)) % 251) + (((f & 255) * (g >> 8) + (g & 255)) % 251);
const asMap = (n) => 256 * (2 + (n % 249)) + (n % 251);
const IDENTITY = 256;
const chained = (item) => leavesOf(item).reduce((total, { value }) => chain(total, asMap(value)), IDENTITY);

function fullyFlat({ view, depth }) {
  return range(Math.max(1, depth)).reduce((outer) => flatten(outer), view);
}

async function checkReads(stack) {
  const {
    view,
    model,
    depth,
    kind: { make, number, type },
    options,
  } = stack;
  expect(view.shape).toEqual(model.shape);
  expect(await view.toArray()).toEqual(plain(model, make));
  for (const index of indicesOf(model.shape)
    .filter((_, flat) => flat % 7 === 0)
    .slice(-3)) {
    const [element, item] = [await view.get(index), itemAt(model, index)];
    expect(depth ? [element.shape, await element.toArray()] : element).toEqual(
      depth ? [item.shape, plain(item, make)] : make(item.value),
    );
  }

  const mapped = await run(
    map(depth ? (inner, i) => 100 * inner.size + i : (x, i) => 100 * number(x) + i),
    [view],
    options,
  );
  expect(mapped.shape).toEqual(model.shape);
  expect(await mapped.toArray()).toEqual(model.items.map((item, i) => 100 * (item.items?.length ?? item.value) + i));

  let fold = compose(
    map((x) => asMap(number(x))),
    reduce(chain, IDENTITY),
  );
  for (let level = 1; level < depth; level++) fold = compose(map(fold), reduce(chain, IDENTITY));
  if (depth) expect(await (await run(map(fold), [view], options)).toArray()).toEqual(model.items.map(chained));
  else expect(await run(fold, [view], options)).toBe(chained(model));

  // A kernel that captures JavaScript values can reach only those of its own location.
  if (type === 'value') return;
  const flat = fullyFlat(stack);
  const copy = await array.generate('f64', flat.size, (i) => number(flat.at(i)), options);
  expect(await copy.toArray()).toEqual(leavesOf(model).map(({ value }) => value));
}

async function checkWrites(stack, base) {
  const {
    kind: { make, type },
    options,
    depth,
    model,
  } = stack;
  const leaves = leavesOf(model);
  if (leaves.length === 0) return;
  const flat = fullyFlat(stack);
  const target = depth ? flat : stack.view;
  const numbered = (start) => transform(reshape(counting(leaves.length, { start }), target.shape), make);
  const put = () => array.generate('u8', flat.size, (i) => (flat.put(i, make(2000 + i)), 0), options);
  if (stack.isSealed) {
    await expectFailure(flat.set(0, make(1)), 'READ_ONLY');
    await expectFailure(target.assign(numbered(0)), 'READ_ONLY');
    if (type !== 'value') await expectFailure(put(), 'READ_ONLY');
    return expect(await base.toArray()).toEqual(range(base.size).map(make));
  }

  const cells = range(base.size);
  const expectWritten = async (written, start) => {
    written.forEach(({ cell }, i) => (cells[cell] = start + i));
    expect(await base.toArray()).toEqual(cells.map(make));
  };
  await target.set(indicesOf(target.shape).at(-1), make(1000));
  await expectWritten(leaves.slice(-1), 1000);
  if (type !== 'value') await put().then(() => expectWritten(leaves, 2000));
  await target.assign(numbered(3000));
  await expectWritten(leaves, 3000);
  await run(
    map((_, i) => make(4000 + i), { type }),
    [target],
    { ...options, into: target },
  );
  await expectWritten(leaves, 4000);
}

const extent = fc.constantFrom(0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 7, 7);
const scenario = fc.record({
  shape: fc.oneof(
    fc.tuple(fc.constantFrom(0, 1, 2, 4, 7, 12, 23)),
    fc.tuple(extent, extent),
    fc.tuple(extent, extent, extent),
  ),
  kind: fc.constantFrom(...KINDS),
  distribution: fc.constantFrom(...DISTRIBUTIONS),
  order: fc.constantFrom('row-major', 'row-major', 'column-major'),
  isCompiled: fc.constantFrom(true, true, false),
  level: fc.constantFrom('par', 'par', 'auto'),
  steps: fc.array(
    fc.tuple(fc.constantFrom(...Object.keys(STEPS)), fc.array(fc.nat(59), { minLength: 10, maxLength: 10 })),
    { minLength: 1, maxLength: 4 },
  ),
});

const numRuns = Number(process.env.GANGWORK_FUZZ_VIEWS ?? 24);

describe.each([1, 2, 3, 5])('on %i locations', (locations) => {
  beforeAll(() => configure({ locations }));

  test('a random stack of views reads and writes as its model does', async () => {
    const property = fc.asyncProperty(
      scenario,
      async ({ shape, kind, distribution, order, isCompiled, level, steps }) => {
        const model = build(shape, (_, cell) => ({ cell, value: cell }));
        const elements = plain(model, kind.make);
        const placement = { type: kind.type, distribution: distribution(shape) };
        const base = await (shape.length === 1
          ? array.from(elements, placement)
          : multiarray.from(elements, shape, { ...placement, order }));
        const options = { levels: [level], backend: !isCompiled ? 'js' : kind.compiles ? 'wasm' : 'auto' };
        const stack = await stackOn({ view: base, model, depth: 0, kind, options }, steps);
        await checkReads(stack);
        await checkWrites(stack, base);
        base.dispose();
      },
    );
    await fc.assert(property, { seed: 40 + locations, numRuns, unbiased: true, endOnFailure: true });
  });
});
