import { show } from '../../../core/errors.js';
import { Refusal } from '../refusal.js';
import { FORMULA } from '../table/values.js';
import { commentWithId, FIRST_ID, ISOLATED, ROW_ID, TABLE_OF } from '../written-comments.js';

/** What the start of a file says about its graph. */
export interface Outline {
  readonly vertices: number;
  readonly edges: number;
  readonly directed: boolean;
  readonly weights: 'integer' | 'real' | undefined;
  readonly hasNames: boolean;
  /** Set if the ids count up from it. */
  readonly firstId: number | undefined;
}

/** How one format spells a graph. */
export interface Style {
  readonly opening: string;
  /** A line for each vertex ahead of the edges. */
  readonly listing?: (id: string) => string;
  readonly beforeEdges: string;
  /** What stands for a vertex in an edge. */
  readonly label: (id: string, index: number) => string;
  readonly separator: string;
  readonly afterEnds: string;
  /** Whether an undirected edge starts at its higher end. */
  readonly isLowerTriangle?: boolean;
  /** A line, after the edges, for a vertex that has none. */
  readonly isolated?: (id: string) => string;
}

/** A name as the reader of tables gets it back, and as a spreadsheet shows it without running it. */
function cellOf(name: string, needsQuotes: RegExp): string {
  if (name === '' || name !== name.trim() || /[^ -\uffff]/.test(name)) {
    const fault = 'it is empty, or has a control character or white space at an end';
    throw new Refusal(`a table cannot keep the id ${show(name)}, as ${fault}; the format "mtx" can`);
  }
  const text = FORMULA.test(name) ? `'${name}` : name;
  return needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export const STYLES = {
  edgelist: ({ vertices, edges, directed, weights, hasNames }: Outline): Style => ({
    opening: `# ${directed ? 'Directed' : 'Undirected'} graph\n# Nodes: ${vertices} Edges: ${edges}\n`,
    beforeEdges: `${TABLE_OF}${hasNames ? 'names' : 'integers'}${weights ? ', weighted' : ''}\n`,
    label: (id) => (hasNames ? cellOf(id, /["#]|^[%/,;]/) : id),
    separator: '\t',
    afterEnds: '',
    isolated: (id) => commentWithId(ISOLATED, id),
  }),

  csv: ({ edges, directed, weights, hasNames }: Outline): Style => {
    if (edges === 0) throw new Refusal('CSV holds only edges, and the graph has none; write "edgelist" or "mtx"');
    return {
      opening: `Source,Target,Type${weights ? ',Weight' : ''}\n`,
      beforeEdges: '',
      // Quotes are what marks ids as names, however many of them look like numbers.
      label: (id) => (hasNames ? cellOf(id, /^/) : id),
      separator: ',',
      afterEnds: directed ? ',Directed' : ',Undirected',
    };
  },

  mtx: ({ vertices, edges, directed, weights, firstId }: Outline): Style => {
    const banner = `%%MatrixMarket matrix coordinate ${weights ?? 'pattern'} ${directed ? 'general' : 'symmetric'}\n`;
    return {
      opening: banner + (firstId === undefined || firstId === 1 ? '' : commentWithId(FIRST_ID, String(firstId))),
      listing: firstId === undefined ? (id) => commentWithId(ROW_ID, id) : undefined,
      beforeEdges: `${vertices} ${vertices} ${edges}\n`,
      label: (_, index) => String(index + 1),
      separator: ' ',
      afterEnds: '',
      isLowerTriangle: true,
    };
  },
};
