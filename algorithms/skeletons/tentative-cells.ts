import { requireRoomFor } from '../../containers/shape.js';
import type { Cells } from '../../core/memory/cells.js';
import type { Storage } from '../../core/memory/storage.js';

/** One location's part of an output that is stored as f64 until something other than a number turns up. */
export class TentativeCells implements Cells<unknown> {
  readonly size: number;
  hasOverflowed = false;
  private cells: Cells<unknown>;
  /** The elements from `start` up to this one have been written. */
  private written: number;

  constructor(
    numbers: Storage,
    private readonly values: Storage,
    private readonly start: number,
  ) {
    this.size = numbers.size;
    this.cells = numbers.cells();
    this.written = start;
  }

  at(index: number): unknown {
    return this.cells.at(index);
  }

  put(index: number, value: unknown): void {
    if (typeof value !== 'number') this.overflow();
    this.cells.put(index, value);
    if (index === this.written) this.written++;
  }

  overflow(): void {
    if (this.hasOverflowed) return;
    requireRoomFor('value', this.size);
    const numbers = this.cells;
    this.cells = this.values.cells();
    this.hasOverflowed = true;
    for (let i = this.start; i < this.written; i++) this.cells.put(i, numbers.at(i));
  }
}
