import fc from 'fast-check';
import { readGraph } from 'gangwork';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect } from 'vitest';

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

/** Edges are `[from, to, weight]`. The rows hold `[target, weight]`, repeats and all. */
export function weightedRows(vertices, edges, directed) {
  const rows = range(vertices).map(() => []);
  for (const [from, to, weight = 1] of edges) {
    if (from === to) continue;
    rows[from].push([to, weight]);
    if (!directed) rows[to].push([from, weight]);
  }
  return rows;
}

/** Bellman and Ford's method, with a queue. */
export function plainDistances(rows, source) {
  const distance = rows.map(() => Infinity);
  distance[source] = 0;
  const changed = new Set([source]);
  for (const vertex of changed) {
    changed.delete(vertex);
    for (const [target, weight] of rows[vertex]) {
      if (distance[vertex] + weight >= distance[target]) continue;
      distance[target] = distance[vertex] + weight;
      changed.add(target);
    }
  }
  return distance;
}

/** The smallest index in each vertex's component, for symmetric rows. */
export function plainComponents(rows) {
  const label = rows.map(() => -1);
  for (const first of rows.keys()) {
    if (label[first] >= 0) continue;
    label[first] = first;
    const found = [first];
    for (const vertex of found)
      for (const target of rows[vertex]) if (label[target] < 0) label[found[found.push(target) - 1]] = first;
  }
  return label;
}

/** Checks that the parents form a tree of shortest paths. `lengths` are the right depths or distances. */
export async function expectTree(parents, rows, lengths, source) {
  const parent = await parents.toTypedArray();
  const below = rows.map((row, v) => row.filter(([u, w]) => parent[u] === v && lengths[v] + w === lengths[u]));
  const tree = new Set([source]);
  for (const vertex of tree) for (const [child] of below[vertex]) tree.add(child);
  const isReached = (v) => lengths[v] >= 0 && lengths[v] < Infinity;
  expect(parent[source]).toBe(source);
  expect(lengths.findIndex((_, v) => (isReached(v) ? !tree.has(v) : parent[v] !== -1))).toBe(-1);
}

/** In half of them the edges join nearby indices, which makes long paths. */
export function randomGraphs(weight = fc.constant(1)) {
  return fc.tuple(fc.integer({ min: 1, max: 400 }), fc.boolean()).chain(([vertices, isLocal]) => {
    const vertex = fc.noBias(fc.nat(vertices - 1));
    const near = (from, to) => Math.min(vertices - 1, from + (to % 2));
    const edge = fc
      .tuple(vertex, vertex, weight, fc.noBias(fc.nat(30)))
      .map(([from, to, w, dice]) => [from, isLocal && dice > 0 ? near(from, to) : to, w]);
    const edges = fc.noBias(fc.array(edge, { maxLength: 5 * vertices, size: 'max' }));
    return fc.record({ vertices: fc.constant(vertices), edges, source: vertex, directed: fc.boolean() });
  });
}

/** The events of a run that `work` makes with the options that it is given. */
export async function traceOf(work) {
  const folder = mkdtempSync(join(tmpdir(), 'gangwork-'));
  const trace = join(folder, 'trace.json');
  try {
    await work({ trace });
    const events = JSON.parse(readFileSync(trace, 'utf8')).traceEvents.filter(({ ph }) => ph === 'X');
    return events.map((event) => ({ ...event, location: event.pid - 2 }));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export { onEveryLocation } from './analytics/support.js';
