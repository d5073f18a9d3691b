import { libraryKernel, literal } from '../../../core/capture/kernel.js';
import type { Cells } from '../../../core/memory/cells.js';
import type { Compare } from '../order.js';

/** A digit with more items than this is sorted by another pass, and one with fewer by insertion. */
const MAX_INSERTED = 24;

/**
 * Sorts a range by one digit, with room for its items at `spare` and a table of `3 * digits` numbers at `table`.
 * It gives how many crowded digits it has left unsorted, whose starts and ends follow the table's first `digits` numbers;
 * or -1, having done nothing, if the keys have no digits: they are all one, or not all finite.
 */
export type RadixPass = (start: number, end: number, spare: number, table: number, digits: number) => number;

interface Parts {
  readonly items: Cells<unknown>;
  readonly scratch: Cells<unknown>;
  readonly tables: Cells;
  /** Never less for an item that sorts later. */
  readonly keyOf: (item: unknown) => number;
  readonly compare: Compare;
}

/**
 * A counting pass of a radix sort, most significant digit first. The digit is a key's place between the least and the
 * greatest. Rounding never reverses an order, so that serves for every type of number, and no digit is spent on bits that
 * all keys share. With about a digit for each item, one pass leaves little to do.
 */
export function radixPass(parts: Parts): RadixPass {
  return libraryKernel(
    { ...parts, most: literal(MAX_INSERTED) },
    ({ items, scratch, tables, keyOf, compare, most }): RadixPass =>
      (start, end, spare, table, digits) => {
        let [low, high] = [Infinity, -Infinity];
        for (let i = start; i < end; i++) {
          const key = keyOf(items.at(i));
          if (key < low) low = key;
          if (!(key <= high)) {
            if (key !== key) return -1;
            high = key;
          }
        }
        const scale = (digits - 1) / (high - low);
        if (!(scale > 0 && scale < Infinity)) return -1;
        const cellOf = (item: unknown): number => table + (((keyOf(item) - low) * scale) | 0);

        const list = table + digits;
        for (let cell = table; cell < list; cell++) tables.put(cell, 0);
        for (let i = start; i < end; i++) {
          const cell = cellOf(items.at(i));
          tables.put(cell, tables.at(cell) + 1);
        }
        const offset = (spare - start) | 0;
        let crowds = 0;
        for (let cell = table, before = spare | 0; cell < list; cell++) {
          const count = tables.at(cell);
          tables.put(cell, before);
          if (count > most) {
            tables.put(list + 2 * crowds, before - offset);
            tables.put(list + 2 * crowds++ + 1, before - offset + count);
          }
          before = (before + count) | 0;
        }
        for (let i = start; i < end; i++) {
          const item = items.at(i);
          const cell = cellOf(item);
          const place = tables.at(cell);
          scratch.put(place, item);
          tables.put(cell, place + 1);
        }

        for (let crowd = 0, first = start | 0; crowd <= crowds; crowd++) {
          const stop = crowd < crowds ? tables.at(list + 2 * crowd) : end | 0;
          for (let i = first; i < stop; i++) {
            const item = scratch.at(i + offset);
            let at = i;
            for (; at > first && compare(items.at(at - 1), item) > 0; at--) items.put(at, items.at(at - 1));
            items.put(at, item);
          }
          first = crowd < crowds ? tables.at(list + 2 * crowd + 1) : stop;
          for (let i = stop; i < first; i++) items.put(i, scratch.at(i + offset));
        }
        return crowds;
      },
  );
}
