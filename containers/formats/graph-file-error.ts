/** A graph file that cannot be read. The message is `FILE:LINE: cause`, or `FILE: cause` when no line is at fault. */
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
