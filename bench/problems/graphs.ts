import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { readGraph, type Graph } from 'gangwork';
import type { Contestant, Trial } from '../harness/contest.js';
import { comparison, skipped, type Absent, type RatioTarget, type Row, type Standing } from '../harness/rows.js';
import type { Adjacency } from '../peers/adjacency.js';
import { total } from '../peers/javascript.js';

/** What the graph cases share: their graphs, their sources, and like treatment of both sides. */

export interface NamedGraph {
  readonly title: string;
  /** For `readGraph`. */
  readonly source: string;
}

export const KRONECKER: NamedGraph = { title: 'Kronecker scale 20', source: 'kron:20' };
export const ROADS: NamedGraph = {
  title: 'New York roads',
  source: fileURLToPath(new URL('../../../shared/data/graphs/pace/NY.gr.gz', import.meta.url)),
};

/** The rows of a contest on one graph, or a skipped row if its file is missing. */
export async function comparisonOn(
  { title, source }: NamedGraph,
  algorithm: string,
  contest: (source: string) => Promise<Standing[]>,
  target?: RatioTarget,
): Promise<Row[]> {
  const heading = `${algorithm}, ${title}`;
  if (!/^(kron|grid):/.test(source) && !existsSync(source)) return [skipped(heading, `there is no ${source}`)];
  return comparison(heading, await contest(source), target);
}

/** An undirected graph, and a copy of its rows for the peers and the checks. */
export async function loadGraph(source: string): Promise<{ graph: Graph; adjacency: Adjacency }> {
  const graph = await readGraph(source, { directed: false });
  const adjacency = { offsets: await graph.offsets.toTypedArray(), targets: await graph.targets.toTypedArray() };
  return { graph, adjacency };
}

/** Evenly spaced among the vertices that have edges. */
export function chooseSources({ offsets }: Adjacency, count: number): number[] {
  const vertices = Array.from({ length: offsets.length - 1 }, (_, vertex) => vertex);
  const candidates = vertices.filter((vertex) => offsets[vertex + 1] > offsets[vertex]);
  return Array.from({ length: count }, (_, i) => candidates[Math.floor(((i + 0.5) * candidates.length) / count)]);
}

/** Turns a searcher, whose trial takes a source, into a contestant whose time is the mean over `sources`. */
export function fromEach<R>(sources: readonly number[], searcher: Contestant<R> | Absent): Contestant<R[]> | Absent {
  if ('skipped' in searcher) return searcher;
  return {
    ...searcher,
    async trial() {
      const searches: Trial<R>[] = [];
      for (const source of sources) searches.push(await searcher.trial(source));
      const seconds = total(searches.map((search) => search.seconds)) / sources.length;
      return { seconds, result: searches.map(({ result }) => result) };
    },
  };
}

/** Runs of some milliseconds are repeated at least this often, and V8 goes on optimising the runtime for about so long. */
const [MANY_REPEATS, WARM_UP_MS] = [8, 1000];

/**
 * gangwork, treated as GAPBS is: it runs `repeats` times in a row, and the last counts. `free` disposes of a run's
 * output, and `finish` first turns the last one into the result to verify. Both are off the clock.
 */
export function lastOf<Output, R>(
  repeats: number,
  work: (input: number) => Promise<Output>,
  finish: (output: Output) => R | Promise<R>,
  free: (output: Output) => void = () => {},
): Contestant<R> {
  let warmAt: number | undefined;
  return {
    name: 'gangwork',
    async trial(input) {
      warmAt ??= performance.now() + (repeats < MANY_REPEATS ? 0 : WARM_UP_MS);
      while (performance.now() < warmAt) free(await work(input));
      for (let i = 1; i < repeats; i++) free(await work(input));
      const start = performance.now();
      const output = await work(input);
      const seconds = (performance.now() - start) / 1000;
      const result = await finish(output);
      free(output);
      return { seconds, result };
    },
  };
}
