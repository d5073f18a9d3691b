import type { Graph } from 'gangwork';
import { mix } from '../harness/verify.js';

/** What a loaded graph is checked by. GAPBS prints only the edges. */
export interface Shape {
  readonly edges: number;
  /** Of every arc under its ids, whatever the numbering. */
  readonly checksum?: number;
}

/** One load in a process of its own. `growth` is how far the resident memory rose above what it was before. */
export interface Load {
  readonly seconds: number;
  /** Until the last bytes were fetched. */
  readonly readSeconds: number;
  readonly growth: number;
  readonly graphBytes: number;
  readonly shape: Shape;
}

/** A prime, so that steps of it visit every arc once, unless it divides their number. */
const STRIDE = 9_999_991;
const RING_DEGREE = 16;
const BLOCK_BYTES = 2 ** 20;

export async function shapeOf(graph: Graph): Promise<Shape> {
  const [offsets, targets] = [await graph.offsets.toTypedArray(), await graph.targets.toTypedArray()];
  const ids = Int32Array.from({ length: graph.vertices }, (_, vertex) => Number(graph.idOf(vertex)));
  let checksum = 0;
  for (let vertex = 0; vertex < ids.length; vertex++) {
    for (let arc = offsets[vertex]; arc < offsets[vertex + 1]; arc++)
      checksum = (checksum + Math.imul(ids[vertex] + 1, ids[targets[arc]] + 1)) | 0;
  }
  return { edges: graph.edges, checksum };
}

/** A line `SOURCE TARGET` for each arc, out of order. */
function* scattered(
  arcs: number,
  sourceOf: (arc: number) => number,
  targetOf: (arc: number) => number,
): Generator<Uint8Array> {
  for (let line = 0, arc = 0; line < arcs;) {
    // A block is filled from its end, as that is where a number's digits start.
    const block = new Uint8Array(BLOCK_BYTES);
    let at = block.length;
    for (; at > 32 && line < arcs; line++, arc = (arc + STRIDE) % arcs)
      at = prepend(block, prepend(block, at, targetOf(arc), 0x0a), sourceOf(arc), 0x20);
    yield block.subarray(at);
  }
}

/** Writes a number and the byte `after` it so that they end at `at`, and gives where they start. */
function prepend(block: Uint8Array, at: number, value: number, after: number): number {
  block[--at] = after;
  do block[--at] = 0x30 + (value % 10);
  while ((value = (value / 10) | 0) > 0);
  return at;
}

/** A graph's arcs by their indices, as a generator would list them. */
export async function* scatteredLines(graph: Graph): AsyncGenerator<Uint8Array> {
  const [offsets, targets] = [await graph.offsets.toTypedArray(), await graph.targets.toTypedArray()];
  const sources = new Int32Array(targets.length);
  for (let vertex = 0; vertex < graph.vertices; vertex++) sources.fill(vertex, offsets[vertex], offsets[vertex + 1]);
  yield* scattered(
    targets.length,
    (arc) => sources[arc],
    (arc) => targets[arc],
  );
}

/** A ring with chords: each vertex is joined to 16 of those in the half of the ring after it, so no edge is repeated. */
function chordTarget(vertices: number, arc: number): number {
  const band = ((vertices - 1) / (2 * RING_DEGREE)) | 0;
  return (chordSource(arc) + 1 + band * (arc % RING_DEGREE) + ((mix(1, arc) >>> 1) % band)) % vertices;
}

function chordSource(arc: number): number {
  return (arc / RING_DEGREE) | 0;
}

export function ringLines(vertices: number): Generator<Uint8Array> {
  return scattered(RING_DEGREE * vertices, chordSource, (arc) => chordTarget(vertices, arc));
}

/** A hash of an edge in either direction, small enough that sums of them are exact. */
export function edgeMark(one: number, other: number): number {
  return mix(one + other, Math.imul(one + 1, other + 1)) >>> 12;
}

export function ringMarks(vertices: number): number {
  let sum = 0;
  for (let arc = 0; arc < RING_DEGREE * vertices; arc++) sum += edgeMark(chordSource(arc), chordTarget(vertices, arc));
  return sum;
}
