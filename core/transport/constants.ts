import { BoundedCache } from '../bounded-cache.js';

/**
 * Values that never change, such as a kernel's code, which an endpoint sends to one in another process only once.
 * The sender decides what the receiver keeps, and tells it in a `Define` message ahead of the first use.
 */

export interface Constant {
  readonly id: number;
  readonly value: unknown;
}

export type Definition = readonly [id: number, value: unknown, dropped: readonly number[]];

const MAX_KEPT = 512;
/** Shorter text costs less to send than to look up. */
const MIN_TEXT_LENGTH = 64;

const marked = new WeakMap<object, number>();
const texts = new BoundedCache<string, number>(4096);
let serial = 0;

export function markConstant<T extends object>(value: T): T {
  if (!marked.has(value)) marked.set(value, ++serial);
  return value;
}

/** Of an object that has been marked, or the text of a function. */
export function constantId(value: object | string): number | undefined {
  if (typeof value !== 'string') return marked.get(value);
  return value.length < MIN_TEXT_LENGTH ? undefined : texts.obtain(value, () => ++serial);
}

/** For each receiver, what it has, least recently used first. */
const sent = new Map<number, Set<number>>();
const received = new Map<number, Map<number, unknown>>();

/** What must go ahead of a message that uses these constants. */
export function definitionsFor(receiver: number, used: readonly Constant[]): Definition[] {
  const kept = sent.get(receiver) ?? sent.set(receiver, new Set()).get(receiver)!;
  const lacking = used.filter(({ id }) => !kept.delete(id));
  const dropped = lacking.length > 0 ? [...kept].slice(0, Math.max(0, kept.size + used.length - MAX_KEPT)) : [];
  for (const id of dropped) kept.delete(id);
  for (const { id } of used) kept.add(id);
  return lacking.map(({ id, value }, i) => [id, value, i === 0 ? dropped : []]);
}

export function define(sender: number, [id, value, dropped]: Definition): void {
  const kept = received.get(sender) ?? received.set(sender, new Map()).get(sender)!;
  for (const old of dropped) kept.delete(old);
  kept.set(id, typeof value === 'object' ? markConstant(value!) : value);
}

export function constantFrom(sender: number, id: number): unknown {
  return received.get(sender)!.get(id);
}
