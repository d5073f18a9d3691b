import { show } from '../../../core/errors.js';
import { isDecimal } from '../numbers.js';
import { Refusal } from '../refusal.js';
import { type Columns, isNumberedHeader, namedColumns } from './column-names.js';
import type { Row } from './fields.js';
import { looksNumeric } from './values.js';

const MAX_TITLE_ROWS = 5;

/** The header row, if there is one. Title rows may come before a header that names its columns. */
export function findHeader(rows: Row[], separator: string): Row | undefined {
  const [first] = rows;
  const dataWidth = rows[rows.length - 1].fields.length;
  for (const row of rows.slice(0, MAX_TITLE_ROWS + 1)) {
    const isTitle = row.fields.length === 1 || (separator === ' ' && row.fields.length > dataWidth);
    if (!isTitle && namedColumns(row.fields) && !row.fields.some(isDecimal)) return row;
    if (!isTitle || isDecimal(row.fields[0])) break;
  }
  if (first.fields.length === 1) {
    // A header typed above pasted rows does not always share their separator.
    const fields = first.text.trim().split(/[\s,;|]+/);
    return fields.length <= 3 && namedColumns(fields) ? { ...first, fields } : undefined;
  }
  return first.fields.length > 1 && differsInKind(first, rows.slice(1)) ? first : undefined;
}

/** A header of unknown words shows itself by standing above columns of numbers. */
function differsInKind({ fields }: Row, later: Row[]): boolean {
  if (later.length === 0 || fields.some(looksNumeric)) return false;
  const numericColumn = (column: number): boolean => later.every((row) => looksNumeric(row.fields[column] ?? ''));
  const laterIds = later.flatMap((row) => row.fields.slice(0, 2));
  if (isNumberedHeader(fields, laterIds)) return true;
  if (laterIds.includes(fields[0]) || laterIds.includes(fields[1])) return false;
  return (numericColumn(0) && numericColumn(1)) || (fields.length > 2 && numericColumn(2));
}

/** In a file of names, "start end" may be the first edge. Only "source" is always taken for a heading. */
export function refuseHeaderOfVertices(header: Row, rows: Row[], { source, target, weight }: Columns): void {
  const headings = [header.fields[source], header.fields[target]];
  if (headings[0].toLowerCase() === 'source' || weight >= 0) return;
  const isVertex = ({ fields, text }: Row): boolean =>
    text !== header.text && (headings.includes(fields[source]) || headings.includes(fields[target]));
  if (rows.some(isVertex)) {
    const remedy = 'make the first row "source" and "target"';
    throw new Refusal(
      `cannot tell whether ${show(header.text.trim())} is a header or an edge; ${remedy}`,
      header.number,
    );
  }
}

/** R writes row names under no heading, which shifts every column by one. */
export function alignWithRowNames(header: Row, rows: Row[]): void {
  const width = header.fields.length + 1;
  const numbered = rows.every(({ text, fields }) => fields.length === width && /^"\d+"/.test(text));
  if (numbered && rows.every(({ fields }, index) => fields[0] === String(index + 1))) header.fields.unshift('');
}
