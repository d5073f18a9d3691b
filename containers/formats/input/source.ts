import { fstatSync } from 'node:fs';
import { open as openFile, stat } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { ignore } from '../../../core/deferred.js';
import { failure, show } from '../../../core/errors.js';
import { Refusal } from '../refusal.js';

export type GraphSource = string | URL | AsyncIterable<Uint8Array>;

const READ_BYTES = 1 << 20;
const NOT_LOCAL = 'only local files and streams can be read; download it first';
const SYSTEM_ERRORS: Record<string, string> = {
  ENOENT: 'no such file',
  ENOTDIR: 'no such file',
  EISDIR: 'this is a directory, not a file',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  ENOSPC: 'the disk is full',
};

/** What messages call a source. Throws when the argument is no source at all. */
export function nameOf(source: GraphSource): string {
  if (typeof source === 'string') return source;
  if (source instanceof URL) return source.protocol === 'file:' ? fileURLToPath(source) : source.href;
  if (typeof source?.[Symbol.asyncIterator] !== 'function') {
    throw failure('ARGUMENT', `a graph is read from a path, a file URL or a stream of bytes, not ${show(source)}`);
  }
  if ('path' in source && typeof source.path === 'string') return source.path;
  return isStandardInput(source) ? '<stdin>' : '<stream>';
}

function isStandardInput(source: GraphSource): boolean {
  return typeof source === 'object' && 'fd' in source && source.fd === 0;
}

export function pathOf(source: GraphSource): string | undefined {
  const name = nameOf(source);
  return name === '<stdin>' || name === '<stream>' ? undefined : name;
}

/** The length in bytes, or 0 if it cannot be known. What is wrong with a file is left for the reading to find. */
export async function sizeOf(source: GraphSource): Promise<number> {
  try {
    return isStandardInput(source) ? fstatSync(0).size : (await stat(pathOf(source) ?? '')).size;
  } catch {
    return 0;
  }
}

/** The bytes of a source, which is closed however the reading ends. A chunk is good until the next is asked for. */
export async function* readSource(
  source: GraphSource,
  signal?: AbortSignal,
  onBytes?: (count: number) => void,
): AsyncGenerator<Uint8Array> {
  const stream = open(source);
  const chunks = stream[Symbol.asyncIterator]();
  try {
    for (;;) {
      const { done, value } = await unlessAborted(chunks.next(), signal).catch(refuseUnreadable);
      if (done) return;
      if (!ArrayBuffer.isView(value)) throw failure('ARGUMENT', `a graph stream must yield bytes, not ${show(value)}`);
      onBytes?.(value.byteLength);
      yield new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
    }
  } finally {
    if (stream instanceof Readable) stream.destroy();
    // Not awaited: a stalled iterator answers only after its pending read, and its own failure is no longer of use.
    Promise.resolve(chunks.return?.()).catch(() => undefined);
  }
}

function open(source: GraphSource): AsyncIterable<Uint8Array> {
  if (typeof source !== 'string' && !(source instanceof URL)) return source;
  const remote = typeof source === 'string' ? /^(https?|ftp):\/\//i.test(source) : source.protocol !== 'file:';
  if (remote) throw new Refusal(NOT_LOCAL);
  return fileChunks(source);
}

/** Reads into one of two buffers while the other is in use. A stream would allocate as much as the file holds. */
async function* fileChunks(path: string | URL): AsyncGenerator<Uint8Array> {
  const file = await openFile(path);
  const buffers = [Buffer.allocUnsafe(READ_BYTES), Buffer.allocUnsafe(READ_BYTES)];
  try {
    for (let turn = 0, reading = file.read(buffers[0], 0, READ_BYTES); ;) {
      const { bytesRead, buffer } = await reading;
      if (bytesRead === 0) return;
      reading = file.read(buffers[++turn % 2], 0, READ_BYTES);
      // If nobody asks for the next chunk, nobody needs to hear that it failed.
      reading.catch(ignore);
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

export function systemRefusal(cause: unknown, action: 'reading' | 'writing'): Refusal {
  const { code = '', message = String(cause) } = Object(cause) as Partial<NodeJS.ErrnoException>;
  const reason = action === 'writing' && /^ENO(ENT|TDIR)$/.test(code) ? 'no such directory' : SYSTEM_ERRORS[code];
  return new Refusal(reason ?? `${action} failed: ${message}`, undefined, { cause });
}

function refuseUnreadable(cause: unknown): never {
  throw systemRefusal(cause, 'reading');
}

function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    signal.addEventListener('abort', abort, { once: true });
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
    if (signal.aborted) abort();
  });
}
