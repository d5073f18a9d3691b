import { types } from 'node:util';
import { failure, outOfRange } from '../errors.js';
import { registerLibrary } from './natives.js';
import { excerpt } from './source.js';

/** The slow paths behind rewritten indexing, which give JavaScript kernels the checks that compiled ones have. */

/** The key under which the copy of a captured value holds its name. */
export const READ_ONLY = Symbol.for('gangwork.readOnly');

/** Stands for the name of an array that `share` made. */
const SHARED = '(shared)';

export const ARRAY_MUTATORS: readonly string[] = 'push pop shift unshift splice sort reverse fill copyWithin'.split(
  ' ',
);
export const MUTATING_METHODS: ReadonlySet<string> = new Set([...ARRAY_MUTATORS, 'set', 'add', 'delete', 'clear']);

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

export function refusedChange(name: string): Error {
  const remedy = 'return a value and reduce it, or write to a container';
  return failure(
    'CAPTURE',
    `a kernel cannot change the captured \`${excerpt(name)}\`, as each location has a copy; ${remedy}`,
  );
}

/** `target`, unless it is a captured value. What merely inherits from one may change. */
export function changeable<T extends object>(target: T): T {
  if (!Object.hasOwn(target, READ_ONLY)) return target;
  const name = Reflect.get(target, READ_ONLY) as string;
  throw name === SHARED
    ? failure('CAPTURE', 'a kernel cannot change a shared array; change a copy of it')
    : refusedChange(name);
}

export function markTable(list: number[]): void {
  tables.add(list);
}

/** Lets rewritten code refuse a write to `value` by its name. */
export function markCaptured<T extends object>(value: T, name: string): T {
  return Object.hasOwn(value, READ_ONLY) ? value : Object.defineProperty(value, READ_ONLY, { value: name });
}

function refuseChange(this: object): void {
  changeable(this);
}

function mutatorsOf(value: object): string[] {
  const hasSetters = types.isDate(value) || types.isDataView(value) || Buffer.isBuffer(value);
  const methods = hasSetters ? Object.getOwnPropertyNames(Object.getPrototypeOf(value)) : [];
  return [...MUTATING_METHODS, ...methods.filter((method) => /^(set|write|swap)/.test(method))];
}

/** Does for typed arrays, maps, sets and dates what `Object.freeze` cannot. */
export function makeReadOnly<T extends object>(value: T, name = SHARED): T {
  if (READ_ONLY in value) return value;
  for (const method of mutatorsOf(value)) {
    if (method in value) Object.defineProperty(value, method, { value: refuseChange });
  }
  if (types.isTypedArray(value)) {
    const subarray = value.subarray.bind(value);
    const view = (start?: number, end?: number): object => makeReadOnly(subarray(start, end), name);
    Object.defineProperty(value, 'subarray', { value: view });
  }
  return markCaptured(value, name);
}

/** `target[index]` was undefined. */
export function missed(target: object, index: unknown): unknown {
  if (typeof index !== 'number') return undefined;
  if (types.isTypedArray(target) || tables.has(target)) throw outOfRange(index, (target as number[]).length);
  return isContainer(target) ? target.at(index) : undefined;
}

/** The object that a write to `target[index]` should go to. */
export function writable(target: object, index: unknown): object {
  // A container's kernel form may be a captured record, whose elements are nonetheless there to be written.
  if (typeof index !== 'number' || !isContainer(target)) {
    changeable(target);
    if (typeof index !== 'number' || !types.isTypedArray(target)) return target;
    // As in compiled code, the index is checked after the value has been computed.
    const refuse = (): never => {
      throw outOfRange(index, target.length);
    };
    return Object.defineProperty({}, index, { get: refuse, set: refuse });
  }
  return Object.defineProperty({}, index, { get: () => target.at(index), set: (value) => target.put(index, value) });
}

/** `index`, if it is a whole number below `size`. The compiler knows this function, and hoists it out of loops. */
export function checkIndex(index: number, size: number): number {
  if (Number.isInteger(index) && index >= 0 && index < size) return index + 0;
  throw outOfRange(index, size);
}

registerLibrary({ checkIndex, failure });

/** Says why a write to a frozen copy failed, which V8's own message does not. */
export function explainFrozenWrite(error: unknown): unknown {
  const frozen = /^Cannot (assign to read only|add|delete|define) property/;
  if (error instanceof TypeError && frozen.test(error.message) && !('code' in error)) {
    error.message += ' (a kernel cannot change a captured value; return a value, or write to a container)';
  }
  return error;
}
