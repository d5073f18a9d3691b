import { Refusal } from './refusal.js';

/** A graph file that cannot be read or written. The message is `FILE:LINE: cause`, or `FILE: cause` when no line is at fault. */
export class GraphFileError extends Error {
  override readonly name = 'GraphFileError';
  readonly code = 'ERR_GANGWORK_GRAPH_FILE';
  readonly file: string;
  /** Counted from 1. */
  readonly line: number | undefined;

  constructor(file: string, line: number | undefined, reason: string, options?: ErrorOptions) {
    super(`${file}${line === undefined ? '' : `:${line}`}: ${reason}`, options);
    this.file = file;
    this.line = line;
  }
}

/** Puts the file's name on what the stages of reading or writing refuse. */
export async function blaming<T>(file: string, signal: AbortSignal | undefined, read: () => Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    signal?.throwIfAborted();
    if (error instanceof Refusal) {
      throw new GraphFileError(file, error.line, error.message, 'cause' in error ? { cause: error.cause } : undefined);
    }
    if (error instanceof RangeError && /allocation failed/i.test(error.message)) {
      throw new GraphFileError(file, undefined, 'the graph does not fit in memory', { cause: error });
    }
    throw error;
  }
}
