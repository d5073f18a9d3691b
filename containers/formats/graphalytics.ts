import { readFile, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import type { Direction } from './graph-format.js';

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

/** The other file of a pair, which may be compressed or not. */
async function sibling(path: string, extension: string): Promise<string | undefined> {
  const plain = path.replace(/\.[ev](\.gz)?$/, extension);
  for (const candidate of [plain, `${plain}.gz`]) if ((await sizeOfFile(candidate)) !== undefined) return candidate;
  return undefined;
}

/** A `.v` file stands for the `.e` file beside it. */
export async function edgeFileFor(path: string): Promise<string | undefined> {
  return /\.v(\.gz)?$/.test(path) ? await sibling(path, '.e') : undefined;
}

export async function dataSetOf(path: string | undefined): Promise<DataSet | undefined> {
  if (path === undefined || !/\.e(\.gz)?$/.test(path)) return undefined;
  const description = path.replace(/\.e(\.gz)?$/, '.properties');
  const isReadable = ((await sizeOfFile(description)) ?? Infinity) <= MAX_PROPERTIES_BYTES;
  const properties = isReadable ? await readFile(description, 'utf8').catch(() => '') : '';
  const lines = properties.split(/[\r\n]/).map((line) => line.trim());
  const valueOf = (pattern: RegExp): string | undefined => lines.flatMap((line) => pattern.exec(line)?.[1] ?? [])[0];
  const directed = valueOf(/^graph\..+\.directed\s*=\s*(true|false)$/i)?.toLowerCase();
  const edges = valueOf(/^graph\..+\.meta\.edges\s*=\s*(\d+)$/);
  return {
    vertexFile: await sibling(path, '.v'),
    direction: directed ? { directed: directed === 'true', directedBy: basename(description) } : directionInName(path),
    edges: edges === undefined ? undefined : Number(edges),
  };
}

/** The files themselves do not say, but those that come without a description are named for it. */
export function directionInName(path: string | undefined): Direction | undefined {
  const isUndirected = /(^|[-_.])undir(ected)?([-_.]|$)/i.test(basename(path ?? ''));
  return isUndirected ? { directed: false, directedBy: "the file's name" } : undefined;
}
