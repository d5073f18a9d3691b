import { open } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import { failure, show } from '../../core/errors.js';
import { systemRefusal } from './input/source.js';
import { Refusal } from './refusal.js';

/** A path, a file URL, or the bytes of a file. */
export type NpySource = string | URL | ArrayBufferView | ArrayBufferLike;

/** Bytes that are read once, in order. */
export interface ByteReader {
  /** How many are unread; undefined for a pipe. */
  readonly left: number | undefined;
  /** Fills `target`, unless the bytes end first. Gives how many it has put there. */
  read(target: Uint8Array): Promise<number>;
  close(): Promise<void>;
}

/** Says what is wrong with a file as `FILE: cause`. Errors that are not the file's pass through. */
export function blameFile(file: string, error: unknown, action: 'reading' | 'writing' = 'reading'): unknown {
  const isSystem = error instanceof Error && 'syscall' in error;
  if (!isSystem && !(error instanceof Refusal)) return error;
  const reason = (isSystem ? systemRefusal(error, action) : error).message;
  return Object.assign(new Error(`${file}: ${reason}`, isSystem ? { cause: error } : {}), {
    code: 'ERR_GANGWORK_NPY_FILE',
    file,
  });
}

export function pathOf(file: unknown): string {
  if (file instanceof URL && file.protocol === 'file:') return fileURLToPath(file);
  if (file instanceof URL || (typeof file === 'string' && /^(https?|ftp):\/\//i.test(file)))
    throw blameFile(String(file), new Refusal('only local files can be used'));
  if (typeof file === 'string' && file !== '') return file;
  throw failure('ARGUMENT', `a .npy file is named by a path or a file URL, not ${show(file)}`);
}

export function bytesIn(source: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(source)) return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  return types.isAnyArrayBuffer(source) ? new Uint8Array(source) : undefined;
}

export function memoryReader(bytes: Uint8Array): ByteReader {
  return {
    get left() {
      return bytes.length;
    },
    read(target) {
      const taken = bytes.subarray(0, target.length);
      target.set(taken);
      bytes = bytes.subarray(taken.length);
      return Promise.resolve(taken.length);
    },
    close: () => Promise.resolve(),
  };
}

export async function fileReader(path: string): Promise<ByteReader> {
  const file = await open(path);
  const status = await file.stat();
  let position = 0;
  return {
    get left() {
      return status.isFile() ? status.size - position : undefined;
    },
    async read(target) {
      let filled = 0;
      while (filled < target.length) {
        const { bytesRead } = await file.read(target, filled, target.length - filled, null);
        if (bytesRead === 0) break;
        filled += bytesRead;
      }
      position += filled;
      return filled;
    },
    close: () => file.close(),
  };
}
