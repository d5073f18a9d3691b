import { checkIndex } from '../../core/capture/access-checks.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { Storage } from '../../core/memory/storage.js';
import type { GraphReading } from '../formats/reading.js';
import type { VertexIds } from '../formats/vertex-ids.js';
import type { GraphKind, Structure } from './build.js';
import { edgeFinder } from './edge-order.js';
import * as views from './graph-views.js';
import type { GraphArray } from './graph-views.js';
import { vertexIdsOf } from './numbering.js';
import type { Columns, Properties } from './properties.js';

/** All that a graph consists of at one time, in the form in which it travels. */
export interface GraphParts extends Structure {
  readonly kind: GraphKind;
  readonly vertices: number;
  readonly selfLoops: number;
  readonly duplicates: number;
  /** A table, or the first of consecutive ids. */
  readonly ids: VertexIds | number;
  readonly reading?: GraphReading;
  /** The id of a vertex whose loop of negative weight was dropped from its file, without the user's asking. */
  readonly negativeLoop?: string;
  readonly vertexProperties: Columns;
  readonly edgeProperties: Columns;
  /** In a subgraph, where each vertex and edge is in the properties, which are its parent's. */
  readonly origin?: { readonly vertices: Storage; readonly edges: Storage };
}

/** What is made of the parts for users, once for each version. */
interface Face {
  readonly ids: VertexIds;
  readonly offsets: GraphArray;
  readonly targets: GraphArray;
  readonly weights: GraphArray | undefined;
  readonly vertexProperties: Properties;
  readonly edgeProperties: Properties;
  readonly degree: (vertex: number) => number;
  readonly edgeIndex: (source: number, target: number) => number;
}

const faces = new WeakMap<GraphParts, Face>();

export function faceOf(parts: GraphParts): Face {
  if (faces.has(parts)) return faces.get(parts)!;
  const { topology, origin, vertices, kind } = parts;
  const { offsets, targets, weights } = topology.outgoing;
  const checks = { checkIndex, vertices };
  const face: Face = {
    ids: vertexIdsOf(parts),
    offsets: views.graphArray('offsets', offsets),
    targets: views.graphArray('targets', targets),
    weights: weights && views.graphArray('weights', weights),
    vertexProperties: views.propertiesOf(parts.vertexProperties, origin?.vertices),
    edgeProperties: views.propertiesOf(parts.edgeProperties, origin?.edges),
    degree: libraryKernel(
      { ...checks, degreeOf: views.degreeKernel(topology.outgoing) },
      ({ checkIndex, vertices, degreeOf }) =>
        (vertex: number) =>
          degreeOf(checkIndex(vertex, vertices)),
    ),
    edgeIndex: libraryKernel(
      { ...checks, find: edgeFinder(topology, kind.directed) },
      ({ checkIndex, vertices, find }) =>
        (source: number, target: number) =>
          find(checkIndex(source, vertices), checkIndex(target, vertices), 0),
    ),
  };
  faces.set(parts, face);
  return face;
}
