import { configure } from 'gangwork';
import type { Case } from '../harness/case.js';
import { contest, type Contestant } from '../harness/contest.js';
import { comparison } from '../harness/rows.js';
import { equalTo } from '../harness/verify.js';
import { expectedDigest, FIVE_POINT, gangworkStencil, initialGrid } from '../problems/stencils.js';

const PROBLEM = { ...FIVE_POINT, side: 2050, steps: 100 };
const MOST_LOCATIONS = 256;
const WARM_UP_RUNS = 4;

/** Four locations to a core against one. */
export const crowded: Case = async ({ locations, trials }) => {
  const grid = await initialGrid(PROBLEM);
  function on(count: number): Contestant<string> {
    const { name, trial } = gangworkStencil(`${count} location${count === 1 ? '' : 's'}`, PROBLEM, grid);
    return {
      name,
      async trial(round) {
        // Every turn restarts the workers, so every turn has its own warm-up.
        configure({ locations: count });
        for (let run = 0; run < WARM_UP_RUNS; run++) await trial(round);
        return trial(round);
      },
    };
  }

  const crowd = on(Math.min(4 * locations, MOST_LOCATIONS));
  const standings = await contest([crowd, on(locations)], equalTo(await expectedDigest(PROBLEM)), trials);
  return comparison(`5-point stencil on ${crowd.name}`, standings, { timesAtMost: 1.5 });
};
