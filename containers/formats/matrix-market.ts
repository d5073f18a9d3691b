import { show } from '../../core/errors.js';
import { claimedVertices, countDisagrees, indexOfId, weightOfWord, wrongCount } from './counts.js';
import { directionOf, type ParseContext, type Parsed } from './graph-format.js';
import { isBlank, isComment, wordsOf, type Line, type Sample } from './input/sample.js';
import { clipped, Refusal } from './refusal.js';
import { RowParser } from './row-parser.js';
import type { RowShape } from './scan/row-kernel.js';
import { FIRST_ID, idInComment, ROW_ID } from './written-comments.js';

const BANNER =
  /^matrix (coordinate|array) (real|double|integer|unsigned-integer|complex|pattern) (general|symmetric|skew-symmetric|hermitian)$/;

export function bannerOf(sample: Sample): Line | undefined {
  const banner = sample.comments.find(({ text }) => /^\s*%+\s*MatrixMarket[\s,;]/i.test(`${text} `));
  const [first] = sample.content;
  if (!banner || !first || banner.number < first.number) return banner;
  const reason = `only comments may come before the Matrix Market banner, which is line ${banner.number}`;
  throw new Refusal(`${reason}; the option skipLines can pass over the rest`, first.number);
}

/** Entry (i, j) is the arc from i to j. A stored zero is an edge in a coordinate file, and none in an array. */
export class MatrixMarketParser extends RowParser {
  private readonly isArray: boolean;
  private readonly field: string;
  private readonly symmetry: string;
  private size: { line: number; vertices: number; entries: number } | undefined;
  private firstId = 1;
  /** The words of the last entry. A pattern's entries may carry values all the same. */
  private columns = 0;
  /** Where an array's next value belongs, and how many it has had. */
  private readonly cell = { row: 0, column: 0, values: 0 };

  constructor(sample: Sample, context: ParseContext) {
    const banner = bannerOf(sample);
    const words = wordsOf(banner?.text.replace(/^.*?MatrixMarket/i, '').toLowerCase() ?? '');
    const [, layout, field, symmetry] = BANNER.exec(words.join(' ')) ?? [];
    if (words[0] === 'vector') throw new Refusal('this is a Matrix Market vector, not a matrix', banner?.number);
    if (!banner || !layout || (layout === 'array' && field === 'pattern')) {
      const found = banner ? `, found ${show(words.join(' '))}` : '';
      const reason = `expected a banner such as "%%MatrixMarket matrix coordinate real general"${found}`;
      throw new Refusal(reason, banner?.number ?? 1);
    }
    if (field === 'complex' && context.options.weighted !== false) {
      const reason = 'the matrix is complex, and a weight must be real; set the option weighted to false';
      throw new Refusal(`${reason} to read its pattern`, banner.number);
    }
    super(context, banner.number);
    this.isArray = layout === 'array';
    this.field = field;
    this.symmetry = symmetry;
    context.edges.weighted = field !== 'pattern' && context.options.weighted !== false;
    if (symmetry !== 'general' && this.direction().directed)
      context.edges.mirror = symmetry === 'skew-symmetric' ? -1 : 1;
    if (symmetry === 'skew-symmetric') this.cell.row = 1;
  }

  shape(): RowShape | undefined {
    const { size, columns } = this;
    if (!size || columns === 0) return undefined;
    const weight = this.field === 'pattern' || this.field === 'complex' ? (columns > 2 ? 2 : -1) : 2;
    return { separator: ' ', columns, source: 0, target: 1, weight, ids: size.vertices };
  }

