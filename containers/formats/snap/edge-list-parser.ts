import { show } from '../../../core/errors.js';
import { EdgeBuffer } from '../edge-buffer.js';
import type { EdgeList } from '../edge-list.js';
import type { GraphParser, ParseContext } from '../graph-format.js';
import { IdKeys } from '../ids/id-keys.js';
import { SparseIds } from '../ids/sparse-ids.js';
import { isBlank, isComment, type Sample } from '../input/sample.js';
import { counted, Refusal } from '../refusal.js';
import { RowParser } from '../row-parser.js';
import { RowScanner } from '../row-scanner.js';
import { refuseCountLine, refuseRespelledIds } from './ambiguities.js';
import { namedColumns } from './column-names.js';
import { splitFields } from './fields.js';
import { inferLayout, type Layout } from './layout.js';
import { hasDecimalComma, integerId, mayGroupThousands, ROUNDED_FROM, weightValue } from './values.js';

/** Reads lines of `SOURCE TARGET [WEIGHT]`. The vertices are the ids that occur. */
export class EdgeListParser extends RowParser implements GraphParser {
  private readonly layout: Layout;
  private readonly keys: IdKeys;
  private readonly neededColumns: number;

  constructor(
    sample: Sample,
    private readonly context: ParseContext,
  ) {
    const layout = inferLayout(sample);
    if (layout.undirectedLine !== undefined && context.directed === undefined) {
      const reason = 'the Type column says "Undirected", but edge lists are directed by default';
      throw new Refusal(`${reason}; say whether the graph is directed`, layout.undirectedLine);
    }
    const keys = new IdKeys();
    const edges = new EdgeBuffer(layout.weight >= 0);
    const headerKey = layout.header && keys.intern(layout.header[layout.source]);
    // The scanner takes every point for a decimal point, which is not safe beside decimal commas.
    const scanner = layout.decimalComma
      ? null
      : new RowScanner(layout, { keys, names: layout.names, headerKey }, edges);
    super(layout.preamble, edges, scanner);
    this.layout = layout;
    this.keys = keys;
    this.neededColumns = Math.max(layout.source, layout.target, layout.weight) + 1;
    for (const { number, text } of sample.comments) {
      if (!layout.header && number <= layout.preamble) this.checkComment(text, number);
    }
  }

  async read(block: Buffer): Promise<void> {
    // An id takes at least two bytes with its separator.
    await this.keys.reserve(block.length / 2, this.context.pacer);
    this.readLines(block);
  }

  async finish(): Promise<EdgeList> {
    const { directed = true, pacer } = this.context;
    const { header, names, modelLine } = this.layout;
    const { records } = this.edges;
    if (records === 0) throw new Refusal('the file has no edges');
    const chunks = this.edges.finish();
    const ids = new SparseIds(this.keys);
    await ids.renumber(chunks, pacer);
    const list: EdgeList = { format: 'snap', directed, vertices: ids.vertices, records, chunks, ids };
    if (!names && !header) await refuseCountLine(list, modelLine, pacer);
    if (!names && this.keys.count > (header ? 1 : 0)) await refuseRespelledIds(list, pacer);
    return list;
  }

  protected parseLine(text: string): void {
    const { separator, header, names, source, target, weight } = this.layout;
    if (isComment(text)) return this.checkComment(text, this.line);
    if (isBlank(text)) return;
    const fields = splitFields(names ? text : text.replace(/\s[#%][^,;|\t"]*$/, ''), separator);
    if (!fields) this.refuse('a quote is not closed, or text follows it; a quoted field cannot span lines');
    if (fields.length === 0) return;
    // Joining files repeats their header.
    if (header && fields[source] === header[source] && fields[target] === header[target]) return;
    this.checkWidth(fields.length, text);
    this.edges.push(
      this.keyOf(fields[source]),
      this.keyOf(fields[target]),
      weight < 0 ? 1 : this.weightOf(fields[weight]),
    );
  }

  /** Among names, "#tag alice" is as likely an edge as a comment. */
  private checkComment(text: string, line: number): void {
    const { names, separator, columns } = this.layout;
    if (!names || !/^\s*[#%][\p{L}\p{N}]/u.test(text)) return;
    const fields = splitFields(text.trim().slice(1), separator);
    if (fields?.length !== columns || namedColumns(fields)) return;
    const remedy = 'quote the name, or put a space after the comment sign';
    throw new Refusal(`cannot tell whether ${show(text.trim())} is an edge or a comment; ${remedy}`, line);
  }

  private checkWidth(width: number, text: string): void {
    const { separator, columns, maxColumns, modelLine } = this.layout;
    if (width === 1) this.refuse(`expected a source and a target, found ${show(text.trim())}`);
    if (width === this.layout.weight && separator !== ' ') this.refuse('the weight is missing');
    // Between spaces a missing value shifts the rest, while other separators keep its place.
    const least = separator === ' ' && maxColumns === columns ? columns : this.neededColumns;
    if (width < least || width > maxColumns) {
      this.refuse(`${show(text.trim())} has ${counted(width, 'column')}, but line ${modelLine} has ${columns}`);
    }
  }

  private keyOf(text: string): number {
    if (text === '') this.refuse('a vertex id is empty');
    const id = this.layout.names ? text : integerId(text);
    if (id !== undefined) return this.keys.intern(id);
    if (mayGroupThousands(text))
      this.refuse(`the vertex id ${show(text)} may have grouped thousands; write digits only`);
    if (Number(text) >= ROUNDED_FROM)
      this.refuse(`the vertex id ${show(text)} may have been rounded; export ids as text`);
    this.refuse(`the vertex id ${show(text)} is not a whole number; if ids are names, put the first one in quotes`);
  }

  private weightOf(text: string): number {
    if (mayGroupThousands(text) && hasDecimalComma(text) !== this.layout.decimalComma) {
      this.refuse(`the weight ${show(text)} may have decimals or grouped thousands; write weights as 1234.5`);
    }
    return weightValue(text) ?? this.refuse(`the weight ${show(text)} is not a finite number`);
  }
}
