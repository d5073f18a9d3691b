import { exclusively, likeMessage, noteHeard, timesHeard, finishFetch } from '../cluster/coherence.js';
import { membership } from '../cluster/membership.js';
import { PagedCells } from '../cluster/paged-cells.js';
import { Region } from '../cluster/region.js';
import { isThenable } from '../deferred.js';
import { failure } from '../errors.js';
import { CALLER, self } from '../runtime/self.js';
import { registerShareable } from '../shareable.js';
import { forwardAtomics, PiecedCells, typedCells, type Cells, type NumericCells, type Operate } from './cells.js';
import * as counting from './counting.js';
import {
  bytesOf,
  TYPED_ARRAYS,
  typeOfArray,
  type ElementType,
  type NumericType,
  type TypedArray,
} from './element-types.js';
import { allocate, allocation, type Allocation, type Demand, type Extent } from './heap.js';
import { EACH_PROCESS } from './homes.js';
import type { Span } from './ownership.js';
import { bufferCovering, PIECE_LENGTH } from './segments.js';
import { ValueCells, type Part } from './value-parts.js';

/** A counted handle keeps its slot alive. A lent one relies on its sender's pin. A released one is of no more use. */
type Standing = 'counted' | 'lent' | 'released';

const NO_REGIONS: readonly Region[] = [];
/** Elements on their way to another process are converted this many at a time. */
const SENT_BATCH = 2 ** 19;

const forgotten = new FinalizationRegistry(counting.removeHandle);

function bytesIn({ buffer, byteOffset, byteLength }: TypedArray): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/** Sees the accesses that a view makes when it is evaluated outside a kernel. */
export interface Interceptor {
  at(storage: Storage, index: number): unknown;
  put(storage: Storage, index: number, value: unknown): void;
}

let interceptor: Interceptor | undefined;

export function intercepting<T>(by: Interceptor, evaluate: () => T): T {
  const outer = interceptor;
  interceptor = by;
  try {
    return evaluate();
  } finally {
    interceptor = outer;
  }
}

/** One thread's handle to the flat elements of a container. */
export class Storage implements Cells<unknown> {
  private localCells: Cells<unknown> | undefined;
  private isGuarded = false;
  private knownRegions: readonly Region[] | undefined;
  /** What the ledger last said, and when. A process that does not have it asks again only once it has heard something. */
  private wasDisposed = false;
  isUnpaged = false;
  private askedAt = -1;
  /** Rises whenever this handle is used or sent. */
  touches = 0;

  constructor(
    /** Replaced when numbers, which every location can reach, are given other owners. */
    public allocation: Allocation,
    public standing: Standing,
  ) {
    if (standing === 'counted') forgotten.register(this, allocation.slot, this);
  }

  /** The elements are whatever the memory held before, so whoever allocates must write them all. */
  static allocate(demand: Demand): Storage | Promise<Storage> {
    const rank = membership()?.rank;
    if (rank !== undefined && demand.type !== 'value' && !demand.homes)
      demand = { ...demand, homes: [{ rank, start: 0, end: demand.size }] };
    const made = self.id === CALLER ? allocate(demand, CALLER) : allocation.request(CALLER, demand);
    const adopt = (fresh: Allocation): Storage => new Storage(fresh, 'counted');
    return isThenable(made) ? made.then(adopt) : adopt(made);
  }

  get type(): ElementType {
    return this.allocation.type;
  }

  get size(): number {
    return this.allocation.size;
  }

  /** For a captured array, which a view's kernels see as its storage. */
  get shape(): readonly number[] {
    return [this.size];
  }

  get extents(): readonly Extent[] {
    return this.allocation.extents;
  }

  get isDisposed(): boolean {
    if (this.standing === 'released' || this.wasDisposed) return true;
    if (counting.isLedgerElsewhere() && (!this.needsPins || this.askedAt === timesHeard())) return false;
    this.askedAt = timesHeard();
    return (this.wasDisposed = counting.isMarkedDisposed(this.allocation.slot));
  }

  requireUsable(): void {
    if (this.isDisposed) throw failure('DISPOSED', 'the container has been disposed');
    if (this.type === 'value' && (this.allocation.team !== self.team || !self.link)) {
      throw failure('LOST', 'the container held JavaScript values, which were lost when their locations stopped');
    }
  }

  /** Counting from another process takes a round trip, which a lent handle can do without. */
  private get needsPins(): boolean {
    return this.standing !== 'lent' || !counting.isLedgerElsewhere();
  }

  /** Keeps the elements in place, even if they are disposed, until `unpin`. */
  pin(): void {
    this.touches++;
    if (this.standing === 'released') this.requireUsable();
    if (this.needsPins) this.wasDisposed = counting.addPin(this.allocation.slot);
    this.askedAt = timesHeard();
    try {
      this.requireUsable();
    } catch (error) {
      this.unpin();
      throw error;
    }
  }

