import { types } from 'node:util';
import { failure, show } from './errors.js';

/** What is declared of an operator on numbers. It travels with the function, as one of its properties. */
export interface Laws {
  readonly identity: number;
  readonly commutative: boolean;
}

declare const library: unique symbol;

/** One of the library's operators. On numbers, reductions may reorder it, which lets them use SIMD lanes. */
export interface Operator {
  (a: bigint, b: bigint): bigint;
  (a: number, b: number): number;
  readonly [library]: true;
  /** @internal */
  readonly laws: Laws;
}

function declare(fn: (a: number, b: number) => number, identity: number): Operator {
  return Object.assign(fn, { laws: { identity, commutative: true } }) as Operator;
}

/** `a + b`. It joins strings too, in order. */
export const add = declare((a, b) => a + b, 0) as ((a: string, b: string) => string) & Operator;
/** `a * b`. */
export const multiply = declare((a, b) => a * b, 1);
/** `Math.min(a, b)`, and the lesser of two bigints. */
export const min = declare((a, b) => (typeof a === 'number' ? Math.min(a, b) : a < b ? a : b), Infinity);
/** `Math.max(a, b)`, and the greater of two bigints. */
export const max = declare((a, b) => (typeof a === 'number' ? Math.max(a, b) : a > b ? a : b), -Infinity);

export function lawsOf(operator: object): Laws | undefined {
  return (operator as Partial<Operator>).laws;
}

const isList = (value: unknown): value is unknown[] => Array.isArray(value) || types.isTypedArray(value);

/** `operator`, extended to plain and typed arrays, element by element, if it is one of the library's. */
export function lifted<T>(operator: (a: T, b: T) => T, sample: T): (a: T, b: T) => T {
  if (!lawsOf(operator) || typeof sample !== 'object') return operator;
  const combine = (a: unknown, b: unknown): unknown => {
    if (typeof a !== 'object' && typeof b !== 'object') return operator(a as T, b as T);
    if (!isList(a) || !isList(b))
      throw failure(
        'ELEMENT',
        `the library's operators cannot combine ${show(a)} with ${show(b)}; write one that does`,
      );
    if (a.length !== b.length)
      throw failure('SHAPE', `members gave arrays of different lengths, ${a.length} and ${b.length}`);
    return a.map((element, i) => combine(element, b[i]));
  };
  return combine as (a: T, b: T) => T;
}
