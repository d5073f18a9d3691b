import { allOrFirstError } from '../deferred.js';
import { failure, outOfRange } from '../errors.js';
import { rangeOfIds, self } from '../runtime/self.js';
import { defineService } from '../runtime/services.js';
import { totalLocations } from '../runtime/settings.js';
import { BaseCells, type Cells } from './cells.js';
import type { Allocation, Placing } from './heap.js';
import { runAt, spansOf, type Ownership, type Span } from './ownership.js';

/** JavaScript values live in their owner's heap. Each host of a container keeps those that it owns, its part. */

/** V8 aborts the process when an array outgrows its backing store, so parts stay well short of that. */
export const MAX_VALUES = 100_000_000;

/** The values at some spans of indices, which are in order and do not overlap. */
export class Part {
  private readonly starts: number[] = [];
  /** Where each span's values begin, and then where the last one's end. */
  private readonly offsets = [0];
  private recent = 0;
  /** How many redistributions have copied it, or are doing so. A later write would be lost. */
  movers = 0;

  constructor(
    spans: Iterable<Span>,
    readonly values: unknown[] = [],
  ) {
    for (const { start, end } of spans) {
      this.starts.push(start);
      this.offsets.push(this.offsets.at(-1)! + end - start);
    }
  }

  private holds(span: number, index: number): boolean {
    return index >= this.starts[span] && index - this.starts[span] < this.offsets[span + 1] - this.offsets[span];
  }

  write(place: number, value: unknown): void {
    if (this.movers > 0) throw failure('READ_ONLY', 'cannot write: the container is being redistributed');
    this.values[place] = value;
  }

  /** The place in `values` of the element at `index`, or -1. */
  placeOf(index: number): number {
    if (!this.holds(this.recent, index)) {
      let low = 0;
      for (let high = this.starts.length - 1; low < high;) {
        const middle = (low + high + 1) >> 1;
        if (this.starts[middle] <= index) low = middle;
        else high = middle - 1;
      }
      if (!this.holds(low, index)) return -1;
      this.recent = low;
    }
    return Number.isInteger(index) ? this.offsets[this.recent] + index - this.starts[this.recent] : -1;
  }
}

const parts = new Map<number, Part>();
const NO_PART = new Part([]);

export function partCount(): number {
  return parts.size;
}

/** Numbers outlive a restart. If that has taken away any of their gang, they are balanced over all locations. */
export function placingOf({ hosts, rule }: Allocation): Placing & { hosts: readonly number[] } {
  const count = totalLocations();
  return hosts?.every((host) => host < count) ? { hosts, rule } : { hosts: rangeOfIds(count), rule: undefined };
}

/** A copy, since it reaches users. */
export function hostsOf(allocation: Allocation): readonly number[] {
  return [...placingOf(allocation).hosts];
}

export function ownershipOf(allocation: Allocation): Ownership {
  const { hosts, rule } = placingOf(allocation);
  return { size: allocation.size, members: hosts.length, rule };
}

/** The location that owns an element. A replicated one is owned here, if it can be. */
export function ownerOf(allocation: Allocation, index: number): number {
  const { hosts, rule } = placingOf(allocation);
  if (rule?.kind === 'replicated') return hosts.includes(self.id) ? self.id : hosts[0];
  return hosts[runAt({ size: allocation.size, members: hosts.length, rule }, index).member];
}

/** This location's part, which starts empty. */
export function localPart(allocation: Allocation): Part {
  const { id, size, hosts, rule } = allocation;
  const member = hosts!.indexOf(self.id);
  if (member < 0) return NO_PART;
  if (!parts.has(id)) {
    parts.set(
      id,
      new Part(rule?.kind === 'replicated' ? [{ start: 0, end: size }] : spansOf(ownershipOf(allocation), member)),
    );
  }
  return parts.get(id)!;
}

/** A container's values as far as this location has them: its own part, and copies of some others. */
export class ValueCells extends BaseCells implements Cells<unknown> {
  readonly size: number;
  private readonly own: Part;

  constructor(
    private readonly allocation: Allocation,
    private readonly copies: Part = NO_PART,
  ) {
    super('value');
    this.size = allocation.size;
    this.own = localPart(allocation);
  }

  private notLocal(index: number): Error {
    if (!Number.isInteger(index) || index < 0 || index >= this.size) return outOfRange(index, this.size);
    const place =
      this.allocation.rule?.kind === 'replicated' ? 'every member' : `location ${ownerOf(this.allocation, index)}`;
    const remedy = 'use `await get()` and `await set()`, or make the container an input of the skeleton';
    return failure('NOT_LOCAL', `element ${index} is a JavaScript value that lives on ${place}; ${remedy}`);
  }

  at(index: number): unknown {
    const own = this.own.placeOf(index);
    if (own >= 0) return this.own.values[own];
    const copied = this.copies.placeOf(index);
    if (copied < 0) throw this.notLocal(index);
    return this.copies.values[copied];
  }

  put(index: number, value: unknown): void {
    const place = this.allocation.rule?.kind === 'replicated' ? -1 : this.own.placeOf(index);
    if (place < 0) throw this.notLocal(index);
    this.own.write(place, value);
  }
}

