import { bytesOf, NUMERIC_TYPES, TYPED_ARRAYS, type NumericType } from '../memory/element-types.js';
import type { Extent } from '../memory/heap.js';
import type { Span } from '../memory/ownership.js';
import { EACH_PROCESS, type Home } from '../memory/homes.js';
import { CACHE_PAGE_BYTES } from '../memory/segments.js';
import { addTwin, allowance, exclusively, finishFetch, freshness, startFetch, twinAt, writeBack } from './coherence.js';
import { discardPages } from './discard.js';
import { membership } from './membership.js';
import {
  ABSENT,
  KEPT,
  OWN,
  pageFrom,
  pageOf,
  pageTableOf,
  readAhead,
  STALE,
  TWINNED,
  type PageTable,
} from './page-table.js';
import {
  ATOMIC_OPERATIONS,
  heapBytes,
  operateHere,
  operateRemotely,
  startReading,
  writeRemotely,
} from './remote-heap.js';

function clipped<S extends Span>(spans: readonly S[], start: number, end: number): S[] {
  return spans
    .map((span) => ({ ...span, start: Math.max(start, span.start), end: Math.min(end, span.end) }))
    .filter((span) => span.start < span.end);
}

/** One extent of storage as a process sees it: a stretch that is its own, and the rest, of which it keeps copies. Places are byte addresses. */
export class Region implements Span {
  readonly start: number;
  readonly end: number;
  readonly own: Span;
  private readonly foreign: readonly Home[];
  private readonly segment: number;
  private readonly table: PageTable;

  constructor(
    { segment, offset, origin, length }: Extent,
    readonly type: NumericType,
    homes: readonly Home[],
  ) {
    const addressOf = (index: number): number => offset + (index - origin) * bytesOf(type);
    const parts = clipped(homes, origin, origin + length).map(({ rank, start, end }) => ({
      rank: rank === EACH_PROCESS ? membership()!.rank : rank,
      start: addressOf(start),
      end: addressOf(end),
    }));
    [this.segment, this.start, this.end] = [segment, offset, addressOf(origin + length)];
    this.own = parts.find(({ rank }) => rank === membership()!.rank) ?? { start: offset, end: offset };
    this.foreign = parts.filter((part) => part !== this.own);
    this.table = pageTableOf(segment);
  }

  get isAllOwn(): boolean {
    return this.foreign.length === 0;
  }

  /** Replaces what the page table says of whatever had these addresses before. */
  claimPages(): void {
    const { segment, start, end, own } = this;
    for (const entries of [this.table.stamps, this.table.permits]) {
      entries.fill(ABSENT, pageOf(start), pageFrom(end));
      entries.fill(OWN, pageFrom(own.start), own.end === end ? pageFrom(end) : pageOf(own.end));
    }
    discardPages(segment, start, own.start);
    discardPages(segment, own.end, end);
  }

  /** The runs of pages from `first` up to `end` whose entries are above `limit`, as bytes. */
  private lacking(entries: Float64Array, limit: number, first: number, end: number): Span[] {
    const runs: Span[] = [];
    const last = Math.min(end, pageFrom(this.end));
    for (let page = Math.max(first, pageOf(this.start)); page < last; page++) {
      const start = page;
      while (page < last && entries[page] > limit) page++;
      if (page > start) runs.push({ start: start * CACHE_PAGE_BYTES, end: page * CACHE_PAGE_BYTES });
    }
    return runs;
  }

  private fetch(runs: readonly Span[], isKept = false): void {
    if (runs.length === 0) return;
    startFetch((stamp) => ({
      answers: runs
        .flatMap(({ start, end }) => clipped(this.foreign, start, end))
        .flatMap(({ rank, start, end }) => startReading(rank, this.segment, start, end)),
      finish: () => {
        for (const { start, end } of runs) this.table.stamps.fill(isKept ? KEPT : stamp, pageOf(start), pageOf(end));
      },
    }));
  }

  /** Asks for bytes that are about to be read, and does not wait for them. */
  prefetch(spans: readonly Span[]): void {
    const fresh = freshness();
    const wanted = (): Span[] =>
      spans
        .flatMap(({ start, end }) => clipped(this.foreign, start, end))
        .flatMap(({ start, end }) => this.lacking(this.table.stamps, fresh, pageOf(start), pageFrom(end)));
    if (wanted().length > 0) exclusively(() => this.fetch(wanted()));
  }

  /** Fetches, once and for all, the pages of bytes that will never be written again. */
  keep(spans: readonly Span[]): void {
    const wanted = (): Span[] =>
      spans
        .flatMap(({ start, end }) => clipped([this as Span], start, end))
        .flatMap(({ start, end }) => this.lacking(this.table.stamps, KEPT, pageOf(start), pageFrom(end)));
    if (wanted().length === 0) return;
    writeBack();
    exclusively(() => {
      this.fetch(wanted(), true);
      finishFetch();
    });
  }

