import { show } from '../../../core/errors.js';
import type { Line, Sample } from '../input/sample.js';
import { isDecimal } from '../numbers.js';
import type { FileOptions } from '../options.js';
import { Refusal } from '../refusal.js';
import type { Columns } from './column-names.js';
import { chooseColumns } from './columns.js';
import { endsInQuotes, type Row, splitFields } from './fields.js';
import { alignWithRowNames, commentedHeader, findTop, refuseHeaderOfVertices } from './header.js';
import { decimalMarkOf, looksNumeric } from './values.js';

/** How a table of edges is written, as its first lines show. Every later line is held to it. */
export interface Layout extends Columns {
  /** One character. A space stands for any white space. */
  separator: string;
  /** The number of lines before the first edge. */
  preamble: number;
  titles: Row[];
  header: string[] | undefined;
  /** The row that sets the number of columns: the header, or else the first edge. */
  model: Row;
  /** Whether ids may be any text. Otherwise they are integers, and text in their place is damage. */
  names: boolean;
  columns: number;
  /** More than `columns` when the last cells may be empty, or hold free text. */
  maxColumns: number;
  decimal: '.' | ',';
  /** The column that calls edges directed or undirected, or -1. */
  type: number;
  /** The first row that does so. */
  typed: { line: number; directed: boolean } | undefined;
}

export const SEPARATORS = ['\t', ';', ',', '|', ' '];
const MAX_ROWS = 1000;
/** As in a spreadsheet. Telling the layout takes time for each column in each row. */
const MAX_COLUMNS = 16_384;

export function inferLayout(sample: Sample, options: FileOptions): Layout {
  // Excel may open a CSV file with a line that states its separator.
  const stated = /^"?sep=([\t;,|: ])"?[\s,;]*$/i.exec(sample.content[0]?.text ?? '')?.[1];
  const lines = sample.content.slice(stated ? 1 : 0, MAX_ROWS);
  if (lines.length === 0) {
    throw new Refusal(
      sample.complete ? 'the file has no edges, only comments or blank lines' : 'no edge in the first 4 MiB',
    );
  }
  const separator = options.delimiter ?? chooseSeparator(lines);
  const all = rowsOf(lines, separator);
  const wide = all.find(({ fields }) => fields.length > MAX_COLUMNS);
  if (wide) throw new Refusal(`the row has ${wide.fields.length} columns; the limit is ${MAX_COLUMNS}`, wide.number);
  const { titles, header } = findTop(all, separator, options);
  const rows = all.slice(header ? titles + 1 : titles);
  const model = header ?? rows[0];
  if (rows.length === 0) throw new Refusal('the file has a header row but no edges', model.number);
  if (header) alignWithRowNames(header, rows);

  const headings = header ?? commentedHeader(sample.comments, model, separator);
  const columns = chooseColumns(headings, rows, options);
  const names = options.ids ? options.ids === 'names' : hasNames(rows, columns);
  const isSpelledOut = options.sourceColumn !== undefined || options.delimiter !== undefined;
  if (header && names && options.header === undefined && options.sourceColumn === undefined)
    refuseHeaderOfVertices(header, rows, columns);
  const labelled = model.fields.length > 2 && !rows.some(({ fields }) => looksNumeric(fields[2] ?? ''));
  if (separator === ' ' && names && labelled && !headings && !isSpelledOut) {
    const remedy = 'separate names that contain spaces with tabs or commas, or add a header row';
    throw new Refusal(`cannot tell the two ids in ${show(model.text.trim())}; ${remedy}`, model.number);
  }
  // People mix tabs and spaces between numbers, but names and empty cells need the tabs taken strictly.
  const onlyNumbers = !names && !isSpelledOut && model.fields.length <= 3 && model.fields.every(isDecimal);
  const spaced = separator === ' ' || (separator === '\t' && onlyNumbers);
  const width = Math.max(2, model.fields.length);
  const endsInText = !names && width > Math.max(2, columns.weight + 1) && !looksNumeric(rows[0].fields.at(-1) ?? '');
  const isOpenEnded = spaced && (endsInText || (!names && options.weighted === false));
  const cells = spaced || header ? width : Math.max(width, cellCount(model, separator));
  const weights = rows.map(({ fields }) => fields[columns.weight] ?? '');
  return {
    ...columns,
    ...findType(header, rows),
    separator: spaced ? ' ' : separator,
    columns: width,
    maxColumns: isOpenEnded ? Infinity : cells,
    preamble: header ? header.last : rows[0].number - 1,
    titles: all.slice(0, titles),
    header: header?.fields,
    model,
    names,
    decimal: options.decimal ?? decimalMarkOf(weights, separator),
  };
}

