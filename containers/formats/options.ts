import { failure, requireChoice, requireCount, show } from '../../core/errors.js';
import { GRAPH_FORMATS, type GraphFormat } from './reading.js';

/** Each of these overrides something that is otherwise told from the file. */
export interface FileOptions {
  format?: GraphFormat;
  directed?: boolean;
  /** False ignores a file's weights, and true demands them. A generated graph gets seeded ones from 1 to 255. */
  weighted?: boolean;
  /** A heading, or a number from 1. */
  sourceColumn?: string | number;
  targetColumn?: string | number;
  weightColumn?: string | number;
  /** Whether the first row of a table holds headings. */
  header?: boolean;
  /** One character. A space stands for any white space. */
  delimiter?: string;
  /** The decimal mark. The other one may then group thousands. */
  decimal?: '.' | ',';
  /** Among names any text is an id, and `7` differs from `7.0`. */
  ids?: 'integers' | 'names';
  /** A label that `TextDecoder` knows, such as `'windows-1251'`. */
  encoding?: string;
  /** How many lines at the top to ignore. */
  skipLines?: number;
  /** A list of all vertices, one a line. By default that is the `.v` file beside a `.e` file; false means none. */
  vertexFile?: string | URL | false;
  /** False accepts more or fewer edges than the file's header states. */
  checkCounts?: boolean;
}

/** The options that only a table has a use for. */
export const TABLE_OPTIONS = [
  'sourceColumn',
  'targetColumn',
  'weightColumn',
  'header',
  'delimiter',
  'decimal',
  'ids',
  'vertexFile',
] as const;

export const FILE_OPTIONS = [
  'format',
  'directed',
  'weighted',
  ...TABLE_OPTIONS,
  'encoding',
  'skipLines',
  'checkCounts',
] as const;

export function requireFileOptions(options: FileOptions): void {
  const { format, delimiter, decimal, ids, encoding, skipLines, vertexFile } = options;
  const refuse = (name: keyof FileOptions, expected: string): never => {
    throw failure('ARGUMENT', `${name} must be ${expected}, not ${show(options[name])}`);
  };
  for (const name of ['directed', 'weighted', 'header', 'checkCounts'] as const) {
    if (options[name] !== undefined && typeof options[name] !== 'boolean') refuse(name, 'true or false');
  }
  for (const name of ['sourceColumn', 'targetColumn', 'weightColumn'] as const) {
    const column = options[name];
    const isValid = typeof column === 'string' ? column.trim() !== '' : Number.isInteger(column) && column! >= 1;
    if (column !== undefined && !isValid) refuse(name, 'a heading or a number from 1');
  }
  if (format !== undefined) requireChoice(format, GRAPH_FORMATS, 'format');
  if (decimal !== undefined) requireChoice(decimal, ['.', ','], 'decimal');
  if (ids !== undefined) requireChoice(ids, ['integers', 'names'], 'ids');
  if (skipLines !== undefined) requireCount(skipLines, 'skipLines');
  if (delimiter !== undefined && (typeof delimiter !== 'string' || !/^(?![a-z\d"#.+-])[\t -~]$/i.test(delimiter)))
    refuse('delimiter', 'a space, a tab or one punctuation mark, such as "," or ";"');
  if (encoding !== undefined && !isEncoding(encoding)) refuse('encoding', 'a label such as "windows-1251"');
  if (vertexFile !== undefined && vertexFile !== false && typeof vertexFile !== 'string') {
    if (!(vertexFile instanceof URL)) refuse('vertexFile', 'a path, a file URL or false');
  }
  if (options.weighted === false && options.weightColumn !== undefined)
    throw failure('ARGUMENT', 'weightColumn names a column of weights, but weighted is false');
}

function isEncoding(label: unknown): boolean {
  try {
    return typeof label === 'string' && !!new TextDecoder(label);
  } catch {
    return false;
  }
}
