import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { scratchFolder, type Context } from '../harness/case.js';
import type { Contestant, Trial } from '../harness/contest.js';
import type { Absent } from '../harness/rows.js';
import type { Adjacency, Found } from './adjacency.js';

/** The programs of the GAP Benchmark Suite, from the build in `GAPBS_DIR`, as contestants. */

const NAME = 'GAPBS';

export interface GapbsProgram<R> {
  readonly tool: string;
  readonly isWeighted?: boolean;
  /** `input` is what the contestant's trial is given: a source, for the programs that need one. */
  flags(input: number): (string | number)[];
  /** Reads the result from what the program prints when asked to analyse it. */
  read(output: string): R;
}

/** The numbers that the groups of `pattern` match, for each match. */
function numbersIn(output: string, pattern: RegExp): number[][] {
  const matches = [...output.matchAll(new RegExp(pattern, 'gm'))];
  if (matches.length === 0) throw new Error(`GAPBS printed nothing like ${pattern}:\n${output}`);
  return matches.map((match) => match.slice(1).map(Number));
}

export const gapbsBfs: GapbsProgram<Found> = {
  tool: 'bfs',
  flags: (source) => ['-r', source],
  read(output) {
    const [[vertices, arcs]] = numbersIn(output, /^BFS Tree has (\d+) nodes and (\d+) edges/);
    return { vertices, arcs };
  },
};

/** Delta-stepping, with buckets `delta` wide. */
export function gapbsSssp(delta: number): GapbsProgram<{ reached: number }> {
  return {
    tool: 'sssp',
    isWeighted: true,
    flags: (source) => ['-r', source, '-d', delta],
    read: (output) => ({ reached: numbersIn(output, /^SSSP Tree reaches (\d+) nodes/)[0][0] }),
  };
}

export const gapbsComponents: GapbsProgram<{ components: number; largestComponent: number }> = {
  tool: 'cc',
  flags: () => [],
  read: (output) => ({
    components: numbersIn(output, /^There are (\d+) components/)[0][0],
    largestComponent: numbersIn(output, /^\d+:(\d+)$/)[0][0],
  }),
};

/** Exactly so many rounds, in single precision. It gives the five highest ranks, and lets the rank of sinks leak. */
export function gapbsPageRank(iterations: number): GapbsProgram<{ vertex: number; rank: number }[]> {
  return {
    tool: 'pr_spmv',
    flags: () => ['-i', iterations, '-t', 0],
    read: (output) => numbersIn(output, /^(\d+):(\S+)$/).map(([vertex, rank]) => ({ vertex, rank })),
  };
}

/** Its time includes relabelling the graph by degree, where it chooses to. */
export const gapbsTriangles: GapbsProgram<number> = {
  tool: 'tc',
  flags: () => [],
  read: (output) => numbersIn(output, /^(\d+) triangles/)[0][0],
};

/** Reads the last trial from a program's output. */
export function parseTrial<R>(program: GapbsProgram<R>, output: string): Trial<R> {
  const [seconds] = numbersIn(output, /^Trial Time:\s*([\d.]+)/).at(-1)!;
  return { seconds, result: program.read(output) };
}

function withWeights({ targets, weights }: Adjacency): Int32Array {
  const pairs = new Int32Array(2 * targets.length);
  for (let arc = 0; arc < targets.length; arc++) {
    const weight = weights ? weights[arc] : 1;
    if (weight !== (weight | 0)) throw new Error(`GAPBS takes weights that are 32-bit integers, not ${weight}`);
    pairs[2 * arc] = targets[arc];
    pairs[2 * arc + 1] = weight;
  }
  return pairs;
}

/** GAPBS's binary form. Unlike an edge list, it keeps isolated vertices at the end. */
function serialised(graph: Adjacency, isWeighted: boolean): Uint8Array[] {
  const { offsets, targets } = graph;
  const isDirected = Uint8Array.of(0);
  const counts = BigInt64Array.from([targets.length, offsets.length - 1], BigInt);
  const arcs = isWeighted ? withWeights(graph) : new Int32Array(targets);
  return [isDirected, counts, BigInt64Array.from(offsets, BigInt), arcs].map(({ buffer }) => new Uint8Array(buffer));
}

/**
 * `program` on a copy of `graph` with the same numbering. Each trial starts a process that runs it `repeats` times,
 * and the last counts.
 */
export async function gapbs<R>(
  context: Context,
  graph: Adjacency,
  program: GapbsProgram<R>,
  repeats = 1,
): Promise<Contestant<R> | Absent> {
  const home = process.env.GAPBS_DIR;
  if (!home) return { name: NAME, skipped: 'GAPBS_DIR is not set' };
  const tool = resolve(home, program.tool);
  if (!existsSync(tool)) throw new Error(`GAPBS_DIR is set, but there is no ${tool}`);

  const file = join(await scratchFolder(context), program.isWeighted ? 'graph.wsg' : 'graph.sg');
  await writeFile(file, serialised(graph, !!program.isWeighted));
  const env = { ...process.env, OMP_NUM_THREADS: String(context.locations) };
  return {
    name: NAME,
    // Nothing carries over from one process to the next.
    warmUps: 0,
    async trial(input) {
      const args = ['-f', file, '-n', repeats, '-a', ...program.flags(input)].map(String);
      return parseTrial(program, (await promisify(execFile)(tool, args, { env })).stdout);
    },
  };
}
