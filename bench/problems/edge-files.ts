import type { Graph } from 'gangwork';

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

/** A line `SOURCE TARGET` of indices for each arc, out of order, as a generator would list them. */
export async function* scatteredLines(graph: Graph): AsyncGenerator<Uint8Array> {
  const [offsets, targets] = [await graph.offsets.toTypedArray(), await graph.targets.toTypedArray()];
  const sources = new Int32Array(targets.length);
  for (let vertex = 0; vertex < graph.vertices; vertex++) sources.fill(vertex, offsets[vertex], offsets[vertex + 1]);
  for (let line = 0; line < targets.length;) {
    // A block is filled from its end, as that is where a number's digits start.
    const block = new Uint8Array(BLOCK_BYTES);
    let at = block.length;
    const prepend = (value: number, after: number): void => {
      block[--at] = after;
      do block[--at] = 0x30 + (value % 10);
      while ((value = Math.floor(value / 10)) > 0);
    };
    for (; at > 32 && line < targets.length; line++) {
      const arc = (line * STRIDE) % targets.length;
      prepend(targets[arc], 0x0a);
      prepend(sources[arc], 0x20);
    }
    yield block.subarray(at);
  }
}
