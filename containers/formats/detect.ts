import { basename } from 'node:path';
import { dialectOf, DimacsParser } from './dimacs.js';
import type { GraphParser, ParseContext } from './graph-format.js';
import { dataSetOf } from './graphalytics.js';
import { lineTooLong } from './input/line-blocks.js';
import type { Sample } from './input/sample.js';
import { AdjacencyParser } from './lists/adjacency.js';
import { MetisParser } from './lists/metis.js';
import { isAdjacencyList, isMetis } from './lists/shapes.js';
import { bannerOf, MatrixMarketParser } from './matrix-market.js';
import { TABLE_OPTIONS } from './options.js';
import type { GraphFormat } from './reading.js';
import { Refusal } from './refusal.js';
import { claimsOf, isMarkedAsTable } from './table/claims.js';
import { TableParser } from './table/table-parser.js';
import { refuseDenseMatrix, refuseUnsupportedFormat } from './unsupported-formats.js';

const FIXED_FORMATS: Partial<Record<GraphFormat, new (sample: Sample, context: ParseContext) => GraphParser>> = {
  mtx: MatrixMarketParser,
  dimacs: DimacsParser,
  pace: DimacsParser,
  metis: MetisParser,
  adjacency: AdjacencyParser,
};

export async function chooseParser(sample: Sample, context: ParseContext): Promise<GraphParser> {
  const { options, path } = context;
  const dataSet = await dataSetOf(path);
  const tableOption = TABLE_OPTIONS.find((name) => options[name] !== undefined);
  const format = options.format ?? detect(sample, path, tableOption !== undefined || dataSet !== undefined);
  if (sample.endsInLongLine && format !== 'metis' && format !== 'adjacency') throw lineTooLong(sample.lines);
  const Parser = format && FIXED_FORMATS[format];
  if (!Parser) return new TableParser(sample, claimsOf(sample, context, dataSet), context);
  if (tableOption) throw new Refusal(`the option ${tableOption} is for tables, but the format is "${format}"`);
  return new Parser(sample, context);
}

/** Undefined for a table of edges, which has no mark of its own and so is what remains. */
function detect(sample: Sample, path: string | undefined, isCalledTable: boolean): GraphFormat | undefined {
  if (bannerOf(sample)) return 'mtx';
  if (isMarkedAsTable(sample)) return undefined;
  const dialect = dialectOf(sample);
  if (dialect || isCalledTable) return dialect?.format;
  refuseUnsupportedFormat(sample);
  const name = basename(path ?? '').replace(/\.gz$/i, '');
  if (isMetis(sample, name)) return 'metis';
  if (isAdjacencyList(sample, name)) return 'adjacency';
  refuseDenseMatrix(sample);
  return undefined;
}
