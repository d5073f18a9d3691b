import type { RowKernel } from '../../containers/access.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { Cells } from '../../core/memory/cells.js';
import type { Combine, OffsetKernel, Reader, ScanKernel } from '../skeletons/loops.js';
import type { Law } from './laws.js';

/** Folding the running totals of a scan is not a homomorphism, but it is one when tupled with the last of them. */

export interface Summary<T = unknown> {
  /** The fold, by the outer operator, of the running totals of a run of elements. */
  readonly total: T;
  /** The fold of the elements by the inner operator. */
  readonly running: T;
  readonly count: number;
}

export const SUMMARY_FIELDS = ['total', 'running', 'count'] as const;

/** A scan by `inner`, whose results `outer` folds. Both have been captured, if the loops below are to use them. */
export interface ScanPair {
  readonly inner: Combine;
  readonly outer: Combine;
  readonly law: Law;
}

/** A kernel that folds `count` copies of a value, one or more, by doubling. */
export function powerKernel<T>(op: Combine<T>): (value: T, count: number) => T {
  return libraryKernel({ op }, ({ op }) => (value: T, count: number) => {
    let power = value;
    let doubled = value;
    for (let left = count - 1; left > 0; left = Math.floor(left / 2)) {
      if (left > 2 * Math.floor(left / 2)) power = op(power, doubled);
      if (left > 1) doubled = op(doubled, doubled);
    }
    return power;
  });
}

export const SUMMARISE = libraryKernel({}, () => (element: unknown): Summary => ({
  total: element,
  running: element,
  count: 1,
}));

/** Joins the summaries of neighbouring runs. It is associative, and does not commute. */
export function joinKernel({ inner, outer, law }: ScanPair): Combine<Summary> {
  const variables = { inner, outer, power: powerKernel(outer), distributes: law === 'distributive' };
  return libraryKernel(variables, ({ inner, outer, power, distributes }): Combine<Summary> => (a, b) => ({
    total: outer(a.total, inner(distributes ? a.running : power(a.running, b.count), b.total)),
    running: inner(a.running, b.running),
    count: a.count + b.count,
  }));
}

/** A kernel that gives the result of the reduce. `initial` is empty, or the value that it starts from. */
export function totalKernel(outer: Combine, initial: readonly unknown[]): (summary: Pick<Summary, 'total'>) => unknown {
  return libraryKernel(
    { outer, start: initial[0], hasStart: initial.length > 0 },
    ({ outer, start, hasStart }) =>
      ({ total }: Pick<Summary, 'total'>) =>
        hasStart ? outer(start, total) : total,
  );
}

/** An operator that uses both, for the compiler to say whether they keep to numbers. */
export function bothKernel(inner: Combine, outer: Combine): Combine {
  return libraryKernel(
    { inner, outer },
    ({ inner, outer }): Combine =>
      (a, b) =>
        outer(a, inner(a, b)),
  );
}

/** The loop of a reduction, which gives the summary of its range. */
export function summarising(read: Reader, { inner, outer }: ScanPair): RowKernel<Summary> {
  return libraryKernel({ read, inner, outer }, ({ read, inner, outer }): RowKernel<Summary> => (start, end, row) => {
    let running = read(start, row);
    let total = running;
    for (let i = start + 1; i < end; i++) {
      running = inner(running, read(i, row));
      total = outer(total, running);
    }
    return { total, running, count: end - start };
  });
}

/** The loop of a scan, which stores only the `total` of each summary. It carries `SUMMARY_FIELDS`. */
export function scanningTwice(reader: Reader, { inner, outer }: ScanPair, out: Cells<unknown>): ScanKernel {
  return libraryKernel(
    { read: reader as (i: number) => unknown, inner, outer, out },
    ({ read, inner, outer, out }): ScanKernel =>
      (start, end, isFirst, totalBefore, runningBefore, countBefore) => {
        let running = isFirst ? read(start) : inner(runningBefore, read(start));
        let total = isFirst ? running : outer(totalBefore, running);
        out.put(start, total);
        for (let i = start + 1; i < end; i++) {
          running = inner(running, read(i));
          total = outer(total, running);
          out.put(i, total);
        }
        return { total, running, count: end - start + (isFirst ? 0 : (countBefore as number)) };
      },
  );
}

/** Corrects those totals by the summary of all earlier parts, whose `count` is thus where this part starts. */
export function offsettingTwice({ inner, outer, law }: ScanPair, out: Cells<unknown>): OffsetKernel {
  if (law === 'distributive') {
    return libraryKernel(
      { inner, outer, out },
      ({ inner, outer, out }): OffsetKernel =>
        (start, end, total, running) => {
          for (let i = start; i < end; i++) out.put(i, outer(total, inner(running, out.at(i))));
        },
    );
  }
  return libraryKernel(
    { outer, out, power: powerKernel(outer) },
    ({ outer, out, power }): OffsetKernel =>
      (start, end, total, running, count) => {
        let before = outer(total, power(running, start + 1 - (count as number)));
        out.put(start, outer(before, out.at(start)));
        for (let i = start + 1; i < end; i++) {
          before = outer(before, running);
          out.put(i, outer(before, out.at(i)));
        }
      },
  );
}
