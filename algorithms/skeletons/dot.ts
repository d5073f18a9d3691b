/** Graphviz DOT. Every name and label is quoted, so a user's text stays text. */

export interface Drawing {
  /** Nodes that are drawn in one box. */
  readonly groups: readonly { readonly label: string; readonly nodes: readonly Node[] }[];
  readonly nodes?: readonly Node[];
  readonly edges: readonly (readonly [from: string, to: string])[];
  readonly caption?: string | undefined;
}

export interface Node {
  readonly id: string;
  readonly label: string;
}

function quoted(text: string): string {
  // Graphviz reads `&amp;` and its like even within quotes.
  const escaped = text
    .replace(/[\\"]/g, '\\$&')
    .replaceAll('&', '&amp;')
    .replace(/\r\n?|\n/g, '\\n');
  return `"${escaped.replace(/\p{Cc}/gu, ' ')}"`;
}

export function dot(name: string, { groups, nodes = [], edges, caption }: Drawing): string {
  const declare = ({ id, label }: Node): string => `${quoted(id)} [label=${quoted(label)}];`;
  const lines = [
    'node [shape=box];',
    ...(caption ? [`label=${quoted(caption)};`] : []),
    ...nodes.map(declare),
    ...groups.flatMap(({ label, nodes }, i) => [
      `subgraph cluster_${i} {`,
      `  label=${quoted(label)};`,
      ...nodes.map((node) => `  ${declare(node)}`),
      '}',
    ]),
    ...edges.map(([from, to]) => `${quoted(from)} -> ${quoted(to)};`),
  ];
  return `digraph ${name} {\n${lines.map((line) => `  ${line}\n`).join('')}}\n`;
}
