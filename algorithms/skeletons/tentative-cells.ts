import { requireRoomFor } from '../../containers/shape.js';
import type { Cells } from '../../core/memory/cells.js';
import type { Span } from '../../core/memory/ownership.js';
import type { Storage } from '../../core/memory/storage.js';

/** One location's part of an output that is stored as f64 until something other than a number turns up. */
export class TentativeCells implements Cells<unknown> {
  readonly size: number;
  hasOverflowed = false;
  private cells: Cells<unknown>;
  /** Elements are written in order, and this is past the furthest. */
  private written = 0;

  constructor(
    numbers: Storage,
    private readonly values: Storage,
    private readonly ownSpans: () => Iterable<Span>,
  ) {
    this.size = numbers.size;
    this.cells = numbers.cells();
  }

  at(index: number): unknown {
    return this.cells.at(index);
  }

  put(index: number, value: unknown): void {
    if (typeof value !== 'number') this.overflow();
    this.cells.put(index, value);
    if (index >= this.written) this.written = index + 1;
  }

  overflow(): void {
    if (this.hasOverflowed) return;
    requireRoomFor('value', this.size);
    const numbers = this.cells;
    this.cells = this.values.cells();
    this.hasOverflowed = true;
    for (const { start, end } of this.ownSpans()) {
      for (let i = start; i < Math.min(end, this.written); i++) this.cells.put(i, numbers.at(i));
    }
  }
}
