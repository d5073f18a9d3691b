import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, requireChoice } from '../../core/errors.js';
import { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { EdgeList } from '../formats/edge-list.js';
import { GraphFileError } from '../formats/graph-file-error.js';
import { nameOf, type GraphSource } from '../formats/input/source.js';
import { FILE_OPTIONS, requireFileOptions, type FileOptions } from '../formats/options.js';
import { readEdges } from '../formats/read-edges.js';
import { counted } from '../formats/refusal.js';
import type { Arcs, Emit } from './arcs.js';
import { assemble } from './assemble.js';
import { generatedArcs } from './generators.js';
import type { Graph } from './graph.js';
import { cellsOf } from './passes.js';
import './shared-ids.js';
import { weightReader } from './weights.js';

export interface ReadGraphOptions extends RunOptions, FileOptions {
  /** What to do with an edge from a vertex to itself. Default: `'drop'`. */
  selfLoops?: 'drop' | 'keep' | 'error';
  /** What to do with an edge that is there already. `'drop'`, the default, keeps the smallest weight. */
  duplicates?: 'drop' | 'keep' | 'error';
}

/** The part of the progress that reading the bytes stands for. Building the graph is the rest. */
const READING_SHARE = 0.5;

/**
 * Reads a graph from a path, a `file:` URL or a stream of bytes, or generates `kron:SCALE` or `grid:WxH`. The content
 * decides the format, and `graph.reading` says what was decided. Rejects with a `GraphFileError` if a file is
 * unreadable, malformed or ambiguous.
 *
 * @example const roads = await readGraph('NY.gr.gz');
 */
export async function readGraph(source: GraphSource, options: ReadGraphOptions = {}): Promise<Graph> {
  requireRunOptions(options, 'readGraph', [...FILE_OPTIONS, 'selfLoops', 'duplicates']);
  requireFileOptions(options);
  for (const name of ['selfLoops', 'duplicates'] as const)
    if (options[name] !== undefined) requireChoice(options[name], ['drop', 'keep', 'error'], name);
  const name = nameOf(source);
  const keeping = { multi: options.duplicates === 'keep', loops: options.selfLoops && options.selfLoops === 'keep' };

  const generated = generatedArcs(source, options.weighted);
  if (generated) {
    const needless = FILE_OPTIONS.find((key) => key !== 'directed' && key !== 'weighted' && options[key] !== undefined);
    if (needless) throw failure('ARGUMENT', `${needless} is an option for files, and ${name} is generated`);
    return await Job.spread(options, async (job) =>
      checked(await assemble(job, generated, options.directed ?? false, 0, keeping), name, options),
    );
  }

  const { onProgress } = options;
  const onRead = onProgress && ((fraction: number): void => onProgress(READING_SHARE * fraction));
  const onBuilt =
    onProgress && ((fraction: number): void => onProgress(READING_SHARE + (1 - READING_SHARE) * fraction));
  return await Job.spread({ ...options, onProgress: onBuilt }, async (job) => {
    const { reading, ...list } = await readEdges(job, source, options, onRead);
    return checked(
      await assemble(job, arcsOf(list), reading.directed, list.ids, { ...keeping, reading }),
      name,
      options,
    );
  });
}

function arcsOf({ vertices, ends, weights }: EdgeList): Arcs {
  const variables = { ends: cellsOf(ends), weightAt: weightReader(weights) };
  const emitGroup = libraryKernel(variables, ({ ends, weightAt }) => (edge: number, emit: Emit) => {
    emit(ends.at(2 * edge), ends.at(2 * edge + 1), weightAt(edge));
  });
  const count = ends.size / 2;
  const temporaries = weights ? [ends, weights] : [ends];
  return { vertices, count, groups: count, emitGroup, weighted: !!weights, temporaries };
}

function checked(graph: Graph, file: string, { selfLoops, duplicates }: ReadGraphOptions): Graph {
  const refuse = (found: string, option: string): never => {
    throw new GraphFileError(file, undefined, `the graph has ${found}, and the option ${option} is "error"`);
  };
  if (selfLoops === 'error' && graph.selfLoops > 0) refuse(counted(graph.selfLoops, 'loop'), 'selfLoops');
  if (duplicates === 'error' && graph.duplicates > 0) refuse(counted(graph.duplicates, 'repeated edge'), 'duplicates');
  return graph;
}
