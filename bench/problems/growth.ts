import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import {
  add,
  array,
  bfs,
  counting,
  map,
  par,
  readGraph,
  reduce,
  repeat,
  run,
  sort,
  type Container,
  type Graph,
} from 'gangwork';
import { closeTo, equalTo, mix } from '../harness/verify.js';
import { edgeMark, ringLines, ringMarks } from './edge-files.js';
import { digestAndDispose, expectedDigest, FIVE_POINT, initialGrid } from './stencils.js';

/** Problems of any size. Most have answers in closed form, so that checking 10⁸ elements needs no second copy of them. */

export interface Prepared<Output extends { dispose(): void } = { dispose(): void }> {
  /** What is timed. */
  work(): Promise<Output>;
  /** Throws if the output is wrong. */
  check(output: Output): Promise<void>;
}

export interface Workload {
  /** `#` stands for the size. */
  readonly title: string;
  /** The size in the problem's own case: cells, elements, rows or vertices. */
  readonly usualSize: number;
  /** Whether its first run is the one to time. */
  readonly isRunOnce?: boolean;
  /** `folder` is for its files. */
  prepare(size: number, folder: string): Promise<Prepared>;
}

const PERIOD = 1000;
/** A prime, so that its multiples visit every remainder once. */
const STRIDE = 9_999_991;
const nothingToFree = { dispose() {} };

/** `work` must give `size` elements, each of them `expectedAt` its index. */
function giving(
  size: number,
  expectedAt: (i: number) => number,
  work: () => Promise<Container<number>>,
): Prepared<Container<number>> {
  return {
    work,
    async check(output) {
      equalTo(size)(output.size);
      equalTo(size)(await par(output).count((x, i) => x === expectedAt(i)));
    },
  };
}

async function stencil(cells: number): Promise<Prepared<Container<number>>> {
  const problem = { ...FIVE_POINT, side: Math.round(Math.sqrt(cells)), steps: 100 };
  const [grid, sweeps] = [await initialGrid(problem), repeat(problem.skeleton, problem.steps)];
  return {
    work: () => run(sweeps, [grid]),
    check: async (output) => equalTo(await expectedDigest(problem))(await digestAndDispose(output)),
  };
}

async function variance(size: number): Promise<Prepared<{ value: number; dispose(): void }>> {
  const xs = await array.generate('f64', size, (i) => i);
  return {
    async work() {
      const mean = (await par(xs).sum()) / size;
      const squares = par(xs).map((x) => (x - mean) ** 2);
      return { value: (await squares.sum()) / size, ...nothingToFree };
    },
    check: async ({ value }) => closeTo((size ** 2 - 1) / 12)(value),
  };
}

async function sorting(size: number): Promise<Prepared> {
  const xs = await array.generate('f64', size, (i) => ((i * STRIDE) % size) / size);
  const inOrder = (i: number): number => i / size;
  return giving(size, inOrder, () => sort(xs));
}

async function runningSums(size: number): Promise<Prepared> {
  const xs = await array.generate('f64', size, (i) => i % PERIOD);
  const sumAt = (i: number): number =>
    (Math.floor(i / PERIOD) * PERIOD * (PERIOD - 1) + (i % PERIOD) * ((i % PERIOD) + 1)) / 2;
  return giving(size, sumAt, () => par(xs).scan(add).collect());
}

/** One of each pair is kept, and a hash says which. */
async function filtering(size: number): Promise<Prepared> {
  const pairs = Math.floor(size / 2);
  const xs = await array.generate('f64', 2 * pairs, (i) => ((mix(mix(1, i >> 1), 2) ^ i) & 1 ? i >> 1 : -1));
  const kept = par(xs).filter((x) => x >= 0);
  const pairAt = (i: number): number => i;
  return giving(pairs, pairAt, () => kept.collect());
}

async function nestedRows(count: number): Promise<Prepared> {
  const lengthAt = (i: number): number => 5 + ((mix(1, i) >>> 9) % 11);
  const sizes = Array.from({ length: count }, (_, i) => lengthAt(i));
  const sumAt = (i: number): number => (lengthAt(i) * (lengthAt(i) - 1)) / 2 + lengthAt(i) * (i & 7);
  return giving(count, sumAt, async () => {
    using rows = await array.nested('f64', sizes, (i, j) => (i & 7) + j);
    return await run(map(reduce(add)), [rows]);
  });
}

async function search(vertices: number): Promise<Prepared> {
  const side = Math.round(Math.sqrt(vertices));
  const graph = await readGraph(`grid:${side}x${side}`);
  const depthAt = (vertex: number): number => Math.floor(vertex / side) + (vertex % side);
  return giving(side ** 2, depthAt, async () => {
    const { depth, parent } = await bfs(graph, 0, { k: 'auto' });
    parent.dispose();
    return depth;
  });
}

async function loading(vertices: number, folder: string): Promise<Prepared<Graph>> {
  const file = join(folder, 'ring.el');
  await writeFile(file, ringLines(vertices));
  return {
    work: () => readGraph(file, { directed: false }),
    async check({ offsets, targets }) {
      equalTo(vertices + 1)(offsets.size);
      const marks = par(counting(vertices)).map((vertex) => {
        let sum = 0;
        for (let arc = offsets.at(vertex); arc < offsets.at(vertex + 1); arc++)
          sum += edgeMark(vertex, targets.at(arc));
        return sum;
      });
      equalTo(2 * ringMarks(vertices))(await marks.sum());
    },
  };
}

export const WORKLOADS: Record<string, Workload> = {
  stencil: { title: '5-point stencil, 100 steps on # cells', usualSize: 2050 ** 2, prepare: stencil },
  variance: { title: 'Fused variance of #', usualSize: 5e7, prepare: variance },
  sort: { title: 'Sorting #', usualSize: 1e7, prepare: sorting },
  scan: { title: 'Running sums of #', usualSize: 5e7, prepare: runningSums },
  filter: { title: 'Filtering half of #', usualSize: 5e7, prepare: filtering },
  rows: { title: 'Building and summing # short rows', usualSize: 1e6, prepare: nestedRows },
  bfs: { title: 'BFS of a grid of # vertices', usualSize: 4e6, prepare: search },
  load: { title: 'Loading # vertices of 16 lines each', usualSize: 1e6, isRunOnce: true, prepare: loading },
};
