import type { EdgeBuffer } from './edge-buffer.js';
import type { EdgeList } from './edge-list.js';
import type { IdKeys } from './ids/id-keys.js';
import type { KeyList } from './ids/key-list.js';
import type { FileOptions } from './options.js';
import type { Pacer } from './pacer.js';
import type { GraphReading } from './reading.js';

/** What a parser is given, and where it puts what it finds. */
export interface ParseContext {
  /** Undefined for a stream that has none. The name only settles what the content leaves open. */
  readonly path: string | undefined;
  readonly options: FileOptions;
  readonly pacer: Pacer;
  readonly edges: EdgeBuffer;
  readonly keys: IdKeys;
  /** Vertices that the file names apart from its edges. */
  readonly listed: KeyList;
  readonly warnings: string[];
}

export type Direction = Pick<GraphReading, 'directed' | 'directedBy'>;

export interface Parsed extends Direction, Pick<GraphReading, 'format' | 'records'> {
  readonly table?: GraphReading['table'];
  /**
   * Present if the endpoints are indices, which stand for consecutive ids or for the listed vertices in their order.
   * Otherwise the endpoints are keys.
   */
  readonly indexed?: { readonly vertices: number; readonly firstId: number | 'listed' };
  /** The checks that need the vertices numbered. `listed` has the indices of the listed ones. */
  verify?(list: EdgeList, listed: Int32Array): Promise<void>;
}

export interface GraphParser {
  /** How many lines have been read. */
  readonly line: number;
  /** Takes the file from its first byte, as the blocks that `lineBlocks` makes. It must not keep them. */
  read(block: Buffer): void | Promise<void>;
  finish(): Parsed | Promise<Parsed>;
}

export function directionOf({ options }: ParseContext, directed: boolean, directedBy = 'the format'): Direction {
  return options.directed === undefined
    ? { directed, directedBy }
    : { directed: options.directed, directedBy: 'the option' };
}
