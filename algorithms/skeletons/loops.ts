import { libraryKernel } from '../../core/capture/kernel.js';
import type { RangeKernel } from '../../core/jobs/chunks.js';
import type { Cells } from '../../core/memory/cells.js';

/** The loops of the skeletons. They are kernels like any other: the compiler inlines the user's functions into them. */

export type Reader<T = unknown> = (index: number) => T;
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
    ({ read, fn }) =>
      (i: number) =>
        fn(read(i), i),
  );
}

export function zipped(read: Reader, fn: Elementwise, others: readonly Cells<unknown>[]): Reader {
  if (others.length === 1)
    return libraryKernel(
      { read, fn, b: others[0] },
      ({ read, fn, b }) =>
        (i: number) =>
          fn(read(i), b.at(i)),
    );
  const gather = others.reduce<Reader<unknown[]>>(
    (earlier, cells) =>
      libraryKernel({ earlier, cells }, ({ earlier, cells }) => (i: number) => [...earlier(i), cells.at(i)]),
    libraryKernel({ read }, ({ read }) => (i: number) => [read(i)]),
  );
  return libraryKernel(
    { gather, fn },
    ({ gather, fn }) =>
      (i: number) =>
        fn(...gather(i)),
  );
}

export function storing(read: Reader, out: Cells<unknown>): RangeKernel {
  return libraryKernel({ read, out }, ({ read, out }) => (start: number, end: number) => {
    for (let i = start; i < end; i++) out.put(i, read(i));
  });
}

export function folding(read: Reader, op: Combine): RangeKernel {
  return libraryKernel({ read, op }, ({ read, op }) => (start: number, end: number) => {
    let total = read(start);
    for (let i = start + 1; i < end; i++) total = op(total, read(i));
    return total;
  });
}

/** Folds four neighbours at a time, in order, so that most operations need not wait for the running total. */
export function foldingInFours(read: Reader, op: Combine): RangeKernel {
  return libraryKernel({ read, op }, ({ read, op }) => (start: number, end: number) => {
    let total = read(start);
    let i = start + 1;
    for (; i < end - 3; i += 4) total = op(total, op(op(read(i), read(i + 1)), op(read(i + 2), read(i + 3))));
    for (; i < end; i++) total = op(total, read(i));
    return total;
  });
}

/** For a commutative operator on numbers: 256 running totals, whose independent updates the compiler vectorises. */
export function foldingInLanes(read: Reader<number>, op: Combine<number>): RangeKernel {
  return libraryKernel({ read, op }, ({ read, op }) => (start: number, end: number) => {
    let total = read(start);
    let i = start + 1;
    if (end - i >= 1024) {
      const totals = new Float64Array(256);
      for (let lane = 0; lane < 256; lane++) totals[lane] = read(i + lane);
      for (i += 256; i <= end - 256; i += 256) {
        for (let lane = 0; lane < 256; lane++) totals[lane] = op(totals[lane], read(i + lane));
      }
      for (let lane = 0; lane < 256; lane++) total = op(total, totals[lane]);
    }
    for (; i < end; i++) total = op(total, read(i));
    return total;
  });
}

export type ScanKernel = (start: number, end: number, isFirst: number, carried: unknown) => unknown;

/** Stores the running totals of a chunk, and returns the last. */
export function scanning(read: Reader, op: Combine, out: Cells<unknown>): ScanKernel {
  return libraryKernel(
    { read, op, out },
    ({ read, op, out }) =>
      (start: number, end: number, isFirst: number, carried: unknown) => {
        let total = isFirst ? read(start) : op(carried, read(start));
        out.put(start, total);
        for (let i = start + 1; i < end; i++) {
          total = op(total, read(i));
          out.put(i, total);
        }
        return total;
      },
  );
}

export type OffsetKernel = (start: number, end: number, before: unknown) => void;

/** Puts the total of all earlier parts in front of each running total. */
export function offsetting(op: Combine, out: Cells<unknown>): OffsetKernel {
  return libraryKernel({ op, out }, ({ op, out }) => (start: number, end: number, before: unknown) => {
    for (let i = start; i < end; i++) out.put(i, op(before, out.at(i)));
  });
}
