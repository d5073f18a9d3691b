import { libraryKernel } from '../../core/capture/kernel.js';
import type { Job } from '../../core/jobs/job.js';
import type { NumericCells } from '../../core/memory/cells.js';
import type { Storage } from '../../core/memory/storage.js';
import { allocateOffsets, rowCells, type Rows } from './arcs.js';
import { accumulate, cellsOf, runPass, type Pass } from './passes.js';
import { weightReader } from './weights.js';

/**
 * Edges are numbered by source, then target, then age, and the source of an undirected edge is its lower end. So a
 * vertex's own edges are the last arcs of its row, and their numbers need no table for each edge.
 */

/** The edges as users see them, with the loops and repeats that the graph keeps. */
export interface Topology {
  readonly outgoing: Rows;
  /** The same storage as `outgoing`, if the graph is undirected. */
  readonly incoming: Rows;
  readonly edges: number;
  /** Vertex v is the source of the edges from `firstEdge[v]` up to `firstEdge[v + 1]`. */
  readonly firstEdge: Storage;
  /** The source of every `2 ** markShift`th edge, and then the last vertex: where the search for a source starts. */
  readonly marks: Storage;
  readonly markShift: number;
}

/** Marks take about a byte for each vertex. */
const VERTICES_PER_MARK = 4;

export async function markSources(
  job: Job,
  firstEdge: Storage,
  edges: number,
): Promise<Pick<Topology, 'marks' | 'markShift'>> {
  const wanted = Math.ceil(firstEdge.size / VERTICES_PER_MARK);
  const markShift = Math.min(30, Math.ceil(Math.log2(Math.max(1, edges / wanted))));
  const marks = await job.allocate('i32', Math.ceil(edges / 2 ** markShift) + 1);
  const variables = { marks: cellsOf(marks), firstEdge: cellsOf(firstEdge), markShift };
  const marking: Pass = libraryKernel(variables, ({ marks, firstEdge, markShift }) => (start, end) => {
    const marksBelow = (edge: number): number => (edge === 0 ? 0 : ((edge - 1) >>> markShift) + 1);
    for (let vertex = start, mark = marksBelow(firstEdge.at(start)); vertex < end; vertex++) {
      for (const last = marksBelow(firstEdge.at(vertex + 1)); mark < last; mark++) marks.put(mark, vertex);
    }
  });
  const vertices = firstEdge.size - 1;
  await runPass(job, marking, vertices, 8 * vertices, firstEdge.allocation);
  marks.put(marks.size - 1, vertices - 1);
  return { marks, markShift };
}

export type EdgeVisitor = (edge: number, target: number, weight: number) => void;

/** A kernel that visits the edges whose source is a vertex. */
export function eachEdge({ outgoing, firstEdge }: Topology): (source: number, visit: EdgeVisitor) => void {
  const variables = {
    rows: rowCells(outgoing),
    firstEdge: cellsOf(firstEdge),
    weightAt: weightReader(outgoing.weights),
  };
  return libraryKernel(variables, ({ rows, firstEdge, weightAt }) => (source: number, visit: EdgeVisitor) => {
    const last = firstEdge.at(source + 1);
    const gap = rows.offsets.at(source + 1) - last;
    for (let edge = firstEdge.at(source); edge < last; edge++)
      visit(edge, rows.targets.at(edge + gap), weightAt(edge + gap));
  });
}

/** A kernel that gives an edge's source, and its arc in that vertex's row. */
export function edgeLocator({ outgoing, firstEdge, marks, markShift }: Topology): (edge: number) => [number, number] {
  const variables = {
    offsets: cellsOf(outgoing.offsets),
    firstEdge: cellsOf(firstEdge),
    marks: cellsOf(marks),
    markShift,
  };
  return libraryKernel(variables, ({ offsets, firstEdge, marks, markShift }) => (edge: number): [number, number] => {
    let source = marks.at(edge >>> markShift);
    for (let high = marks.at((edge >>> markShift) + 1); source < high;) {
      const middle = (source + high + 1) >> 1;
      if (firstEdge.at(middle) <= edge) source = middle;
      else high = (middle - 1) | 0;
    }
    return [source, edge + offsets.at(source + 1) - firstEdge.at(source + 1)];
  });
}

/** The first place from `low` up to `high` whose target is not below `target`. */
const lowerBound = libraryKernel(
  {},
  () =>
    (targets: NumericCells, low: number, high: number, target: number): number => {
      while (low < high) {
        const middle = (low + ((high - low) >>> 1)) >>> 0;
        if (targets.at(middle) < target) low = (middle + 1) >>> 0;
        else high = middle;
      }
      return low;
    },
);

/** The `firstEdge` of an undirected graph, from its rows. */
export async function numberEdges(job: Job, rows: Rows): Promise<Storage> {
  const vertices = rows.offsets.size - 1;
  const firstEdge = await allocateOffsets(job, vertices, rows.offsets.allocation);
  const variables = { rows: rowCells(rows), counts: cellsOf(firstEdge), lowerBound };
  const counting: Pass = libraryKernel(variables, ({ rows, counts, lowerBound }) => (start, end) => {
    for (let vertex = start; vertex < end; vertex++) {
      const last = rows.offsets.at(vertex + 1);
      counts.put(vertex + 1, last - lowerBound(rows.targets, rows.offsets.at(vertex), last, vertex));
    }
  });
  await runPass(job, counting, vertices, 32 * vertices, firstEdge.allocation);
  await accumulate(job, firstEdge);
  return firstEdge;
}

/** Gives the number of an edge between two vertices, or -1. `skip` passes over that many of its repeats. */
export type EdgeFinder = (source: number, target: number, skip: number) => number;

export function edgeFinder({ outgoing, firstEdge }: Topology, directed: boolean): EdgeFinder {
  const variables = { rows: rowCells(outgoing), firstEdge: cellsOf(firstEdge), directed, lowerBound };
  return libraryKernel(variables, ({ rows, firstEdge, directed, lowerBound }) => (from, to, skip) => {
    const source = directed ? from : Math.min(from, to);
    const target = directed ? to : Math.max(from, to);
    const last = rows.offsets.at(source + 1);
    const arc = lowerBound(rows.targets, rows.offsets.at(source), last, target) + skip;
    return arc < last && rows.targets.at(arc) === target ? firstEdge.at(source + 1) - (last - arc) : -1;
  });
}

/** A kernel that gives the number of the edge that an arc in a vertex's row stands for. */
export function edgeOfArc(
  topology: Topology,
  directed: boolean,
  isIncoming: boolean,
): (vertex: number, arc: number) => number {
  const variables = {
    rows: rowCells(isIncoming ? topology.incoming : topology.outgoing),
    firstEdge: cellsOf(topology.firstEdge),
    find: edgeFinder(topology, directed),
    kind: { directed, isIncoming },
    lowerBound,
  };
  return libraryKernel(variables, ({ rows, firstEdge, find, kind, lowerBound }) => (vertex: number, arc: number) => {
    const other = rows.targets.at(arc);
    if (kind.directed ? !kind.isIncoming : other >= vertex)
      return firstEdge.at(vertex + 1) - (rows.offsets.at(vertex + 1) - arc);
    // Repeats lie in the same order at both of their ends.
    const first = rows.offsets.at(vertex);
    const isRepeat = arc > first && rows.targets.at(arc - 1) === other;
    return find(other, vertex, isRepeat ? arc - lowerBound(rows.targets, first, arc, other) : 0);
  });
}
