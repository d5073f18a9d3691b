import type { EdgeList } from './edge-list.js';
import type { Sample } from './input/sample.js';
import type { Pacer } from './pacer.js';

export interface ParseContext {
  /** The caller's override of the format's own direction. */
  directed: boolean | undefined;
  pacer: Pacer;
}

export interface GraphParser {
  /** How many lines have been read. */
  readonly line: number;
  /** Takes the file from its first byte, as UTF-8 blocks of whole lines. */
  read(block: Buffer): void | Promise<void>;
  finish(): EdgeList | Promise<EdgeList>;
}

/** Returns a parser when the start of a file is in this format. A new format is one of these, listed in detect.ts. */
export type GraphFormat = (sample: Sample, context: ParseContext) => GraphParser | undefined;
