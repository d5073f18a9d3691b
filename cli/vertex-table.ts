import type { Graph } from 'gangwork';
import { accessSync, constants, createWriteStream, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { UsageError } from './arguments.js';
import type { Outcome } from './graph-command.js';

const ROWS_PER_WRITE = 2 ** 14;

/** Finds out before a long load, and without touching the file, what would go wrong after it. */
export function requireWritable(path: string, graphPath: string): void {
  if (path === '-') return;
  const refuse = (reason: string): never => {
    throw new UsageError(`cannot write ${path}: ${reason}`);
  };
  const [existing, input] = [path, graphPath].map((file) => statSync(file, { throwIfNoEntry: false }));
  if (existing?.isDirectory()) refuse('it is a directory');
  if (existing?.isFile() && existing.ino === input?.ino && existing.dev === input.dev) refuse('it is the graph itself');
  try {
    accessSync(existing ? path : dirname(path), constants.W_OK);
  } catch (error) {
    refuse((error as NodeJS.ErrnoException).code === 'ENOENT' ? 'no such directory' : 'permission denied');
  }
}

/** Quotes what RFC 4180 requires, and what a reader might trim or take for a comment. */
function csvField(text: string): string {
  return /[",\r\n]|^[\s#%]|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export async function writeVertexTable(path: string, graph: Graph, column: Outcome['column']): Promise<void> {
  const values = await column.values.toTypedArray();
  function* blocks(): Generator<string> {
    yield `id,${column.heading}\n`;
    for (let start = 0; start < graph.vertices; start += ROWS_PER_WRITE) {
      const end = Math.min(graph.vertices, start + ROWS_PER_WRITE);
      let block = '';
      for (let vertex = start; vertex < end; vertex++) block += `${csvField(graph.idOf(vertex))},${values[vertex]}\n`;
      yield block;
    }
  }
  await pipeline(blocks, path === '-' ? process.stdout : createWriteStream(path));
}
