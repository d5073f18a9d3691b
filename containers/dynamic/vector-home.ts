import { checkIndex, explainFrozenWrite } from '../../core/capture/access-checks.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { ignore } from '../../core/deferred.js';
import { failure, show } from '../../core/errors.js';
import type { Allocation } from '../../core/memory/heap.js';
import { Storage } from '../../core/memory/storage.js';
import { localPart, MAX_VALUES } from '../../core/memory/value-parts.js';
import { defineService } from '../../core/runtime/services.js';
import { View } from '../collection.js';
import { denseAccess, type Dense } from '../dense.js';
import { cellsOf, fieldTypes, type StoredType } from '../element.js';
import { requireRoomFor } from '../shape.js';
import { requireImmediate } from './operation.js';
import { Block, type Columns } from './vector-block.js';

/** The cells of a vector's stamp. Only the home writes them; views and `inspect` read them. */
export const VERSION = 0;
export const SIZE = 1;

const MIN_CAPACITY = 8;

type Update = (element: unknown, index: number) => unknown;

/** A vector's size and room, on the one location that runs its operations, each after the last has ended. */
export class Home {
  private length = 0;
  private version = 0;
  private readonly loans = new Map<number, Block>();
  private loanCount = 0;
  private cachedView: View<unknown, number> | undefined;
  private last: Promise<void> = Promise.resolve();
  private isDisposed = false;

  /** Whoever asks for an operation has the stamp pinned. */
  constructor(
    private readonly type: StoredType,
    private readonly hosts: readonly number[],
    private readonly stamp: Storage,
    private block: Block,
  ) {}

  enqueue(method: HomeMethod, args: unknown[]): Promise<unknown> {
    const result = this.last.then(() => {
      // Another location's operation may have set out before the disposal, and arrive after it.
      if (this.isDisposed && method !== 'takeBack') throw failure('DISPOSED', 'the container has been disposed');
      return (this[method] as (...args: unknown[]) => unknown).apply(this, args);
    });
    this.last = result.then(ignore, ignore);
    return result.catch((error: unknown) => Promise.reject(explainFrozenWrite(error)));
  }

  private get dense(): Dense {
    return { type: this.type, fields: this.block.fields, shape: [this.length], order: undefined };
  }

  private get view(): View<unknown, number> {
    return (this.cachedView ??= new View(denseAccess('Vector', this.dense)));
  }

  private capacityFor(length: number): number {
    const { capacity } = this.block;
    if (length <= capacity && 4 * length >= capacity) return capacity;
    const wanted = Math.max(MIN_CAPACITY, length, 2 * Math.min(length, capacity));
    return this.type === 'value' ? Math.min(wanted, MAX_VALUES) : wanted;
  }

  /** Replaces `removed` elements from `start` on with `added` new ones. */
  private async splice(start: number, removed: number, added: number, columns: Columns): Promise<number> {
    if (removed === 0 && added === 0) return this.length;
    const { block: old, length: before } = this;
    const length = before - removed + added;
    requireRoomFor(fieldTypes(this.type)[0], length);
    const capacity = this.capacityFor(length);
    // A run under way keeps the elements that it started with. Appending disturbs none of them.
    const mustMove = capacity !== old.capacity || (old.isBeingRead && start < before);
    const block = mustMove ? await Block.allocate(this.type, capacity, this.hosts) : old;
    this.stamp.cells().put(VERSION, ++this.version);
    await old.copy(0, start, block, 0);
    await old.copy(start + removed, before, block, start + added);
    await block.write(start, added, columns);
    if (mustMove) old.retire();
    else if (this.type === 'value' && length < before) await block.write(length, before - length, [[undefined]]);
    [this.block, this.length, this.cachedView] = [block, length, undefined];
    this.stamp.cells().put(SIZE, length);
    return length;
  }

  size(): number {
    return this.length;
  }

  push(columns: Columns): Promise<number> {
    return this.insert(this.length, columns);
  }

  insert(index: number, columns: Columns): Promise<number> {
    if (index !== this.length) checkIndex(index, this.length);
    return this.splice(index, 0, columns[0].length, columns);
  }

  async erase(index: number, count: number): Promise<void> {
    if (!Number.isInteger(index) || index < 0 || index + count > this.length)
      throw failure('INDEX', `cannot erase ${count} from index ${show(index)}: the size is ${this.length}`);
    await this.splice(index, count, 0, []);
  }

  async pop(): Promise<unknown> {
    if (this.length === 0) return undefined;
    const [last] = await this.getMany([this.length - 1]);
    await this.splice(this.length - 1, 1, 0, []);
    return last;
  }

  async resize(size: number, fill: Columns): Promise<void> {
    const kept = Math.min(size, this.length);
    await this.splice(kept, this.length - kept, size - kept, fill);
  }

  getMany(indices: number[]): Promise<unknown[]> {
    return this.view.getMany(indices);
  }

  async setMany(indices: number[], columns: Columns): Promise<void> {
    const places = indices.map((index) => checkIndex(index, this.length));
    if (this.type === 'value') return await this.view.setMany(places, columns[0] as unknown[]);
    this.block.fields.forEach((storage, field) =>
      places.forEach((at, i) => storage.cells().put(at, columns[field][i])),
    );
  }

  async applyMany(indices: number[], update: Update): Promise<unknown[]> {
    const places = indices.map((index) => checkIndex(index, this.length));
    if (this.type === 'value') return await this.view.applyMany(places, immediate(update));
    const cells = cellsOf(this.type, this.block.fields);
    return places.map((at) => {
      cells.put(at, requireImmediate(update(cells.at(at), at), 'the update'));
      return cells.at(at);
    });
  }

  snapshot(): [dense: Dense, version: number] {
    this.block.hasViews = true;
    return [this.dense, this.version];
  }

  lend(): [dense: Dense, loan: number] {
    this.block.lend();
    this.loans.set(++this.loanCount, this.block);
    return [this.dense, this.loanCount];
  }

  takeBack(loan: number): void {
    this.loans.get(loan)!.takeBack();
    this.loans.delete(loan);
  }

  dispose(): void {
    this.isDisposed = true;
    this.block.retire();
  }
}

/** `requireImmediate`, in a form that can travel to the owner of a value. */
function immediate(update: Update): Update {
  return libraryKernel({ update, failure }, ({ update, failure }): Update => (element, index) => {
    const result = update(element, index);
    if (!(result instanceof Promise)) return result;
    throw failure('ARGUMENT', 'the update runs in one step at the owner, so it cannot be async or give a promise');
  });
}

export type HomeMethod = Exclude<keyof Home, 'enqueue'>;

/** The home is the one element of the storage `state`, so it goes when that does. */
export const founding = defineService(
  'found vector',
  async ([state, stamp, type, hosts, size]: [Allocation, Allocation, StoredType, readonly number[], number]) => {
    const block = await Block.allocate(type, Math.max(MIN_CAPACITY, size), hosts);
    localPart(state).values[0] = new Home(type, hosts, new Storage(stamp, 'lent'), block);
  },
);

export const serving = defineService('vector', ([state, method, args]: [Allocation, HomeMethod, unknown[]]) =>
  (localPart(state).values[0] as Home).enqueue(method, args),
);
