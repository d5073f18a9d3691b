import type { ReadGraphOptions } from 'gangwork';
import { UsageError } from './errors.js';

/** Every flag: how it is read, and what the help says of it. `weightColumn` is written `--weight-column`. */

export interface Flag<T> {
  readonly help: string;
  /** What the help calls its value. A switch has none. */
  readonly value?: string;
  /** The flag that gives false in its place. */
  readonly opposite?: string;
  readonly parse: (text: string, flag: string) => T;
}

function refuse(flag: string, expected: string, text: string): never {
  throw new UsageError(`${flag} takes ${expected}, not "${text}"`);
}

function whole(least: number, others = ''): Flag<number>['parse'] {
  return (text, flag) =>
    /^\d{1,15}$/.test(text) && +text >= least ? +text : refuse(flag, `a whole number, ${least} or more${others}`, text);
}

function decimal(expected: string, fits: (x: number) => boolean): Flag<number>['parse'] {
  return (text, flag) => (/^[\d.]+(e[+-]?\d+)?$/i.test(text) && fits(+text) ? +text : refuse(flag, expected, text));
}

function oneOf<const T extends string>(choices: readonly T[]): Flag<T>['parse'] {
  return (text, flag) =>
    choices.find((choice) => choice === text.toLowerCase()) ?? refuse(flag, `one of ${choices.join(' ')}`, text);
}

const asText = (text: string): string => text;
const on = (): boolean => true;
const positive = decimal('a number above 0', (x) => x > 0 && x < Infinity);
const column = (text: string, flag: string): string | number =>
  /^\d+$/.test(text) ? whole(1, ', or a heading')(text, flag) : text;

function parseK(text: string, flag: string): number | 'auto' {
  if (text === 'auto') return text;
  return /^inf(inity)?$/i.test(text) ? Infinity : whole(1, ', or inf or auto')(text, flag);
}

export const FORMAT_NAMES = {
  edgelist: 'edge list',
  csv: 'CSV',
  konect: 'KONECT',
  graphalytics: 'Graphalytics',
  adjacency: 'adjacency lists',
  mtx: 'Matrix Market',
  dimacs: 'DIMACS',
  pace: 'PACE',
  metis: 'METIS',
} as const satisfies Record<NonNullable<ReadGraphOptions['format']>, string>;

export const DELIMITERS: ReadonlyMap<string, string> = new Map(
  Object.entries({ tab: '\t', space: ' ', comma: ',', semicolon: ';' }),
);

const FORMATS = Object.keys(FORMAT_NAMES) as (keyof typeof FORMAT_NAMES)[];
const POLICY = oneOf(['drop', 'keep', 'error']);

export const GENERAL_FLAGS = {
  locations: { value: 'N', help: 'Threads to run on (default: every core)', parse: whole(1) },
  trials: { value: 'N', help: 'Timed runs, whose median is reported (default: 1)', parse: whole(1) },
  out: { value: 'FILE', help: 'Write a CSV row for each vertex; - is standard output', parse: asText },
  rawIds: { help: "Write no ' before an id that a spreadsheet would run as a formula", parse: on },
  json: { help: 'Print one JSON object in place of the summary', parse: on },
  help: { help: 'Print this help (also -h)', parse: on },
  version: { help: 'Print the version (also -v)', parse: on },
} satisfies Record<string, Flag<unknown>>;

export const ALGORITHM_FLAGS = {
  source: {
    value: 'ID',
    help: 'Where to start (default: a seeded random vertex with edges, for each trial)',
    parse: (text) => [text],
  },
  k: { value: 'N|inf|auto', help: 'Levels that a KLA superstep may advance', parse: parseK },
  delta: { value: 'X', help: "The width of delta-stepping's buckets", parse: positive },
  iterations: { value: 'N', help: 'Rounds to run', parse: whole(1) },
  tolerance: { value: 'X', help: 'Stop when a round changes the ranks by less (default: 1e-9)', parse: positive },
  damping: {
    value: 'X',
    help: 'The chance of following an edge (default: 0.85)',
    parse: decimal('a number from 0 up to but not including 1', (x) => x < 1),
  },
  samples: { value: 'N', help: 'Estimate from so many random sources', parse: whole(1) },
  seed: { value: 'N', help: 'Choose another sample (default: 0)', parse: whole(0) },
  normalised: { help: 'Divide by the number of pairs of other vertices', parse: on },
  top: { value: 'N', help: 'How many of the highest vertices to list (default: 10)', parse: whole(0) },
} satisfies Record<string, Flag<unknown>>;

/** These are `readGraph`'s options, under the same names. */
export const READING_FLAGS = {
  directed: { opposite: 'undirected', help: 'Read each edge as one arc, or both ways', parse: on },
  weighted: { opposite: 'unweighted', help: 'Demand weights (seeded ones, if generated), or ignore them', parse: on },
  format: { value: 'NAME', help: FORMATS.join(', '), parse: oneOf(FORMATS) },
  header: { opposite: 'no-header', help: "Whether a table's first row holds headings", parse: on },
  sourceColumn: { value: 'COLUMN', help: 'A heading, or a number from 1', parse: column },
  targetColumn: { value: 'COLUMN', help: 'The same', parse: column },
  weightColumn: { value: 'COLUMN', help: 'The same', parse: column },
  delimiter: {
    value: 'C',
    help: `One character, or ${[...DELIMITERS.keys()].join(', ')}`,
    parse: (text) => DELIMITERS.get(text === '\\t' ? 'tab' : text) ?? text,
  },
  decimal: { value: '.|,', help: 'The decimal mark', parse: oneOf(['.', ',']) },
  ids: { value: 'integers|names', help: 'What the ids are', parse: oneOf(['integers', 'names']) },
  encoding: { value: 'LABEL', help: 'Such as utf-16le or windows-1251', parse: asText },
  skipLines: { value: 'N', help: 'Ignore so many lines at the top', parse: whole(0) },
  vertexFile: {
    value: 'FILE',
    opposite: 'no-vertex-file',
    help: 'A list of all vertices (default: the .v beside a .e)',
    parse: asText as () => string | false,
  },
  checkCounts: { opposite: 'no-check-counts', help: "Whether the counts must agree with the file's header", parse: on },
  selfLoops: { value: 'drop|keep|error', help: 'What to do with loops (default: drop)', parse: POLICY },
  duplicates: {
    value: 'drop|keep|error',
    help: 'The same for repeated edges; the smallest weight stays',
    parse: POLICY,
  },
} satisfies { [Name in keyof ReadGraphOptions]: Flag<ReadGraphOptions[Name]> };

export const FLAGS = { ...GENERAL_FLAGS, ...ALGORITHM_FLAGS, ...READING_FLAGS };

export type Flags = { readonly [Name in keyof typeof FLAGS]?: ReturnType<(typeof FLAGS)[Name]['parse']> };

export function spelling(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** Such as `--header, --no-header`. */
export function usageOf(name: string, { value, opposite }: Flag<unknown>): string {
  return `--${spelling(name)}${value ? ` ${value}` : ''}${opposite ? `, --${opposite}` : ''}`;
}

/** The library's messages name its options. This adds the flags that stand for them. */
export function withFlags(message: string): string {
  const named = new Set([...message.matchAll(/\boptions? (\w+)(?: and (\w+))?/g)].flat());
  const flags = Object.entries(READING_FLAGS).filter(([name]) => named.has(name));
  return flags.length === 0
    ? message
    : `${message} (flags: ${flags.map(([name, flag]) => usageOf(name, flag)).join('; ')})`;
}
