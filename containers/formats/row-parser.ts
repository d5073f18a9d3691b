import type { GraphParser, ParseContext, Parsed } from './graph-format.js';
import { decodeLine } from './input/encodings.js';
import { afterLineEnd, endOfLine, isPieceOfLine, lineTooLong } from './input/line-blocks.js';
import { Refusal } from './refusal.js';
import type { RowShape } from './scan/row-kernel.js';

/** Anything below a space, except a tab. */
const CONTROL_CHARACTER = /[^\t -\uffff]/;

/** Counts lines, and hands `parseLine` the text of each. */
export abstract class LineParser {
  line = 0;
  /** Whether the last line ended inside a quoted field. */
  isInQuotes = false;

  /** The first `preamble` lines were dealt with when the format was detected. */
  protected constructor(
    protected readonly context: ParseContext,
    private readonly preamble: number,
  ) {}

  protected abstract parseLine(text: string): void;

  async read(block: Buffer): Promise<void> {
    if (isPieceOfLine(block)) throw lineTooLong(this.line + 1);
    await this.prepareFor(block);
    this.readLines(block, 0);
  }

  async prepareFor(block: Buffer): Promise<void> {
    const { edges, keys, pacer } = this.context;
    await edges.spill();
    // An id takes at least two bytes with its separator, and a quoted field may have brought two from the last block.
    await keys.reserve(block.length / 2 + 2, pacer);
  }

  readLines(block: Buffer, start: number): void {
    for (let at = start; at < block.length;) at = this.readLine(block, at);
  }

  /** Gives the start of the next line. */
  readLine(block: Buffer, start: number): number {
    const end = endOfLine(block, start);
    if (++this.line > this.preamble && (end > start || this.isInQuotes)) {
      const text = decodeLine(block, start, end);
      const control = CONTROL_CHARACTER.exec(text.trim());
      if (control) this.refuse(`the line holds binary data (byte 0x${Buffer.from(control[0]).toString('hex')})`);
      this.parseLine(text);
    }
    return afterLineEnd(block, end);
  }

  protected refuse(reason: string): never {
    throw new Refusal(reason, this.line);
  }
}

/** The base of formats with one edge on each line. Given a shape, a `RowScanner` spares it the plain rows. */
export abstract class RowParser extends LineParser implements GraphParser {
  /** Any more, and the parser must see the line, to refuse it. */
  mostEdges = Infinity;

  abstract finish(): Parsed | Promise<Parsed>;

  /** What the rows look like, once that is known. */
  abstract shape(): RowShape | undefined;
}