/** Joins the lines that a quoted field spans. */
function rowsOf(lines: Line[], separator: string): Row[] {
  const rows: Row[] = [];
  for (let first = 0; first < lines.length;) {
    let next = first + 1;
    if (endsInQuotes(lines[first].text, separator, false)) {
      while (next < lines.length && endsInQuotes(lines[next].text, separator, true)) next++;
      // What the end of the sample cuts off says nothing. If it is the end of the file, the parser refuses it.
      if (next++ === lines.length && rows.length > 1) break;
    }
    const spanned = lines.slice(first, next);
    const text = spanned.map((line) => line.text).join('\n');
    const fields = splitFields(text, separator) ?? [];
    rows.push({ number: lines[first].number, last: spanned.at(-1)!.number, text, fields });
    first = next;
  }
  return rows;
}

export function directionInCell(cell: string | undefined): boolean | undefined {
  const word = cell?.toLowerCase();
  return word === 'directed' ? true : word === 'undirected' ? false : undefined;
}

function findType(header: Row | undefined, rows: Row[]): Pick<Layout, 'type' | 'typed'> {
  const type = header?.fields.findIndex((name) => /^(edge.?)?type$/i.test(name)) ?? -1;
  const row = rows.find(({ fields }) => directionInCell(fields[type]) !== undefined);
  return { type, typed: row && { line: row.number, directed: directionInCell(row.fields[type])! } };
}

/** Counts empty cells after a weight too, since other rows may fill them. */
function cellCount({ text, fields }: Row, separator: string): number {
  return fields.length < 3 ? fields.length : Math.max(fields.length, splitFields(`${text}.`, separator)?.length ?? 0);
}

/** The first separator that yields two numbers on most rows, or failing that, two fields. */
function chooseSeparator(lines: Line[]): string {
  const candidates = SEPARATORS.filter(
    (separator) => separator === ' ' || lines.some(({ text }) => text.includes(separator)),
  );
  const tables = candidates.map((separator) => ({ separator, rows: rowsOf(lines, separator) }));
  const splitting = (test: (fields: string[]) => boolean): string | undefined =>
    tables.find(({ rows }) => 2 * rows.filter(({ fields }) => test(fields)).length >= rows.length)?.separator;
  const numeric = splitting((fields) => fields.length > 1 && isDecimal(fields[0]) && isDecimal(fields[1]));
  if (numeric) return numeric;
  const separator = splitting((fields) => fields.length > 1);
  if (separator === ',' && lines.every(({ text }) => /^[^\s,]+ +[^\s,]+ +-?\d+,\d+$/.test(text.trim()))) {
    const reason = `cannot tell whether the comma in ${show(lines[0].text)} separates two ids or marks decimals`;
    throw new Refusal(`${reason}; set the option delimiter`, lines[0].number);
  }
  return separator ?? SEPARATORS.find((candidate) => lines[0].text.trim().includes(candidate)) ?? ' ';
}

/** A few words among integers are more likely damage than names. Quoting the first id says otherwise. */
function hasNames(rows: Row[], { source, target }: Columns): boolean {
  const ids = rows.flatMap(({ fields }) => [fields[source] ?? '', fields[target] ?? '']);
  const words = ids.filter((id) => id !== '' && !isDecimal(id)).length;
  return 3 * words > ids.length || rows[0].text.includes(`"${rows[0].fields[source]}"`);
}
