import { types } from 'node:util';
import { failure, outOfRange } from '../errors.js';
import { registerLibrary } from './natives.js';
import { MUTATING_METHODS } from './snapshot.js';

/** The slow paths behind rewritten indexing, which give JavaScript kernels the checks that compiled ones have. */

export const READ_ONLY = Symbol('gangwork.readOnly');

/** Captured arrays of numbers: the compiler reads them as tables, so both back ends check their bounds. */
const tables = new WeakSet<object>();

interface Indexable {
  at(index: number): unknown;
  put(index: number, value: unknown): void;
}

function isContainer(value: unknown): value is Indexable {
  const candidate = value as Partial<Indexable> | undefined;
  return typeof candidate?.at === 'function' && typeof candidate.put === 'function';
}

function refuseChange(): never {
  const remedy = 'return a value and reduce it, or write to a container';
  throw failure('CAPTURE', `a kernel cannot change a captured value, as each location has a copy; ${remedy}`);
}

export function markTable(list: number[]): void {
  tables.add(list);
}

/** Does for typed arrays, maps and sets what `Object.freeze` cannot. */
export function makeReadOnly<T extends object>(collection: T): T {
  if (READ_ONLY in collection) return collection;
  for (const method of MUTATING_METHODS) {
    if (method in collection) Object.defineProperty(collection, method, { value: refuseChange });
  }
  return Object.defineProperty(collection, READ_ONLY, { value: true });
}

/** `target[index]` was undefined. */
export function missed(target: object, index: unknown): unknown {
  if (typeof index !== 'number') return undefined;
  if (types.isTypedArray(target) || tables.has(target)) throw outOfRange(index, (target as number[]).length);
  return isContainer(target) ? target.at(index) : undefined;
}

/** The object that a write to `target[index]` should go to. */
export function writable(target: object, index: unknown): object {
  if ((target as { [READ_ONLY]?: boolean })[READ_ONLY]) refuseChange();
  if (typeof index !== 'number') return target;
  if (types.isTypedArray(target)) throw outOfRange(index, target.length);
  if (!isContainer(target)) return target;
  return Object.defineProperty({}, index, { get: () => target.at(index), set: (value) => target.put(index, value) });
}

/** `index`, if it is a whole number below `size`. The compiler knows this function, and hoists it out of loops. */
export function checkIndex(index: number, size: number): number {
  if (Number.isInteger(index) && index >= 0 && index < size) return index + 0;
  throw outOfRange(index, size);
}

registerLibrary({ checkIndex });

/** Says why a write to a frozen copy failed, which V8's own message does not. */
export function explainFrozenWrite(error: unknown): unknown {
  const frozen = /^Cannot (assign to read only|add|delete|define) property/;
  if (error instanceof TypeError && frozen.test(error.message) && !('code' in error)) {
    error.message += ' (a kernel cannot change a captured value; return a value, or write to a container)';
  }
  return error;
}
