import { claimedVertices } from '../counts.js';
import type { Direction, ParseContext } from '../graph-format.js';
import { directionInName, type DataSet } from '../graphalytics.js';
import { openingComments, wordsOf, type Line, type Sample } from '../input/sample.js';
import type { FileOptions } from '../options.js';
import type { GraphFormat } from '../reading.js';
import { Refusal } from '../refusal.js';
import { TABLE_OF } from '../written-comments.js';

/** What a table's comments, or the files beside it, say about it. */
export interface Claims {
  /** Undefined if only the layout can tell. */
  readonly format: GraphFormat | undefined;
  /** The caller's, over those that the file states. */
  readonly options: FileOptions;
  readonly direction: Direction | undefined;
  readonly counts: { readonly line?: number; readonly vertices?: number; readonly edges: number } | undefined;
}

const KONECT = /^\s*%\s*(sym|asym|bip|directed|undirected)(?:[\s,;]+([\w-]+))?[\s,;]*$/i;
const SNAP_COUNTS = /^\s*#\s*Nodes:\s*(\d+)[\s,;]+Edges:\s*(\d+)[\s,;]*$/i;
const SNAP_DIRECTION = /^\s*#\s*(un)?directed\s+(node\s+)?graph\b/i;

function find(comments: Line[], pattern: RegExp): { line: number; match: RegExpExecArray } | undefined {
  const comment = comments.find(({ text }) => pattern.test(text));
  return comment && { line: comment.number, match: pattern.exec(comment.text)! };
}

export function isMarkedAsTable(sample: Sample): boolean {
  return openingComments(sample).some(({ text }) => KONECT.test(text) || SNAP_COUNTS.test(text));
}

export function claimsOf(sample: Sample, { options, path }: ParseContext, dataSet: DataSet | undefined): Claims {
  const comments = openingComments(sample);
  const { format = find(comments, KONECT) ? 'konect' : dataSet && 'graphalytics' } = options;
  const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  if (format === 'konect') return konectClaims(comments, given);
  if (format === 'graphalytics') {
    return {
      format,
      options: { header: false, vertexFile: dataSet?.vertexFile, ...given },
      direction: dataSet?.direction ?? directionInName(path),
      counts: dataSet?.edges === undefined ? undefined : { edges: dataSet.edges },
    };
  }
  const direction = find(comments.slice(0, 1), SNAP_DIRECTION);
  const counts = find(comments, SNAP_COUNTS);
  return {
    format,
    options: { ...writtenOptions(comments), ...given },
    direction: direction && { directed: !direction.match[1], directedBy: 'the first comment' },
    counts: counts && {
      line: counts.line,
      vertices: claimedVertices(counts.match[1], counts.line),
      edges: Number(counts.match[2]),
    },
  };
}

/** KONECT opens with `% DIRECTION WEIGHTS`, and may go on with `% EDGES SOURCES TARGETS`. */
function konectClaims(comments: Line[], options: FileOptions): Claims {
  const mark = find(comments, KONECT);
  const [, kind = 'asym', weights] = mark?.match.map((word) => word?.toLowerCase()) ?? [];
  const remedy = 'set the option format to "edgelist" to read its lines as they stand';
  if (kind === 'bip')
    throw new Refusal(`this is a bipartite KONECT network, whose two sides use the same ids; ${remedy}`, mark?.line);
  if (weights === 'dynamic')
    throw new Refusal(`this is a dynamic KONECT network, whose lines add and remove edges; ${remedy}`, mark?.line);
  const second = comments.find(({ number, text }) => number > (mark?.line ?? 0) && /^\s*%[\d\s,;]+$/.test(text));
  const [edges, vertices] = wordsOf(second?.text.replace('%', '') ?? '');
  // Where there are timestamps, an unweighted network has a column of ones before them.
  const weighted = weights === 'unweighted' && options.weightColumn === undefined ? false : undefined;
  return {
    format: 'konect',
    options: { header: false, weighted, ...options },
    direction: mark && { directed: kind === 'asym' || kind === 'directed', directedBy: 'the first comment' },
    counts:
      second && vertices !== undefined
        ? { line: second.number, vertices: claimedVertices(vertices, second.number), edges: Number(edges) }
        : undefined,
  };
}

/** A file from `writeGraph` leaves nothing to guess. */
function writtenOptions(comments: Line[]): FileOptions {
  const text = comments.find((comment) => comment.text.startsWith(TABLE_OF))?.text;
  if (text === undefined) return {};
  const ids = text.includes('names') ? 'names' : 'integers';
  return { header: false, delimiter: ids === 'names' ? '\t' : ' ', ids, weighted: text.includes('weighted') };
}
