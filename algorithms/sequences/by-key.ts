import { accessOf, View } from '../../containers/collection.js';
import { storageOf, type Container } from '../../containers/container.js';
import { groupedAccess, Nested } from '../../containers/nested.js';
import { libraryKernel, type AnyFunction } from '../../core/capture/kernel.js';
import { failure } from '../../core/errors.js';
import type { Evaluation } from './evaluation.js';
import { runStarts, type Predicate } from './filter.js';
import { folding, mapping } from './folds.js';
import { derivedView, flatAccess } from './fused.js';
import { gathered } from './gather.js';
import { NATURAL, type Compare, type Equals } from './order.js';
import { indexTypeFor } from './source.js';
import { argsort } from './sort/sort.js';
import type { Elements } from './steps.js';

/** Sorting, grouping and reducing by key. Each starts from a stable sort of the keys' indices. */

/** A function of each element and its index, or a key for each element. */
export type Keys = Predicate | Elements;

function keysFor(evaluation: Evaluation, elements: Elements, keys: Keys): Elements | Promise<Elements> {
  if (typeof keys === 'function') return evaluation.run([mapping(keys)], [elements]);
  if (keys.size === elements.size) return evaluation.stored(keys);
  throw failure('SHAPE', `there are ${elements.size} elements, but ${keys.size} keys`);
}

export async function sortBy(
  evaluation: Evaluation,
  elements: Elements,
  by: Keys,
  compare?: Compare,
): Promise<Elements> {
  return await gathered(
    evaluation,
    elements,
    await argsort(evaluation, await keysFor(evaluation, elements, by), compare),
  );
}

/** As in a `Map`, -0 is the key 0. */
const UNSIGNED_ZERO = libraryKernel({}, () => (key: unknown) => (typeof key === 'number' ? key + 0 : key));

const SAME_KEY = libraryKernel(
  { compare: NATURAL },
  ({ compare }): Equals =>
    (a, b) =>
      compare(a, b) === 0,
);

/** The distinct keys in order, the elements in the order of their keys, and where each key's start and the last one's end. */
async function grouping(evaluation: Evaluation, elements: Elements, by: Keys): Promise<[Elements, Elements, Elements]> {
  const given = await keysFor(evaluation, elements, by);
  const { element } = accessOf(given);
  const mayHoldSignedZero = element === 'f64' || element === 'f32' || element === 'value';
  const keys = mayHoldSignedZero ? await evaluation.run([mapping(UNSIGNED_ZERO, element)], [given]) : given;
  const order = await argsort(evaluation, keys);
  const sortedKeys = await gathered(evaluation, keys, order);
  const starts = await runStarts(evaluation, sortedKeys, SAME_KEY);
  const table = flatAccess(starts);
  const offsetAt = libraryKernel(
    { startAt: table.read, count: starts.size, size: elements.size },
    ({ startAt, count, size }) =>
      (i: number) =>
        i < count ? startAt(i) : size,
  );
  const offsets = await evaluation.run(
    [],
    [derivedView([table], starts.size + 1, indexTypeFor(elements.size), offsetAt)],
  );
  return [await gathered(evaluation, sortedKeys, starts), await gathered(evaluation, elements, order), offsets];
}

function offsetTable(offsets: Elements): ReturnType<typeof storageOf> {
  return storageOf(offsets as Container<unknown>);
}

export async function groupBy(evaluation: Evaluation, elements: Elements, by: Keys): Promise<object> {
  const [keys, members, offsets] = await evaluation.giveAwayAll(await grouping(evaluation, elements, by));
  const flattened = { ...accessOf(members), name: 'Nested' };
  return { keys, groups: new Nested({ ...groupedAccess(flattened, offsetTable(offsets), true), flattened }) };
}

export async function reduceByKey(
  evaluation: Evaluation,
  elements: Elements,
  by: Keys,
  operator: AnyFunction,
): Promise<object> {
  const [distinct, members, offsets] = await grouping(evaluation, elements, by);
  const groups = new View(groupedAccess(flatAccess(members), offsetTable(offsets), false));
  const totals = await evaluation.run([{ kind: 'nest', body: folding(operator), others: 0 }], [groups]);
  const [keys, values] = await evaluation.giveAwayAll([distinct, totals]);
  return { keys, values };
}
