import { libraryKernel, literal } from '../../../core/capture/kernel.js';
import type { Storage } from '../../../core/memory/storage.js';
import { cellsOf } from '../../graph/passes.js';

/** What the plain rows of a file look like. Columns count from 0, and one that is absent is -1. */
export interface RowShape {
  /** One character. A space stands for any run of spaces and tabs. */
  readonly separator: string;
  /** A letter that opens every row, ahead of the columns. */
  readonly prefix?: string;
  readonly columns: number;
  readonly source: number;
  readonly target: number;
  readonly weight: number;
  readonly decimal?: string;
  /** A count, for ids from 1 up to it, which become indices at once. Other ids become keys. */
  readonly ids: number | 'integers' | 'names';
  /** A row whose source looks like this may repeat the header. */
  readonly sourceHeading?: string;
  /** A row is not plain if this column starts with this lower-case letter, in either case. */
  readonly watched?: { readonly column: number; readonly initial: string };
}

/**
 * Blocks of text, and a slot for each of their lines. The slots of the block from byte `start` to byte `end` are
 * `start / 4` up to `end / 4`, as no plain line is shorter.
 */
export interface Window {
  readonly text: Storage;
  /**
   * For each block: its start, its end, and the first byte value that a plain field may not hold. Then, from the scan:
   * the lines, how many of them have a note, and where it stopped.
   */
  readonly blocks: Storage;
  readonly ends: Storage;
  readonly weights: Storage;
  /**
   * 0 for a finished edge. `UNUSUAL` for a line that is left to the parser; its offset is in place of the source.
   * Otherwise the lengths of the source, target and weight, in 10 bits each, for those that are still text. Their
   * offsets are then in place of their values. Offsets count from the start of the block.
   */
  readonly notes: Storage;
}

export const BLOCK_FIELDS = 6;
export const UNUSUAL = -1;

/** A double holds these exactly, so multiplying or dividing an exact integer by one is correctly rounded. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/**
 * The fast path: a kernel that reads a block's plain rows straight from bytes. It judges nothing. A row that is unusual
 * in any way is left to the format's parser, which alone defines what is valid and words the errors.
 */
