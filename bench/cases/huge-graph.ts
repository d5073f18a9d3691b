import { bfs, readGraph, stats } from 'gangwork';
import type { Case } from '../harness/case.js';
import { hasFreeMemory } from '../harness/memory.js';
import { figure, skipped } from '../harness/rows.js';
import { summarise } from '../harness/statistics.js';
import { equalTo } from '../harness/verify.js';
import type { Adjacency } from '../peers/adjacency.js';
import { footprintRows } from '../problems/footprints.js';

const TITLE = 'Kronecker 23';

async function kernelsInJavaScript(): Promise<number> {
  const { caller, locations } = await stats();
  return [caller, ...locations].reduce((count, { kernels }) => count + kernels.js, 0);
}

/** Depths are right if each is one more than the least of its neighbours', the source's aside. */
function countWrong({ offsets, targets }: Adjacency, depth: ArrayLike<number>, source: number): number {
  const UNREACHED = 255;
  const levels = Uint8Array.from(depth);
  let wrong = 0;
  for (let vertex = 0; vertex < levels.length; vertex++) {
    let least = UNREACHED;
    for (let arc = offsets[vertex]; arc < offsets[vertex + 1]; arc++) least = Math.min(least, levels[targets[arc]]);
    if (depth[vertex] !== (vertex === source ? 0 : least === UNREACHED ? -1 : least + 1)) wrong++;
  }
  return wrong;
}

export const hugeGraph: Case = async () => {
  if (!hasFreeMemory(5)) return [skipped(TITLE, 'needs 5 GiB of free memory')];
  const [resident, start] = [process.memoryUsage.rss(), performance.now()];
  const graph = await readGraph('kron:23');
  const seconds = (performance.now() - start) / 1000;
  const peak = 1024 * process.resourceUsage().maxRSS - resident;
  const footprint = { vertices: graph.vertices, edges: graph.edges, held: (await stats()).heap.bytes, peak, seconds };

  const source = graph.targets.at(0);
  (await bfs(graph, source)).depth.dispose();
  const searchStart = performance.now();
  const { depth } = await bfs(graph, source);
  const search = figure(`${TITLE}: BFS`, 'seconds', summarise([(performance.now() - searchStart) / 1000]));
  const isCompiled = (await kernelsInJavaScript()) === 0;
  const rows = { offsets: await graph.offsets.toTypedArray(), targets: await graph.targets.toTypedArray() };
  equalTo(0)(countWrong(rows, await depth.toTypedArray(), source));
  return [
    ...footprintRows(TITLE, footprint),
    { ...search, target: { text: 'compiled, over 10^8 edges', met: isCompiled && graph.edges > 1e8 } },
  ];
};
