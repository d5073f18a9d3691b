import type { Graph } from 'gangwork';
import {
  accessSync,
  closeSync,
  constants,
  createWriteStream,
  fstatSync,
  lstatSync,
  openSync,
  statSync,
  unlinkSync,
  type Stats,
} from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { getSystemErrorMap } from 'node:util';
import { createGzip } from 'node:zlib';
import type { Description } from './command.js';
import { RunError, UsageError } from './errors.js';
import { withProgress } from './progress.js';
import { warn } from './wording.js';

const ROWS_PER_WRITE = 2 ** 14;

export function reasonFor(error: unknown): string {
  const { code, errno, message } = error as NodeJS.ErrnoException;
  return code === 'ENOENT' ? 'no such directory' : (getSystemErrorMap().get(errno!)?.[1] ?? message);
}

function statusOfInput(path: string): Stats | undefined {
  try {
    return path === '-' ? fstatSync(0) : statSync(path);
  } catch {
    // Reading it will say what is wrong.
    return undefined;
  }
}

/** Finds out before a long load what would go wrong after it. It leaves a file as it was, or absent. */
export function requireWritable(path: string, inputs: readonly (string | undefined)[]): void {
  if (path === '-') return;
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    const isInput = (input: Stats | undefined): boolean => existing!.ino === input?.ino && existing!.dev === input.dev;
    if (existing?.isDirectory()) throw new Error('it is a directory');
    if (existing?.isFile() && inputs.some((input) => input && isInput(statusOfInput(input))))
      throw new Error('it is the graph itself');
    if (existing) accessSync(path, constants.W_OK);
    else if (!lstatSync(path, { throwIfNoEntry: false })) {
      closeSync(openSync(path, 'wx'));
      unlinkSync(path);
    }
  } catch (error) {
    throw new UsageError(`cannot write ${path}: ${reasonFor(error)}`);
  }
}

/** Quotes what RFC 4180 requires, and what a reader might trim or take for a comment. */
function csvField(text: string): string {
  return /[",;\t\r\n]|^[\s#%]|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** What a spreadsheet would run, quoted or not. `readGraph` takes the apostrophe off again. */
const FORMULA = /^'*([=@]|[+-](?![\d.]+$))/;

export async function writeVertexTable(
  path: string,
  graph: Graph,
  { columns, rowOrder }: Description,
  rawIds: boolean,
): Promise<void> {
  const order = await rowOrder?.toTypedArray();
  const cells = await Promise.all(columns.map(({ values }) => values.toTypedArray()));
  let isGuarded = false;
  const idField = (vertex: number): string => {
    const id = vertex < 0 ? '' : graph.idOf(vertex);
    if (rawIds || !FORMULA.test(id)) return csvField(id);
    isGuarded = true;
    return csvField(`'${id}`);
  };
  function* blocks(onProgress?: (fraction: number) => void): Generator<string> {
    yield `id,${columns.map(({ heading }) => heading).join()}\n`;
    for (let start = 0; start < graph.vertices; start += ROWS_PER_WRITE) {
      let block = '';
      for (let row = start, end = Math.min(graph.vertices, start + ROWS_PER_WRITE); row < end; row++) {
        const vertex = order ? order[row] : row;
        block += idField(vertex);
        columns.forEach(
          ({ holdsVertices }, i) => (block += `,${holdsVertices ? idField(cells[i][vertex]) : cells[i][vertex]}`),
        );
        block += '\n';
      }
      onProgress?.(start / graph.vertices);
      yield block;
    }
  }
  if (path === '-') await pipeline(blocks(), process.stdout, { end: false });
  else {
    await withProgress('Writing', (onProgress) =>
      path.endsWith('.gz')
        ? pipeline(blocks(onProgress), createGzip(), createWriteStream(path))
        : pipeline(blocks(onProgress), createWriteStream(path)),
    ).catch((error) => {
      throw new RunError(`cannot write ${path}: ${reasonFor(error)}`);
    });
  }
  if (isGuarded)
    warn("ids that a spreadsheet would run as formulas were written with ' before them; --raw-ids leaves it out");
}
