import * as gangwork from 'gangwork';
import assert from 'node:assert/strict';
import { FAMILIES } from './families.js';
import * as interpreter from './interpreter.js';
import { depthOf, make, Nests, show } from './random-nests.js';

const { array, multiarray, nested, overlap, reshape, run, spmd, tiles } = gangwork;
const { grid, NoAnswer, range, sizeOf, toPlain } = interpreter;

function randomFrom(seed) {
  let state = Math.imul(seed, 0x85ebca6b) >>> 0;
  const below = (bound) => {
    state = (state + 0x9e3779b9) >>> 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) % bound;
  };
  return { below, pick: (items) => items[below(items.length)] };
}

const hashOf = (salt, indices) => indices.reduce((hash, i) => (hash * 37 + i + 1) % 9973, salt);
const JS = { backend: 'js' };

/** The plain value whose levels have the shapes that `shapeAt` gives for the indices around them. */
function plainOf(depth, shapeAt, element, outer = [], level = 0) {
  if (level === depth) return element(...outer);
  return grid(shapeAt(level, outer), (index) => plainOf(depth, shapeAt, element, [...outer, ...index], level + 1));
}

/** Each source has a form, and makes the value of its first `depth` levels both plainly and in the library. */
function regularSource(random) {
  const levels = random.pick([1, 1, 2, 2, 2, 3, 3, 4]);
  const sizes = [
    [1, 2, 3, 4, 7, 8, 16, 33],
    [1, 2, 3, 4, 4, 6, 8],
    [1, 2, 2, 3, 4],
    [1, 2, 3],
  ];
  const ranks = range(levels).map(() => random.pick(levels > 2 ? [1, 1, 1, 2] : [1, 1, 1, 2, 2, 3]));
  const size = () => (random.below(40) === 0 ? 0 : random.pick(sizes[Math.min(3, sizeOf(ranks) + levels - 2)]));
  const form = ranks.map((rank) => range(rank).map(size));
  if (levels > 1 && ranks[0] === 1 && random.below(3) === 0) form[1] = form[0];
  const isPacked = random.below(2) === 0;
  const create = async (depth, type, element) => {
    const shapes = form.slice(0, depth);
    if (depth === 2 && isPacked) return await multiarray.nested(type, ...shapes, element, JS);
    const flat = await multiarray.generate(type, shapes.flat(), element, JS);
    return depth === 1
      ? flat
      : nested(
          flat,
          shapes.map(({ length }) => length),
        );
  };
  return { name: isPacked ? 'packed' : 'nested', form, shapeAt: (level) => form[level], create };
}

function raggedSource(random) {
  const [levels, salt, least] = [random.pick([2, 2, 3, 4]), random.below(99), random.pick([0, 1, 1])];
  const rows = random.pick([levels === 2 ? 0 : 1, 1, 2, 3, 4, 5, 9]);
  // The first at each level is not empty, or the lists of sizes would not show the depth.
  const leastAt = (outer) => (outer.some(Boolean) ? least : 1);
  const shapeAt = (level, outer) => [
    level === 0 ? rows : leastAt(outer) + (hashOf(salt, outer) % (level === 1 ? 7 : 4)),
  ];
  const sizesOf = (depth) => toPlain(plainOf(depth - 1, shapeAt, (...outer) => shapeAt(depth - 1, outer)[0]));
  const create = (depth, type, element) =>
    depth === 1 ? array.generate(type, rows, element, JS) : array.nested(type, sizesOf(depth), element, JS);
  return {
    name: `ragged ${show(sizesOf(levels))}`,
    form: [[rows], ...range(levels - 1).map(() => [NaN])],
    shapeAt,
    create,
  };
}

