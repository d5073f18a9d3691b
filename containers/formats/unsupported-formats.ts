import { isLetterComment, wordsOf, type Sample } from './input/sample.js';
import { isDecimal } from './numbers.js';
import { firstStatement } from './dimacs.js';
import { clipped, Refusal, unsupported } from './refusal.js';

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
  [/^\S+ \S+ \{'/, 'a NetworkX list with attribute dictionaries (write it with data=False or data=["weight"])'],
];

/** Names the text formats that would otherwise pass for an edge list, or fail as one with a puzzling message. */
export function refuseUnsupportedFormat(sample: Sample): void {
  const { content } = sample;
  const firstLine = content[0]?.number ?? Infinity;
  const opening = content.slice(0, 4).map(({ text }) => text.trim().slice(0, 1000));
  for (const [pattern, what] of OPENINGS) {
    if (pattern.test(opening.join('\n'))) throw unsupported(what, firstLine);
  }
  refuseOtherProblems(sample);
}

export function refuseDenseMatrix({ content, complete }: Sample): void {
  const rows = content.map(({ text }) => wordsOf(text));
  if (rows.length < 3 || !rows.every((row) => row.every(isDecimal))) return;
  if (
    looksLikeMatrix(
      rows.map((row) => row.map(Number)),
      complete,
    )
  ) {
    const remedy = 'if it lists edges, set the option format to "edgelist"';
    throw unsupported(`an adjacency matrix, by its shape (${remedy})`, content[0].number);
  }
}

function refuseOtherProblems(sample: Sample): void {
  const statement = firstStatement(sample);
  if (!statement) return;
  const problem = /^\s*p\s+([a-z]+)(\s+[a-z]+)*(\s+\d+){2,}\s*$|^\s*p\s+(aux)\s+sp\s/i.exec(statement.text);
  if (problem)
    throw unsupported(`a DIMACS or PACE file of kind "p ${clipped(problem[1] ?? problem[4])}"`, statement.number);

  const late = sample.content.find(({ text }) => /^\s*p\s+(sp|tw|edge)\s+\d+\s+\d+\s*$/i.test(text));
  if (late)
    throw new Refusal(`only comments may come before the "p" line, which is line ${late.number}`, statement.number);
  const isArc = (text: string): boolean => /^\s*(a\s+\d+|e)\s+\d+\s+\d+\s*$/.test(text);
  if (sample.content.every(({ text }) => isLetterComment(text) || isArc(text))) {
    throw new Refusal('these look like DIMACS edges, but no "p" line comes before them', statement.number);
  }
}

function looksLikeMatrix(rows: number[][], complete: boolean): boolean {
  const width = rows[0].length;
  if (rows.some((row) => row.length !== width) || (complete ? rows.length !== width : rows.length > width))
    return false;
  return (
    rows.every((row, index) => row[index] === 0) || rows.every((row) => row.every((cell) => cell === 0 || cell === 1))
  );
}
