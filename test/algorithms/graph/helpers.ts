import { readGraph } from 'gangwork';
import { Readable } from 'node:stream';

export const EVERY_K = [1, 2, 3, 9, Infinity, 'auto'];
/** Small jobs would otherwise run on the caller. */
export const ON_LOCATIONS = { levels: ['par'] };

export const streamOf = (text) => Readable.from([Buffer.from(text)]);

/** A graph whose ids are its indices plus one. */
export function graphOf(vertices, edges, options) {
  const lines = edges.map(([from, to]) => `${from + 1} ${to + 1}\n`).join('');
  return readGraph(streamOf(`p tw ${vertices} ${edges.length}\n${lines}`), options);
}

/** The sorted rows of the simple graph. */
export function plainRows(vertices, edges, directed) {
  const rows = Array.from({ length: vertices }, () => new Set());
  for (const [from, to] of edges) {
    if (from === to) continue;
    rows[from].add(to);
    if (!directed) rows[to].add(from);
  }
  return rows.map((row) => [...row].sort((a, b) => a - b));
}

export async function rowsOf(graph) {
  const [offsets, targets] = [await graph.offsets.toArray(), await graph.targets.toArray()];
  return Array.from({ length: graph.vertices }, (_, v) => targets.slice(offsets[v], offsets[v + 1]));
}

export function plainDepths(rows, source) {
  const depth = rows.map(() => -1);
  depth[source] = 0;
  const queue = [source];
  for (const vertex of queue) {
    for (const target of rows[vertex]) {
      if (depth[target] >= 0) continue;
      depth[target] = depth[vertex] + 1;
      queue.push(target);
    }
  }
  return depth;
}

/** The first vertex whose depth is wrong, or -1. Far quicker than `toEqual` on a large graph. */
export async function firstWrong(depth, expected) {
  const found = await depth.toTypedArray();
  return expected.findIndex((level, v) => found[v] !== level);
}

export const range = (count, start = 0) => Array.from({ length: count }, (_, i) => start + i);
