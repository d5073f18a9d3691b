import { configure, type RunOptions } from 'gangwork';
import { countQueens, plainQueens } from '../../examples/queens.js';
import { searchTree } from '../../examples/uts.js';
import { TREES } from '../../examples/uts/trees.js';
import type { Case } from '../harness/case.js';
import { contest, timed } from '../harness/contest.js';
import { comparison } from '../harness/rows.js';
import { equalTo } from '../harness/verify.js';
import { plainSearch } from '../peers/uts.js';

const QUEENS = 14;
const SOLUTIONS = 365_596;
/** V8 optimises the scheduler in the background, which costs nothing only while a core is free. */
const WARM_UPS = 5;

/** Two locations against one, and against plain JavaScript. */
function scalingOf<R>(title: string, solve: (options: RunOptions) => Promise<R>, plain: () => R, expected: R): Case {
  return async ({ trials, targetsOnly }) => {
    configure({ locations: 2 });
    const entrants = [
      timed('2 locations', () => solve({ levels: [2], backend: 'wasm' })),
      timed('1 location', () => solve({ levels: [1], backend: 'wasm' })),
      ...(targetsOnly ? [] : [{ ...timed('plain recursion', plain), warmUps: 1 }]),
    ];
    const check = (result: R): void => equalTo(JSON.stringify(expected))(JSON.stringify(result));
    return comparison(`${title}, 2 locations`, await contest(entrants, check, trials, WARM_UPS), {
      speedupAtLeast: 1.8,
    });
  };
}

export const uts = scalingOf(
  'UTS T3',
  (options) => searchTree(TREES.T3, options),
  () => plainSearch(TREES.T3),
  TREES.T3.expected,
);

export const queens = scalingOf(
  `${QUEENS} queens`,
  (options) => countQueens(QUEENS, options),
  () => plainQueens((1 << QUEENS) - 1),
  SOLUTIONS,
);
