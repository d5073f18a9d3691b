import { show } from '../../core/errors.js';
import { EdgeBuffer } from './edge-buffer.js';
import { type EdgeList, MAX_VERTICES } from './edge-list.js';
import type { GraphFormat, GraphParser } from './graph-format.js';
import { isBlank, isComment, isLetterComment, type Line, type Sample } from './input/sample.js';
import { finiteNumber, isInteger } from './numbers.js';
import { counted, Refusal } from './refusal.js';
import { RowParser } from './row-parser.js';
import { RowScanner } from './row-scanner.js';
import { consecutiveIds } from './vertex-ids.js';

/** A member of the DIMACS family: `c` comments, the line `p PROBLEM VERTICES EDGES`, then edges between ids from 1. */
export interface Dialect {
  format: EdgeList['format'];
  problem: string;
  /** The letter that opens each edge line, if any. */
  prefix?: string;
  directed: boolean;
  weighted: boolean;
}

interface Header {
  line: number;
  vertices: number;
  records: number;
}

export function problemFormat(dialect: Dialect): GraphFormat {
  return (sample, { directed = dialect.directed }) => {
    const line = firstStatement(sample);
    if (!line) return undefined;
    const [letter, problem] = wordsOf(line.text.toLowerCase());
    if (letter !== 'p' || problem !== dialect.problem) return undefined;
    return new ProblemParser(dialect, parseHeader(line, problem), directed);
  };
}

/** The line on which a file of this family must state its problem. */
export function firstStatement(sample: Sample): Line | undefined {
  return sample.content.find(({ text }) => !isLetterComment(text));
}

function wordsOf(text: string): string[] {
  return text
    .replace(/\s[#%].*/, '')
    .split(/[\s,;]+/)
    .filter((word) => word !== '');
}

function parseHeader({ number, text }: Line, problem: string): Header {
  const counts = wordsOf(text).slice(2);
  if (counts.length !== 2 || !counts.every((count) => /^\d+$/.test(count))) {
    throw new Refusal(`expected "p ${problem} VERTICES EDGES" with two whole numbers, found ${show(text)}`, number);
  }
  const [vertices, records] = counts.map(Number);
  if (vertices > MAX_VERTICES) {
    throw new Refusal(`the header claims ${counts[0]} vertices; the limit is ${MAX_VERTICES} (2^29)`, number);
  }
  return { line: number, vertices, records };
}

class ProblemParser extends RowParser implements GraphParser {
  constructor(
    private readonly dialect: Dialect,
    private readonly header: Header,
    private readonly directed: boolean,
  ) {
    const { prefix, weighted } = dialect;
    const edges = new EdgeBuffer(weighted);
    const shape = {
      separator: ' ',
      prefix,
      columns: weighted ? 3 : 2,
      source: 0,
      target: 1,
      weight: weighted ? 2 : -1,
    };
    super(header.line, edges, new RowScanner(shape, { vertices: header.vertices, maxRecords: header.records }, edges));
  }

  read(block: Buffer): void {
    this.readLines(block);
  }

  finish(): EdgeList {
    const { line, vertices, records } = this.header;
    if (this.edges.records < records) {
      const found = `the file has ${this.edges.records} and ends at line ${this.line}`;
      throw new Refusal(`the header promises ${counted(records, 'edge')}, but ${found}; is it truncated?`, line);
    }
    const { format } = this.dialect;
    const ids = consecutiveIds(1, vertices);
    return { format, directed: this.directed, vertices, records, chunks: this.edges.finish(), ids };
  }

  protected parseLine(text: string): void {
    if (isBlank(text) || isComment(text) || isLetterComment(text)) return;
    const { prefix, weighted } = this.dialect;
    const { line, records } = this.header;
    const words = wordsOf(text);
    if (words[0]?.toLowerCase() === 'p') this.refuse(`a second "p" line; the first is line ${line}`);
    if ((prefix && words.shift()?.toLowerCase() !== prefix) || words.length !== (weighted ? 3 : 2)) {
      const form = `${prefix ? `${prefix} ` : ''}SOURCE TARGET${weighted ? ' WEIGHT' : ''}`;
      this.refuse(`expected "${form}", found ${show(text.trim())}`);
    }
    const source = this.indexOf(words[0]);
    const target = this.indexOf(words[1]);
    const weight = weighted ? finiteNumber(words[2]) : 1;
    if (weight === undefined) this.refuse(`the weight ${show(words[2])} is not a finite number`);
    if (this.edges.records === records) this.refuse(`more edges than the ${records} that line ${line} promises`);
    this.edges.push(source, target, weight);
  }

  private indexOf(id: string): number {
    const { vertices } = this.header;
    if (!isInteger(id)) this.refuse(`the vertex id ${show(id)} is not a whole number`);
    if (Number(id) < 1 || Number(id) > vertices) {
      this.refuse(`the vertex id ${show(id)} is outside the header's range, 1 to ${vertices}`);
    }
    return Number(id) - 1;
  }
}
