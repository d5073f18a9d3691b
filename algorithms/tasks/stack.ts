import type { Binding } from '../../core/compiler/compiled-kernel.js';
import { allOrFirstError } from '../../core/deferred.js';
import { failure } from '../../core/errors.js';
import type { Cells } from '../../core/memory/cells.js';
import { PIECE_LENGTH } from '../../core/memory/segments.js';
import { Storage } from '../../core/memory/storage.js';
import { ListCells, type Rows } from './columns.js';

const MAX_ROWS = 2 ** 24;
const FIRST_ROWS = 1024;

/** One member's own stack of rows. A kernel works at its top, and rows for other members leave from its bottom. */
export abstract class Stack {
  bottom = 0;
  top = 0;
  /** What the kernels' ports are bound to. `reserve` may replace them, and may move the rows. */
  abstract readonly bindings: readonly [general: Binding, integers?: Binding];
  /** The row that the top must not pass. */
  abstract readonly capacity: number;
  protected abstract readonly cells: Cells<unknown>;
  protected readonly maxRows: number;

  constructor(readonly width: number) {
    this.maxRows = Math.min(MAX_ROWS, Math.floor(PIECE_LENGTH / width));
  }

  get size(): number {
    return this.top - this.bottom;
  }

  requireRoom(rows: number): void {
    if (this.size + rows > this.maxRows) {
      const problem = `over ${this.maxRows} problems or results would be waiting on one location`;
      throw failure('LIMIT', `${problem}; does the recursion ever reach a base case?`);
    }
  }

  /** Makes room for so many more rows. It must be awaited, unless it gives undefined. */
  reserve(rows: number): Promise<void> | undefined {
    this.requireRoom(rows);
    return this.makeRoom(rows);
  }

  protected abstract makeRoom(rows: number): Promise<void> | undefined;

  /** Moves the rows to the start of `cells`. */
  protected moveTo(cells: Cells<unknown>): void {
    const [start, end] = [this.bottom * this.width, this.top * this.width];
    for (let i = start; i < end; i++) cells.put(i - start, this.cells.at(i));
    this.top = this.size;
    this.bottom = 0;
  }

  /** Room must have been reserved. */
  push(rows: Rows): void {
    const start = this.top * this.width;
    for (let i = 0; i < rows.length; i++) this.cells.put(start + i, rows[i]);
    this.top += rows.length / this.width;
  }

  /** Removes the oldest rows. */
  shift(count: number): Rows {
    const rows: Rows = [];
    const start = this.bottom * this.width;
    for (let i = 0; i < count * this.width; i++) rows.push(this.cells.at(start + i));
    this.bottom += count;
    if (this.size === 0) this.bottom = this.top = 0;
    return rows;
  }

  /** The last cell of a row, counting rows from the bottom. */
  tagAt(row: number): number {
    return this.cells.at((this.bottom + row + 1) * this.width - 1) as number;
  }

  dispose(): void {}
}

/** For JavaScript kernels. */
export class ListStack extends Stack {
  protected readonly cells = new ListCells();
  readonly bindings = [this.cells] as const;

  get capacity(): number {
    return this.bottom + this.maxRows;
  }

  /** The list grows by itself, so this only lets go of the values that have left. */
  protected makeRoom(): undefined {
    if (this.bottom > this.size) this.moveTo(this.cells);
    this.cells.items.length = this.top * this.width;
  }
}

/** Each cell is in the storage that its column has. */
function rowsIn(columns: readonly Cells<unknown>[]): Cells<unknown> {
  return {
    size: columns[0].size,
    at: (index) => columns[index % columns.length].at(index),
    put: (index, value) => columns[index % columns.length].put(index, value),
  };
}

/** For compiled kernels: numbers in the heap, in storage that no other thread sees. */
export class HeapStack extends Stack {
  capacity = 0;
  protected cells: Cells<unknown> = new ListCells();
  bindings: Stack['bindings'] = [this.cells];
  private readonly storages: Storage[] = [];

  /** `areInt32` has an entry for each cell of a row. `segment` holds the kernels' other operands. */
  constructor(
    private readonly areInt32: readonly boolean[],
    private readonly segment: number,
  ) {
    super(areInt32.length);
  }

  protected makeRoom(rows: number): Promise<void> | undefined {
    if (this.top + rows <= this.capacity) return undefined;
    const wanted = Math.min(this.maxRows, Math.max(2 * (this.size + rows), FIRST_ROWS));
    return wanted > this.capacity ? this.grow(wanted) : void this.moveTo(this.cells);
  }

  private async grow(capacity: number): Promise<void> {
    const outgrown = this.storages.length;
    const allocate = async (type: 'f64' | 'i32'): Promise<Storage | undefined> => {
      if (!this.areInt32.includes(type === 'i32')) return undefined;
      const size = capacity * this.width;
      const storage = await Storage.allocate({ type, size, near: this.segment, hosts: undefined, rule: undefined });
      storage.pin();
      this.storages.push(storage);
      return storage;
    };
    const [general, integers] = await allOrFirstError([allocate('f64'), allocate('i32')]);
    const cells = rowsIn(this.areInt32.map((isInt32) => (isInt32 ? integers : general)!.cells()));
    this.moveTo(cells);
    this.dispose(outgrown);
    [this.bindings, this.cells, this.capacity] = [[general ?? cells, integers], cells, capacity];
  }

  override dispose(count = this.storages.length): void {
    for (const storage of this.storages.splice(0, count)) {
      storage.dispose();
      storage.unpin();
    }
  }
}
