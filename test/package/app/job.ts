import { bfs, graphFrom, multiarray, repeat, run, stats, stencil } from 'gangwork';
import { plainDepths, plainHeat, SIDE, temperatureAt } from './plain.js';

const [VERTICES, STEPS] = [5000, 12];

/** Compares a result with the plain loop's, and tells on which back ends each location worked for it. */
async function check(expected: number[], work: () => Promise<ArrayLike<number>>) {
  const before = (await stats()).locations;
  const found = await work();
  const backends = (await stats()).locations.map(({ kernels }, id) =>
    (['wasm', 'js'] as const).filter((backend) => kernels[backend] > (before[id]?.kernels[backend] ?? 0)).join(),
  );
  return { verified: found.length === expected.length && expected.every((value, i) => value === found[i]), backends };
}

export async function mainJob() {
  const edges = Array.from({ length: 3 * VERTICES }, (_, i): [number, number] => [i % VERTICES, (i * i + 1) % 4999]);
  const graph = await graphFrom(edges, { vertices: VERTICES });
  const weight = 1 / (edges[0].length + 2);
  return {
    node: parseInt(process.versions.node),
    bfs: await check(plainDepths(VERTICES, edges), async () => {
      const { depth } = await bfs(graph, 0, { levels: ['par'] });
      return depth.toArray();
    }),
    heat: await check(plainHeat(STEPS), async () => {
      const plate = await multiarray.generate('f64', [SIDE, SIDE], (i, j) => temperatureAt(i, j), { levels: ['par'] });
      const jacobi = stencil((at) => weight * (at(-1, 0) + at(1, 0) + at(0, -1) + at(0, 1)), { boundary: 'fixed' });
      const heated = await run(repeat(jacobi, STEPS), [plate], { levels: ['par'] });
      return heated.toTypedArray();
    }),
  };
}
