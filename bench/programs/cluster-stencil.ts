import { joinCluster, par, repeat, run, spmd } from 'gangwork';
import { summarise } from '../harness/statistics.js';
import { digestAndDispose, FIVE_POINT, initialGrid } from '../problems/stencils.js';

/** Arguments: the side, the steps and the timed runs. With none of those, it runs once and sums the result in place. */

export interface StencilReport {
  readonly seconds: number;
  readonly result: string | number;
  /** The highest of any process. */
  readonly peakBytes: number;
}

await joinCluster();
const WARM_UPS = 2;
const [side, steps, runs] = process.argv.slice(2).map(Number);
const grid = await initialGrid({ ...FIVE_POINT, side, steps });
const sweeps = repeat(FIVE_POINT.skeleton, steps);
const times: number[] = [];
let result: string | number = '';
for (let round = runs > 0 ? -WARM_UPS : -1; round < runs; round++) {
  const start = performance.now();
  const swept = await run(sweeps, [grid]);
  times.push((performance.now() - start) / 1000);
  if (runs === 0) result = await par(swept).sum();
  else if (round === runs - 1) result = await digestAndDispose(swept);
  swept.dispose();
}
const peakBytes = 1024 * Math.max(...(await spmd(() => process.resourceUsage().maxRSS)));
const report: StencilReport = { seconds: summarise(times.slice(-runs)).median, result, peakBytes };
console.log(JSON.stringify(report));
