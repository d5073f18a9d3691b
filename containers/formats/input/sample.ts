import { decodeLine } from './encodings.js';
import { afterLineEnd, endOfLine, isPieceOfLine } from './line-blocks.js';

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
  /** How many lines it covers, blank ones included. */
  lines: number;
  /** Whether the last of them is only the start of one that is over the limit. */
  endsInLongLine: boolean;
}

const SAMPLE_LINES = 1000;
const MAX_SAMPLE_BYTES = 4 << 20;

/** The comments above the first line of content. */
export function openingComments({ content, comments }: Sample): Line[] {
  return comments.filter(({ number }) => number < (content[0]?.number ?? Infinity));
}

/** The words of a line in a format whose fields are never quoted or empty. */
export function wordsOf(text: string): string[] {
  return text
    .replace(/\s[#%].*/, '')
    .split(/[\s,;]+/)
    .filter((word) => word !== '');
}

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
  private readonly content: Line[] = [];
  private readonly comments: Line[] = [];
  private lines = 0;
  private bytes = 0;
  private dataLines = 0;
  private endsInLongLine = false;

  get full(): boolean {
    return this.dataLines >= SAMPLE_LINES || this.bytes >= MAX_SAMPLE_BYTES || this.endsInLongLine;
  }

  add(block: Buffer): void {
    this.blocks.push(Buffer.from(block));
    this.bytes += block.length;
    this.endsInLongLine = isPieceOfLine(block);
    for (let at = 0; at < block.length && this.dataLines < SAMPLE_LINES;) {
      const end = endOfLine(block, at);
      this.keep({ number: ++this.lines, text: decodeLine(block, at, end) });
      at = afterLineEnd(block, end);
    }
  }

  sample(endOfFile: boolean): Sample {
    const { content, comments, lines, endsInLongLine } = this;
    return { content, comments, lines, endsInLongLine, complete: endOfFile && this.dataLines < SAMPLE_LINES };
  }

  private keep(line: Line): void {
    if (isComment(line.text)) {
      if (this.comments.length < SAMPLE_LINES) this.comments.push(line);
    } else if (!isBlank(line.text)) {
      const isData = !isLetterComment(line.text);
      if (isData || this.content.length < SAMPLE_LINES) this.content.push(line);
      if (isData) this.dataLines++;
    }
  }
}
