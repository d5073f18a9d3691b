import { show } from '../../../core/errors.js';
import type { FileOptions } from '../options.js';
import { counted, Refusal } from '../refusal.js';
import {
  mayNameWeight,
  namedColumns,
  namesMeasure,
  sameHeading,
  weightColumnOf,
  type Columns,
} from './column-names.js';
import type { Row } from './fields.js';
import { looksNumeric } from './values.js';

/** The columns that the options name, or else the header, or else those that come first. */
export function chooseColumns(header: Row | undefined, rows: Row[], options: FileOptions): Columns {
  const model = header ?? rows[0];
  const [givenSource, givenTarget, givenWeight] = [
    options.sourceColumn,
    options.targetColumn,
    options.weightColumn,
  ].map((column) => (column === undefined ? undefined : findColumn(column, header, model)));
  const given = [givenSource, givenTarget, givenWeight].filter((column) => column !== undefined);
  if (new Set(given).size < given.length) throw new Refusal('the options name the same column twice', model.number);

  const named = header && namedColumns(header.fields);
  const headings = header?.fields ?? [];
  const headedWeight = weightColumnOf(headings);
  const isOpen = !named && (givenSource === undefined || givenTarget === undefined);
  if (isOpen && headings.length > 2 && /^(edge.?)?(id|index)$/i.test(headings[0])) {
    const remedy = 'call them "source" and "target", or set the options sourceColumn and targetColumn';
    throw new Refusal(`cannot tell which columns are the endpoints; ${remedy}`, model.number);
  }
  // A first column without a heading holds row numbers.
  const passedOver = headings.length > 2 ? [headedWeight, headings[0] === '' ? 0 : -1] : [];
  const firstFree = (preferred: (number | undefined)[], taken: number[]): number =>
    [...preferred, 0, 1, 2, 3, 4, 5].find((column) => column !== undefined && !taken.includes(column))!;
  const source = givenSource ?? firstFree([named?.source, named?.target], [...given, ...passedOver]);
  const target = givenTarget ?? firstFree([named?.target, named?.source], [...given, ...passedOver, source]);
  if (Math.max(source, target) >= Math.max(2, model.fields.length))
    throw new Refusal('the columns that the options name leave too few for the source and the target', model.number);

  if (givenWeight !== undefined || options.weighted === false) return { source, target, weight: givenWeight ?? -1 };
  const isFree = (column: number): boolean => column >= 0 && column !== source && column !== target;
  const hasNumbers = (column: number): boolean => rows.some(({ fields }) => looksNumeric(fields[column] ?? ''));
  // A column of weights that is empty throughout is none.
  if (isFree(headedWeight) && rows.some(({ fields }) => fields[headedWeight]))
    return { source, target, weight: headedWeight };
  const next = Math.max(source, target) + 1;
  if (!header) return { source, target, weight: next < model.fields.length && hasNumbers(next) ? next : -1 };
  const candidates = [...headings.keys()].filter(
    (column) => isFree(column) && mayNameWeight(headings[column]) && hasNumbers(column),
  );
  const measuring = candidates.find((column) => namesMeasure(headings[column]));
  if (measuring !== undefined) return { source, target, weight: measuring };
  // Other numbers are weights only if they follow the endpoints, or if the table has nothing else.
  const isThird = (column: number): boolean => headings.length === 3 && !numbersRows(rows, column);
  return { source, target, weight: candidates.find((column) => column === next || isThird(column)) ?? -1 };
}

function numbersRows(rows: Row[], column: number): boolean {
  return [0, 1].some((first) => rows.every(({ fields }, row) => Number(fields[column]) === first + row));
}

function findColumn(column: string | number, header: Row | undefined, model: Row): number {
  if (typeof column === 'number') {
    if (column <= model.fields.length) return column - 1;
    throw new Refusal(
      `there is no column ${column}; the line has ${counted(model.fields.length, 'column')}`,
      model.number,
    );
  }
  const headings = header?.fields ?? [];
  const position = headings.includes(column)
    ? headings.indexOf(column)
    : headings.findIndex((heading) => sameHeading(heading, column));
  if (position >= 0) return position;
  const known = header ? `the headings are ${headings.slice(0, 20).map(show).join(', ')}` : 'the file has no header';
  throw new Refusal(`there is no column ${show(column)}; ${known}`, model.number);
}