export function scanningRows(shape: RowShape, window: Window): (block: number) => void {
  const codeOf = (text: string | undefined): number => literal(text ? text.charCodeAt(0) : -1);
  const heading = Buffer.from(shape.sourceHeading ?? '');
  const variables = {
    text: cellsOf(window.text),
    blocks: cellsOf(window.blocks),
    ends: cellsOf(window.ends),
    weights: cellsOf(window.weights),
    notes: cellsOf(window.notes),
    powers: POWERS_OF_TEN,
    fields: literal(BLOCK_FIELDS),
    separator: codeOf(shape.separator),
    prefix: codeOf(shape.prefix),
    point: codeOf(shape.decimal === shape.separator ? undefined : (shape.decimal ?? '.')),
    columns: literal(shape.columns),
    sourceColumn: literal(shape.source),
    targetColumn: literal(shape.target),
    weightColumn: literal(shape.weight),
    watchedColumn: literal(shape.watched?.column ?? -1),
    watchedInitial: codeOf(shape.watched?.initial),
    headingInitial: heading[0] ?? 0,
    headingLength: heading.length,
    hasNames: shape.ids === 'names',
    isIndexed: typeof shape.ids === 'number',
    vertices: typeof shape.ids === 'number' ? shape.ids : 0,
  };
  return libraryKernel(variables, (given) => {
    const { text, blocks, ends, weights, notes, powers, fields, separator, prefix, point, columns } = given;
    const { sourceColumn, targetColumn, weightColumn, watchedColumn, watchedInitial } = given;
    const { headingInitial, headingLength, hasNames, isIndexed, vertices } = given;
    return (block: number) => {
      const [TAB, LF, CR, SPACE, QUOTE, HASH, PERCENT, APOSTROPHE] = [9, 10, 13, 32, 34, 35, 37, 39];
      const [PLUS, COMMA, MINUS, SLASH, ZERO, SEMICOLON, LETTER_E] = [43, 44, 45, 47, 48, 59, 101];
      const [MAX_PLAIN_DIGITS, MAX_FIELD_BYTES] = [9, 1023];
      const start = blocks.at(fields * block);
      const end = blocks.at(fields * block + 1);
      const firstUnsafe = blocks.at(fields * block + 2);
      let at = start;
      let byte = 0;
      let slot = start >> 2;
      let note = 0;

      // No step passes a line end, and every block has one last.
      const advance = (): void => {
        at++;
        byte = text.at(at);
      };
      const isDigit = (): boolean => (byte - ZERO) >>> 0 < 10;
      const isPadding = (): boolean => byte === SPACE || (byte === TAB && separator !== TAB);
      const skipPadding = (): void => {
        while (isPadding()) advance();
      };

      /** Passes a field that means just what it says, and gives its end before any trailing spaces. */
      const skipText = (isQuoted: boolean): number => {
        let last = at;
        if (byte === SLASH || byte === APOSTROPHE || byte === SEMICOLON || byte === SPACE) return last;
        if (byte === COMMA) return last;
        while (byte >= SPACE && byte < firstUnsafe && byte !== QUOTE && byte !== HASH && byte !== PERCENT) {
          if (byte === separator && !isQuoted) break;
          if (byte !== SPACE) last = (at + 1) | 0;
          advance();
        }
        return last;
      };

      const readId = (side: number, isQuoted: boolean): boolean => {
        const first = at;
        const initial = byte;
        let key = 0;
        for (; isDigit(); advance()) key = (Math.imul(key, 10) + byte - ZERO) | 0;
        const digits = (at - first) | 0;
        let length = digits;
        if (hasNames) {
          at = first;
          byte = initial;
          length = (skipText(isQuoted) - first) | 0;
          if (side === 0 && length === headingLength && initial === headingInitial) return false;
        }
        if (length === 0 || length > MAX_FIELD_BYTES) return false;
        if (length !== digits || digits > MAX_PLAIN_DIGITS || (digits > 1 && initial === ZERO)) {
          if (isIndexed) return false;
          note |= length << (10 * side);
          key = (first - start) | 0;
        } else if (isIndexed) {
          if (key < 1 || key > vertices) return false;
          key = (key - 1) | 0;
        }
        ends.put(2 * slot + side, key);
        return true;
      };

      const readSign = (): number => {
        const sign = byte === MINUS ? -1 : 1;
        if (byte === MINUS || byte === PLUS) advance();
        return sign;
      };

      const readWeight = (): boolean => {
        const first = at;
        const sign = readSign();
        let mantissa = 0;
        let digits = 0;
        let exponent = 0;
        for (; isDigit(); advance(), digits = (digits + 1) | 0) mantissa = mantissa * 10 + (byte - ZERO);
        if (byte === point) {
          if (digits === 0 && point === COMMA) return false;
          for (advance(); isDigit(); advance(), exponent = (exponent - 1) | 0) mantissa = mantissa * 10 + (byte - ZERO);
          if (exponent === 0) return false;
          digits = (digits - exponent) | 0;
        }
        if (digits === 0 || digits > 100) return false;
        if ((byte | 32) === LETTER_E) {
          advance();
          const exponentSign = readSign();
          if (!isDigit()) return false;
          let written = 0;
          for (; isDigit() && written < 1000; advance()) written = (written * 10 + byte - ZERO) | 0;
          exponent = (exponent + exponentSign * written) | 0;
          if (digits + exponent > 300 || at - first > MAX_FIELD_BYTES) return false;
        }
        if (mantissa < 2 ** 53 && exponent >= -22 && exponent <= 22) {
          weights.put(
            slot,
            sign * (exponent < 0 ? mantissa / powers[(0 - exponent) | 0] : mantissa * powers[exponent]),
          );
        } else {
          note |= (at - first) << 20;
          weights.put(slot, first - start);
        }
        return true;
      };

      const readField = (column: number): boolean => {
        const isQuoted = !isIndexed && byte === QUOTE;
        if (isQuoted) advance();
        if (column === sourceColumn || column === targetColumn) {
          if (!readId(column === sourceColumn ? 0 : 1, isQuoted)) return false;
        } else if (column === weightColumn) {
          if (!readWeight()) return false;
        } else {
          const first = at;
          if (column === watchedColumn && (byte | 32) === watchedInitial) return false;
          if (skipText(isQuoted) === first && separator === SPACE) return false;
        }
        if (!isQuoted) return true;
        if (byte !== QUOTE) return false;
        advance();
        return true;
      };

      const readRow = (): boolean => {
        if (prefix >= 0) {
          if (byte !== prefix) return false;
          advance();
        }
        for (let column = 0; column < columns; column = (column + 1) | 0) {
          if (column > 0 || prefix >= 0) {
            if (separator !== SPACE) skipPadding();
            if (separator === SPACE ? !isPadding() : byte !== separator) return false;
            advance();
          }
          skipPadding();
          if (!readField(column)) return false;
        }
        while (isPadding() || byte === separator) advance();
        return byte === LF || byte === CR;
      };

      let noted = 0;
      for (; at < end && slot < end >> 2; slot = (slot + 1) | 0) {
        const lineStart = at;
        byte = text.at(at);
        note = 0;
        if (!readRow()) {
          while (byte !== LF && byte !== CR) advance();
          ends.put(2 * slot, lineStart - start);
          note = -1;
        }
        notes.put(slot, note);
        if (note !== 0) noted = (noted + 1) | 0;
        at = (at + (byte === CR && at + 1 < end && text.at(at + 1) === LF ? 2 : 1)) | 0;
      }
      blocks.put(fields * block + 3, slot - (start >> 2));
      blocks.put(fields * block + 4, noted);
      blocks.put(fields * block + 5, at - start);
    };
  });
}
