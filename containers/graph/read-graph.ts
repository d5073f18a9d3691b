import { failure, show } from '../../core/errors.js';
import { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import { SparseIds } from '../formats/ids/sparse-ids.js';
import type { GraphSource } from '../formats/input/source.js';
import { readEdges } from '../formats/read-edges.js';
import { arcsOfList } from './arcs.js';
import { assemble } from './assemble.js';
import { generatedArcs } from './generators.js';
import type { Graph } from './graph.js';

export interface ReadGraphOptions extends RunOptions {
  /** Overrides the source's direction. Edge lists and DIMACS are directed; PACE and generated graphs are not. */
  directed?: boolean;
  /** Gives a generated graph seeded weights from 1 to 255. */
  weighted?: boolean;
}

/**
 * Reads a graph from a path, a `file:` URL or a stream of bytes, or generates `kron:SCALE` or `grid:WxH`. Loops and
 * repeated edges are dropped and counted. Rejects with a `GraphFileError` if a file is unreadable or malformed.
 *
 * @example const roads = await readGraph('NY.gr.gz');
 */
export async function readGraph(source: GraphSource, options: ReadGraphOptions = {}): Promise<Graph> {
  requireRunOptions(options, 'readGraph', ['directed', 'weighted']);
  const { directed, signal } = options;
  if (directed !== undefined && typeof directed !== 'boolean')
    throw failure('ARGUMENT', `directed must be true or false, not ${show(directed)}`);
  const generated = generatedArcs(source, options.weighted);
  if (generated) return await Job.run(options, (job) => assemble(job, generated, directed ?? false, 0));

  const list = await readEdges(source, { directed, signal });
  const ids = list.ids instanceof SparseIds ? list.ids : list.vertices && Number(list.ids.idOf(0));
  return await Job.run(options, async (job) => assemble(job, await arcsOfList(job, list), list.directed, ids));
}
