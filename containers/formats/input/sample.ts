import { decodeLine } from './encodings.js';
import { afterLineEnd, endOfLine } from './line-blocks.js';

export interface Line {
  number: number;
  text: string;
}

/** The start of a file, from which its format and layout are decided. */
export interface Sample {
  /** The first lines that are neither blank nor comments. */
  content: Line[];
  /** The first comment lines. */
  comments: Line[];
  /** Whether `content` is all the content that the file has. */
  complete: boolean;
}

const SAMPLE_LINES = 1000;
const MAX_SAMPLE_BYTES = 4 << 20;

/** A spreadsheet's error value in the first column is a damaged row, not a comment. */
export function isComment(text: string): boolean {
  return /^\s*(#(?!DIV\/0!|N\/A\b|NAME\?|NULL!|NUM!|REF!|VALUE!)|%|\/\/)/.test(text);
}

/** Spreadsheets save an empty row as its separators. */
export function isBlank(text: string): boolean {
  return /^[\s,;]*$/.test(text);
}

/** A DIMACS or PACE comment. It is content in an edge list, where a vertex may be called "c". */
export function isLetterComment(text: string): boolean {
  return /^\s*c(?![a-z0-9])/i.test(text);
}

/** Holds back the first blocks of a file until they show enough of it. */
export class Sampler {
  readonly blocks: Buffer[] = [];
  line = 0;
  private readonly content: Line[] = [];
  private readonly comments: Line[] = [];
  private bytes = 0;
  private dataLines = 0;

  get full(): boolean {
    return this.dataLines >= SAMPLE_LINES || this.bytes >= MAX_SAMPLE_BYTES;
  }

  add(block: Buffer): void {
    this.blocks.push(block);
    this.bytes += block.length;
    for (let at = 0; at < block.length && this.dataLines < SAMPLE_LINES;) {
      const end = endOfLine(block, at);
      this.keep({ number: this.line + 1, text: decodeLine(block, at, end) });
      this.line++;
      at = afterLineEnd(block, end);
      if (this.dataLines === SAMPLE_LINES) this.countLines(block, at);
    }
  }

  sample(endOfFile: boolean): Sample {
    return { content: this.content, comments: this.comments, complete: endOfFile && this.dataLines < SAMPLE_LINES };
  }

  private keep(line: Line): void {
    if (isComment(line.text)) {
      if (this.comments.length < SAMPLE_LINES) this.comments.push(line);
    } else if (!isBlank(line.text)) {
      this.content.push(line);
      if (!isLetterComment(line.text)) this.dataLines++;
    }
  }

  private countLines(block: Buffer, from: number): void {
    for (let at = from; at < block.length; at = afterLineEnd(block, endOfLine(block, at))) this.line++;
  }
}
