import { tupleKernel } from '../../containers/access.js';
import { libraryKernel, literal } from '../../core/capture/kernel.js';
import { isPlainObject } from '../../core/capture/nodes.js';
import type { Layout } from '../../core/compiler/lower/values.js';
import type { Cells } from '../../core/memory/cells.js';

/**
 * Problems and results wait on stacks, one to a row of cells. For compiled code a value is spread over a cell for each
 * of its numbers. For JavaScript it takes one cell, whatever it is.
 */

/** `'nothing'` is for a compiled function that returns nothing. */
export type Form = Layout | 'nothing' | 'value';

/** Kernels that read and write one value in each row. */
export interface Column<T = unknown> {
  readonly get: (row: number) => T;
  readonly set: (row: number, value: T) => void;
}

/** The cells of some rows, end to end. This is how rows travel. */
export type Rows = unknown[];

/** For each cell of a row, the cells that it is one of. Its index there is the same whichever those are. */
export type RowCells = readonly Cells<unknown>[];

const MAX_PARTS = 128;

/** Cells in a JavaScript array, which grows as it is written. */
export class ListCells implements Cells<unknown> {
  constructor(readonly items: Rows = []) {}

  get size(): number {
    return this.items.length;
  }

  at(index: number): unknown {
    return this.items[index];
  }

  put(index: number, value: unknown): void {
    const { items } = this;
    while (items.length < index) items.push(undefined);
    items[index] = value;
  }
}

/** The layout of a number or a boolean, or of a small tuple or record of such things. Undefined for anything else. */
export function layoutOfValue(value: unknown): Layout | undefined {
  let parts = 0;
  const describe = (part: unknown): Layout | undefined => {
    if (++parts > MAX_PARTS) return undefined;
    if (typeof part === 'number') return 'number';
    if (typeof part === 'boolean') return 'boolean';
    if (Array.isArray(part)) {
      const items = part.length < MAX_PARTS ? Array.from(part, describe) : [undefined];
      return items.includes(undefined) ? undefined : (items as Layout[]);
    }
    if (typeof part !== 'object' || part === null || !isPlainObject(part)) return undefined;
    const fields = Object.entries(part).map(([name, field]) => [name, describe(field)] as const);
    return fields.every(([, layout]) => layout) ? (Object.fromEntries(fields) as Layout) : undefined;
  };
  return describe(value);
}

function scalarsIn(layout: Layout): number {
  return typeof layout === 'string' ? 1 : Object.values(layout).reduce((sum, part) => sum + scalarsIn(part), 0);
}

/** How many cells a value takes. */
export function widthOf(form: Form): number {
  return typeof form === 'string' ? 1 : Math.max(1, scalarsIn(form));
}

function cellColumn(cells: RowCells, offset: number): Column {
  const place = { cells: cells[offset], width: literal(cells.length), offset: literal(offset) };
  return {
    get: libraryKernel(
      place,
      ({ cells, width, offset }) =>
        (row: number) =>
          cells.at(row * width + offset),
    ),
    set: libraryKernel(place, ({ cells, width, offset }) => (row: number, value: unknown) => {
      cells.put(row * width + offset, value);
    }),
  };
}

function recordKernel(names: readonly string[], parts: readonly Column[]): Column['get'] {
  return names.reduce<(row: number) => object>(
    (earlier, name, i) =>
      libraryKernel({ earlier, name, get: parts[i].get }, ({ earlier, name, get }) => (row: number) => ({
        ...earlier(row),
        [name]: get(row),
      })),
    libraryKernel({}, () => () => ({})),
  );
}

function spreadColumn(cells: RowCells, offset: number, layout: Layout): Column {
  if (layout === 'number') return cellColumn(cells, offset);
  if (layout === 'boolean') {
    const { get, set } = cellColumn(cells, offset);
    return {
      get: libraryKernel(
        { get },
        ({ get }) =>
          (row: number) =>
            Boolean(get(row)),
      ),
      set,
    };
  }
  const names = Object.keys(layout);
  const parts = Object.values(layout).map((part) =>
    spreadColumn(cells, (offset += scalarsIn(part)) - scalarsIn(part), part),
  );
  const setters = parts.map(({ set }) => set);
  if (Array.isArray(layout)) {
    return {
      get: tupleKernel(parts.map(({ get }) => get)),
      set: libraryKernel({ setters }, ({ setters }) => (row: number, tuple: unknown) => {
        setters.forEach((set, i) => set(row, (tuple as unknown[])[i]));
      }),
    };
  }
  return {
    get: recordKernel(names, parts),
    set: libraryKernel({ setters, names }, ({ setters, names }) => (row: number, record: unknown) => {
      setters.forEach((set, i) => set(row, (record as Record<string, unknown>)[names[i]]));
    }),
  };
}

/** The column that starts `offset` cells into each row. */
export function column<T = unknown>(cells: RowCells, offset: number, form: Form): Column<T> {
  if (form === 'value') return cellColumn(cells, offset) as Column<T>;
  if (form === 'nothing') {
    const nothing = libraryKernel({}, () => () => undefined as T);
    return { get: nothing, set: nothing };
  }
  const { get, set } = spreadColumn(cells, offset, form) as Column<T>;
  const setAlike = libraryKernel({ get, set }, ({ get, set }) => (row: number, value: T) => {
    // A compiled variable keeps to one layout, so a value that the row cannot hold exactly makes the kernel JavaScript.
    let alike = get(row);
    alike = value;
    set(row, alike);
  });
  return { get, set: setAlike };
}

function soleValueOf(row: Rows, form: Form): Column {
  return column(Array<ListCells>(row.length).fill(new ListCells(row)), 0, form);
}

export function rowOf(value: unknown, form: Form): Rows {
  const row = Array<unknown>(widthOf(form)).fill(0);
  soleValueOf(row, form).set(0, value);
  return row;
}

export function valueIn(row: Rows, form: Form): unknown {
  return soleValueOf(row, form).get(0);
}
