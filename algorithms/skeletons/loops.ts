import { argumentKernel, tupleKernel, type Row, type RowKernel } from '../../containers/access.js';
import { libraryKernel, literal, type AnyFunction } from '../../core/capture/kernel.js';
import type { Layout } from '../../core/compiler/lower/values.js';
import type { Cells } from '../../core/memory/cells.js';
import { commutes } from '../rewrites/laws.js';

/**
 * The loops of the skeletons. They are kernels like any other: the compiler inlines the user's functions into them.
 * Each passes on the row that it is in, which only a view of several axes has a use for.
 */

export type Reader<T = unknown> = (index: number, row: Row) => T;
export type Combine<T = unknown> = (earlier: T, later: T) => T;
type Elementwise = (...elements: unknown[]) => unknown;

export function reading(cells: Cells<unknown>): Reader {
  return libraryKernel(
    { cells },
    ({ cells }) =>
      (i: number) =>
        cells.at(i),
  );
}

export function mapped(read: Reader, fn: Elementwise): Reader {
  return libraryKernel(
    { read, fn },
    ({ read, fn }): Reader =>
      (i, row) =>
        fn(read(i, row), i),
  );
}

export function zipped(read: Reader, fn: Elementwise, others: readonly Reader[]): Reader {
  if (others.length === 1) {
    return libraryKernel(
      { read, fn, other: others[0] },
      ({ read, fn, other }): Reader =>
        (i, row) =>
          fn(read(i, row), other(i, row)),
    );
  }
  return libraryKernel(
    { gather: tupleKernel([read, ...others]), fn },
    ({ gather, fn }): Reader =>
      (i, row) =>
        fn(...gather(i, row)),
  );
}

export function storing(read: Reader, out: Cells<unknown>): RowKernel {
  return libraryKernel({ read, out }, ({ read, out }): RowKernel => (start, end, row) => {
    for (let i = start; i < end; i++) out.put(i, read(i, row));
  });
}

export function folding(read: Reader, op: Combine): RowKernel {
  return libraryKernel({ read, op }, ({ read, op }): RowKernel => (start, end, row) => {
    let total = read(start, row);
    for (let i = start + 1; i < end; i++) total = op(total, read(i, row));
    return total;
  });
}

/** Folds four neighbours at a time, in order, so that most operations need not wait for the running total. */
function foldingInFours(read: Reader, op: Combine): RowKernel {
  return libraryKernel({ read, op }, ({ read, op }): RowKernel => (start, end, row) => {
    let total = read(start, row);
    let i = start + 1;
    for (; i < end - 3; i += 4) {
      total = op(total, op(op(read(i, row), read(i + 1, row)), op(read(i + 2, row), read(i + 3, row))));
    }
    for (; i < end; i++) total = op(total, read(i, row));
    return total;
  });
}

/**
 * For a commutative operator on numbers. Two totals take turns, which the compiler keeps in SIMD lanes, and each step
 * takes an element from each quarter of the range, so that memory is read in four streams.
 */
function foldingInLanes(read: Reader<number>, op: Combine<number>): RowKernel {
  return libraryKernel({ read, op }, ({ read, op }): RowKernel => (start, end, row) => {
    const quarter = (end - start) >>> 2;
    let total = read(start, row);
    let rest = start + 1;
    if (quarter >= 2) {
      const three = (i: number): number =>
        op(read(i + quarter, row), op(read(i + 2 * quarter, row), read(i + 3 * quarter, row)));
      let older = op(total, three(start));
      let newer = op(read(start + 1, row), three(start + 1));
      for (let i = start + 2; i < start + quarter; i++) {
        const next = op(older, op(read(i, row), three(i)));
        older = newer;
        newer = next;
      }
      total = op(older, newer);
      rest = start + 4 * quarter;
    }
    for (let i = rest; i < end; i++) total = op(total, read(i, row));
    return total;
  });
}

/** Regrouping inlines the reader several times over, which pays only while it is short. */
const MAX_REGROUPED_COST = 200;

/** A quicker fold for a long range, if there is one. `given` is the operator as the user gave it. */
export function regrouped(
  read: Reader,
  op: Combine,
  given: AnyFunction,
  layout: Layout | undefined,
  cost: number,
): RowKernel | undefined {
  if (cost > MAX_REGROUPED_COST) return undefined;
  const inLanes = layout === 'number' && commutes(given, true);
  return inLanes ? foldingInLanes(read as Reader<number>, op as Combine<number>) : foldingInFours(read, op);
}

export type ScanKernel = (start: number, end: number, isFirst: number, ...carried: unknown[]) => unknown;

/** Compiled code is called with numbers alone, so a record comes as its `fields`. This kernel puts it together. */
function assembling(fields: readonly string[] | undefined): (...parts: unknown[]) => unknown {
  if (!fields) return argumentKernel(0) as (...parts: unknown[]) => unknown;
  return fields.reduce<(...parts: unknown[]) => object>(
    (earlier, name, i) =>
      libraryKernel(
        { earlier, name, position: literal(i) },
        ({ earlier, name, position }) =>
          (...parts: unknown[]) => ({ ...earlier(...parts), [name]: parts[position] }),
      ),
    libraryKernel({}, () => () => ({})),
  );
}

/** Stores the running totals of a chunk, and returns the last. It is never given rows. */
export function scanning(reader: Reader, op: Combine, out: Cells<unknown>, fields?: readonly string[]): ScanKernel {
  const read = reader as (i: number) => unknown;
  return libraryKernel(
    { read, op, out, assemble: assembling(fields) },
    ({ read, op, out, assemble }): ScanKernel =>
      (start, end, isFirst, ...carried) => {
        let total = isFirst ? read(start) : op(assemble(...carried), read(start));
        out.put(start, total);
        for (let i = start + 1; i < end; i++) {
          total = op(total, read(i));
          out.put(i, total);
        }
        return total;
      },
  );
}

export type OffsetKernel = (start: number, end: number, ...before: unknown[]) => void;

/** Puts the total of all earlier parts in front of each running total. */
export function offsetting(op: Combine, out: Cells<unknown>, fields?: readonly string[]): OffsetKernel {
  return libraryKernel(
    { op, out, assemble: assembling(fields) },
    ({ op, out, assemble }): OffsetKernel =>
      (start, end, ...parts) => {
        const before = assemble(...parts);
        for (let i = start; i < end; i++) out.put(i, op(before, out.at(i)));
      },
  );
}
