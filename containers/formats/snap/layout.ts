import { show } from '../../../core/errors.js';
import type { Line, Sample } from '../input/sample.js';
import { isDecimal } from '../numbers.js';
import { Refusal } from '../refusal.js';
import type { RowShape } from '../row-scanner.js';
import { type Columns, mayNameWeight, namedColumns } from './column-names.js';
import { type Row, splitFields } from './fields.js';
import { alignWithRowNames, findHeader, refuseHeaderOfVertices } from './header.js';
import { hasDecimalComma, looksNumeric, mayGroupThousands } from './values.js';

/** How an edge list is written, as its first lines show. Every later line is held to it. */
export interface Layout extends RowShape {
  /** The number of lines before the first edge. */
  preamble: number;
  header: string[] | undefined;
  /** The line that sets the number of columns. */
  modelLine: number;
  /** Whether ids may be any text. Otherwise they are integers, and text in their place is damage. */
  names: boolean;
  /** More than `columns` when the last cells may be empty, or hold free text. */
  maxColumns: number;
  decimalComma: boolean;
  /** The first line whose Type column calls the edge undirected. */
  undirectedLine: number | undefined;
}

const SEPARATORS = ['\t', ';', ',', '|', ' '];
const MAX_ROWS = 1000;

export function inferLayout(sample: Sample): Layout {
  // Excel may open a CSV file with a line that states its separator.
  const lines = sample.content.slice(0, MAX_ROWS).filter(({ text }, index) => index > 0 || !/^"?sep=."?$/i.test(text));
  if (lines.length === 0) {
    throw new Refusal(
      sample.complete ? 'the file has no edges, only comments or blank lines' : 'no edge in the first 4 MiB',
    );
  }
  const separator = chooseSeparator(lines);
  const all = lines.map((line) => ({ ...line, fields: splitFields(line.text, separator) ?? [] }));
  const header = findHeader(all, separator);
  const rows = header ? all.filter(({ number }) => number > header.number) : all;
  const model = header ?? rows[0];
  if (rows.length === 0) throw new Refusal('the file has a header row but no edges', model.number);
  if (header) alignWithRowNames(header, rows);

  const columns = chooseColumns(header, rows);
  const names = hasNames(rows, columns);
  if (header && names) refuseHeaderOfVertices(header, rows, columns);
  const labelled = columns.weight < 0 && model.fields.length > 2;
  if (separator === ' ' && names && labelled && !header) {
    const remedy = 'separate names that contain spaces with tabs or commas, or add a header row';
    throw new Refusal(`cannot tell the two ids in ${show(model.text.trim())}; ${remedy}`, model.number);
  }
  const weights = rows.map(({ fields }) => fields[columns.weight] ?? '');
  const typeColumn = header?.fields.findIndex((name) => name.toLowerCase() === 'type') ?? -1;
  // People mix tabs and spaces between numbers, but names and empty cells need the tabs taken strictly.
  const onlyNumbers = !names && model.fields.length <= 3 && model.fields.every(isDecimal);
  const spaced = separator === ' ' || (separator === '\t' && onlyNumbers);
  const width = Math.max(2, model.fields.length);
  const endsInText = !names && width > Math.max(2, columns.weight + 1) && !looksNumeric(rows[0].fields.at(-1) ?? '');
  const cells = spaced || header ? width : Math.max(width, cellCount(model, separator));
  return {
    ...columns,
    separator: spaced ? ' ' : separator,
    columns: width,
    maxColumns: spaced && endsInText ? Infinity : cells,
    preamble: header?.number ?? rows[0].number - 1,
    header: header?.fields,
    modelLine: model.number,
    names,
    decimalComma: weights.some((text) => hasDecimalComma(text) && (separator === ';' || !mayGroupThousands(text))),
    undirectedLine: rows.find(({ fields }) => fields[typeColumn]?.toLowerCase() === 'undirected')?.number,
  };
}

/** Counts empty cells after a weight too, since other rows may fill them. */
function cellCount({ text, fields }: Row, separator: string): number {
  return fields.length < 3 ? fields.length : (splitFields(`${text}.`, separator)?.length ?? 0);
}

/** The first separator that yields two numbers on most lines, or failing that, two fields. */
function chooseSeparator(lines: Line[]): string {
  const splitsMost = (separator: string, test: (fields: string[]) => boolean): boolean =>
    2 * lines.filter(({ text }) => test(splitFields(text, separator) ?? [])).length >= lines.length;
  const numeric = SEPARATORS.find((separator) =>
    splitsMost(separator, (fields) => fields.length > 1 && isDecimal(fields[0]) && isDecimal(fields[1])),
  );
  if (numeric) return numeric;
  const separator = SEPARATORS.find((separator) => splitsMost(separator, (fields) => fields.length > 1));
  if (separator === ',' && lines.every(({ text }) => /^[^\s,]+ +[^\s,]+ +-?\d+,\d+$/.test(text.trim()))) {
    const reason = `cannot tell whether the comma in ${show(lines[0].text)} separates two ids or marks decimals`;
    throw new Refusal(`${reason}; separate the columns with tabs`, lines[0].number);
  }
  return separator ?? SEPARATORS.find((candidate) => lines[0].text.trim().includes(candidate)) ?? ' ';
}

function chooseColumns(header: Row | undefined, rows: Row[]): Columns {
  const named = header && namedColumns(header.fields);
  if (named && named.weight >= 0) return named;
  if (header && !named && header.fields.length > 2 && /^(edge.?)?(id|index)$/i.test(header.fields[0])) {
    throw new Refusal('cannot tell which columns are the endpoints; call them "source" and "target"', header.number);
  }
  // A first column without a heading holds row numbers.
  const skipped = header?.fields[0] === '' && header.fields.length > 2 ? 1 : 0;
  const { source, target } = named ?? { source: skipped, target: skipped + 1 };
  const next = Math.max(source, target) + 1;
  const heading = header ? header.fields[next] : rows[0].fields[next];
  const weighted =
    heading !== undefined &&
    (!header || mayNameWeight(heading)) &&
    rows.some(({ fields }) => looksNumeric(fields[next] ?? ''));
  return { source, target, weight: weighted ? next : -1 };
}

/** A few words among integers are more likely damage than names. Quoting the first id says otherwise. */
function hasNames(rows: Row[], { source, target }: Columns): boolean {
  const ids = rows.flatMap(({ fields }) => [fields[source] ?? '', fields[target] ?? '']);
  const words = ids.filter((id) => id !== '' && !isDecimal(id)).length;
  return 3 * words > ids.length || rows[0].text.includes(`"${rows[0].fields[source]}"`);
}
