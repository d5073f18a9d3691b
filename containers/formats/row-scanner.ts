import type { EdgeBuffer } from './edge-buffer.js';
import { type IdKeys, MAX_PLAIN_DIGITS } from './ids/id-keys.js';
import { afterLineEnd } from './input/line-blocks.js';

/** What the plain rows of a file look like. */
export interface RowShape {
  /** One character. A space stands for any run of spaces and tabs. */
  separator: string;
  /** A letter that opens every row, ahead of the columns. */
  prefix?: string;
  columns: number;
  source: number;
  target: number;
  /** -1 when there are no weights. */
  weight: number;
}

/** Either ids from 1 up to a count, which become indices at once, or any ids, which become keys. */
export type IdRule =
  | { vertices: number; maxRecords: number }
  | { keys: IdKeys; names: boolean; /** A row with this source may repeat the header. */ headerKey?: number };

const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const HASH = 0x23;
const PERCENT = 0x25;
const MINUS = 0x2d;
const POINT = 0x2e;
const SLASH = 0x2f;
const ZERO = 0x30;
const DELETE = 0x7f;

/** A double holds 15 digits and these powers exactly, so their quotient is correctly rounded. */
const POWERS_OF_TEN = Float64Array.from({ length: 16 }, (_, exponent) => Number(`1e${exponent}`));

/**
 * The fast path: reads plain rows straight from bytes. It judges nothing. At the first row that is unusual in any way
 * it stops, and leaves that row to the format's parser, which alone defines what is valid and words the errors.
 */
export class RowScanner {
  private readonly separator: number;
  private readonly prefix: number;
  private readonly keys: IdKeys | null = null;
  private readonly names: boolean = false;
  private readonly headerKey: number = 0x3fffffff; // No id has this key.
  private readonly vertices: number = 0;
  private readonly maxRecords: number = Infinity;
  /** The weight just scanned. In an array so that storing it allocates nothing. */
  private readonly weight = new Float64Array(1);

  constructor(
    private readonly shape: RowShape,
    rule: IdRule,
    private readonly edges: EdgeBuffer,
  ) {
    this.separator = shape.separator.charCodeAt(0);
    this.prefix = shape.prefix?.charCodeAt(0) ?? 0;
    if ('keys' in rule) {
      this.keys = rule.keys;
      this.names = rule.names;
      this.headerKey = rule.headerKey ?? this.headerKey;
    } else {
      this.vertices = rule.vertices;
      this.maxRecords = rule.maxRecords;
    }
  }

  /** Adds one record for each plain line from `start`, and returns where the first other line begins. */
  scan(bytes: Buffer, start: number): number {
    const { separator, prefix, keys, vertices, edges, maxRecords, headerKey } = this;
    const { columns, source: sourceColumn, target: targetColumn, weight: weightColumn } = this.shape;
    const padding = separator === TAB ? SPACE : TAB;

    while (start < bytes.length && edges.records < maxRecords) {
      let at = start;
      let source = 0;
      let target = 0;
      if (prefix !== 0) {
        if (bytes[at] !== prefix || (bytes[at + 1] !== SPACE && bytes[at + 1] !== TAB)) return start;
        at += 2;
      }
      let byte = bytes[at];
      for (let column = 0; column < columns; column++) {
        if (column > 0) {
          if (separator !== SPACE) while (byte === SPACE || byte === padding) byte = bytes[++at];
          if (byte !== separator && byte !== padding) return start;
          byte = bytes[++at];
        }
        while (byte === SPACE || byte === padding) byte = bytes[++at];

        if (column !== sourceColumn && column !== targetColumn) {
          at = column === weightColumn ? this.scanWeight(bytes, at) : this.endOfText(bytes, at);
          if (at < 0) return start;
          byte = bytes[at];
          continue;
        }

        const first = at;
        let key = 0;
        while ((byte - ZERO) >>> 0 < 10) {
          key = (Math.imul(key, 10) + byte - ZERO) | 0;
          byte = bytes[++at];
        }
        const digits = at - first;
        if (this.names) {
          at = this.endOfText(bytes, first);
          if (at < 0) return start;
          byte = bytes[at];
        }
        if (at === first) return start;
        if (at - first !== digits || digits > MAX_PLAIN_DIGITS || (digits > 1 && bytes[first] === ZERO)) {
          if (keys === null || (byte > SPACE && byte !== separator)) return start;
          key = keys.internBytes(bytes, first, at);
        } else if (keys === null) {
          if (key < 1 || key > vertices) return start;
          key--;
        }
        if (column === sourceColumn) source = key;
        else target = key;
      }
      while (byte === SPACE || byte === TAB || byte === separator) byte = bytes[++at];
      if ((byte !== LF && byte !== CR) || source === headerKey) return start;
      edges.push(source, target, this.weight[0]);
      start = afterLineEnd(bytes, at);
    }
    return start;
  }

  /** The end of a field of unquoted ASCII, before any trailing spaces; -1 when it is empty or anything else. */
  private endOfText(bytes: Buffer, start: number): number {
    const { separator } = this;
    let byte = bytes[start];
    if (byte === QUOTE || byte === HASH || byte === PERCENT || byte === SLASH) return -1;
    let end = -1;
    for (let at = start; byte !== separator && byte >= SPACE; byte = bytes[++at]) {
      if (byte >= DELETE || byte === HASH) return -1;
      if (byte !== SPACE) end = at + 1;
    }
    return end;
  }

  /** Reads a finite decimal number into `weight` and returns its end, or -1. */
  private scanWeight(bytes: Buffer, start: number): number {
    const negative = bytes[start] === MINUS;
    let at = negative ? start + 1 : start;
    let mantissa = 0;
    let digits = 0;
    let point = -1;
    for (; ; at++) {
      const byte = bytes[at];
      if ((byte - ZERO) >>> 0 < 10) {
        mantissa = mantissa * 10 + (byte - ZERO);
        digits++;
      } else if (byte === POINT && point < 0) point = digits;
      else break;
    }
    if (digits === 0) return -1;
    if (digits < POWERS_OF_TEN.length && bytes[at] !== 0x45 && bytes[at] !== 0x65) {
      this.weight[0] = (negative ? -mantissa : mantissa) / POWERS_OF_TEN[point < 0 ? 0 : digits - point];
      return at;
    }
    while (bytes[at] > SPACE && bytes[at] < DELETE && bytes[at] !== this.separator) at++;
    this.weight[0] = Number(bytes.toString('latin1', start, at));
    return Number.isFinite(this.weight[0]) ? at : -1;
  }
}
