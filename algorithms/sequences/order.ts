import { isDeepStrictEqual } from 'node:util';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, requireFunction } from '../../core/errors.js';

/** The natural order and equality, which hold wherever no function is given. */

export type Compare<T = unknown> = (a: T, b: T) => number;
export type Equals<T = unknown, U = T> = (a: T, b: U) => unknown;

/** As a typed array sorts: -0 before 0, and NaN last. */
const compareNumbers = libraryKernel({}, (): Compare<number> => (a, b) => {
  const difference = a - b;
  if (difference) return difference;
  if (a !== a || b !== b) return +(a !== a) - +(b !== b);
  return a === 0 ? +(1 / a > 1 / b) - +(1 / a < 1 / b) : 0;
});

const compareValues = libraryKernel({ compareNumbers, failure }, ({ compareNumbers, failure }): Compare => {
  const rankOf = (value: unknown): number => {
    if (typeof value === 'number' || typeof value === 'bigint') return value === value ? 0 : 1;
    if (typeof value === 'string') return 2;
    if (typeof value === 'boolean') return 3;
    if (value instanceof Date) return 4;
    if (Array.isArray(value)) return 5;
    if (value === null || value === undefined) return value === null ? 6 : 7;
    throw failure('ELEMENT', 'objects other than arrays and dates have no natural order; give a comparator or a key');
  };
  const compare: Compare = (a, b) => {
    if (typeof a === 'string' && typeof b === 'string') return a < b ? -1 : a === b ? 0 : 1;
    if (typeof a === 'number' && typeof b === 'number') return compareNumbers(a, b);
    const ranks = rankOf(a) - rankOf(b);
    if (ranks !== 0) return ranks;
    if (a instanceof Date) return compareNumbers(a.getTime(), (b as Date).getTime());
    if (!Array.isArray(a)) return +((a as number) > (b as number)) - +((a as number) < (b as number));
    const other = b as unknown[];
    for (let i = 0; i < a.length && i < other.length; i++) {
      const order = compare(a[i], other[i]);
      if (order !== 0) return order;
    }
    return a.length - other.length;
  };
  return compare;
});

export const NATURAL: Compare = libraryKernel(
  { compareNumbers, compareValues },
  ({ compareNumbers, compareValues }): Compare =>
    (a, b) =>
      typeof a === 'number' && typeof b === 'number' ? compareNumbers(a, b) : compareValues(a, b),
);

export function reversed(compare: Compare): Compare {
  return libraryKernel(
    { compare },
    ({ compare }): Compare =>
      (a, b) =>
        compare(b, a),
  );
}

/** As `includes` has it for primitives. Locations hold copies of objects, so those are compared by content. */
export const SAME: Equals = libraryKernel(
  { isDeepStrictEqual },
  ({ isDeepStrictEqual }): Equals =>
    (a, b) =>
      typeof a === 'object' ? isDeepStrictEqual(a, b) : a === b || (a !== a && b !== b),
);

/** A function that the user may leave out. */
export function optional<F>(fn: ((...args: never[]) => unknown) | undefined, what: string): F | undefined {
  if (fn !== undefined) requireFunction(fn, what);
  return fn as F | undefined;
}
