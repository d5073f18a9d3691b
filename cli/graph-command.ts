import { configure, type Graph } from 'gangwork';
import type { GraphCommand, Line } from './command.js';
import { UsageError } from './errors.js';
import { ALGORITHM_FLAGS, withFlags, type Flags } from './flags.js';
import { graphLines, loadGraph } from './load.js';
import { withProgress } from './progress.js';
import { randomSources, requireSources } from './sources.js';
import { requireWritable, writeVertexTable } from './vertex-table.js';
import { duration, printable, warn } from './wording.js';

/** A first run that takes longer is a trial too, as compiling its kernels was a small part of it. */
const MAX_WARM_UP_SECONDS = 2;

export async function runGraphCommand(command: GraphCommand, name: string, flags: Flags): Promise<void> {
  const { locations, out, json } = flags;
  for (const flag of Object.keys(ALGORITHM_FLAGS) as (keyof typeof ALGORITHM_FLAGS)[])
    if (flag in flags && !command.reads.includes(flag)) warn(`--${flag} has no effect on this command`);
  const sources = command.reads.includes('source') ? (flags.source ?? []) : [];
  if (sources.length > 1 && !command.takesManySources) throw new UsageError('this command takes one --source');
  if (locations !== undefined) configure({ locations });
  if (out !== undefined) requireWritable(out, [name, flags.vertexFile || undefined]);

  const [graph, loadSeconds] = await timed(() => loadGraph(name, flags));
  for (const warning of graph.reading?.warnings ?? []) warn(withFlags(warning));
  // Rows on standard output leave the summary to standard error.
  const print = (
    lines: readonly Line[],
    stream: NodeJS.WriteStream = out === '-' ? process.stderr : process.stdout,
  ): void => {
    if (!json) stream.write(lines.map(([label, text]) => `${label.padEnd(13)}${printable(text)}\n`).join(''));
  };
  // A wrong guess should show before a long run, and beside an error that it may have caused.
  const opening = graphLines(graph, command.usesWeights);
  if (process.stdout.isTTY) print(opening.splice(0));
  const { result, seconds } = await runTrials(command, graph, flags, sources).catch((error) => {
    print(opening, process.stderr);
    throw error;
  });

  const description = await command.describe(result, graph, flags);
  if (out !== undefined) await writeVertexTable(out, graph, description, !!flags.rawIds);
  if (json) {
    const { vertices, edges, directed, weighted, selfLoops, duplicates, reading } = graph;
    const shape = { vertices, edges, directed, weighted, selfLoops, duplicates };
    const values = Object.fromEntries(Object.entries(result).filter(([, value]) => typeof value !== 'object'));
    process.stdout.write(
      `${JSON.stringify({ ...shape, loadSeconds, seconds, ...values, ...description.fields, reading })}\n`,
    );
  }
  const { trials = 1 } = flags;
  const runTime = duration(seconds) + (trials > 1 ? ` (median of ${trials} trials)` : '');
  print([...opening, ...description.lines, ['Load time', duration(loadSeconds)], ['Run time', runTime]]);
}

/** Gives the first run's result, and the median time of the trials. */
async function runTrials(
  command: GraphCommand,
  graph: Graph,
  flags: Flags,
  sources: readonly string[],
): Promise<{ result: object; seconds: number }> {
  requireSources(graph, sources);
  const notice = command.notice?.(graph, flags);
  if (notice) warn(notice);
  const newSequence = (): (() => string) => (sources.length > 0 ? () => sources[0] : randomSources(graph));
  let source = newSequence();
  const run = (label: string): Promise<[object, number]> =>
    withProgress(label, (onProgress) => timed(() => command.run(graph, flags, { onProgress }, source)));

  const [result, firstSeconds] = await run('Running');
  const times = firstSeconds > MAX_WARM_UP_SECONDS ? [firstSeconds] : [];
  if (times.length === 0) source = newSequence();
  const { trials = 1 } = flags;
  while (times.length < trials) {
    const [again, seconds] = await run(`Trial ${times.length + 1} of ${trials}`);
    for (const value of Object.values(again)) (value as Partial<Disposable>)[Symbol.dispose]?.();
    times.push(seconds);
  }
  return { result, seconds: median(times) };
}

async function timed<T>(work: () => Promise<T>): Promise<[result: T, seconds: number]> {
  const start = performance.now();
  return [await work(), (performance.now() - start) / 1000];
}

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