  unpin(): void {
    if (this.needsPins) counting.removePin(this.allocation.slot);
  }

  /** Ends the elements' life for every handle. Their memory is reused once no run has them pinned. */
  dispose(): void {
    if (this.standing !== 'counted') return;
    counting.markDisposed(this.allocation.slot);
    // This thread's other handles must ask again.
    noteHeard();
    this.standing = 'released';
    this.localCells = undefined;
    forgotten.unregister(this);
    counting.removeHandle(this.allocation.slot);
  }

  /** Each of two counted handles, neither of them pinned, takes the other's elements. */
  swapWith(other: Storage): void {
    [this.allocation, other.allocation] = [other.allocation, this.allocation];
    for (const handle of [this, other]) {
      handle.localCells = handle.knownRegions = undefined;
      forgotten.unregister(handle);
      forgotten.register(handle, handle.allocation.slot, handle);
    }
  }

  /** The extent that holds `index`, made addressable in this thread. */
  extentAt(index: number): Extent {
    const extent = this.extents[this.extents.length > 1 ? Math.floor(index / PIECE_LENGTH) : 0];
    this.bufferOf(extent);
    return extent;
  }

  private bufferOf({ segment, offset, length }: Extent): SharedArrayBuffer {
    return bufferCovering(segment, offset + length * bytesOf(this.type as NumericType));
  }

  /** Under MPI, one for each extent; otherwise none. For code that holds a pin. */
  get regions(): readonly Region[] {
    const { homes, extents, type, slot, id } = this.allocation;
    if (!homes || this.knownRegions) return this.knownRegions ?? NO_REGIONS;
    const regions = extents.map((extent) => new Region(extent, type as NumericType, homes));
    const { claims } = membership()!;
    const claim = (): void => {
      if (Atomics.load(claims, slot) === (id | 0)) return;
      for (const region of regions) region.claimPages();
      Atomics.store(claims, slot, id);
    };
    if (Atomics.load(claims, slot) !== (id | 0)) exclusively(claim);
    return (this.knownRegions = regions);
  }

  /** Whether other processes store any of its numbers. */
  get isPartlyElsewhere(): boolean {
    const isElsewhere = (rank: number): boolean => rank !== membership()!.rank && rank !== EACH_PROCESS;
    return !!this.allocation.homes?.some(({ rank, start, end }) => start < end && isElsewhere(rank));
  }

  /** The region of an extent, if it has one. */
  regionsOf(extent: Extent): readonly Region[] {
    const { regions } = this;
    return regions.length > 1 ? [regions[Math.floor(extent.origin / PIECE_LENGTH)]] : regions;
  }

  private regionOf(extent: Extent): Region | undefined {
    const region = this.regionsOf(extent).at(0);
    return region?.isAllOwn ? undefined : region;
  }

  /** This process's memory at an extent's addresses, whatever it holds. */
  localViewOf(extent: Extent): TypedArray {
    void this.regions;
    return new TYPED_ARRAYS[this.type as NumericType](this.bufferOf(extent), extent.offset, extent.length);
  }

  /**
   * A view of the heap itself. It must never reach a user, nor be used without a pin. If other processes store any of
   * the extent, all that is fetched, and the view is only for reading.
   */
  viewOf(extent: Extent): TypedArray {
    const region = this.regionOf(extent);
    region?.reach(region.start, region.end, false);
    return this.localViewOf(extent);
  }

  /** The elements of `[start, end)`, which lie in one extent: a view as from `viewOf`, or a copy from their homes. */
  read(start: number, end: number): TypedArray {
    const extent = this.extentAt(start);
    const view = this.localViewOf(extent).subarray(start - extent.origin, end - extent.origin);
    const region = this.regionOf(extent);
    if (!region) return view;
    const copy = new TYPED_ARRAYS[region.type](view.length);
    region.read(view.byteOffset, bytesIn(copy));
    return copy;
  }

  /** Copies a span to `other`, or from it, as a kernel's own reads and writes would. */
  exchange({ start, end }: Span, other: TypedArray, isWrite: boolean): void {
    for (let from = start; from < end;) {
      const extent = this.extentAt(from);
      const to = Math.min(end, extent.origin + extent.length);
      const own = this.localViewOf(extent).subarray(from - extent.origin, to - extent.origin) as Float64Array;
      const theirs = other.subarray(from - start, to - start) as Float64Array;
      if (!this.isUnpaged) this.regionOf(extent)?.reach(own.byteOffset, own.byteOffset + own.byteLength, isWrite);
      if (isWrite) own.set(theirs);
      else theirs.set(own);
      from = to;
    }
  }

