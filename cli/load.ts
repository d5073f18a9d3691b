import { readGraph, type Graph, type GraphReading, type ReadGraphOptions } from 'gangwork';
import type { Line } from './command.js';
import { UsageError } from './errors.js';
import { DELIMITERS, FORMAT_NAMES, READING_FLAGS, spelling, type Flags } from './flags.js';
import { withProgress, type OnProgress } from './progress.js';
import { counted, vertices } from './wording.js';

export async function loadGraph(name: string, flags: Flags): Promise<Graph> {
  const options: ReadGraphOptions = Object.fromEntries(Object.entries(flags).filter(([flag]) => flag in READING_FLAGS));
  const read = (onProgress?: OnProgress): Promise<Graph> =>
    readGraph(name === '-' ? process.stdin : name, { ...options, onProgress });
  try {
    // A progress line would erase what is being typed.
    return await (name === '-' && process.stdin.isTTY ? read() : withProgress('Loading', read));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_GANGWORK_ARGUMENT') throw error;
    const { message } = error as Error;
    throw new UsageError(message.replace(/^\w+/, (word) => (word in READING_FLAGS ? `--${spelling(word)}` : word)));
  }
}

type Column = NonNullable<GraphReading['table']>['source'];

function columnName({ number, heading }: Column): string {
  return heading === undefined ? `column ${number}` : `"${heading}" (column ${number})`;
}

function readingLines({ format, encoding, gzip, table, directed, directedBy }: GraphReading): Line[] {
  const traits = [FORMAT_NAMES[format], ...(gzip ? ['gzip'] : []), encoding.toUpperCase()];
  if (table) {
    const delimiter =
      [...DELIMITERS].find(([, character]) => character === table.delimiter)?.[0] ?? `"${table.delimiter}"`;
    traits.push(`${delimiter}-separated`, table.header ? 'with a header' : 'no header');
    if (table.decimal === ',') traits.push('decimal commas');
  }
  const direction = `${directed ? '' : 'un'}directed, by ${directedBy === 'the option' ? 'the flag' : directedBy}`;
  const lines: Line[] = [['Read as', `${traits.join(', ')}; ${direction}`]];
  if (table) lines.push(['Ids', `${table.ids}, from ${columnName(table.source)} to ${columnName(table.target)}`]);
  return lines;
}

function weightLines({ weighted, reading }: Graph, usesWeights: boolean): Line[] {
  if (!weighted)
    return usesWeights ? [['Weights', 'none, so every edge weighs 1']] : reading ? [['Weights', 'none']] : [];
  const origin = !reading
    ? 'seeded'
    : reading.table?.weight
      ? `from ${columnName(reading.table.weight)}`
      : 'from the file';
  return [['Weights', usesWeights ? origin : `${origin}, not used by this command`]];
}

/** How the graph was read, and what came of it. */
export function graphLines(graph: Graph, usesWeights = false): Line[] {
  const dropped = [
    graph.loops ? 'no loops (kept)' : counted(graph.selfLoops, 'loop'),
    graph.multi ? 'no repeated edges (kept)' : counted(graph.duplicates, 'repeated edge'),
  ];
  const survivors = graph.weighted && graph.duplicates > 0 && !graph.multi ? ' (the smallest weight stays)' : '';
  return [
    ...(graph.reading ? readingLines(graph.reading) : []),
    ...weightLines(graph, usesWeights),
    ['Graph', `${vertices(graph.vertices)}, ${counted(graph.edges, `${graph.directed ? '' : 'un'}directed edge`)}`],
    ['Dropped', dropped.join(', ') + survivors],
  ];
}