export const dropParts = defineService('drop values', (id: number): void => void parts.delete(id));

/** Spans travel as a flat list of starts and ends. */
function forEachPlace(part: Part, bounds: readonly number[], visit: (place: number) => void): void {
  for (let i = 0; i < bounds.length; i += 2) {
    const first = part.placeOf(bounds[i]);
    for (let step = 0; step < bounds[i + 1] - bounds[i]; step++) visit(first + step);
  }
}

const reading = defineService('read values', ([allocation, bounds]: [Allocation, number[]]) => {
  const part = localPart(allocation);
  const values: unknown[] = [];
  forEachPlace(part, bounds, (place) => values.push(part.values[place]));
  return values;
});

type Writes = [allocation: Allocation, bounds: number[], values: unknown[]];

/** Replicas are written only by the first of them, so that all see the writes in one order. */
function isFirstReplica({ rule, hosts }: Allocation): boolean {
  return rule?.kind === 'replicated' && hosts![0] === self.id;
}

async function writeOtherReplicas(writes: Writes): Promise<void> {
  await allOrFirstError(writes[0].hosts!.slice(1).map((host) => writing.request(host, writes)));
}

const writing = defineService('write values', (writes: Writes): Promise<void> | void => {
  const [allocation, bounds, values] = writes;
  const part = localPart(allocation);
  let next = 0;
  forEachPlace(part, bounds, (place) => part.write(place, values[next++]));
  if (isFirstReplica(allocation)) return writeOtherReplicas(writes);
});

const countingMovers = defineService('count movers', ([allocation, change]: [Allocation, number]): void => {
  localPart(allocation).movers += change;
});

/**
 * Has the owners refuse writes, through any handle, while `move` copies the values; and for good, if it succeeds.
 * Writes already sent from here come first. The storage must be pinned.
 */
export async function withWritesRefused<T>(allocation: Allocation, move: () => Promise<T>): Promise<T> {
  const writers = allocation.hosts!.slice(0, allocation.rule?.kind === 'replicated' ? 1 : undefined);
  const count = (change: number): Promise<unknown> =>
    allOrFirstError(writers.map((host) => countingMovers.request(host, [allocation, change])));
  await count(1);
  try {
    return await move();
  } catch (error) {
    if (self.link && self.team === allocation.team) await count(-1);
    throw error;
  }
}

/** Cuts spans where their owner changes, and shows `visit` each piece in order. */
function forEachPiece(
  allocation: Allocation,
  spans: Iterable<Span>,
  visit: (host: number, start: number, end: number) => void,
): void {
  const ownership = ownershipOf(allocation);
  for (const span of spans) {
    if (allocation.rule?.kind === 'replicated') visit(ownerOf(allocation, 0), span.start, span.end);
    else {
      for (let start = span.start; start < span.end;) {
        const run = runAt(ownership, start);
        visit(allocation.hosts![run.member], start, (start = Math.min(span.end, run.end)));
      }
    }
  }
}

/** The spans of `spans` that other locations own. */
export function foreignSpans(allocation: Allocation, spans: Iterable<Span>): Span[] {
  const foreign: Span[] = [];
  forEachPiece(allocation, spans, (host, start, end) => host !== self.id && foreign.push({ start, end }));
  return foreign;
}

/** Copies of the values in `spans`, one after another. Each owner is asked once. */
export async function fetchValues(allocation: Allocation, spans: readonly Span[]): Promise<unknown[]> {
  const wanted: number[][] = [];
  forEachPiece(allocation, spans, (host, start, end) => (wanted[host] ??= []).push(start, end));
  const answers = await allOrFirstError(
    Array.from(wanted, async (bounds, host) => bounds && reading.request(host, [allocation, bounds])),
  );
  const taken = answers.map(() => 0);
  const values: unknown[] = [];
  forEachPiece(allocation, spans, (host, start, end) => {
    for (let i = start; i < end; i++) values.push(answers[host][taken[host]++]);
  });
  return values;
}

/**
 * Puts `values`, one after another, in `spans`. They are copied before this returns.
 * `isWrittenHere` says that this location's replica has them already; sent to it again, they could undo a later write.
 */
export async function storeValues(
  allocation: Allocation,
  spans: readonly Span[],
  values: readonly unknown[],
  isWrittenHere = false,
): Promise<void> {
  const shares = new Map<number, [bounds: number[], values: unknown[]]>();
  let next = 0;
  forEachPiece(allocation, spans, (host, start, end) => {
    if (!shares.has(host)) shares.set(host, [[], []]);
    const [bounds, share] = shares.get(host)!;
    bounds.push(start, end);
    for (let i = start; i < end; i++) share.push(values[next++]);
  });
  const isReplicated = allocation.rule?.kind === 'replicated';
  const writes = [...shares].map(([owner, share]) =>
    isWrittenHere && isFirstReplica(allocation)
      ? writeOtherReplicas([allocation, ...share])
      : writing.request(isReplicated ? allocation.hosts![0] : owner, [allocation, ...share]),
  );
  // Every write must be over before the caller may free the storage, even if one has failed.
  await allOrFirstError(writes);
}
