import { checkIndex } from '../core/capture/access-checks.js';
import { allOrFirstError } from '../core/deferred.js';
import { asTraffic } from '../core/gangs/calls.js';
import type { Span } from '../core/memory/ownership.js';
import { intercepting, type Interceptor, type Storage } from '../core/memory/storage.js';
import { fetchValues, localPart, Part, storeValues } from '../core/memory/value-parts.js';
import { requireUsable, type Access } from './access.js';
import { sizeOf } from './shape.js';

/**
 * Evaluates a collection's kernels outside a skeleton. Numbers are read in place. JavaScript values may be elsewhere,
 * so their accesses are intercepted: a read that misses is fetched and tried again, and writes are sent in one batch.
 */

/** Runs `use` with the collection's storage kept in place. */
export function whilePinned<R>(access: Access, use: () => Promise<R>): Promise<R> {
  const guarded = async (): Promise<R> => {
    requireUsable(access);
    const pinned: Storage[] = [];
    try {
      for (const storage of [...access.storages, ...access.tables]) {
        storage.pin();
        pinned.push(storage);
      }
      return await use();
    } finally {
      for (const storage of pinned) storage.unpin();
    }
  };
  return asTraffic(guarded());
}

export function holdsValues({ storages }: Access): boolean {
  return storages.some(({ type }) => type === 'value');
}

function spansAt(indices: Iterable<number>): Span[] {
  return Array.from(indices, (start) => ({ start, end: start + 1 }));
}

const MIN_SHARE_TO_COPY = 1 / 8;

/** Thrown through a view's kernels to abandon one evaluation. */
const INTERRUPTED = Symbol('interrupted');

function attempt<T>(by: Interceptor, evaluate: () => T): T | typeof INTERRUPTED {
  try {
    return intercepting(by, evaluate);
  } catch (error) {
    if (error !== INTERRUPTED) throw error;
    return INTERRUPTED;
  }
}

export class Session implements Interceptor {
  private readonly copies = new Map<Storage, Part[]>();
  private readonly misses = new Map<Storage, Set<number>>();
  private readonly writes = new Map<Storage, { indices: number[]; values: unknown[] }>();

  /** On an owner, `inPlace` reads and writes its own values at once, not copies of them. */
  constructor(private readonly inPlace = false) {}

  at(storage: Storage, index: number): unknown {
    if (storage.type !== 'value') return storage.cells().at(index);
    const parts = this.copies.get(storage) ?? [];
    for (const part of this.inPlace ? [localPart(storage.allocation), ...parts] : parts) {
      const place = part.placeOf(index);
      if (place >= 0) return part.values[place];
    }
    this.misses.set(storage, (this.misses.get(storage) ?? new Set<number>()).add(checkIndex(index, storage.size)));
    throw INTERRUPTED;
  }

  put(storage: Storage, index: number, value: unknown): void {
    if (storage.type !== 'value') return storage.cells().put(index, value);
    const own = localPart(storage.allocation);
    if (this.inPlace && own.placeOf(index) >= 0) {
      own.write(own.placeOf(index), value);
      if (storage.allocation.rule?.kind !== 'replicated') return;
    }
    if (!this.writes.has(storage)) this.writes.set(storage, { indices: [], values: [] });
    this.writes.get(storage)!.indices.push(checkIndex(index, storage.size));
    this.writes.get(storage)!.values.push(value);
  }

  private async copy(storage: Storage, spans: Span[]): Promise<void> {
    const part = new Part(spans, await fetchValues(storage.allocation, spans));
    this.copies.set(storage, [...(this.copies.get(storage) ?? []), part]);
  }

  /** For an evaluation that will read most of the collection. */
  async copyAll({ storages, shape, element }: Access): Promise<void> {
    // A small part of a container is fetched as it is read, which takes one round.
    const reads = element === 'value' ? sizeOf(shape) : Infinity;
    const remote = storages.filter(({ type, size }) => type === 'value' && reads >= size * MIN_SHARE_TO_COPY);
    await allOrFirstError(remote.map((storage) => this.copy(storage, [{ start: 0, end: storage.size }])));
  }

  /** What `evaluate` gives for 0 to `count - 1`. Those that need no remote value are done before this returns. */
  async evaluate<T>(count: number, evaluate: (position: number) => T): Promise<T[]> {
    const results: unknown[] = [];
    try {
      for (let i = 0; i < count; i++) results.push(attempt(this, () => evaluate(i)));
      while (this.misses.size > 0) {
        const misses = [...this.misses];
        this.misses.clear();
        await allOrFirstError(
          misses.map(([storage, indices]) => this.copy(storage, spansAt(Float64Array.from(indices).sort()))),
        );
        results.forEach((result, i) => result === INTERRUPTED && (results[i] = attempt(this, () => evaluate(i))));
      }
    } finally {
      // Even after a failure: what has been written to one replica must reach the others.
      const writes = [...this.writes];
      this.writes.clear();
      if (writes.length > 0) {
        await allOrFirstError(
          writes.map(([storage, { indices, values }]) =>
            storeValues(storage.allocation, spansAt(indices), values, this.inPlace),
          ),
        );
      }
    }
    return results as T[];
  }
}

/** The first stored element that `evaluate` reads; undefined if it reads none. */
export function firstStored(
  { storages }: Pick<Access, 'storages'>,
  evaluate: () => unknown,
): { storage: Storage; index: number } | undefined {
  let found: { storage: Storage; index: number } | undefined;
  const at = (storage: Storage, index: number): unknown => {
    if (!storages.includes(storage)) return storage.guardedCells().at(index);
    found = { storage, index };
    throw INTERRUPTED;
  };
  attempt({ at, put: at }, evaluate);
  return found;
}
