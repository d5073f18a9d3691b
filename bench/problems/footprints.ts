import { figure, type Row } from '../harness/rows.js';
import { summarise } from '../harness/statistics.js';

/** What a graph costs, in bytes and seconds. */
export interface Footprint {
  readonly vertices: number;
  readonly edges: number;
  readonly held: number;
  /** The growth of resident memory while it was loaded. */
  readonly peak: number;
  readonly seconds: number;
}

/** Every edge is stored as two arcs: at both ends, or among the outgoing and the incoming. */
export function footprintRows(title: string, { vertices, edges, held, peak, seconds }: Footprint): Row[] {
  const allowed = 5 * 2 * edges + 32 * vertices;
  return [
    figure(`${title}: memory held`, 'bytes', summarise([held]), { atMost: allowed }),
    figure(`${title}: peak while loading`, 'bytes', summarise([peak]), { atMost: 3 * allowed }),
    figure(`${title}: first load`, 'seconds', summarise([seconds])),
  ];
}
