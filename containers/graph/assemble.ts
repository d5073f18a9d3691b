import type { Job } from '../../core/jobs/job.js';
import type { Arcs } from './arcs.js';
import { workOf } from './buckets.js';
import { buildStructure, chooseSegment, requireRoom } from './build.js';
import type { GraphParts } from './graph-parts.js';
import { Graph } from './graph.js';
import { vertexIdsOf } from './numbering.js';
import { hereIfSmall } from './partition.js';
import type { Keeping } from './sort-rows.js';

/** Makes a graph of records, which may have loops and repeats. `records.count` must be exact. */
export async function assemble(
  job: Job,
  records: Arcs,
  directed: boolean,
  ids: GraphParts['ids'],
  { multi = false, loops, reading }: Partial<Keeping> & Pick<GraphParts, 'reading'> = {},
): Promise<Graph> {
  requireRoom(records, directed);
  if (!records.temporaries) await chooseSegment(job, records);
  const kind = { directed, multi, loops: !!loops };
  const { negativeLoop, ...built } = await hereIfSmall(job, workOf(records), async () => {
    // Processes have less memory to spare than time.
    const stored = job.crossesProcesses ? undefined : await records.stored?.(job);
    return await buildStructure(job, stored ?? records, kind);
  });
  const duplicates = records.count - built.topology.edges - built.selfLoops;
  const isUnasked = negativeLoop >= 0 && loops === undefined;
  const named = { ids, reading, vertices: records.vertices };
  return new Graph({
    ...built,
    kind,
    ...named,
    duplicates,
    negativeLoop: isUnasked ? vertexIdsOf(named).idOf(negativeLoop) : undefined,
    vertexProperties: {},
    edgeProperties: {},
  });
}
