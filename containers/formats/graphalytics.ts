import { readFile, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import type { Direction } from './graph-format.js';
import { utf16Encoding } from './input/encodings.js';

/** A Graphalytics data set is `NAME.e`, with its vertices in `NAME.v` and its description in `NAME.properties`. */

const MAX_PROPERTIES_BYTES = 1 << 20;

export interface DataSet {
  readonly vertexFile: string | undefined;
  readonly direction: Direction | undefined;
  readonly edges: number | undefined;
}

async function sizeOfFile(path: string): Promise<number | undefined> {
  const found = await stat(path).catch(() => undefined);
  return found?.isFile() ? found.size : undefined;
}

/** Another file of the set, whose ending may be in capitals. */
async function sibling(path: string, ...endings: string[]): Promise<string | undefined> {
  const stem = path.replace(/\.[ev](\.gz)?$/i, '');
  for (const ending of endings.flatMap((each) => [each, each.toUpperCase()]))
    if ((await sizeOfFile(stem + ending)) !== undefined) return stem + ending;
  return undefined;
}

/** A `.v` file stands for the `.e` file beside it. */
export async function edgeFileFor(path: string): Promise<string | undefined> {
  return /\.v(\.gz)?$/i.test(path) ? await sibling(path, '.e', '.e.gz') : undefined;
}

async function readProperties(path: string | undefined): Promise<string> {
  if (path === undefined || ((await sizeOfFile(path)) ?? Infinity) > MAX_PROPERTIES_BYTES) return '';
  const bytes = await readFile(path).catch(() => Buffer.alloc(0));
  return new TextDecoder(utf16Encoding(bytes)).decode(bytes);
}

export async function dataSetOf(path: string | undefined): Promise<DataSet | undefined> {
  if (path === undefined || !/\.e(\.gz)?$/i.test(path)) return undefined;
  const description = await sibling(path, '.properties');
  const properties = await readProperties(description);
  const lines = properties.split(/[\r\n]/).map((line) => line.trim());
  const valueOf = (pattern: RegExp): string | undefined => lines.flatMap((line) => pattern.exec(line)?.[1] ?? [])[0];
  const directed = valueOf(/^graph\..+\.directed\s*[=:]\s*["']?(true|false)["']?$/i)?.toLowerCase();
  const edges = valueOf(/^graph\..+\.meta\.edges\s*[=:]\s*["']?(\d+)["']?$/);
  return {
    vertexFile: await sibling(path, '.v', '.v.gz'),
    direction: directed ? { directed: directed === 'true', directedBy: basename(description!) } : directionInName(path),
    edges: edges === undefined ? undefined : Number(edges),
  };
}

/** The files themselves do not say, but those that come without a description are named for it. */
export function directionInName(path: string | undefined): Direction | undefined {
  const isUndirected = /(^|[-_.])undir(ected)?([-_.]|$)/i.test(basename(path ?? ''));
  return isUndirected ? { directed: false, directedBy: "the file's name" } : undefined;
}
