import type { Job } from '../../core/jobs/job.js';
import type { Arcs } from './arcs.js';
import { buildStructure, chooseSegment, requireRoom } from './build.js';
import { Graph, type GraphParts } from './graph.js';
import type { Keeping } from './sort-rows.js';

/** Makes a graph of records, which may have loops and repeats. `records.count` must be exact. */
export async function assemble(
  job: Job,
  records: Arcs,
  directed: boolean,
  ids: GraphParts['ids'],
  { multi = false, loops = false, reading }: Partial<Keeping> & Pick<GraphParts, 'reading'> = {},
): Promise<Graph> {
  requireRoom(records, directed);
  if (!records.temporaries) await chooseSegment(job, records);
  const kind = { directed, multi, loops };
  const built = await buildStructure(job, (await records.stored?.(job)) ?? records, kind);
  const duplicates = records.count - built.topology.edges - built.selfLoops;
  return new Graph({
    ...built,
    kind,
    vertices: records.vertices,
    duplicates,
    ids,
    reading,
    vertexProperties: {},
    edgeProperties: {},
  });
}
