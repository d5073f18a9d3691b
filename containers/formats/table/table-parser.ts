import { show } from '../../../core/errors.js';
import { countDisagrees, wrongCount } from '../counts.js';
import type { EdgeList } from '../edge-list.js';
import { directionOf, type Direction, type ParseContext, type Parsed } from '../graph-format.js';
import { MAX_LINE_BYTES } from '../input/line-blocks.js';
import { isBlank, isComment, type Sample } from '../input/sample.js';
import { isDecimal } from '../numbers.js';
import type { GraphColumn } from '../reading.js';
import { counted, Refusal } from '../refusal.js';
import { RowParser } from '../row-parser.js';
import type { RowShape } from '../scan/row-kernel.js';
import { idInComment, ISOLATED } from '../written-comments.js';
import { checkCountLine, checkFirstRow, refuseRespelledIds, warnOfNearTwins } from './ambiguities.js';
import type { Claims } from './claims.js';
import { namedColumns } from './column-names.js';
import { endsInQuotes, splitFields, withoutComment } from './fields.js';
import { directionInCell, inferLayout, type Layout } from './layout.js';
import { idOfCell, weightOfCell } from './values.js';
import { readVertexFile, refuseUnlisted } from './vertex-file.js';

const UNCLOSED = 'a quote is not closed, or text follows it';

/** Reads rows of `SOURCE TARGET [WEIGHT]`, in any order and among other columns. The vertices are the ids that occur. */
export class TableParser extends RowParser {
  private readonly layout: Layout;
  private readonly neededColumns: number;
  /** The lines so far of a row whose quoted field goes on. */
  private unfinished = { text: '', line: 0 };

  constructor(
    sample: Sample,
    private readonly claims: Claims,
    context: ParseContext,
  ) {
    const isEdgeless = sample.content.length === 0 && (claims.counts?.edges === 0 || !!claims.options.vertexFile);
    // With no row to go by, any will do.
    const standIn = { number: 1, text: `0\t0${claims.options.weighted ? '\t1' : ''}` };
    const layout = inferLayout(isEdgeless ? { ...sample, content: [standIn] } : sample, claims.options);
    super(context, layout.preamble);
    this.layout = layout;
    this.neededColumns = Math.max(layout.source, layout.target, layout.weight) + 1;
    context.edges.weighted = layout.weight >= 0;
    for (const { number, text } of sample.comments) {
      if (!layout.header && number <= layout.preamble) this.parseComment(text, number);
    }
    for (const { number, text } of layout.titles)
      context.warnings.push(`line ${number}, ${show(text.trim())}, was taken for a title`);
  }

  shape(): RowShape | undefined {
    const { layout } = this;
    if (this.line < layout.preamble) return undefined;
    const initial = layout.typed?.directed === false ? 'd' : 'u';
    return {
      ...layout,
      ids: layout.names ? 'names' : 'integers',
      sourceHeading: layout.header?.[layout.source],
      watched:
        layout.type >= 0 && this.claims.options.directed === undefined ? { column: layout.type, initial } : undefined,
    };
  }

  async finish(): Promise<Parsed> {
    const { context, claims, layout } = this;
    const { separator, decimal, header, names, source, target, weight } = layout;
    if (this.isInQuotes) throw new Refusal(UNCLOSED, this.unfinished.line);
    const records = context.edges.count;
    // Some files count each edge once and list it both ways.
    if (claims.counts && records !== claims.counts.edges && records !== 2 * claims.counts.edges) {
      const { edges, line } = claims.counts;
      countDisagrees(context, wrongCount(counted(edges, 'edge'), records, records < edges), line);
    }
    if (claims.options.vertexFile) await readVertexFile(claims.options.vertexFile, layout, context);
    if (records + context.listed.size === 0 && claims.counts?.edges !== 0) throw new Refusal('the file has no edges');
    const column = (position: number): GraphColumn => ({ number: position + 1, heading: header?.[position] });
    return {
      format: claims.format ?? (separator === ' ' || (separator === '\t' && !header) ? 'edgelist' : 'csv'),
      ...this.direction(),
      records,
      table: {
        delimiter: separator,
        decimal,
        header: !!header,
        ids: names ? 'names' : 'integers',
        source: column(source),
        target: column(target),
        weight: weight < 0 ? undefined : column(weight),
      },
      verify: (list, listed) => this.verify(list, listed),
    };
  }

  private direction(): Direction {
    const { typed } = this.layout;
    const stated = typed ? { directed: typed.directed, directedBy: 'the Type column' } : this.claims.direction;
    return directionOf(this.context, stated?.directed ?? true, stated?.directedBy ?? 'the default');
  }

