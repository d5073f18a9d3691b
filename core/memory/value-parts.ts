import { failure, outOfRange } from '../errors.js';
import { self } from '../runtime/self.js';
import { defineService } from '../runtime/services.js';
import { BaseCells, type Cells } from './cells.js';
import type { Allocation } from './heap.js';
import { balancedOwner, balancedPart, type Span } from './partition.js';

/** JavaScript values live in their owner's heap. Each host of a container keeps one run of them, its part. */

/** V8 aborts the process when an array outgrows its backing store, so parts stay well short of that. */
export const MAX_VALUES = 100_000_000;

export interface Part {
  readonly start: number;
  readonly values: unknown[];
}

const parts = new Map<number, Part>();

export function partCount(): number {
  return parts.size;
}

/** This location's part, which starts empty and is filled in order. */
export function localPart({ id, size, hosts }: Allocation): Part {
  const rank = hosts!.indexOf(self.id);
  if (rank < 0) return { start: 0, values: [] };
  let part = parts.get(id);
  if (!part) parts.set(id, (part = { start: balancedPart(size, hosts!.length, rank).start, values: [] }));
  return part;
}

/** A container's values as far as this location has them: its own part, and copies of some others. */
export class ValueCells extends BaseCells implements Cells<unknown> {
  readonly size: number;
  private readonly start: number;
  private readonly values: unknown[];
  private readonly ownedCount: number;

  constructor(
    private readonly allocation: Allocation,
    private readonly copies: readonly Part[] = [],
  ) {
    super('value');
    const { size, hosts } = allocation;
    const rank = hosts!.indexOf(self.id);
    this.size = size;
    ({ start: this.start, values: this.values } = localPart(allocation));
    this.ownedCount = rank < 0 ? 0 : balancedPart(size, hosts!.length, rank).end - this.start;
  }

  private owns(index: number): boolean {
    return Number.isInteger(index) && index >= this.start && index < this.start + this.ownedCount;
  }

  private notLocal(index: number): Error {
    const { size, hosts } = this.allocation;
    if (!Number.isInteger(index) || index < 0 || index >= size) return outOfRange(index, size);
    const owner = hosts![balancedOwner(size, hosts!.length, index)];
    const remedy = 'use `await get()` and `await set()`, or make the container an input of the skeleton';
    return failure('NOT_LOCAL', `element ${index} is a JavaScript value that lives on location ${owner}; ${remedy}`);
  }

  at(index: number): unknown {
    if (this.owns(index)) return this.values[index - this.start];
    const copy = this.copies.find(({ start, values }) => index >= start && index < start + values.length);
    if (!copy || !Number.isInteger(index)) throw this.notLocal(index);
    return copy.values[index - copy.start];
  }

  put(index: number, value: unknown): void {
    if (!this.owns(index)) throw this.notLocal(index);
    this.values[index - this.start] = value;
  }
}

export const dropParts = defineService('drop values', (id: number): void => void parts.delete(id));

const reading = defineService('read values', ([allocation, { start, end }]: [Allocation, Span]) => {
  const part = localPart(allocation);
  return part.values.slice(start - part.start, end - part.start);
});

const writing = defineService('write values', ([allocation, { start, values }]: [Allocation, Part]): void => {
  const part = localPart(allocation);
  for (let i = 0; i < values.length; i++) part.values[start - part.start + i] = values[i];
});

/** The pieces of a span, one for each host that owns some of it. */
function byOwner({ size, hosts }: Allocation, span: Span): (Span & { host: number })[] {
  return hosts!.flatMap((host, rank) => {
    const owned = balancedPart(size, hosts!.length, rank);
    const [start, end] = [Math.max(span.start, owned.start), Math.min(span.end, owned.end)];
    return start < end ? [{ host, start, end }] : [];
  });
}

/** Copies of the values in `span`, in order. */
export function fetchValues(allocation: Allocation, span: Span, skipOwn = false): Promise<Part[]> {
  const pieces = byOwner(allocation, span).filter(({ host }) => !skipOwn || host !== self.id);
  return Promise.all(
    pieces.map(async ({ host, start, end }) => ({
      start,
      values: await reading.request(host, [allocation, { start, end }]),
    })),
  );
}

/** The values are copied before this returns. */
export async function storeValues(allocation: Allocation, first: number, values: readonly unknown[]): Promise<void> {
  const writes = byOwner(allocation, { start: first, end: first + values.length }).map(({ host, start, end }) =>
    writing.request(host, [allocation, { start, values: values.slice(start - first, end - first) }]),
  );
  // Every write must be over before the caller may free the storage, even if one has failed.
  for (const outcome of await Promise.allSettled(writes)) if (outcome.status === 'rejected') throw outcome.reason;
}
