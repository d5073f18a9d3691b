import type { GraphParser, ParseContext, Parsed } from '../graph-format.js';
import { decodeLine } from '../input/encodings.js';
import { afterLineEnd, endOfLine, isLineEnd } from '../input/line-blocks.js';
import { isComment, type Sample } from '../input/sample.js';
import { MAX_PLAIN_DIGITS } from '../ids/id-keys.js';
import { Refusal } from '../refusal.js';

const ZERO = 0x30;
const MAX_WORD_BYTES = 1 << 16;

function endsWord(byte: number): boolean {
  return byte === 0x20 || byte === 0x09 || byte === 0x2c || byte === 0x3b || isLineEnd(byte);
}

/** The base of formats with a line for each vertex. It reads word by word, so a hub's line may have any length. */
export abstract class ListParser implements GraphParser {
  /** The line that is being read, or was last. */
  line = 0;
  private isInLine = false;
  private isInComment = false;
  private words = 0;

  constructor(
    _sample: Sample,
    protected readonly context: ParseContext,
  ) {}

  abstract finish(): Parsed | Promise<Parsed>;

  /** A small integer comes as a number, and anything else as text. `position` counts from 0 in the line. */
  protected abstract takeWord(word: number | string, position: number): void;

  /** Called for blank lines too, but not for those that are only a comment. */
  protected abstract endLine(words: number): void;

  async read(block: Buffer): Promise<void> {
    const { edges, keys, pacer } = this.context;
    await edges.spill();
    await keys.reserve(block.length / 2 + 1, pacer);
    this.readWords(block);
  }

  protected refuse(reason: string): never {
    throw new Refusal(reason, this.line);
  }

  private readWords(block: Buffer): void {
    for (let at = 0; at < block.length;) {
      if (!this.isInLine) this.line++;
      this.isInLine = true;
      if (isLineEnd(block[at])) {
        if (this.words > 0 || !this.isInComment) this.endLine(this.words);
        this.isInLine = this.isInComment = false;
        this.words = 0;
        at = afterLineEnd(block, at);
      } else if (this.isInComment) at = endOfLine(block, at);
      else at = endsWord(block[at]) ? at + 1 : this.readWord(block, at);
    }
  }

  private readWord(block: Buffer, start: number): number {
    let at = start;
    let value = 0;
    for (; at < block.length && (block[at] - ZERO) >>> 0 < 10; at++) value = (value * 10 + block[at] - ZERO) | 0;
    const digits = at - start;
    if (endsWord(block[at]) && digits <= MAX_PLAIN_DIGITS && (digits === 1 || block[start] !== ZERO)) {
      this.takeWord(value, this.words++);
      return at;
    }
    while (at < block.length && !endsWord(block[at])) at++;
    if (at - start > MAX_WORD_BYTES) this.refuse('a word is longer than the limit of 64 KiB');
    const text = decodeLine(block, start, at).trim();
    if (/[^ -\uffff]/.test(text)) this.refuse('the line holds binary data');
    if (isComment(text)) this.isInComment = true;
    else for (const word of text === '' ? [] : text.split(/\s+/)) this.takeWord(word, this.words++);
    return at;
  }
}
