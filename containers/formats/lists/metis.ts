import { show } from '../../../core/errors.js';
import { claimedVertices, countDisagrees, indexOfId, weightOfWord, wrongCount } from '../counts.js';
import { directionOf, type ParseContext, type Parsed } from '../graph-format.js';
import { wordsOf, type Line, type Sample } from '../input/sample.js';
import { isDecimal } from '../numbers.js';
import { counted, Refusal } from '../refusal.js';
import { ListParser } from './list-parser.js';

/** `VERTICES EDGES [FORMAT [CONSTRAINTS]]`. The format's digits announce vertex sizes, vertex weights and edge weights. */
export interface MetisHeader {
  readonly line: number;
  readonly vertices: string;
  readonly edges: number;
  /** How many numbers describe the vertex itself, ahead of its neighbours. */
  readonly leading: number;
  readonly weighted: boolean;
}

export function metisHeader({ number, text }: Line): MetisHeader | undefined {
  const words = wordsOf(text);
  const [vertices, edges, format = '0', constraints = '1'] = words;
  if (words.length < 2 || words.length > 4 || !words.every((word) => /^\d+$/.test(word))) return undefined;
  if (!/^[01]{1,3}$/.test(format)) return undefined;
  const [sizes, vertexWeights, edgeWeights] = [...format.padStart(3, '0')].map(Number);
  const leading = sizes + vertexWeights * Math.max(1, Number(constraints));
  return { line: number, vertices, edges: Number(edges), leading, weighted: edgeWeights === 1 };
}

const DOUBLE = new Float64Array(1);
const HALVES = new Int32Array(DOUBLE.buffer);

function fingerprint(vertex: number, weight: number): number {
  DOUBLE[0] = weight + 0;
  const mixed = Math.imul(vertex + 1, 0x9e3779b1) ^ Math.imul(HALVES[0], 0x85ebca6b) ^ HALVES[1];
  const remixed = Math.imul(mixed ^ (mixed >>> 15), 0x2c9277b5);
  return remixed ^ (remixed >>> 13);
}

/** Line i lists the neighbours of vertex i, so each edge is written twice. Only the first listing is kept. */
export class MetisParser extends ListParser {
  private readonly header: MetisHeader;
  private readonly vertices: number;
  /** For each vertex, the fingerprints of the earlier vertices that list it, less those of the ones that it lists. */
  private readonly unanswered: Int32Array;
  private vertex = 0;
  private neighbour = 0;
  private entries = 0;
  private loops = 0;
  private firstLopsided: Refusal | undefined;

  constructor(sample: Sample, context: ParseContext) {
    super(sample, context);
    const [first] = sample.content;
    const header = first && metisHeader(first);
    if (!header) {
      const found = first ? show(first.text.trim()) : 'nothing';
      throw new Refusal(
        `expected the METIS header "VERTICES EDGES [FORMAT [CONSTRAINTS]]", found ${found}`,
        first?.number,
      );
    }
    this.header = header;
    this.vertices = claimedVertices(header.vertices, header.line);
    // Its pages take no memory until they are touched.
    this.unanswered = new Int32Array(this.vertices);
    context.edges.weighted = header.weighted && context.options.weighted !== false;
    if (context.options.directed) context.edges.mirror = 1;
  }

  finish(): Parsed {
    const { context, vertices, entries, loops } = this;
    const { line, edges } = this.header;
    if (this.vertex < vertices)
      countDisagrees(context, wrongCount(`a line for each of ${vertices} vertices`, this.vertex, true), line);
    if (this.firstLopsided) throw this.firstLopsided;
    // METIS itself allows no loops, and the programs that do count them in different ways.
    if (![entries, entries + loops, entries - loops].includes(2 * edges))
      countDisagrees(context, wrongCount(counted(edges, 'edge'), (entries + loops) / 2, false), line);
    return { format: 'metis', ...directionOf(context, false), records: entries, indexed: { vertices, firstId: 1 } };
  }

  protected takeWord(word: number | string, position: number): void {
    const { line, leading, weighted } = this.header;
    if (this.line <= line) return;
    if (this.vertex >= this.vertices) {
      const hint = 'a blank line is a vertex without neighbours';
      this.refuse(`more vertices than the ${this.vertices} that line ${line} promises; ${hint}`);
    }
    if (position < leading) {
      if (typeof word === 'string' && !isDecimal(word)) this.refuse(`the vertex weight ${show(word)} is not a number`);
    } else if (weighted && (position - leading) % 2 === 1) {
      this.takeEdge(typeof word === 'number' ? word : weightOfWord(word, this.line));
    } else {
      const isPlain = typeof word === 'number' && word >= 1 && word <= this.vertices;
      this.neighbour = isPlain ? word - 1 : indexOfId(String(word), this.vertices, this.line);
      if (!weighted) this.takeEdge(1);
    }
  }

  private takeEdge(weight: number): void {
    const { vertex, neighbour, unanswered } = this;
    const { edges } = this.context;
    this.entries++;
    if (neighbour >= vertex) edges.push(vertex, neighbour, weight);
    const compared = edges.weighted ? weight : 1;
    if (neighbour > vertex) unanswered[neighbour] += fingerprint(vertex, compared);
    else if (neighbour < vertex) unanswered[vertex] -= fingerprint(neighbour, compared);
    else this.loops++;
  }

  protected endLine(words: number): void {
    const { line, leading, weighted } = this.header;
    if (this.line <= line || this.vertex >= this.vertices) return;
    if (words < leading) this.refuse(`expected ${counted(leading, 'number')} for the vertex, ahead of its neighbours`);
    if (weighted && (words - leading) % 2 === 1) this.refuse('the last neighbour has no weight');
    // It is held back, as a truncated file is better called that.
    if (this.unanswered[this.vertex++] === 0 || this.firstLopsided) return;
    const reason = `vertex ${this.vertex} does not list the same edges as its neighbours do`;
    const rule = `METIS lists each edge at both ends${weighted ? ', with one weight' : ''}`;
    this.firstLopsided = new Refusal(`${reason}; ${rule}, and a blank line is a vertex`, this.line);
  }
}
