import { fileURLToPath } from 'node:url';
import { failure, requireChoice, requireOptions, show } from '../../core/errors.js';
import { requireControls } from '../../core/gangs/controls.js';
import { Job } from '../../core/jobs/job.js';
import { blaming } from '../formats/graph-file-error.js';
import { systemRefusal } from '../formats/input/source.js';
import { replaceFile } from '../formats/output/replace-file.js';
import { STYLES, type Outline, type Style } from '../formats/output/styles.js';
import { TextBuffer } from '../formats/output/text-buffer.js';
import { Pacer } from '../formats/pacer.js';
import { Refusal } from '../formats/refusal.js';
import type { Rows } from './arcs.js';
import { Graph, snapshotOf } from './graph.js';
import { streamed } from './streamed.js';

/** The format that `writeGraph` writes, and how to follow or stop it. */
export interface WriteGraphOptions {
  /** By default `'mtx'` for a path that ends in `.mtx` or `.mm`, `'csv'` for `.csv`, and otherwise `'edgelist'`. */
  format?: 'edgelist' | 'csv' | 'mtx';
  signal?: AbortSignal;
  /** Is given the fraction done, from 0 to 1. */
  onProgress?: (fraction: number) => void;
}

const BLOCK_BYTES = 1 << 18;
const VERTICES_PER_STEP = 1 << 12;

/**
 * Writes a graph so that `readGraph` gives it back, with its ids, weights and direction. A path that ends in `.gz` is
 * compressed. A file that is there is replaced only once the new one is whole. Rejects with a `GraphFileError` if the
 * file cannot be written.
 *
 * @example await writeGraph('roads.mtx.gz', roads);
 */
export async function writeGraph(file: string | URL, graph: Graph, options: WriteGraphOptions = {}): Promise<void> {
  if (file instanceof URL ? file.protocol !== 'file:' : typeof file !== 'string' || file === '')
    throw failure('ARGUMENT', `a graph is written to a path or a file URL, not ${show(file)}`);
  const path = file instanceof URL ? fileURLToPath(file) : file;
  const snapshot = snapshotOf(graph);
  requireOptions(options, ['format', 'signal', 'onProgress'], 'writeGraph');
  requireControls(options);
  const { format = formatByName(path), signal, onProgress } = options;
  requireChoice(format, ['edgelist', 'csv', 'mtx'], 'format');

  await Job.run({ signal, onProgress }, async (job) => {
    const { outgoing, incoming } = Graph.partsOf(snapshot).topology;
    for (const storage of [outgoing.offsets, outgoing.targets, outgoing.weights, incoming.offsets])
      if (storage) job.use(storage);
    const writer = new GraphText(snapshot, outgoing, incoming, new Pacer(signal));
    await blaming(path, signal, async () => {
      const blocks = writer.blocks(STYLES[format](await writer.outline()), onProgress);
      await replaceFile(path, blocks, { signal, gzip: /\.gz$/i.test(path) }).catch((error: NodeJS.ErrnoException) => {
        throw error?.syscall ? systemRefusal(error, 'writing') : error;
      });
    });
  });
}

/** Refuses a name that promises a format that is not written, rather than put an edge list under it. */
function formatByName(path: string): NonNullable<WriteGraphOptions['format']> {
  const extension = /\.(\w+)(\.gz)?$/.exec(path.toLowerCase())?.[1] ?? '';
  if (/^(gr|dimacs|metis|m?graph|adj(list)?|graphml|gexf|gml|dot|json|net|xlsx?|zip|xz|bz2|zst)$/.test(extension))
    throw failure('ARGUMENT', `writeGraph writes no .${extension} files; set format to "edgelist", "csv" or "mtx"`);
  return extension === 'mtx' || extension === 'mm' ? 'mtx' : extension === 'csv' ? 'csv' : 'edgelist';
}

/** The text of a graph, made in short steps. The rows must be pinned. */
class GraphText {
  constructor(
    private readonly graph: Graph,
    private readonly outgoing: Rows,
    private readonly incoming: Rows,
    private readonly pacer: Pacer,
  ) {}

