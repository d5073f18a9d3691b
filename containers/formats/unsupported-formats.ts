import { isLetterComment, type Sample } from './input/sample.js';
import { isDecimal } from './numbers.js';
import { firstStatement } from './problem-parser.js';
import { Refusal, unsupported } from './refusal.js';

const COMMENT_MARKS: [pattern: RegExp, what: string][] = [
  [/^\s*%+\s*MatrixMarket/i, 'a Matrix Market file'],
  [/^\s*%\s*(sym|asym|bip)(\s+\w+)?\s*$/i, 'a KONECT file'],
];

/** Matched against the first lines of content, joined. */
const OPENINGS: [pattern: RegExp, what: string][] = [
  [/^\*(vertices|network)\b/i, 'a Pajek file'],
  [/^((creator|version)\s.*\n)*graph\s*\[/i, 'a GML file'],
  [/^(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{/i, 'a Graphviz DOT file'],
  [/^dl[\s,]+n\s*=/i, 'a UCINET DL file'],
  [/^nodedef>/i, 'a GDF file'],
  [/^LEDA\.GRAPH/, 'a LEDA file'],
  [/^(Weighted)?AdjacencyGraph\n/, 'a PBBS adjacency file'],
  [/^>>(di)?(graph|sparse)6<</, 'a graph6 file'],
  [/^(@prefix\s|<\S+>\s+<\S+>\s.*\s\.(\n|$))/, 'an RDF file'],
  [/^\S+ -[->] \S+(\n|$)/, 'a list of arrows, as in Graphviz DOT'],
  [/^\d+:(\s+\d+,?)+(\n|$)/, 'an adjacency list'],
  [/^\S+ \S+ \{'/, 'a NetworkX list with attribute dictionaries (write it with data=False or data=["weight"])'],
];

/** Names the text formats that would otherwise pass for an edge list, or fail as one with a puzzling message. */
export function refuseUnsupportedFormat(sample: Sample): void {
  const { content, comments } = sample;
  const firstLine = content[0]?.number ?? Infinity;
  for (const [pattern, what] of COMMENT_MARKS) {
    const mark = comments.find(({ number, text }) => number < firstLine && pattern.test(text));
    if (mark) throw unsupported(what, mark.number);
  }
  const opening = content.slice(0, 4).map(({ text }) => text.trim().slice(0, 1000));
  for (const [pattern, what] of OPENINGS) {
    if (pattern.test(opening.join('\n'))) throw unsupported(what, firstLine);
  }
  refuseOtherProblems(sample);

  const rows = content.map(({ text }) =>
    text
      .trim()
      .split(/[\s,;]+/)
      .filter(Boolean),
  );
  if (rows.length < 3 || !rows.every((row) => row.every(isDecimal))) return;
  const numbers = rows.map((row) => row.map(Number));
  if (looksLikeMetis(numbers, sample.complete)) throw unsupported('a METIS graph, by its shape', firstLine);
  if (looksLikeMatrix(numbers, sample.complete)) {
    throw unsupported(
      'an adjacency matrix, by its shape (if it lists edges, add the row "source target" on top)',
      firstLine,
    );
  }
}

function refuseOtherProblems(sample: Sample): void {
  const statement = firstStatement(sample);
  if (!statement) return;
  const problem = /^\s*p\s+([a-z]+)(\s+[a-z]+)*(\s+\d+){2,}\s*$|^\s*p\s+(aux)\s+sp\s/i.exec(statement.text);
  if (problem) throw unsupported(`a DIMACS or PACE file of kind "p ${problem[1] ?? problem[4]}"`, statement.number);

  const late = sample.content.find(({ text }) => /^\s*p\s+(sp|tw)\s+\d+\s+\d+\s*$/i.test(text));
  if (late)
    throw new Refusal(`only comments may come before the "p" line, which is line ${late.number}`, statement.number);
  const isArc = (text: string): boolean => /^\s*(a\s+\d+|e)\s+\d+\s+\d+\s*$/.test(text);
  if (sample.content.every(({ text }) => isLetterComment(text) || isArc(text))) {
    throw new Refusal('these look like DIMACS edges, but no "p" line comes before them', statement.number);
  }
}

/** METIS opens with `n m [fmt [ncon]]`, then lists each vertex's neighbours on a line, so every edge occurs twice. */
function looksLikeMetis([header, ...lists]: number[][], complete: boolean): boolean {
  const [vertices, edges, flags = 0, constraints = 1] = header;
  if (header.length < 2 || header.length > 4 || !/^[01]{1,3}$/.test(String(flags))) return false;
  const otherWidths = lists.filter((list) => list.length !== header.length).length;
  if (lists.length > vertices || otherWidths <= lists.length / 10) return false;
  if (!complete) return true;
  const perVertex = Math.floor(flags / 100) + (Math.floor(flags / 10) % 10) * constraints;
  const entries = lists.reduce((sum, list) => sum + list.length - perVertex, 0);
  return entries === 2 * edges * (1 + (flags % 10));
}

function looksLikeMatrix(rows: number[][], complete: boolean): boolean {
  const width = rows[0].length;
  if (rows.some((row) => row.length !== width) || (complete ? rows.length !== width : rows.length > width))
    return false;
  return (
    rows.every((row, index) => row[index] === 0) || rows.every((row) => row.every((cell) => cell === 0 || cell === 1))
  );
}
