import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { readGraph } from 'gangwork';
import type { Case } from '../harness/case.js';
import { contest, type Contestant } from '../harness/contest.js';
import { program } from '../harness/programs.js';
import { comparison, figure, type Absent } from '../harness/rows.js';
import { summarise } from '../harness/statistics.js';
import { scatteredLines, shapeOf, type Load, type Shape } from '../problems/edge-files.js';

/**
 * From a text file in the page cache to an undirected graph in sorted rows, without loops or repeats. Each trial is a
 * new process. gangwork's time is that of `readGraph`, which also starts the workers, compiles its kernels, checks the
 * lines and maps the ids. GAPBS's is its own "Read Time" (text to an array of pairs) plus its "Build Time"; it takes
 * the ids for indices, and does not count the sorting of its rows and the dropping of repeats.
 */

const GRAPH = 'kron:20';
const MAX_TRIALS = 3;

function gapbsLoads(file: string, threads: number): (Contestant<Shape> | Absent)[] {
  const home = process.env.GAPBS_DIR;
  if (!home) return [{ name: 'GAPBS', skipped: 'GAPBS_DIR is not set' }];
  const env = { ...process.env, OMP_NUM_THREADS: String(threads) };
  const outputs = new Map<number, Promise<{ stdout: string }>>();
  // One process in each round serves both.
  const timedBy = (name: string, ...phases: string[]): Contestant<Shape> => ({
    name,
    async trial(round) {
      if (!outputs.has(round))
        outputs.set(round, promisify(execFile)(resolve(home, 'bfs'), ['-s', '-f', file, '-n', '1'], { env }));
      const { stdout } = await outputs.get(round)!;
      const numberIn = (pattern: string): number => Number(new RegExp(pattern).exec(stdout)?.[1]);
      const seconds = phases.reduce((sum, phase) => sum + numberIn(`${phase} Time:\\s*([\\d.]+)`), 0);
      return { seconds, result: { edges: numberIn('(\\d+) undirected edges') } };
    },
  });
  return [timedBy('GAPBS, read and build', 'Read', 'Build'), timedBy('GAPBS, read alone', 'Read')];
}

export const load: Case = async ({ locations, trials, onEnd }) => {
  const folder = await mkdtemp(join(tmpdir(), 'gangwork-bench-'));
  onEnd(() => rm(folder, { recursive: true }));
  const file = join(folder, 'graph.el');
  const arcs = await readGraph(GRAPH, { directed: true });
  await writeFile(file, scatteredLines(arcs));
  const expected = await shapeOf(await readGraph(GRAPH));
  const check = ({ edges, checksum = expected.checksum }: Shape): void => {
    if (edges !== expected.edges || checksum !== expected.checksum)
      throw new Error(`expected ${JSON.stringify(expected)}, but got ${JSON.stringify({ edges, checksum })}`);
  };

  const run = program('load-edges', locations);
  const loadOnce = async (start: 'cold' | 'warm'): Promise<Load> => JSON.parse((await run(file, start)).result) as Load;
  const trial: Contestant<Shape>['trial'] = () =>
    loadOnce('cold').then(({ seconds, shape }) => ({ seconds, result: shape }));
  // Nothing carries over between processes, so there is no warm-up.
  const entrants = [{ name: 'gangwork', trial }, ...gapbsLoads(file, locations)];
  const standings = await contest(entrants, check, Math.min(trials, MAX_TRIALS), 0);
  const { growth, graphBytes, shape } = await loadOnce('warm');
  check(shape);
  const lines = `${(arcs.edges / 1e6).toFixed(1)} million lines`;
  return [
    ...comparison(`Loading an edge list of ${lines}`, standings, { timesAtMost: 1 }),
    figure("Peak memory of that load, against 3x the graph's", 'bytes', summarise([growth]), {
      atMost: 3 * graphBytes,
    }),
  ];
};