  finish(): Parsed {
    if (!this.size) throw new Refusal('the file ends before the line that gives the size; is it truncated?');
    const { context } = this;
    const { line, vertices, entries } = this.size;
    const records = this.isArray ? this.cell.values : context.edges.count;
    if (records !== entries) {
      const promised = `${entries} ${entries === 1 ? 'entry' : 'entries'}`;
      countDisagrees(context, wrongCount(promised, records, records < entries), line);
    }
    if (context.listed.size > 0 && context.listed.size !== vertices)
      throw new Refusal(`the comments give ids for ${context.listed.size} rows, but there are ${vertices}`, line);
    const indexed = { vertices, firstId: context.listed.size > 0 ? ('listed' as const) : this.firstId };
    return { format: 'mtx', ...this.direction(), records, indexed };
  }

  private direction(): ReturnType<typeof directionOf> {
    const isDirected = this.symmetry === 'general' || this.symmetry === 'skew-symmetric';
    return directionOf(this.context, isDirected, 'the banner');
  }

  protected parseLine(text: string): void {
    if (isComment(text)) return this.size ? undefined : this.parseComment(text.trim());
    if (isBlank(text)) return;
    const words = wordsOf(text);
    if (!this.size) return this.parseSize(words, text);
    const { edges } = this.context;
    const { line, vertices, entries } = this.size;
    const values = this.field === 'complex' ? ['REAL', 'IMAGINARY'] : this.field === 'pattern' ? [] : ['VALUE'];
    const form = this.isArray ? values : ['ROW', 'COLUMN', ...values];
    if (words.length !== form.length && !(this.field === 'pattern' && words.length === 3))
      this.refuse(`expected "${form.join(' ')}", found ${show(text.trim())}`);
    if (this.isArray ? this.cell.values === entries : edges.count === this.mostEdges) {
      const reason = `more entries than the ${entries} that line ${line} promises`;
      if (this.isArray) this.refuse(reason);
      countDisagrees(this.context, reason, this.line);
    }
    if (this.isArray) return this.placeValue(words, vertices);
    this.columns = words.length;
    const weight = edges.weighted ? weightOfWord(words[2], this.line) : 1;
    edges.push(indexOfId(words[0], vertices, this.line), indexOfId(words[1], vertices, this.line), weight);
  }

  private parseComment(text: string): void {
    const { keys, listed } = this.context;
    const rowId = idInComment(text, ROW_ID);
    if (rowId !== undefined) listed.push(keys.intern(rowId));
    const firstId = idInComment(text, FIRST_ID);
    if (firstId !== undefined && /^-?\d{1,15}$/.test(firstId)) this.firstId = Number(firstId);
  }

  private parseSize(words: string[], text: string): void {
    if (words.length !== (this.isArray ? 2 : 3) || !words.every((word) => /^\d+$/.test(word))) {
      const form = this.isArray ? 'ROWS COLUMNS' : 'ROWS COLUMNS ENTRIES';
      this.refuse(`expected "${form}" in whole numbers, found ${show(text.trim())}`);
    }
    if (Number(words[0]) !== Number(words[1])) {
      const size = words.slice(0, 2).map(clipped).join(' x ');
      this.refuse(`this is a rectangular matrix, ${size}; the adjacency matrix of a graph is square`);
    }
    const vertices = claimedVertices(words[0], this.line);
    const triangle = (vertices * (vertices + (this.symmetry === 'skew-symmetric' ? -1 : 1))) / 2;
    const entries = !this.isArray ? Number(words[2]) : this.symmetry === 'general' ? vertices ** 2 : triangle;
    this.size = { line: this.line, vertices, entries };
    if (this.context.options.checkCounts !== false) this.mostEdges = entries;
  }

  /** An array goes down its columns: all of each, or from the diagonal, or from just below it. */
  private placeValue(words: string[], vertices: number): void {
    const { cell } = this;
    const parts = words.map((word) => weightOfWord(word, this.line));
    if (parts.some((part) => part !== 0)) this.context.edges.push(cell.row, cell.column, parts[0]);
    cell.values++;
    if (++cell.row < vertices) return;
    cell.column++;
    cell.row = this.symmetry === 'general' ? 0 : cell.column + (this.symmetry === 'skew-symmetric' ? 1 : 0);
  }
}
