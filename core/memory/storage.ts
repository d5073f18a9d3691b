import { isThenable } from '../deferred.js';
import { failure } from '../errors.js';
import { CALLER, self } from '../runtime/self.js';
import { registerShareable } from '../shareable.js';
import { forwardAtomics, PiecedCells, typedCells, type Cells, type NumericCells } from './cells.js';
import { bytesOf, TYPED_ARRAYS, type ElementType, type NumericType, type TypedArray } from './element-types.js';
import {
  allocate,
  allocation,
  PIECE_LENGTH,
  review,
  reviewing,
  type Allocation,
  type Demand,
  type Extent,
} from './heap.js';
import { HANDLES, ledger, PINS, type Counts } from './ledger.js';
import { bufferCovering } from './segments.js';
import { ValueCells, type Part } from './value-parts.js';

/** A counted handle keeps its slot alive. A lent one relies on its sender's pin. A released one is of no more use. */
type Standing = 'counted' | 'lent' | 'released';

function countsOf(endpoint: number): Counts {
  return endpoint === CALLER ? ledger().caller : ledger().team!;
}

function askForReview(slot: number): void {
  if (self.id === CALLER) review(slot);
  else reviewing.notify(CALLER, slot);
}

function uncount(slot: number): void {
  Atomics.sub(countsOf(self.id), 2 * slot + HANDLES, 1);
  askForReview(slot);
}

const forgotten = new FinalizationRegistry(uncount);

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

  constructor(
    /** Replaced when numbers, which every location can reach, are given other owners. */
    public allocation: Allocation,
    public standing: Standing,
  ) {
    if (standing === 'counted') forgotten.register(this, allocation.slot, this);
  }

  /** The elements are whatever the memory held before, so whoever allocates must write them all. */
  static allocate(demand: Demand): Storage | Promise<Storage> {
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
    return this.standing === 'released' || Atomics.load(ledger().disposed, this.allocation.slot) === 1;
  }

  requireUsable(): void {
    if (this.isDisposed) throw failure('DISPOSED', 'the container has been disposed');
    if (this.type === 'value' && (this.allocation.team !== self.team || !self.link)) {
      throw failure('LOST', 'the container held JavaScript values, which were lost when their locations stopped');
    }
  }

  /** Keeps the elements in place, even if they are disposed, until `unpin`. */
  pin(): void {
    if (this.standing === 'released') this.requireUsable();
    Atomics.add(countsOf(self.id), 2 * this.allocation.slot + PINS, 1);
    try {
      this.requireUsable();
    } catch (error) {
      this.unpin();
      throw error;
    }
  }

  unpin(): void {
    const { slot } = this.allocation;
    const wasLast = Atomics.sub(countsOf(self.id), 2 * slot + PINS, 1) === 1;
    if (wasLast && this.isDisposed) askForReview(slot);
  }

  /** Ends the elements' life for every handle. Their memory is reused once no run has them pinned. */
  dispose(): void {
    if (this.standing !== 'counted') return;
    Atomics.store(ledger().disposed, this.allocation.slot, 1);
    this.standing = 'released';
    this.localCells = undefined;
    forgotten.unregister(this);
    uncount(this.allocation.slot);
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

  /** A view of the heap itself. It must never reach a user, nor be used without a pin. */
  viewOf(extent: Extent): TypedArray {
    return new TYPED_ARRAYS[this.type as NumericType](this.bufferOf(extent), extent.offset, extent.length);
  }

  /** Fills numeric storage, for code that holds a pin. */
  copyIn(values: ArrayLike<number> | ArrayLike<bigint>): void {
    const source = values as Float64Array;
    for (const extent of this.extents) {
      const { origin, length } = extent;
      const cut =
        length === source.length ? source : (source.subarray ?? source.slice).call(source, origin, origin + length);
      (this.viewOf(extent) as Float64Array).set(cut);
    }
  }

  /** Direct access, for code that holds a pin. */
  cells(): Cells<unknown> {
    if (this.localCells) return this.localCells;
    if (this.type === 'value') return (this.localCells = new ValueCells(this.allocation));
    const pieces = this.extents.map((extent) => typedCells(this.type as NumericType, this.viewOf(extent)));
    return (this.localCells = pieces.length === 1 ? pieces[0] : new PiecedCells(this.type, pieces, this.size));
  }

  /** Lets this handle, which is one run's own, read these copies of other locations' values. */
  addCopies(copies: Part): void {
    this.localCells = new ValueCells(this.allocation, copies);
  }

  /** Access for code that holds no pin, good until that code next yields. */
  guardedCells(): NumericCells<unknown> {
    this.requireUsable();
    // The caller frees nothing in the middle of its own code, but it may at any moment of a location's.
    if (self.id !== CALLER && !this.isGuarded) {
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

forwardAtomics(Storage, (storage, index, operate) => operate(storage.guardedCells(), index));

registerShareable(Storage, {
  name: 'Storage',
  pack: ({ allocation, standing }, lent) => [
    allocation,
    lent ? 'lent' : standing === 'released' ? standing : 'counted',
  ],
  retain({ allocation, standing }) {
    if (standing !== 'released') Atomics.add(ledger().team!, 2 * allocation.slot + HANDLES, 1);
  },
  requireUsable: (storage) => storage.requireUsable(),
  unpack([allocation, standing]: [Allocation, Standing]) {
    if (standing === 'counted' && self.id === CALLER) {
      Atomics.add(ledger().caller, 2 * allocation.slot + HANDLES, 1);
      Atomics.sub(ledger().team!, 2 * allocation.slot + HANDLES, 1);
    }
    return new Storage(allocation, standing);
  },
});
