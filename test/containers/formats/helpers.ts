import type { FileOptions } from '../../../containers/formats/options.js';
import { idsOf } from '../../../containers/formats/ids/sparse-ids.js';
import type { GraphSource } from '../../../containers/formats/input/source.js';
import { readEdges } from '../../../containers/formats/read-edges.js';
import type { GraphReading } from '../../../containers/formats/reading.js';
import type { VertexIds } from '../../../containers/formats/vertex-ids.js';
import { Job } from '../../../core/jobs/job.js';

export type Edge = [source: string, target: string, weight?: number];
export type Options = FileOptions & { signal?: AbortSignal; backend?: 'js' | 'wasm' };

export interface Records extends GraphReading {
  vertices: number;
  ids: VertexIds;
  /** In the order written, with loops and repeats. */
  edges: Edge[];
}

export async function* streamOf(...chunks: (string | Uint8Array)[]): AsyncGenerator<Uint8Array> {
  for (const chunk of chunks) yield typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
}

/** What the readers hand to the builder. Workers run only the built package, so all of it runs on this thread. */
export function readRecords(source: GraphSource, options: Options = {}): Promise<Records> {
  return Job.run({ signal: options.signal, backend: options.backend }, async (job) => {
    job.runsInPlace = () => true;
    const list = await readEdges(job, source, options);
    const ids = idsOf(list);
    const [ends, weights] = [list.ends, list.weights].map((cells) => cells?.viewOf(cells.extents[0]) as Int32Array);
    const edges = Array.from({ length: ends.length / 2 }, (_, at): Edge => {
      const [source, target] = [ids.idOf(ends[2 * at]), ids.idOf(ends[2 * at + 1])];
      return weights ? [source, target, weights[at]] : [source, target];
    });
    return { ...list.reading, vertices: list.vertices, ids, edges };
  });
}

export function read(content: string | Uint8Array, options?: Options): Promise<Records> {
  return readRecords(streamOf(content), options);
}

export function edgesOf({ edges }: Records): Edge[] {
  return edges;
}

/** Such as `1>2>0.5 2>3>7`. */
export function spelled({ edges }: Pick<Records, 'edges'>): string {
  return edges.map((edge) => edge.join('>')).join(' ');
}
