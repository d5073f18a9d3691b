import { failure, show } from '../../core/errors.js';
import type { Rules } from './router.js';

/** The keys that need no hash or comparator. They are equal as in a `Map`. */
export type PlainKey = string | number | bigint;

function requirePlainKey(key: unknown, remedy: string): PlainKey {
  if (typeof key === 'string' || typeof key === 'number' || typeof key === 'bigint') return key;
  throw failure('ARGUMENT', `a key must be a string, a number or a bigint, not ${show(key)}; ${remedy}`);
}

const double = new Float64Array(1);
const words = new Int32Array(double.buffer);
const ODD = 0x9e3779b1;

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, ODD);
  return product ^ (product >>> 15);
}

/** The same on every location. */
function hashOf(key: PlainKey): number {
  let hash = 1;
  if (typeof key === 'number') {
    // NaN has many bit patterns, and zero has two.
    double[0] = key || 0;
    hash = mix(mix(hash, words[0]), words[1]);
  } else {
    const text = String(key);
    for (let i = 0; i < text.length; i++) hash = mix(hash, text.charCodeAt(i));
  }
  return mix(mix(hash, 0), 0) >>> 0;
}

/** What stands for a key in a hash table: the key itself, or what the user's hash makes of it. */
export function digestOf({ hash }: Rules, key: unknown, remedy = 'for other keys, give a hash'): PlainKey {
  if (!hash) return requirePlainKey(key, remedy);
  const digest = hash(key);
  if (typeof digest === 'string' || typeof digest === 'number' || typeof digest === 'bigint') return digest;
  throw failure('ARGUMENT', `a hash must give a string, a number or a bigint, not ${show(digest)}`);
}

export function hashedPart(digest: PlainKey, partCount: number): number {
  return hashOf(digest) % partCount;
}

export function chosenPart(partition: (key: unknown) => number, key: unknown): number {
  const part = partition(Object.is(key, -0) ? 0 : key);
  if (Number.isSafeInteger(part) && part >= 0) return part + 0;
  const problem = `the partition gives ${show(part)} for ${show(key)}, and parts are numbered from 0`;
  throw failure('SHAPE', `the distribution does not cover the domain: ${problem}`);
}

function rankOf(key: PlainKey): number {
  return typeof key === 'string' ? 2 : Number.isNaN(key) ? 1 : 0;
}

/** Numbers and bigints by value, then NaN, then strings by code unit. A number comes just before an equal bigint. */
function comparePlain(a: PlainKey, b: PlainKey): number {
  return rankOf(a) - rankOf(b) || (a < b ? -1 : a > b ? 1 : +(typeof a === 'bigint') - +(typeof b === 'bigint'));
}

export type Compare = (a: unknown, b: unknown) => number;

export function comparatorOf({ compare }: Pick<Rules, 'compare'>): Compare {
  if (!compare) return comparePlain as Compare;
  return (a, b) => {
    const order = compare(a, b);
    if (typeof order === 'number' && !Number.isNaN(order)) return order;
    throw failure('ARGUMENT', `compare must give a number, but gives ${show(order)} for ${show(a)} and ${show(b)}`);
  };
}

/** Even the first key is tried on the comparator, or a bad one would get in and make every later search fail. */
export function requireOrderable(rules: Pick<Rules, 'compare'>, key: unknown): void {
  if (!rules.compare) requirePlainKey(key, 'for other keys, give compare');
  else if (comparatorOf(rules)(key, key) !== 0)
    throw failure('ARGUMENT', `compare must give 0 for equal keys, but does not for ${show(key)} and itself`);
}

/** The first of the positions below `count` that `isPast` holds for, or `count`. It must hold for all that follow. */
export function firstWhere(count: number, isPast: (position: number) => boolean): number {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = (low + high) >>> 1;
    if (isPast(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
