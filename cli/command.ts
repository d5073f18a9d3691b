import type { DistArray, Graph, RunOptions } from 'gangwork';
import type { ALGORITHM_FLAGS, Flags } from './flags.js';

/** A labelled line of the summary. */
export type Line = readonly [label: string, text: string];

/** What `--out` writes beside each vertex's id. */
export interface Column {
  readonly heading: string;
  readonly values: DistArray<number>;
  /** The values are vertex indices, to be written as ids. -1 is written as nothing. */
  readonly holdsVertices?: boolean;
}

export interface Description {
  readonly lines: readonly Line[];
  readonly columns: readonly Column[];
  /** The vertex index of each row, if not in order of index. */
  readonly rowOrder?: DistArray<number>;
  /** What `--json` prints besides the plain values in the result. */
  readonly fields?: object;
}

/** One algorithm. Loading, trials and output are the same for all. */
export interface GraphCommand<Result extends object = object> {
  readonly summary: string;
  readonly reads: readonly (keyof typeof ALGORITHM_FLAGS)[];
  readonly takesManySources?: boolean;
  readonly usesWeights?: boolean;
  /** What the user should know before a run that may be long. */
  notice?(graph: Graph, flags: Flags): string | undefined;
  /** This alone is timed. `source` gives the id that the run starts from. */
  run(graph: Graph, flags: Flags, options: RunOptions, source: () => string): Promise<Result>;
  describe(result: Result, graph: Graph, flags: Flags): Description | Promise<Description>;
}
