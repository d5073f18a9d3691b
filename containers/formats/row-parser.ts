import type { EdgeBuffer } from './edge-buffer.js';
import { decodeLine } from './input/encodings.js';
import { afterLineEnd, endOfLine } from './input/line-blocks.js';
import { Refusal } from './refusal.js';
import type { RowScanner } from './row-scanner.js';

/** Anything below a space, except a tab. */
const CONTROL_CHARACTER = /[^\t -\uffff]/;

/** The base of formats with one edge on each line. Counts lines, and hands `parseLine` those the scanner leaves. */
export abstract class RowParser {
  line = 0;

  /** The first `preamble` lines were dealt with when the format was detected. Without a scanner, no line is plain. */
  protected constructor(
    private readonly preamble: number,
    protected readonly edges: EdgeBuffer,
    private readonly scanner: RowScanner | null,
  ) {}

  protected abstract parseLine(text: string): void;

  protected readLines(block: Buffer): void {
    for (let at = 0; at < block.length;) {
      if (this.scanner && this.line >= this.preamble) {
        const before = this.edges.records;
        at = this.scanner.scan(block, at);
        this.line += this.edges.records - before;
        if (at === block.length) return;
      }
      const end = endOfLine(block, at);
      if (++this.line > this.preamble && end > at) this.parseText(decodeLine(block, at, end));
      at = afterLineEnd(block, end);
    }
  }

  protected refuse(reason: string): never {
    throw new Refusal(reason, this.line);
  }

  private parseText(text: string): void {
    const control = CONTROL_CHARACTER.exec(text.trim());
    if (control) this.refuse(`the line holds binary data (byte 0x${Buffer.from(control[0]).toString('hex')})`);
    this.parseLine(text);
  }
}