function groupedSource(random) {
  const axes = random.pick([1, 1, 2, 2, 3]);
  const [whole, tile] = [range(axes).map(() => 2 + random.below(12 / axes + 2)), 1 + random.below(3)];
  const isTiled = random.below(3) > 0;
  const outer = whole.map((n) => (isTiled ? Math.ceil(n / tile) : n - 1));
  const extent = (axis, i) => (isTiled ? Math.min(tile, whole[axis] - i * tile) : 2);
  const form = [outer, whole.map((n, axis) => (!isTiled || n % tile === 0 ? extent(axis, 0) : NaN))];
  const shapeAt = (level, index) => (level === 0 ? outer : index.map((i, axis) => extent(axis, i)));
  const place = (indices) =>
    indices.length === axes ? indices : range(axes).map((k) => indices[k] * (isTiled ? tile : 1) + indices[axes + k]);
  const create = async (depth, type, element) => {
    const flat = await multiarray.generate(type, depth === 1 ? outer : whole, element, JS);
    if (depth === 1) return reshape(flat, outer);
    return isTiled ? tiles(flat, { shape: tile }) : overlap(flat, { right: 1 });
  };
  return { name: isTiled ? `tiles(${whole}; ${tile})` : `overlap(${whole})`, form, shapeAt, place, create };
}

function randomOptions(random, depth, locations) {
  const mode = () => random.pick(['seq', 'par', 'par', 'auto', 1 + random.below(locations)]);
  const policy = () =>
    random.below(2) === 0
      ? mode()
      : {
          mode: mode(),
          ...(random.below(2) === 0 && { grain: 1 + random.below(4) }),
          ...(random.below(2) === 0 && { schedule: random.pick(['static', 'dynamic']) }),
        };
  return {
    ...(random.below(6) > 0 && { levels: range(random.below(4) > 0 ? depth : 1).map(policy) }),
    ...(random.below(4) === 0 && { rewrites: false }),
    ...(random.below(3) === 0 && JS),
  };
}

/** A nest, its inputs and its options, all from one seed. */
export function randomRun(seed, locations) {
  const random = randomFrom(seed);
  const name = random.pick(['numbers', 'numbers', 'numbers', 'records', ...Object.keys(FAMILIES)]);
  const family = FAMILIES[name];
  const type = random.pick(family.types);
  const source = random.pick([regularSource, regularSource, regularSource, raggedSource, groupedSource])(random);
  const { form } = source;
  const nests = new Nests(random, family);
  const depths = [form.length, ...(random.below(4) === 0 ? [1 + random.below(form.length)] : [])];
  const sweeps = form.flat().every((n) => n > 0) && random.below(10) === 0;
  const nest =
    depths.length === 2
      ? nests.ofTwo(form, depths[1])
      : sweeps
        ? nests.twoSweeps(form, random.pick(['cells', 'faces']))
        : nests.any(form)[0];
  const gang = locations > 2 && random.below(5) === 0 ? range(locations).slice(1).reverse() : undefined;
  const options = randomOptions(random, depthOf(nest), gang?.length ?? locations);
  const title = `seed ${seed}: ${show(nest)} on ${name} of ${show(type)}, ${source.name} ${show(form)} to depths ${depths}, with ${show(options)}${gang ? ` in gang ${gang}` : ''}`;
  return { title, nest, family, type, source, depths, options, gang };
}

const isCollection = (x) => typeof x?.toArray === 'function';
const readBack = async (result) => (isCollection(result) ? [result.shape, await result.toArray()] : [[], result]);

/** Throws unless the library agrees with the interpreter. Gives 'answered', or 'rejected' if the nest has no answer. */
export async function check({ nest, family: { of }, type, source, depths, options, gang }) {
  const { shapeAt, create, place = (indices) => indices } = source;
  const elementOf =
    (salt) =>
    (...indices) =>
      of(hashOf(salt, indices));
  const plainInputs = depths.map((depth, k) => plainOf(depth, shapeAt, (...at) => elementOf(k)(...place(at))));
  const inputs = await Promise.all(depths.map((depth, k) => create(depth, type, elementOf(k))));
  const skeleton = make(gangwork, nest);
  const start = async () => readBack(await run(skeleton, inputs, options));
  const inGang = (here) => here.id === 0 && here.spawn(gang, (inner) => inner.id === 0 && start());
  const started = gang ? async () => (await spmd(inGang))[0][0] : start;
  let expected;
  try {
    [expected] = make(interpreter, nest).apply(plainInputs);
  } catch (error) {
    if (!(error instanceof NoAnswer)) throw error;
    await assert.rejects(started, { code: /^ERR_GANGWORK_(ARGUMENT|INDEX|SHAPE)$/ });
    return 'rejected';
  }
  assert.deepEqual(await started(), [expected.shape ?? [], toPlain(expected)]);
  return 'answered';
}
