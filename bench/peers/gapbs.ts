import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import type { Context } from '../harness/case.js';
import type { Contestant, Trial } from '../harness/contest.js';
import type { Absent } from '../harness/rows.js';
import type { Adjacency, Found } from './adjacency.js';

const NAME = 'GAPBS';

/** Each edge once, a line each, in blocks of about a megabyte. */
function* edgeList({ offsets, targets }: Adjacency): Generator<string> {
  let block = '';
  for (let vertex = 0; vertex < offsets.length - 1; vertex++) {
    for (let arc = offsets[vertex]; arc < offsets[vertex + 1]; arc++)
      if (vertex <= targets[arc]) block += `${vertex} ${targets[arc]}\n`;
    if (block.length < 2 ** 20) continue;
    yield block;
    block = '';
  }
  yield block;
}

/** Reads the last trial from the output of `bfs -a`. */
export function parseSearch(output: string): Trial<Found> {
  const time = [...output.matchAll(/^Trial Time:\s*([\d.]+)/gm)].at(-1);
  const tree = /^BFS Tree has (\d+) nodes and (\d+) edges/m.exec(output);
  if (!time || !tree) throw new Error(`GAPBS printed no time or no tree:\n${output}`);
  return { seconds: Number(time[1]), result: { vertices: Number(tree[1]), arcs: Number(tree[2]) } };
}

/**
 * The GAP Benchmark Suite's search, from the build in `GAPBS_DIR`, on a copy of `graph` with the same numbering.
 * A trial takes a source in place of a round. It starts a process that searches `repeats` times, and the last counts.
 */
export async function gapbsSearch(
  context: Context,
  graph: Adjacency,
  repeats: number,
): Promise<Contestant<Found> | Absent> {
  const home = process.env.GAPBS_DIR;
  if (!home) return { name: NAME, skipped: 'GAPBS_DIR is not set' };
  const [converter, bfs] = ['converter', 'bfs'].map((tool) => resolve(home, tool));
  const missing = [converter, bfs].find((tool) => !existsSync(tool));
  if (missing) throw new Error(`GAPBS_DIR is set, but there is no ${missing}`);

  const env = { ...process.env, OMP_NUM_THREADS: String(context.locations) };
  const execute = async (tool: string, ...args: (string | number)[]): Promise<string> =>
    (await promisify(execFile)(tool, args.map(String), { env })).stdout;

  const folder = await mkdtemp(join(tmpdir(), 'gangwork-bench-'));
  context.onEnd(() => rm(folder, { recursive: true }));
  const [edges, serialised] = [join(folder, 'graph.el'), join(folder, 'graph.sg')];
  await writeFile(edges, edgeList(graph));
  await execute(converter, '-s', '-f', edges, '-b', serialised);
  return {
    name: NAME,
    trial: async (source) => parseSearch(await execute(bfs, '-f', serialised, '-r', source, '-n', repeats, '-a')),
  };
}
