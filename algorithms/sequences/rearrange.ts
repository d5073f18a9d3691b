import { isNesting } from '../../containers/access.js';
import { accessOf } from '../../containers/collection.js';
import type { StoredType } from '../../containers/element.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, show } from '../../core/errors.js';
import { isNumberType, TYPED_ARRAYS } from '../../core/memory/element-types.js';
import { valueKernel } from '../nests/kinds.js';
import { elementwise } from '../skeletons/patterns.js';
import type { Evaluation } from './evaluation.js';
import type { Predicate } from './filter.js';
import { derivedView, flatAccess } from './fused.js';
import { rearranged } from './gather.js';
import { SAME } from './order.js';
import type { Elements } from './steps.js';

/** The algorithms in which the index alone says where an element comes from. */

export function requireInteger(value: unknown, what: string): number {
  if (Number.isSafeInteger(value)) return value as number;
  throw failure('ARGUMENT', `${what} must be a whole number, not ${show(value)}`);
}

function holds(type: StoredType, value: unknown): boolean {
  if (typeof type === 'object') {
    const fields = Object.entries(type);
    const isAlike = typeof value === 'object' && value !== null && Object.keys(value).length === fields.length;
    return isAlike && fields.every(([name, field]) => holds(field, Reflect.get(value, name)));
  }
  if (type === 'value') return true;
  if (typeof value !== (isNumberType(type) ? 'number' : 'bigint')) return false;
  return Object.is((new TYPED_ARRAYS[type](1) as Float64Array).fill(value as number)[0], value);
}

/** The elements' own type, if it holds `value` exactly. */
function typeHolding(elements: Elements, value: unknown): StoredType | undefined {
  const { element } = accessOf(elements);
  return element !== 'computed' && !isNesting(element) && holds(element, value) ? element : undefined;
}

export function constantOf(value: unknown): () => unknown {
  return valueKernel(value, (leaf) => leaf);
}

function replaceWhere(evaluation: Evaluation, elements: Elements, test: Predicate, value: unknown): Promise<Elements> {
  const replace = libraryKernel(
    { test, replacement: constantOf(value) },
    ({ test, replacement }): Predicate =>
      (element, i) =>
        test(element, i) ? replacement() : element,
  );
  return evaluation.run([elementwise('replace', replace, 0, { type: typeHolding(elements, value) })], [elements]);
}

/** `target` is a value or a predicate. */
export function replace(
  evaluation: Evaluation,
  elements: Elements,
  target: unknown,
  value: unknown,
): Promise<Elements> {
  const isTarget = libraryKernel(
    { same: SAME, target },
    ({ same, target }): Predicate =>
      (element) =>
        same(element, target),
  );
  return replaceWhere(evaluation, elements, typeof target === 'function' ? (target as Predicate) : isTarget, value);
}

export function fill(
  evaluation: Evaluation,
  elements: Elements,
  value: unknown,
  start: number,
  end = elements.size,
): Promise<Elements> {
  const [from, to] = [start, end].map((bound) => (bound < 0 ? elements.size + bound : bound));
  const isWithin = libraryKernel(
    { from, to },
    ({ from, to }): Predicate =>
      (_, i) =>
        from <= i && i < to,
  );
  return replaceWhere(evaluation, elements, isWithin, value);
}

export function reverse(evaluation: Evaluation, elements: Elements): Promise<Elements> {
  const indexAt = libraryKernel(
    { last: elements.size - 1 },
    ({ last }) =>
      (i: number) =>
        last - i,
  );
  return rearranged(evaluation, elements, elements.size, indexAt);
}

/** Element i goes to place `i + by`, wrapping round. */
export function rotate(evaluation: Evaluation, elements: Elements, by: number): Promise<Elements> {
  const { size } = elements;
  const indexAt = libraryKernel(
    { size, by: size && ((by % size) + size) % size },
    ({ size, by }) =>
      (i: number) =>
        i < by ? i - by + size : i - by,
  );
  return rearranged(evaluation, elements, size, indexAt);
}

/** Element i goes to place `i + by`, and `value` takes the places that are left empty. */
export function shift(_: Evaluation, elements: Elements, by: number, value: unknown): Elements {
  const source = flatAccess(elements);
  const read = libraryKernel(
    { read: source.read, size: elements.size, by, filler: constantOf(value) },
    ({ read, size, by, filler }) =>
      (i: number) =>
        i - by >= 0 && i - by < size ? read(i - by) : filler(),
  );
  return derivedView([source], elements.size, typeHolding(elements, value) ?? 'computed', read);
}

export type Difference = (element: unknown, previous: unknown) => unknown;

const MINUS = libraryKernel({}, (): Difference => (element, previous) => (element as number) - (previous as number));

export function adjacentDifference(evaluation: Evaluation, elements: Elements, difference = MINUS): Promise<Elements> {
  const source = flatAccess(elements);
  const read = libraryKernel(
    { read: source.read, difference },
    ({ read, difference }) =>
      (i: number) =>
        i === 0 ? read(0) : difference(read(i), read(i - 1)),
  );
  return evaluation.run([], [derivedView([source], elements.size, 'computed', read)]);
}
