import { show } from '../../core/errors.js';
import { claimedVertices, countDisagrees, indexOfId, weightOfWord, wrongCount } from './counts.js';
import { directionOf, type ParseContext, type Parsed } from './graph-format.js';
import { isBlank, isComment, isLetterComment, wordsOf, type Line, type Sample } from './input/sample.js';
import { counted, Refusal } from './refusal.js';
import { RowParser } from './row-parser.js';
import type { RowShape } from './scan/row-kernel.js';

/** A member of the DIMACS family: `c` comments, the line `p PROBLEM VERTICES EDGES`, then edges between ids from 1. */
interface Dialect {
  readonly format: 'dimacs' | 'pace';
  readonly problems: readonly string[];
  /** The letter that opens each edge line, if any. */
  readonly prefix?: string;
  /** Arcs have a direction and a weight; edges have neither. */
  readonly hasArcs: boolean;
}

const DIALECTS: readonly Dialect[] = [
  { format: 'dimacs', problems: ['sp', 'max'], prefix: 'a', hasArcs: true },
  { format: 'dimacs', problems: ['edge', 'col'], prefix: 'e', hasArcs: false },
  { format: 'pace', problems: ['tw', 'td', 'ds', 'cep', 'tww'], hasArcs: false },
];

/** The line on which a file of this family must state its problem. */
export function firstStatement(sample: Sample): Line | undefined {
  return sample.content.find(({ text }) => !isLetterComment(text));
}

export function dialectOf(sample: Sample): Dialect | undefined {
  const [letter, problem, ...counts] = wordsOf(firstStatement(sample)?.text.toLowerCase() ?? '');
  // Without counts it may be an edge between two names.
  return letter === 'p' && counts.length > 0 ? DIALECTS.find(({ problems }) => problems.includes(problem)) : undefined;
}

export class DimacsParser extends RowParser {
  private readonly dialect: Dialect;
  private readonly problem: string;
  private readonly header: { line: number; vertices: number; edges: number };

  constructor(sample: Sample, context: ParseContext) {
    const statement = firstStatement(sample);
    const dialect = dialectOf(sample);
    if (!statement || !dialect)
      throw new Refusal('expected a line such as "p sp VERTICES EDGES" or "p tw VERTICES EDGES"', statement?.number);
    const { number: line, text } = statement;
    super(context, line);
    const [, problem, ...counts] = wordsOf(text.toLowerCase());
    if (counts.length !== 2 || !counts.every((count) => /^\d+$/.test(count)))
      throw new Refusal(`expected "p ${problem} VERTICES EDGES" with two whole numbers, found ${show(text)}`, line);
    this.dialect = dialect;
    this.problem = problem;
    this.header = { line, vertices: claimedVertices(counts[0], line), edges: Number(counts[1]) };
    if (context.options.checkCounts !== false) this.mostEdges = this.header.edges;
    context.edges.weighted = dialect.hasArcs && context.options.weighted !== false;
  }

  shape(): RowShape | undefined {
    const { prefix, hasArcs } = this.dialect;
    const { line, vertices } = this.header;
    const weight = hasArcs ? 2 : -1;
    const shape = { separator: ' ', prefix, columns: hasArcs ? 3 : 2, source: 0, target: 1, weight, ids: vertices };
    return this.line >= line ? shape : undefined;
  }

  finish(): Parsed {
    const { context, dialect } = this;
    const { line, vertices, edges } = this.header;
    const records = context.edges.count;
    if (records !== edges) countDisagrees(context, wrongCount(counted(edges, 'edge'), records, records < edges), line);
    const indexed = { vertices, firstId: 1 };
    return { format: dialect.format, ...directionOf(context, dialect.hasArcs), records, indexed };
  }

  protected parseLine(text: string): void {
    if (isBlank(text) || isComment(text) || isLetterComment(text)) return;
    const { prefix, hasArcs } = this.dialect;
    const { line, vertices, edges } = this.header;
    const words = wordsOf(text);
    const letter = words[0]?.toLowerCase();
    if (letter === 'p') this.refuse(`a second "p" line; the first is line ${line}`);
    // These describe a vertex: its weight, or its part in a flow.
    if (letter === 'n' && prefix && this.problem !== 'sp') return;
    if ((prefix && words.shift()?.toLowerCase() !== prefix) || words.length !== (hasArcs ? 3 : 2)) {
      const form = `${prefix ? `${prefix} ` : ''}SOURCE TARGET${hasArcs ? ' WEIGHT' : ''}`;
      this.refuse(`expected "${form}", found ${show(text.trim())}`);
    }
    const source = indexOfId(words[0], vertices, this.line);
    const target = indexOfId(words[1], vertices, this.line);
    const weight = this.context.edges.weighted ? weightOfWord(words[2], this.line) : 1;
    if (this.context.edges.count === this.mostEdges)
      countDisagrees(this.context, `more edges than the ${edges} that line ${line} promises`, this.line);
    this.context.edges.push(source, target, weight);
  }
}