  async outline(): Promise<Outline> {
    const { graph } = this;
    const { vertices, edges, directed } = graph;
    const first = vertices === 0 ? 1 : Number(graph.idOf(0));
    let isRange = Number.isInteger(first) && Math.abs(first) < 1e14;
    let hasNames = false;
    for await (const [start, end] of this.steps()) {
      for (let vertex = start; vertex < end; vertex++) {
        const id = graph.idOf(vertex);
        isRange &&= id === String(first + vertex);
        if (isRange || /^(0|-?[1-9]\d*)$/.test(id)) continue;
        hasNames = true;
        const twin = id === id.normalize('NFC') ? -1 : graph.indexOf(id.normalize('NFC'));
        if (twin >= 0 && twin !== vertex)
          throw new Refusal(`two ids are ${show(id)} in different Unicode forms, and would be read back as one`);
      }
    }
    const type = this.outgoing.weights?.type;
    const weights = type && (type === 'f32' || type === 'f64' ? 'real' : 'integer');
    return { vertices, edges, directed, weights, hasNames, firstId: isRange ? first : undefined };
  }

  async *blocks(style: Style, onProgress: WriteGraphOptions['onProgress']): AsyncGenerator<Buffer> {
    const { graph } = this;
    const text = new TextBuffer();
    text.add(style.opening);
    if (style.listing) yield* this.vertexLines(text, (vertex) => style.listing!(graph.idOf(vertex)));
    text.add(style.beforeEdges);
    yield* this.edgeLines(text, style, onProgress);
    if (style.isolated) {
      const hasEdges = this.edgeTest();
      const line = (vertex: number): string => (hasEdges(vertex) ? '' : style.isolated!(graph.idOf(vertex)));
      yield* this.vertexLines(text, line);
    }
    yield text.take();
  }

  /** Tells whether a vertex has edges, for a loop over the vertices. */
  private edgeTest(): (vertex: number) => boolean {
    const [outAt, inAt] = [this.outgoing.offsets, this.incoming.offsets].map(streamed);
    return (vertex) => outAt(vertex) !== outAt(vertex + 1) || inAt(vertex) !== inAt(vertex + 1);
  }

  private async *steps(): AsyncGenerator<[start: number, end: number]> {
    const { vertices } = this.graph;
    for (let start = 0; start < vertices; start += VERTICES_PER_STEP) {
      await this.pacer.pause();
      yield [start, Math.min(vertices, start + VERTICES_PER_STEP)];
    }
  }

  private async *vertexLines(text: TextBuffer, lineOf: (vertex: number) => string): AsyncGenerator<Buffer> {
    for await (const [start, end] of this.steps()) {
      for (let vertex = start; vertex < end; vertex++) text.add(lineOf(vertex));
      if (text.size >= BLOCK_BYTES) yield text.take();
    }
  }

  private async *edgeLines(
    text: TextBuffer,
    style: Style,
    onProgress?: (done: number) => void,
  ): AsyncGenerator<Buffer> {
    const { graph, outgoing } = this;
    // Each label is spelled once, however many edges its vertex has.
    const labels = new TextBuffer();
    const hasEdges = this.edgeTest();
    const bounds = new Float64Array(graph.vertices + 1);
    for await (const [start, end] of this.steps()) {
      for (let vertex = start; vertex < end; vertex++) {
        if (hasEdges(vertex)) labels.add(style.label(graph.idOf(vertex), vertex));
        bounds[vertex + 1] = labels.size;
      }
    }

    const { directed } = graph;
    const { offsets, targets, weights } = outgoing;
    const [offsetAt, targetAt, weightAt] = [streamed(offsets), streamed(targets), weights && streamed(weights)];
    let source = 0;
    let arc = 0;
    const fill = (): void => {
      for (; arc < targets.size && text.size < BLOCK_BYTES; arc++) {
        while (offsetAt(source + 1) <= arc) source++;
        const target = targetAt(arc);
        if (!directed && (style.isLowerTriangle ? target > source : target < source)) continue;
        text.addPart(labels, bounds[source], bounds[source + 1]);
        text.add(style.separator);
        text.addPart(labels, bounds[target], bounds[target + 1]);
        text.add(style.afterEnds);
        if (weightAt) text.add(style.separator + weightAt(arc));
        text.add('\n');
      }
    };
    while (arc < targets.size) {
      fill();
      yield text.take();
      if (arc < targets.size) onProgress?.(arc / targets.size);
      await this.pacer.pause();
    }
  }
}
