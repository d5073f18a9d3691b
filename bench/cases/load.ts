import { execFile } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { readGraph } from 'gangwork';
import { scratchFolder, type Case } from '../harness/case.js';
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
 *
 * The reading alone is GAPBS's "Read Time", against the time until gangwork fetches the file's last MiB. That includes
 * the start-up, and leaves out the batches still to be scanned, which are a MiB for each location and that last one.
 */

const GRAPH = 'kron:20';
const MAX_TRIALS = 3;

type Times = Pick<Load, 'seconds' | 'readSeconds' | 'shape'>;

/** The whole load and its reading, as two contestants. One process in each round serves both. */
function bothTimes(name: string, loadOnce: () => Promise<Times>): Contestant<Shape>[] {
  const rounds: Promise<Times>[] = [];
  return (['seconds', 'readSeconds'] as const).map((time) => ({
    name,
    async trial(round) {
      const times = await (rounds[round] ??= loadOnce());
      return { seconds: times[time], result: times.shape };
    },
  }));
}

function gapbsLoads(file: string, threads: number): (Contestant<Shape> | Absent)[] {
  const home = process.env.GAPBS_DIR;
  if (!home) return Array<Absent>(2).fill({ name: 'GAPBS', skipped: 'GAPBS_DIR is not set' });
  const env = { ...process.env, OMP_NUM_THREADS: String(threads) };
  return bothTimes('GAPBS', async () => {
    const { stdout } = await promisify(execFile)(resolve(home, 'bfs'), ['-s', '-f', file, '-n', '1'], { env });
    const [read, build, edges] = [/Read Time:\s*([\d.]+)/, /Build Time:\s*([\d.]+)/, /(\d+) undirected edges/].map(
      (pattern) => Number(pattern.exec(stdout)?.[1]),
    );
    return { seconds: read + build, readSeconds: read, shape: { edges } };
  });
}

export const load: Case = async (context) => {
  const { locations, trials } = context;
  const file = join(await scratchFolder(context), 'graph.el');
  const arcs = await readGraph(GRAPH, { directed: true });
  await writeFile(file, scatteredLines(arcs));
  const expected = await shapeOf(await readGraph(GRAPH));
  const check = ({ edges, checksum = expected.checksum }: Shape): void => {
    if (edges !== expected.edges || checksum !== expected.checksum)
      throw new Error(`expected ${JSON.stringify(expected)}, but got ${JSON.stringify({ edges, checksum })}`);
  };

  const run = program('load-edges', locations);
  const loadOnce = async (start: 'cold' | 'warm'): Promise<Load> => JSON.parse((await run(file, start)).result) as Load;
  // Nothing carries over between processes, so there is no warm-up.
  const entrants = [...bothTimes('gangwork', () => loadOnce('cold')), ...gapbsLoads(file, locations)];
  const [whole, reading, peerWhole, peerReading] = await contest(entrants, check, Math.min(trials, MAX_TRIALS), 0);
  const { growth, graphBytes, shape } = await loadOnce('warm');
  check(shape);
  const lines = `${(arcs.edges / 1e6).toFixed(1)} million lines`;
  return [
    ...comparison(`Loading an edge list of ${lines}`, [whole, peerWhole], { timesAtMost: 1 }),
    ...comparison('Of that, reading the text', [reading, peerReading], { timesAtMost: 1 }),
    figure("Peak memory of that load, against 3x the graph's", 'bytes', summarise([growth]), {
      atMost: 3 * graphBytes,
    }),
  ];
};