  /** Whether this thread may use the element at `address` as it stands. */
  isReady(address: number, isWrite: boolean): boolean {
    const [fresh, page] = [freshness(), pageOf(address)];
    return isWrite ? this.table.permits[page] <= allowance() : this.table.stamps[page] <= fresh;
  }

  /** Returns once this thread may read these bytes, or write them. */
  reach(start: number, end: number, isWrite: boolean): void {
    if (start >= this.own.start && end <= this.own.end) return;
    const { stamps, permits } = this.table;
    const fresh = freshness();
    exclusively(() => {
      for (const part of clipped(this.foreign, start, end)) {
        const [first, last] = [pageOf(part.start), pageFrom(part.end)];
        const missing = this.lacking(stamps, fresh, first, last);
        if (missing.length > 0) {
          const [from, to] = [missing[0].start, missing.at(-1)!.end - 1].map((at) =>
            readAhead(stamps, pageOf(at), fresh),
          );
          this.fetch(this.lacking(stamps, fresh, from[0], to[1]));
          finishFetch();
        }
        for (const run of isWrite ? this.lacking(permits, TWINNED, first, last) : []) {
          for (const home of clipped(this.foreign, run.start, run.end)) addTwin(home, this.segment, bytesOf(this.type));
          permits.fill(TWINNED, pageOf(run.start), pageOf(run.end));
        }
      }
    });
  }

  /** Copies bytes out from their homes, keeping no copy here. */
  read(start: number, into: Uint8Array): void {
    const end = start + into.length;
    const share = (part: Span): Uint8Array => into.subarray(part.start - start, part.end - start);
    writeBack();
    for (const part of clipped([this.own], start, end)) share(part).set(heapBytes(this.segment, part.start, part.end));
    const answers = clipped(this.foreign, start, end).flatMap((part) =>
      startReading(part.rank, this.segment, part.start, part.end, share(part)),
    );
    for (const answer of answers) answer.take();
  }

  /** Copies bytes to their homes, keeping no copy here. */
  write(start: number, data: Uint8Array): void {
    const end = start + data.length;
    const share = (part: Span): Uint8Array => data.subarray(part.start - start, part.end - start);
    writeBack();
    for (const part of clipped([this.own], start, end)) heapBytes(this.segment, part.start, part.end).set(share(part));
    for (const part of clipped(this.foreign, start, end)) {
      exclusively(() => {
        writeRemotely(part.rank, this.segment, part.start, share(part));
        for (let page = pageOf(part.start); page < pageFrom(part.end); page++)
          if (this.table.stamps[page] !== ABSENT) this.table.stamps[page] = STALE;
      });
    }
  }

  /** Has the element's home do an atomic operation, which is a place in `ATOMIC_OPERATIONS`. */
  operate(address: number, operation: number, first: unknown, second: unknown): unknown {
    const operands = new Uint8Array(new ArrayBuffer(128), 0, 16);
    const values = new TYPED_ARRAYS[this.type](operands.buffer, 0, 3) as Int32Array;
    if (first !== undefined) values[0] = first as number;
    if (second !== undefined) values[1] = second as number;
    const request = { segment: this.segment, address, operation, type: NUMERIC_TYPES.indexOf(this.type) };
    const [home] = clipped(this.foreign, address, address + bytesOf(this.type));
    if (!home) operateHere(request, operands);
    else {
      this.changeAtHome(home, () => {
        const [operand, other] = values;
        operateRemotely(home.rank, request, operands);
        values[2] = values[0];
        Atomics[ATOMIC_OPERATIONS[operation]](values, 2, operand, other);
        return new Uint8Array(values.buffer, 2 * values.BYTES_PER_ELEMENT, values.BYTES_PER_ELEMENT);
      });
    }
    return values[0];
  }

  /**
   * `change` changes an element at its home, and gives what it now is. A write that this thread has made goes home first.
   * The copy is then brought up to date, not dropped: the running code may have looked at its page once and for all.
   */
  private changeAtHome({ rank, start, end }: Home, change: () => Uint8Array): void {
    const { segment, table } = this;
    exclusively(() => {
      const copy = heapBytes(segment, start, end);
      const twin = table.permits[pageOf(start)] === TWINNED ? twinAt(segment, start) : undefined;
      if (twin?.some((byte, i) => byte !== copy[i])) writeRemotely(rank, segment, start, copy);
      const now = change();
      twin?.set(now);
      if (table.stamps[pageOf(start)] !== ABSENT) copy.set(now);
    });
  }
}
