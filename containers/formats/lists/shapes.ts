import { MAX_VERTICES } from '../edge-list.js';
import { wordsOf, type Sample } from '../input/sample.js';
import { isDecimal } from '../numbers.js';
import { Refusal } from '../refusal.js';
import { metisHeader, type MetisHeader } from './metis.js';

/** METIS files and adjacency lists carry no mark, so they are told from edge lists by their shape and their name. */

/** With fewer vertices than this, an edge list may be a valid METIS file by chance. */
const MIN_CERTAIN_VERTICES = 8;

export function isMetis(sample: Sample, name: string): boolean {
  const header = sample.content.length > 0 ? metisHeader(sample.content[0]) : undefined;
  if (!header) return false;
  const [first, ...rows] = sample.content.map(({ text }) => wordsOf(text));
  const vertices = Number(header.vertices);
  const isNamedSo = /\.(m?graph|metis|chaco)$/i.test(name);
  const otherWidths = rows.filter((row) => row.length !== first.length).length;
  const isRagged = otherWidths > rows.length / 10;
  if (isNamedSo && (isRagged || (rows.length === 0 && vertices > MAX_VERTICES))) return true;
  if (!rows.every((row) => row.every(isDecimal))) return false;

  const { entries, matched, faults } = compareLists(sample, header, rows);
  const hasAllEdges = sample.complete && rows.length <= vertices && entries === 2 * header.edges;
  if (isRagged) return hasAllEdges || (sample.complete ? matched > faults : faults <= entries / 100);
  if (faults > 0) return isNamedSo && matched > faults;
  if (!sample.complete) return matched >= MIN_CERTAIN_VERTICES || (isNamedSo && rows.length < vertices);
  if (!hasAllEdges || sample.lines - header.line < vertices) return matched >= MIN_CERTAIN_VERTICES;
  if (isNamedSo || (vertices >= MIN_CERTAIN_VERTICES && entries > 0)) return true;
  if (vertices === 0) return false;
  const reason = 'the file is valid both as a METIS graph and as an edge list';
  throw new Refusal(`${reason}; set the option format to "metis" or "edgelist"`, header.line);
}

/** Counts the neighbours listed, those that are listed back, and those that METIS would not allow. */
function compareLists(
  { content, comments, endsInLongLine }: Sample,
  header: MetisHeader,
  rows: string[][],
): { entries: number; matched: number; faults: number } {
  const vertices = Number(header.vertices);
  const lists = new Map<number, Set<number>>();
  let [entries, matched, faults, last] = [0, 0, 0, 0];
  for (const [index, row] of rows.entries()) {
    const { number } = content[index + 1];
    const skipped = comments.filter((comment) => comment.number > header.line && comment.number < number).length;
    const neighbours = row.slice(header.leading).filter((_, position) => !header.weighted || position % 2 === 0);
    last = number - header.line - skipped;
    lists.set(last, new Set(neighbours.map(Number)));
    entries += neighbours.length;
  }
  if (endsInLongLine) last--;
  for (const [vertex, neighbours] of lists) {
    for (const neighbour of neighbours) {
      if (neighbour < 1 || neighbour > vertices || neighbour === vertex) faults++;
      else if (lists.get(neighbour)?.has(vertex)) matched++;
      else if (neighbour <= last) faults++;
    }
  }
  return { entries, matched, faults };
}

export function isAdjacencyList({ content, endsInLongLine }: Sample, name: string): boolean {
  if (/\.adj(list)?$/i.test(name)) return true;
  if (content.length === 0 || !content.every(({ text }) => /^\s*\d+(:|(?=\s|$))[\d\s,]*$/.test(text))) return false;
  if (content.every(({ text }) => /^\s*\d+:(\s|$)/.test(text))) return true;
  if (content.some(({ text }) => /[,:]/.test(text))) return false;
  const rows = content.map(({ text }) => wordsOf(text));
  if (new Set(rows.map(([vertex]) => vertex)).size < rows.length) return false;
  if (/-input$/.test(name) || (endsInLongLine && rows.at(-1)!.length > 1000)) return true;
  // A damaged edge list has a short last line, a stray row, or rows with and without a weight.
  const widths = rows.slice(0, -1).map((row) => row.length);
  const commonest = Math.max(...widths.map((width) => widths.filter((other) => other === width).length));
  return (
    widths.length - commonest > Math.max(1, widths.length / 10) && widths.some((width) => width !== 2 && width !== 3)
  );
}
