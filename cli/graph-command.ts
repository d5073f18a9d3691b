import { configure, readGraph, type DistArray, type Graph } from 'gangwork';
import type { Flags } from './arguments.js';
import { randomSources } from './sources.js';
import { requireWritable, writeVertexTable } from './vertex-table.js';

export interface Outcome {
  /** What `--json` prints of it. */
  readonly fields: Readonly<Record<string, number | string>>;
  /** The labelled lines of the summary. */
  readonly lines: readonly (readonly [string, string])[];
  /** What `--out` writes beside each vertex's id. */
  readonly column: { readonly heading: string; readonly values: DistArray<number> };
}

/** One algorithm. Loading, trials and output are the same for all. */
export interface GraphCommand {
  readonly summary: string;
  /** Which of the flags that only some commands need it reads. */
  readonly reads: readonly (typeof SPECIFIC_FLAGS)[number][];
  /** `source` gives the id that this run starts from. */
  run(graph: Graph, flags: Flags, source: () => string): Promise<Outcome>;
}

const SPECIFIC_FLAGS = ['source', 'k', 'iterations'] as const;

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? one : many}`;
}

export async function runGraphCommand(command: GraphCommand, name: string, flags: Flags): Promise<void> {
  const { directed, locations, trials, out, json } = flags;
  for (const flag of SPECIFIC_FLAGS) {
    if (flags[flag] !== undefined && !command.reads.includes(flag))
      console.error(`gangwork: --${flag} has no effect on this command`);
  }
  if (locations !== undefined) configure({ locations });
  if (out !== undefined) requireWritable(out, name);

  const [graph, loadSeconds] = await timed(() => readGraph(name === '-' ? process.stdin : name, { directed }));
  const sources = (): (() => string) => (flags.source === undefined ? randomSources(graph) : () => flags.source!);
  // The run that is reported compiles the kernels too, so it is repeated as the first trial.
  const { fields, lines, column } = await command.run(graph, flags, sources());
  const times: number[] = [];
  for (const source = sources(); times.length < trials;) {
    const [outcome, seconds] = await timed(() => command.run(graph, flags, source));
    outcome.column.values.dispose();
    times.push(seconds);
  }

  if (out !== undefined) await writeVertexTable(out, graph, column);
  if (out === '-') return;
  const { vertices, edges, selfLoops, duplicates } = graph;
  const seconds = median(times);
  if (json) {
    const shape = { vertices, edges, directed: graph.directed, selfLoops, duplicates };
    return console.log(JSON.stringify({ ...shape, loadSeconds, seconds, ...fields }));
  }
  const summary = [
    [
      'Graph',
      `${counted(vertices, 'vertex', 'vertices')}, ${counted(edges, `${graph.directed ? '' : 'un'}directed edge`)}`,
    ],
    ['Dropped', `${counted(selfLoops, 'loop')}, ${counted(duplicates, 'repeated edge')}`],
    ...lines,
    ['Load time', duration(loadSeconds)],
    ['Run time', duration(seconds) + (trials > 1 ? ` (median of ${trials} trials)` : '')],
  ];
  for (const [label, text] of summary) console.log(label.padEnd(12) + text);
}

async function timed<T>(work: () => Promise<T>): Promise<[result: T, seconds: number]> {
  const start = performance.now();
  return [await work(), (performance.now() - start) / 1000];
}

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function duration(seconds: number): string {
  return seconds < 1 ? `${(1000 * seconds).toFixed(1)} ms` : `${seconds.toFixed(2)} s`;
}