  /** Fills numeric storage from `start` on, for code that holds a pin. */
  copyIn(values: ArrayLike<number> | ArrayLike<bigint>, start = 0): void {
    const source = values as Float64Array;
    for (const extent of this.extents) {
      const region = this.regionOf(extent);
      const end = Math.min(extent.origin + extent.length, start + source.length);
      const batch = region ? SENT_BATCH : Infinity;
      for (let from = Math.max(start, extent.origin); from < end; from += batch) {
        const to = Math.min(end, from + batch);
        const cut =
          to - from === source.length
            ? source
            : (source.subarray ?? source.slice).call(source, from - start, to - start);
        const target = this.localViewOf(extent).subarray(from - extent.origin, to - extent.origin) as Float64Array;
        const typed = region && typeOfArray(cut) !== this.type ? new TYPED_ARRAYS[region.type](cut.length) : undefined;
        (typed as Float64Array | undefined)?.set(cut);
        if (region) region.write(target.byteOffset, bytesIn(typed ?? cut));
        else target.set(cut);
      }
    }
  }

  /** Asks for elements that other processes store and that are about to be read. It does not wait for them. */
  prefetch(spans: readonly Span[]): void {
    for (const extent of this.extents) this.regionOf(extent)?.prefetch(this.addressesOf(spans, extent));
  }

  /** The same, but it waits. */
  fetch(spans: readonly Span[]): void {
    this.prefetch(spans);
    finishFetch();
  }

  /**
   * A handle through which kernels do not look in the page table, for a job that has this one in use. They must read only
   * what their process stores, or has fetched since it was last written. What they write elsewhere never goes home.
   */
  unpaged(): Storage {
    return this.allocation.homes ? Object.assign(new Storage(this.allocation, 'lent'), { isUnpaged: true }) : this;
  }

  /** Has this process keep copies of these elements for good. Nothing may write to the storage from now on. */
  keepCopies(spans: readonly Span[]): void {
    for (const extent of this.extents) this.regionOf(extent)?.keep(this.addressesOf(spans, extent));
  }

  private addressesOf(spans: readonly Span[], { offset, origin }: Extent): Span[] {
    const addressOf = (index: number): number => offset + (index - origin) * bytesOf(this.type as NumericType);
    return spans.map(({ start, end }) => ({ start: addressOf(start), end: addressOf(end) }));
  }

  /** Direct access, for code that holds a pin. */
  cells(): Cells<unknown> {
    if (this.localCells) return this.localCells;
    if (this.type === 'value') return (this.localCells = new ValueCells(this.allocation));
    const pieces = this.extents.map((extent) => {
      const [cells, region] = [typedCells(this.type as NumericType, this.localViewOf(extent)), this.regionOf(extent)];
      return region && !this.isUnpaged ? (new PagedCells(cells, region) as unknown as NumericCells<unknown>) : cells;
    });
    return (this.localCells = pieces.length === 1 ? pieces[0] : new PiecedCells(this.type, pieces, this.size));
  }

  /** Lets this handle, which is one run's own, read these copies of other locations' values. */
  addCopies(copies: Part): void {
    this.localCells = new ValueCells(this.allocation, copies);
  }

  /** Access for code that holds no pin, good until that code next yields. */
  guardedCells(): NumericCells<unknown> {
    this.touches++;
    // The caller frees nothing in the middle of its own code, but it may at any moment of a location's.
    if (self.id === CALLER || this.isGuarded) this.requireUsable();
    else {
      this.pin();
      this.isGuarded = true;
      queueMicrotask(() => {
        this.isGuarded = false;
        this.unpin();
      });
    }
    return this.cells() as NumericCells<unknown>;
  }

  at(index: number): unknown {
    return interceptor ? interceptor.at(this, index) : this.guardedCells().at(index);
  }

  put(index: number, value: unknown): void {
    if (interceptor) interceptor.put(this, index, value);
    else this.guardedCells().put(index, value);
  }
}

/** An atomic operation from outside a kernel. */
export function operateOn(storage: Storage, index: number, operate: Operate): unknown {
  const cells = storage.guardedCells();
  return membership() ? likeMessage(() => operate(cells, index)) : operate(cells, index);
}

forwardAtomics(Storage, operateOn);

registerShareable(Storage, {
  name: 'Storage',
  pack: ({ allocation, standing }, lent) => [
    allocation,
    lent ? 'lent' : standing === 'released' ? standing : 'counted',
  ],
  retain(storage) {
    storage.touches++;
    if (storage.standing !== 'released') counting.addSentHandle(storage.allocation.slot);
  },
  requireUsable: (storage) => storage.requireUsable(),
  unpack([allocation, standing]: [Allocation, Standing]) {
    if (standing === 'counted') counting.receiveHandle(allocation.slot);
    return new Storage(allocation, standing);
  },
});
