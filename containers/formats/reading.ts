/** `'edgelist'` is separated by white space, as SNAP's files are. `'csv'` is any other table, TSV with a header included. */
export const GRAPH_FORMATS = [
  'edgelist',
  'csv',
  'konect',
  'graphalytics',
  'adjacency',
  'mtx',
  'dimacs',
  'pace',
  'metis',
] as const;

/** A format that `readGraph` reads. */
export type GraphFormat = (typeof GRAPH_FORMATS)[number];

/** A column of a table. `number` counts from 1. */
export interface GraphColumn {
  readonly number: number;
  readonly heading: string | undefined;
}

/** How a graph's file was read. An option of `readGraph` overrides each guess in it. */
export interface GraphReading {
  readonly format: GraphFormat;
  /** Such as `'utf-8'`, `'utf-16le'` or `'windows-1252'`. */
  readonly encoding: string;
  readonly gzip: boolean;
  readonly directed: boolean;
  /** What settled the direction, such as `'the Type column'` or `'the default'`. */
  readonly directedBy: string;
  readonly weighted: boolean;
  /** Undefined in the formats whose columns are fixed. */
  readonly table:
    | {
        /** `' '` stands for any white space. */
        readonly delimiter: string;
        readonly decimal: '.' | ',';
        readonly header: boolean;
        readonly ids: 'integers' | 'names';
        readonly source: GraphColumn;
        readonly target: GraphColumn;
        readonly weight: GraphColumn | undefined;
      }
    | undefined;
  /** The entries as written: edge lines, listed neighbours, or a dense matrix's values. */
  readonly records: number;
  /** Doubts that did not stop the reading, each a phrase to show to the user. */
  readonly warnings: readonly string[];
}
