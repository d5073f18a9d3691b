import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import { configure, stencil } from 'gangwork';
import { runCase } from '../../bench/harness/case.js';
import { hasOpenMp, openMp } from '../../bench/peers/openmp.js';
import { FIVE_POINT, SEVEN_POINT, stencilContest } from '../../bench/problems/stencils.js';
import { dotContest, varianceContest } from '../../bench/problems/sums.js';

// Three threads divide none of the sizes evenly.
const THREADS = 3;
const EVERYONE = ['gangwork', 'C with OpenMP', 'piscina', 'plain JavaScript'];
const SQUARE = { ...FIVE_POINT, side: 37, steps: 5 };

const testWithC = test.runIf(process.env.GANGWORK_REQUIRE_ALL || hasOpenMp());
const once = (contest, problem) => runCase((context) => contest(context, problem), { locations: THREADS, trials: 1 });

beforeAll(() => configure({ locations: THREADS }));
afterEach(() => vi.unstubAllEnvs());

testWithC.each([
  ['the 5-point stencil', stencilContest, SQUARE],
  ['the 7-point stencil', stencilContest, { ...SEVEN_POINT, side: 11, steps: 4 }],
  ['the variance', varianceContest, 10_001],
  ['the dot product', dotContest, 10_001],
])('all four contestants agree on %s', async (_name, contest, problem) => {
  const standings = await once(contest, problem);
  expect(standings.filter(({ summary }) => summary).map(({ name }) => name)).toEqual(EVERYONE);
});

test('a stencil that is off by a rounding fails', async () => {
  const skeleton = stencil((at) => 0.25000000000000006 * (at(-1, 0) + at(1, 0) + at(0, -1) + at(0, 1)));
  await expect(once(stencilContest, { ...SQUARE, skeleton })).rejects.toThrow('gangwork gave a wrong result');
});

testWithC('a C program that solves another problem fails', async () => {
  const problem = { ...SQUARE, program: 'stencil7' };
  await expect(once(stencilContest, problem)).rejects.toThrow('C with OpenMP gave a wrong result');
});

testWithC('a C program that does not compile, or ends early, is an error and is not skipped', async () => {
  await expect(once((context) => openMp(context, 'missing', [], Number))).rejects.toThrow('does not compile');
  await expect(once((context) => openMp(context, 'dot', [0], Number))).rejects.toThrow('ended early, with status 2');
});

test('without a compiler, C is skipped and says why', async () => {
  vi.stubEnv('CC', 'no-such-compiler');
  const [, inC] = await once(dotContest, 100);
  expect(inC).toEqual({ name: 'C with OpenMP', skipped: 'no C compiler with OpenMP' });
});
