import { joinCluster, pageRank, par, readGraph, spmd } from 'gangwork';
import { summarise } from '../harness/statistics.js';
import { digest } from '../harness/verify.js';

/** Arguments: a graph, the rounds of PageRank, and the timed runs. With none of those, it runs once and sums in place. */

export interface GraphReport {
  readonly seconds: number;
  readonly result: string;
  /** The highest of any process. */
  readonly peakBytes: number;
}

await joinCluster();
const WARM_UPS = 2;
const [iterations, runs] = process.argv.slice(3).map(Number);
const graph = await readGraph(process.argv[2]);
const times: number[] = [];
let result = '';
for (let round = runs > 0 ? -WARM_UPS : -1; round < runs; round++) {
  const start = performance.now();
  const { rank, change } = await pageRank(graph, { iterations });
  times.push((performance.now() - start) / 1000);
  if (runs === 0) result = String([graph.edges, await par(graph.targets).sum(), change]);
  else if (round === runs - 1) result = digest(await rank.toTypedArray());
  rank.dispose();
}
const peakBytes = 1024 * Math.max(...(await spmd(() => process.resourceUsage().maxRSS)));
const report: GraphReport = { seconds: summarise(times.slice(-runs)).median, result, peakBytes };
console.log(JSON.stringify(report));
