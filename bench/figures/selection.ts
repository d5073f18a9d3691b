import type { Outcomes } from '../harness/report.js';
import type { Row } from '../harness/rows.js';

/** Which rows the README shows. They are chosen by their peer and their case, never by their result. */

export interface CaseRow extends Row {
  readonly case: string;
  readonly machine: string;
  readonly peer: NonNullable<Row['peer']>;
  readonly ratio: number;
}

const NATIVE_PEER = /^(C with |GAPBS|GNU |LLNL |OpenBLAS)/;
/** These repeat a part of the row above them. */
const DETAIL = /^(Of that|Kripke KP0, solve in)/;
const HEADLINE_CASES = /^(stencil5|time-tiling|variance|sort|bfs|bfs-roads|pagerank|kripke)$/;

/** Every time that was set against a program in C or C++. */
export function nativeRows(figures: Outcomes): CaseRow[] {
  return Object.entries(figures)
    .flatMap(([name, { rows, machine }]) => rows.map((row) => ({ ...row, case: name, machine })))
    .filter((row): row is CaseRow => row.ratio !== undefined && NATIVE_PEER.test(row.peer!.name))
    .filter(({ unit, title }) => unit === 'seconds' && !DETAIL.test(title));
}

export function headlineRows(figures: Outcomes): CaseRow[] {
  return nativeRows(figures).filter((row) => HEADLINE_CASES.test(row.case));
}
