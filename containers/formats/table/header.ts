import { show } from '../../../core/errors.js';
import type { Line } from '../input/sample.js';
import { isDecimal } from '../numbers.js';
import type { FileOptions } from '../options.js';
import { Refusal } from '../refusal.js';
import { type Columns, isNumberedHeader, namedColumns, sameHeading } from './column-names.js';
import { type Row, splitFields } from './fields.js';
import { looksNumeric } from './values.js';

export const MAX_TITLE_ROWS = 10;

/** The rows at the top of a table: titles, then perhaps a header. */
export interface Top {
  readonly titles: number;
  readonly header: Row | undefined;
}

export function findTop(rows: Row[], separator: string, options: FileOptions): Top {
  if (options.header === false) return { titles: 0, header: undefined };
  const at = (titles: number): Top => ({ titles, header: rows[titles] });
  const opening = rows.slice(0, MAX_TITLE_ROWS + 1);
  for (const heading of [options.sourceColumn, options.targetColumn, options.weightColumn]) {
    if (typeof heading !== 'string') continue;
    const position = opening.findIndex(({ fields }) => fields.some((field) => sameHeading(field, heading)));
    if (position >= 0) return at(position);
  }

  const dataWidth = commonestWidth(rows);
  const isNumeric = ({ fields }: Row): boolean => fields.length > 1 && fields.slice(0, 2).every(looksNumeric);
  const overNumbers = 2 * rows.filter(isNumeric).length >= rows.length;
  const isTitle = (row: Row): boolean => {
    const { length } = row.fields.filter((field) => field !== '');
    if (length === 0 || isDecimal(row.fields[0])) return false;
    return length === 1 || (separator === ' ' ? length > dataWidth : length < dataWidth);
  };
  for (const [position, row] of opening.entries()) {
    const named = !(separator === ' ' && isTitle(row)) && !row.fields.some(isDecimal) && namedColumns(row.fields);
    const above = opening.slice(0, position);
    // Below a row that could be an edge, only the plainest headings are believed.
    const isPlain = named && (overNumbers || /^(source|src|from|origin)$/i.test(row.fields[named.source]));
    if (named && (above.every(isTitle) || (isPlain && !above.some(isNumeric)))) return at(position);
  }
  if (rows[0].fields.length === 1) {
    // A header typed above pasted rows does not always share their separator.
    const fields = rows[0].text.trim().split(/[\s,;|]+/);
    if (fields.length <= 3 && namedColumns(fields)) return { titles: 0, header: { ...rows[0], fields } };
  }

  let titles = 0;
  const isSurelyTitle = (row: Row): boolean =>
    isTitle(row) && (row.fields.length === 1 ? separator !== ' ' || overNumbers : overNumbers && separator === ' ');
  while (titles < Math.min(MAX_TITLE_ROWS, rows.length - 1) && isSurelyTitle(rows[titles])) titles++;
  const hasHeader =
    options.header ?? (rows[titles].fields.length > 1 && differsInKind(rows[titles], rows.slice(titles + 1)));
  return hasHeader ? at(titles) : { titles, header: undefined };
}

function commonestWidth(rows: Row[]): number {
  const widths = rows.slice(rows.length >> 1).map(({ fields }) => fields.length);
  return widths.sort((a, b) => a - b)[widths.length >> 1];
}

/** A header of unknown words shows itself by standing above columns of numbers. */
function differsInKind({ fields }: Row, later: Row[]): boolean {
  if (later.length === 0 || fields.slice(0, 3).some(looksNumeric)) return false;
  const numericColumn = (column: number): boolean => {
    let [cells, numbers] = [0, 0];
    for (const row of later) {
      const cell = row.fields[column] ?? '';
      if (cell === fields[column]) continue;
      cells++;
      if (looksNumeric(cell)) numbers++;
    }
    return fields[column] !== '' && numbers > 0.9 * cells;
  };
  const joined = fields.join();
  const laterIds = later.filter((row) => row.fields.join() !== joined).flatMap((row) => row.fields.slice(0, 2));
  if (isNumberedHeader(fields, laterIds)) return true;
  if (laterIds.includes(fields[0]) || laterIds.includes(fields[1])) return false;
  return (numericColumn(0) && numericColumn(1)) || fields.some((_, column) => column >= 2 && numericColumn(column));
}

export function headerOrEdge({ text, number }: Row): Refusal {
  return new Refusal(`cannot tell whether ${show(text.trim())} is a header or an edge; set the option header`, number);
}

/** In a file of names, "start end" may be the first edge. Only "source" is always taken for a heading. */
export function refuseHeaderOfVertices(header: Row, rows: Row[], { source, target, weight }: Columns): void {
  const headings = [header.fields[source], header.fields[target]];
  if (headings[0].toLowerCase() === 'source' || weight >= 0) return;
  const isVertex = ({ fields, text }: Row): boolean =>
    text !== header.text && (headings.includes(fields[source]) || headings.includes(fields[target]));
  if (rows.some(isVertex)) throw headerOrEdge(header);
}

/** A comment just above the rows that names their columns, as SNAP and NumPy write it. */
export function commentedHeader(comments: Line[], first: Row, separator: string): Row | undefined {
  const comment = comments.findLast(({ number }) => number < first.number);
  const fields = splitFields(comment?.text.replace(/^[\s#%/]+/, '') ?? '', separator === '\t' ? ' ' : separator);
  const isHeader = comment && fields?.length === first.fields.length && namedColumns(fields);
  return isHeader ? { ...comment, last: comment.number, fields } : undefined;
}

/** R writes row names under no heading, which shifts every column by one. */
export function alignWithRowNames(header: Row, rows: Row[]): void {
  const width = header.fields.length + 1;
  const numbered = rows.every(({ text, fields }) => fields.length === width && /^"\d+"/.test(text));
  if (numbered && rows.every(({ fields }, index) => fields[0] === String(index + 1))) header.fields.unshift('');
}