  private async verify(list: EdgeList, listed: Int32Array): Promise<void> {
    const { context, layout } = this;
    const { options, counts } = this.claims;
    if (options.vertexFile) await refuseUnlisted(list, listed, options.vertexFile, context.pacer);
    if (counts?.vertices !== undefined && list.vertices !== counts.vertices) {
      const reason = wrongCount(`${counts.vertices} vertices`, list.vertices, false);
      if (list.vertices > counts.vertices) countDisagrees(context, reason, counts.line);
      else context.warnings.push(`${reason}; a list of edges leaves out those that have none`);
    }
    if (!layout.header && options.header === undefined && counts === undefined) {
      if (layout.names) await checkFirstRow(list, layout, context);
      else await checkCountLine(list, layout.model.number, context);
    }
    if (layout.names && options.ids === undefined) await warnOfNearTwins(list, context);
    if (!layout.names && context.keys.count > 0) await refuseRespelledIds(list, context.pacer);
  }

  protected parseLine(line: string): void {
    const { separator } = this.layout;
    if (!this.isInQuotes && isComment(line)) return this.parseComment(line, this.line);
    const wasInQuotes = this.isInQuotes;
    this.isInQuotes = endsInQuotes(line, separator, wasInQuotes);
    if (!wasInQuotes && !this.isInQuotes) return this.parseRow(line, this.line);
    if (wasInQuotes) this.unfinished.text += `\n${line}`;
    else this.unfinished = { text: line, line: this.line };
    if (this.unfinished.text.length > MAX_LINE_BYTES) throw new Refusal(UNCLOSED, this.unfinished.line);
    if (!this.isInQuotes) this.parseRow(this.unfinished.text, this.unfinished.line);
  }

  private parseRow(text: string, line: number): void {
    const { layout } = this;
    const { separator, header, names, source, target, weight, decimal } = layout;
    const { edges, keys } = this.context;
    if (isBlank(text)) return;
    const fields = splitFields(names ? text : withoutComment(text), separator);
    if (!fields) throw new Refusal(UNCLOSED, line);
    if (fields.length === 0) return;
    // Joining files repeats their header.
    if (header && !isDecimal(header[source]) && header.every((heading, at) => heading === fields[at])) return;
    this.checkWidth(fields.length, text, line);
    if (layout.type >= 0 && this.claims.options.directed === undefined) this.checkType(fields[layout.type], line);
    edges.push(
      keys.intern(idOfCell(fields[source], names, line)),
      keys.intern(idOfCell(fields[target], names, line)),
      weight < 0 ? 1 : weightOfCell(fields[weight], decimal, this.claims.options.decimal !== undefined, line),
    );
  }

  private checkType(cell: string | undefined, line: number): void {
    const { typed } = this.layout;
    if (directionInCell(cell) !== !(typed?.directed ?? true)) return;
    const others = typed ? `"${typed.directed ? 'Directed' : 'Undirected'}" in line ${typed.line}` : 'nothing above';
    throw new Refusal(`the Type column says ${show(cell)} here, but ${others}; set the option directed`, line);
  }

  private parseComment(text: string, line: number): void {
    const { names, separator, columns } = this.layout;
    const isolated = line > this.layout.preamble ? idInComment(text.trim(), ISOLATED) : undefined;
    if (isolated !== undefined) return this.context.listed.push(this.context.keys.intern(isolated));
    // Among names, "#tag alice" is as likely an edge as a comment.
    if (!names || !/^\s*[#%][\p{L}\p{N}]/u.test(text)) return;
    const fields = splitFields(text.trim().slice(1), separator);
    if (fields?.length !== columns || namedColumns(fields)) return;
    const remedy = 'quote the name, or put a space after the comment sign';
    throw new Refusal(`cannot tell whether ${show(text.trim())} is an edge or a comment; ${remedy}`, line);
  }

  private checkWidth(width: number, text: string, line: number): void {
    const { separator, columns, maxColumns, model, weight } = this.layout;
    if (width === 1) throw new Refusal(`expected a source and a target, found ${show(text.trim())}`, line);
    if (width === weight && separator !== ' ') throw new Refusal('the weight is missing', line);
    // Between spaces a missing value shifts the rest, while other separators keep its place.
    const least = separator === ' ' && maxColumns === columns ? columns : this.neededColumns;
    if (width < least || width > maxColumns) {
      const reason = `${show(text.trim())} has ${counted(width, 'column')}, but line ${model.number} has ${columns}`;
      throw new Refusal(reason, line);
    }
  }
}
