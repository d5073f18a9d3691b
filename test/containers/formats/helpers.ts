import type { EdgeList } from '../../../containers/formats/edge-list.js';
import { readEdges, type ReadEdgesOptions } from '../../../containers/formats/read-edges.js';

export type Edge = [source: string, target: string, weight?: number];

export async function* streamOf(...chunks: (string | Uint8Array)[]): AsyncGenerator<Uint8Array> {
  for (const chunk of chunks) yield typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
}

export function read(content: string | Uint8Array, options?: ReadEdgesOptions): Promise<EdgeList> {
  return readEdges(streamOf(content), options);
}

export function edgesOf({ chunks, ids }: EdgeList): Edge[] {
  return chunks.flatMap(({ sources, targets, weights }) =>
    Array.from(sources, (source, at): Edge => {
      const ends: Edge = [ids.idOf(source), ids.idOf(targets[at])];
      return weights ? [ends[0], ends[1], weights[at]] : ends;
    }),
  );
}
